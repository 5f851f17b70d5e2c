"""The scoreboard's counting, its halves, and the fitting that is done on its trials."""

import json

import numpy as np
import pytest
from eyewrite.acoustic import load_model
from eyewrite.app.cli import main
from eyewrite.decoder import Event
from eyewrite.decoder.verifier_features import FEATURES, TERMS, expand
from eyewrite.grammars import load_grammar
from eyewrite.recipes.corpora.work import Clip, clip_of
from eyewrite.recipes.scoreboard import scoreboard, strokes, trials
from eyewrite.recipes.scoreboard.costs import fit_costs, with_costs
from eyewrite.recipes.scoreboard.halves import without
from eyewrite.recipes.scoreboard.intent import Examples, fit_verifier, with_confidence
from eyewrite.recipes.scoreboard.replay import Replayer, score_all
from eyewrite.recipes.scoreboard.rows import ROWS
from eyewrite.recipes.scoreboard.trials import Reading, Share, Trial, character_errors, token_errors
from eyewrite.sensors import Recording
from eyewrite.sensors.simulation.simulator import simulate_glyphs
from scipy.special import expit


def test_only_what_follows_the_scene_is_counted():
    clip = Clip(None, ["a", "<undo>", "b"], [(0, 1), (30, 32), (33, 34)])
    events = [Event("symbol", "x", 0, 1, 2), Event("command", "undo", 30, 32, 33), Event("symbol", "c", 33, 34, 35)]
    trial = Trial("row", clip, None, token_errors, since=20)
    assert list(token_errors(trial, Reading("", events, []))) == [("row", 100, 2)]


def test_a_change_is_named_only_beyond_its_noise():
    assert scoreboard.summary([(100, 1)] * 90 + [(0, 1)] * 10, False) == pytest.approx((90, 3))  # binomial
    assert scoreboard.summary([(2, 1), (2, 1)], True) == pytest.approx((2, 1))  # Poisson
    verdicts = [scoreboard.verdict((now, 3), (50, 4), point) for now, point in ((59, 1), (61, 1), (61, -1), (39, -1))]
    assert verdicts == ["", "WORSE", "better", "WORSE"]


def test_alarms_are_those_of_the_worst_listener_in_each_hour_of_recording():
    half_hour, call = Clip(Recording(np.zeros((1800, 2)), 1), [], []), Event("command", "call", 0, 1, 2)
    heard = [("latin", 1), ("grid", 0), ("asleep", 2), ("latin", 2), ("grid", 0), ("asleep", 0)]
    readings = [(Trial(name, half_hour, None, None), Reading("", [call] * calls, [])) for name, calls in heard]
    counts = trials.by_row(count for pair in readings for count in trials.false_events_and_alarms(*pair))
    assert trials.summary(trials.with_worst_alarms(counts)[trials.ALARMS], True)[0] == 3


def test_the_release_has_a_figure_for_no_row_that_is_gone():
    assert set(json.loads(scoreboard.RELEASE.read_text())) <= set(ROWS)


def test_the_shipped_halves_belong_to_the_shipped_network_and_their_mean_ships():
    model = load_model()
    first, second = without(model, 0), without(model, 1)
    assert first.costs != second.costs
    assert model.costs == pytest.approx({n: (first.costs[n] + second.costs[n]) / 2 for n in first.costs}, abs=1e-3)


def test_nobody_is_in_both_halves_and_no_sentence_is_both_fitted_and_scored(shared):
    first, second = (Share(shared, half) for half in range(2))
    assert not {*first.writers} & {*second.writers} and not {*first.work} & {*second.work}
    fitted, scored = (Share(shared, 0, fitting).katakana(300, np.random.default_rng(0)) for fitting in (True, False))
    assert not {*fitted} & {*scored}


def test_a_sentence_that_the_text_repeats_is_scored_and_not_fitted_on(tmp_path):
    (tmp_path / "text").mkdir()
    (tmp_path / "text/en-aac-dev.txt").write_text("I am hot.\nI am cold\nI am cold!\nI am well\n")
    fitted, scored = (Share(tmp_path, 0, fitting).sentences(50, np.random.default_rng(0)) for fitting in (True, False))
    assert ({*fitted}, {*scored}) == ({"i am well"}, {"i am hot", "i am cold"})


