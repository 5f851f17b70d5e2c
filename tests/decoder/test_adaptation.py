import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from eyewrite.acoustic import load_model
from eyewrite.acoustic.hmm.evidence import mismatch
from eyewrite.acoustic.training.channels import ChannelSearch
from eyewrite.acoustic.training.trainer import train
from eyewrite.decoder import decode
from eyewrite.decoder.adaptation import choice
from eyewrite.decoder.adaptation.choice import adapt
from eyewrite.decoder.scoring.metrics import error_counts
from eyewrite.grammars import InputError, load_grammar
from eyewrite.sensors.manifest import Utterance
from eyewrite.sensors.recording import Recording
from eyewrite.sensors.simulation.simulator import simulate
from eyewrite.sensors.simulation.writer import Writer

STROKES = [str(number) for number in range(1, 13)]
GESTURES = "up left down-right lucid-sign up-left right down lower-rectangle"
# Upward looks are weak and leak into the other channel, which no linear map undoes.
ODD = Writer(gains=(200, 210, 110, 220), lid_leak=0.6, saccade=0.15)


def takes(texts, grammar="strokes", mixing=((1, 0), (0, 1)), seed=0, writer=None):
    grammar = load_grammar(grammar)
    made = (simulate(text, grammar, seed=seed + i, rate=64, writer=writer) for i, text in enumerate(texts))
    signals = (Recording(one.recording.samples @ np.transpose(mixing), 64) for one in made)
    return [Utterance(*pair, "", grammar, f"{i}.csv") for i, pair in enumerate(zip(signals, texts, strict=True))]


def errors(model, tested):
    read = [decode(take.recording, take.grammar, model=model).text for take in tested]
    return error_counts([take.text for take in tested], read, "word").errors


def turned(degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cos, -sin], [sin, cos]])


@pytest.fixture
def no_torch(monkeypatch):
    """As on a base install. A None in `sys.modules` would trip scipy, if it were first imported meanwhile."""

    class Refusal:
        def find_spec(self, name, *_):
            if name == "torch":
                raise ImportError(name)

    monkeypatch.delitem(sys.modules, "torch", raising=False)
    monkeypatch.setattr(sys, "meta_path", [Refusal(), *sys.meta_path])


@pytest.mark.parametrize(
    "mixing",
    [[[0, 1], [1, 0]], [[1, 0], [0, -1]], turned(70), turned(200) @ np.diag([1, -1]), np.diag([1, 0.03]) @ turned(115)],
    ids=["swapped", "inverted", "rotated", "mirrored", "unequal"],
)
def test_the_channel_map_undoes_any_wiring_from_six_takes_without_torch(mixing, no_torch):
    result = adapt(takes(["1", "2", "3", "4", "6", "9"], mixing=mixing))
    assert result.method == "channels" and result.error_after < result.error_before / 2 and not result.set_aside
    product = result.model.channel_map @ mixing
    assert np.allclose(product / np.sqrt(np.linalg.det(product)), np.eye(2), atol=0.35)
    assert errors(result.model, takes([GESTURES], "gestures", mixing, seed=50)) == 0


def test_channels_that_are_right_are_left_alone():
    own, model = takes(STROKES), load_model()
    assert ChannelSearch(model, own).fit(own) is model


def test_takes_that_do_not_hold_their_prompt_are_named(no_torch):
    own = takes(STROKES, mixing=turned(90))
    own[2], own[5] = replace(own[2], text="1"), replace(own[5], text="")
    own[7] = replace(own[7], recording=Recording(np.full((200, 2), np.nan), 64))
    own[9] = replace(own[9], recording=Recording(np.zeros((3, 2)), 64))
    result = adapt(own, method="channels")
    assert result.set_aside == ("2.csv", "5.csv", "7.csv", "9.csv") and result.error_after < 0.05


def test_a_method_that_measures_worse_is_not_returned(monkeypatch):
    def harmful(model, methods, *_, **__):
        return replace(model, channel_map=turned(90)) if methods else model

    monkeypatch.setattr(choice, "apply_methods", harmful)
    start = replace(load_model(), channel_map=turned(35))
    monkeypatch.setattr(ChannelSearch, "fit", lambda self, takes: start)
    result = adapt(takes(STROKES[:6]), start, "finetune")
    assert result.model is start and result.method == "none" and result.error_after == result.error_before > 0


def test_no_time_is_spent_on_a_person_who_is_never_misread(monkeypatch):
    monkeypatch.setattr(choice, "fine_tune", lambda *_: pytest.fail("there was nothing to learn"))
    assert adapt(takes(["1", "2", "3"]), method="finetune").method == "none"


