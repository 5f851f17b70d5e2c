"""What a release stored opens, whole. The files were written at commit 247eb94, from simulated signal."""

import json

import numpy as np
import pytest
from eyewrite.acoustic import load_model
from eyewrite.app.cli import main
from eyewrite.app.profiles import load_profile
from eyewrite.grammars import load_grammar
from eyewrite.lm import load_lm
from eyewrite.sensors import read_recording


@pytest.fixture
def then(stored):
    return json.loads((stored / "results.json").read_text())


def test_a_model_gives_the_scores_that_it_gave(stored, then):
    scores = load_model(stored / "model.safetensors").scores(read_recording(stored / "journals/run-1/signal.csv"))
    assert np.allclose(scores[::25, ::30], then["scores"], atol=1e-3)


def test_a_language_model_gives_the_cost_that_it_gave(stored, then):
    assert load_lm(stored / "tiny.lm").cost("i am told") == pytest.approx(then["cost"])


def test_a_grammar_has_the_paths_that_it_had(stored, then):
    assert load_grammar(stored / "grammar.toml").as_json() == then["grammar"]


def test_a_profile_keeps_its_map_its_model_and_its_phrases(stored):
    profile = load_profile("anna")
    assert profile.gaze_map.weights.tolist() == [[0, 2], [0, 0], [-1, 0]]
    assert (profile.names, profile.source, profile.rate, profile.grammar) == (("a", "b", "c"), "lsl", 100, "grid")
    assert load_model(profile.model).description == "tiny"
    assert profile.phrases == ["Zoe"]


def test_a_journal_gives_the_text_that_it_gave(stored, capsys):
    assert main(["decode", str(stored / "journals/run-1")]) == 0
    assert capsys.readouterr().out == "hi\n"