def test_the_test_participants_are_never_fitted_on(monkeypatch, tmp_path):
    asked = []

    class Everyone(dict):
        def __missing__(self, user):
            asked.append(user)
            return []

    monkeypatch.setattr(strokes, "by_participant", lambda folder: Everyone())
    monkeypatch.setattr(strokes, "Splicer", lambda trials: None)
    monkeypatch.setattr(Share, "katakana", lambda *_: [])
    assert not [trial for half in range(2) for trial in strokes.strokes(Share(tmp_path, half, fitting=True))]
    assert set(asked) == {"001", "002", "003"}


def test_the_fitted_verifier_finds_odds_that_no_straight_line_gives():
    rng = np.random.default_rng(0)
    features = np.zeros((6000, FEATURES))
    features[:, :2] = rng.normal([5, -3], [2, 1], (6000, 2))
    truth = 3 - 2 * np.abs(features[:, 0] - 5) + (features[:, 1] + 3)
    weights = fit_verifier(Examples(features, rng.random(6000) < expit(truth), np.full(6000, 10.0)))
    terms = np.empty((6000, TERMS))
    for own, row in zip(features, terms, strict=True):
        expand(own, weights["scaling"], row)
    odds = terms @ weights["terms"]
    assert np.abs(expit(odds) - expit(truth)).mean() < 0.05


def test_the_confidence_is_a_logistic_regression():
    rng, line = np.random.default_rng(0), np.array([0.5, -1, 2])
    features = rng.normal(size=(20_000, 3))
    events = np.column_stack([features, rng.random(20_000) < expit(features @ line)])
    assert with_confidence({}, events)["confidence"] == pytest.approx(line, abs=0.08)


@pytest.fixture(scope="module")
def scored():
    trials = []
    for name, row in (("latin", "latin, tidy: CER %"), ("grid", "grid, tidy: CER %")):
        made = simulate_glyphs(load_grammar(name).ended("help me"))
        trials.append(Trial(row, clip_of(made, "help me", load_grammar(name)), load_grammar(name), character_errors))
    return score_all(trials, load_model())


def test_replayed_scores_read_as_the_recognizer_reads_the_samples(scored):
    for trial, scores in scored:
        replayed, direct = Replayer(load_model()).read(trial, scores), scoreboard.read(trial, load_model())
        assert replayed.text == direct.text == "help me"


def test_costs_that_change_no_reading_stay_where_they_were(scored):
    model = load_model()
    assert with_costs(model, fit_costs(scored, model, 2)).costs == pytest.approx(model.costs, abs=1e-3)


def test_only_finds_a_row_by_any_part_of_its_name_and_refuses_others_at_once(tmp_path, monkeypatch, capsys):
    pace, errors = (f"quick, in a closed loop: {what}" for what in ("characters a minute", "CER %"))
    monkeypatch.setattr(scoreboard, "MEASURES", {"in a closed loop": lambda *_: [(pace, 60, 1), (errors, 0, 1)]})
    monkeypatch.setattr(scoreboard, "SOURCES", ())
    rows = scoreboard.run(tmp_path, only="quick, in a", jobs=1).rows
    assert [row["now"] for row in rows] == pytest.approx([60, 60 * np.log2(27), 0]) and "bits" in rows[1]["test"]
    assert json.loads((tmp_path / "figures.json").read_text()) == {pace: [60, 0], errors: [0, 0]}
    assert [row["test"] for row in scoreboard.run(tmp_path, only=errors, jobs=1).rows] == [errors]
    assert main(["recipe", "scoreboard", "--only", "nonsense", "-o", str(tmp_path)]) == 2
    assert "nonsense" in capsys.readouterr().err


def test_a_folder_without_the_corpora_gets_one_line(tmp_path, capsys):
    flags = ["--corpora", str(tmp_path), "-o", str(tmp_path), "--jobs", "1", "--only", "office"]
    assert main(["recipe", "scoreboard", *flags]) == 2
    assert "--corpora" in capsys.readouterr().err.splitlines()[-1]