def test_the_error_after_is_measured_on_takes_held_out_and_then_all_are_used(monkeypatch):
    learnt = []

    def spy(model, methods, utterances, *_, **__):
        learnt.append({take.name for take in utterances})
        return model

    monkeypatch.setattr(choice, "apply_methods", spy)
    own = takes(["1", "2", "3"] * 3, mixing=turned(180))
    adapt(own, method="channels")
    *folds, final = learnt
    assert final == {take.name for take in own}
    assert sorted(name for fold in folds for name in final - fold) == sorted(final)


def test_one_take_is_enough_but_is_not_called_held_out():
    result = adapt(takes([GESTURES], "gestures", turned(180)), method="channels")
    assert result.method == "channels" and not result.held_out and result.error_after == 0


@pytest.fixture(scope="module")
def gmm():
    return train(takes([" ".join(STROKES)] * 2) + takes([GESTURES] * 2, "gestures"), features="paper")


@pytest.mark.parametrize("methods", [["mllr"], ["map"], ["mllr", "map"]], ids="+".join)
def test_adapting_a_gmm_on_one_grammar_fits_the_writer_and_does_not_harm_another(gmm, methods):
    adapted = choice.apply_methods(gmm, methods, takes(STROKES * 2, writer=ODD))
    same, other = takes(STROKES, seed=50, writer=ODD), takes([GESTURES] * 3, "gestures", seed=70, writer=ODD)
    assert sum(mismatch(adapted, take) for take in same) < sum(mismatch(gmm, take) for take in same)
    assert errors(adapted, other) <= errors(gmm, other)


def test_the_map_restores_the_gain_for_features_that_depend_on_it(gmm):
    volts = np.diag([1e-6, -1e-6])
    result = adapt(takes(["1", "2", "3", "9"], mixing=volts), gmm)
    assert errors(result.model, takes([GESTURES], "gestures", volts, seed=50)) == 0


def test_fine_tuning_fits_the_writer_without_torch_and_does_not_harm_another_grammar(no_torch):
    odder = replace(ODD, lid_leak=-2.0, bow=0.7)  # so that there is something to learn
    start, same = load_model(), takes(STROKES, seed=50, writer=odder)
    adapted = choice.apply_methods(start, ["finetune"], takes(STROKES, writer=odder), effort=0.6)
    assert sum(mismatch(adapted, take) for take in same) < sum(mismatch(start, take) for take in same)
    other = takes([GESTURES], "gestures", seed=70, writer=ODD) + takes(["call my son"], "latin", writer=ODD)
    assert errors(adapted, other) <= errors(start, other)


@pytest.mark.parametrize("harm", [None, "sentence_errors", "idle_events"])
def test_a_gain_on_the_takes_counts_only_if_sentences_and_idling_are_no_worse(monkeypatch, harm):
    start = replace(load_model(), channel_map=turned(180))
    monkeypatch.setattr(ChannelSearch, "fit", lambda self, takes: start)
    monkeypatch.setattr(choice, "suspects", lambda readings: set())
    monkeypatch.setattr(choice, "apply_methods", lambda model, methods, *_, **__: load_model() if methods else model)
    if harm:
        monkeypatch.setattr(choice, harm, lambda model, *_: np.array([9]) * (model is not start))
    assert adapt(takes(STROKES[:6]), start, "finetune").method == ("none" if harm else "finetune")


@pytest.mark.parametrize(
    ("new", "better"), [([5, 5, 5, 2], False), ([4, 5, 5, 2], True), ([1, 5, 7, 2], True), ([0, 2, 9, 2], False)]
)
def test_a_gain_in_some_ways_of_joining_counts_only_if_no_other_is_clearly_worse(new, better):
    assert choice._is_better(np.array(new), np.array([5, 5, 5, 2])) == better


def test_a_tie_keeps_the_old_model(monkeypatch):
    monkeypatch.setattr(choice, "apply_methods", lambda model, *_, **__: replace(model, acoustic_scale=0.61))
    assert adapt(takes(["1", "2", "3"])).model is load_model()


def test_a_method_that_cannot_run_is_refused_with_its_remedy(gmm, no_torch):
    own, dnn = takes(["1"]), replace(gmm, scorer=SimpleNamespace(kind="dnn"))
    for model, method, remedy in ((None, "mllr", "finetune"), (gmm, "finetune", "mllr"), (dnn, "finetune", "pip")):
        with pytest.raises(InputError, match=remedy):
            adapt(own, model, method)
