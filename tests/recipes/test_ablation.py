"""Each ablation takes away what it names, and the table compares it with the whole on the same trials."""

import numpy as np
import pytest
from eyewrite.acoustic import load_model
from eyewrite.grammars import load_grammar
from eyewrite.lm import load_lm
from eyewrite.recipes.corpora.work import clip_of
from eyewrite.recipes.runner.job import Job
from eyewrite.recipes.scoreboard import ablation
from eyewrite.recipes.scoreboard.ablation import ABLATIONS, WHOLE, ablated, cut_to
from eyewrite.recipes.scoreboard.trials import Trial, character_errors, read
from eyewrite.sensors.simulation.simulator import simulate_glyphs


def trial_of(text, grammar, row=""):
    grammar = load_grammar(grammar)
    return Trial(
        row, clip_of(simulate_glyphs(grammar.ended(text), seed=1, rate=50), text, grammar), grammar, character_errors
    )


@pytest.mark.parametrize("name", [name for name in ABLATIONS if name != WHOLE])
def test_an_ablation_changes_how_a_take_is_read(name):
    trial = trial_of("help me tomrrow", "quick")  # with a key missed
    whole, less = (read(*ablated(trial, load_model(), ABLATIONS[n]), ABLATIONS[n].reread) for n in (WHOLE, name))
    assert whole.text.startswith("help me") and less.events != whole.events


def test_a_model_that_is_cut_short_forgets_all_but_the_last_token():
    whole = load_lm("english")
    short = cut_to(whole, 2)
    chances = [[lm.chances(lm.state_after(text)) for text in ("wate", "ple")] for lm in (whole, short)]
    assert not np.allclose(*chances[0]) and np.allclose(*chances[1])
    assert chances[1][0].sum() == pytest.approx(1, abs=0.01)


def test_only_a_system_that_reads_the_trials_otherwise_is_said_to_differ(tmp_path, monkeypatch):
    monkeypatch.setattr(ablation, "_TESTS", {"grid: CER %": (None, "CER %")})
    monkeypatch.setattr(ablation, "_trials", lambda share: [trial_of("i need to go home", "grid", "CER %")] * 3)
    monkeypatch.setattr(ablation, "ABLATIONS", {name: ABLATIONS[name] for name in (WHOLE, "no language model")})
    whole, less = ablation.run(Job(tmp_path, jobs=1), paper=False).rows
    assert (whole["grid: CER %"], whole["differs, p < 0.05"]) == (0, "")
    assert less["grid: CER %"] > 0 and less["differs, p < 0.05"] == "grid"
