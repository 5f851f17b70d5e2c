"""Which costs a grammar is decoded with."""

from dataclasses import replace

import pytest
from eyewrite.acoustic import load_model
from eyewrite.decoder import SearchSettings
from eyewrite.decoder.graph.lexicon import Mode
from eyewrite.decoder.modes import listening
from eyewrite.grammars import Glyph, Grammar, InputError, Motion, load_grammar


@pytest.fixture(scope="module")
def old():
    return replace(load_model(), costs={}, verifier={})


@pytest.fixture(scope="module")
def new(old):
    return replace(old, costs={"start_cost": 3.0, "stray_cost": 5.0, "hunting_cost": 2.0, "word_lm_weight": 0.7})


@pytest.mark.parametrize(
    ("name", "mode", "start", "look"),
    [
        ("latin", Mode.AWAKE, 8.0, 3.8),
        ("quick", Mode.AWAKE, 10.0, 4.0),
        ("grid", Mode.AWAKE, 5.0, 4.2),
        ("katakana", Mode.AWAKE, 12.5, 4.2),
        ("bedside", Mode.AWAKE, 8.0, 3.8),
        ("answers", Mode.WRITING, 8.0, 3.8),
    ],
)
def test_a_model_with_no_costs_of_its_own_keeps_the_released_ones(old, name, mode, start, look):
    how = listening(load_grammar(name), old, SearchSettings())
    assert (how.mode, how.threshold, how.awake.stray_linger_cost) == (mode, None, None)
    assert (how.awake.start_cost, how.awake.idle_look_cost) == pytest.approx((start, look))


def test_no_caution_makes_starting_dearer_than_a_lone_message_can_earn(old):
    grammar = Grammar("own", {"yes": Glyph(((Motion.W, Motion.N, Motion.E, Motion.C),))})
    mode, costs, *_ = listening(grammar, old, SearchSettings().wary(50))
    assert mode is Mode.AWAKE and 0 < costs.start_cost < 4 * costs.idle_look_cost


def test_a_models_own_costs_hold_but_for_the_settings_that_were_changed(new):
    latin, quick = load_grammar("latin"), load_grammar("quick")
    assert listening(latin, new, SearchSettings()).awake.stray_cost == 5.0
    assert listening(quick, new, SearchSettings()).awake.stray_cost == 2.0
    changed = listening(quick, new, SearchSettings(beam=30.0, stray_cost=9.0, lm_weight=2.0)).awake
    assert (changed.beam, changed.stray_cost, changed.lm_weight, changed.start_cost) == (30.0, 9.0, 2.0, 3.0)


def test_a_dearer_start_never_makes_waking_cheaper(new):
    settings = SearchSettings(), SearchSettings(start_cost=16.0), SearchSettings().wary(4)
    assert [listening(load_grammar("latin"), new, each).asleep.wake_cost for each in settings] == [6.0] * 3


def test_one_glyph_is_read_strictly_unless_the_caller_says_otherwise(new):
    own = [SearchSettings(), SearchSettings(stray_cost=3.0)]
    assert [listening(load_grammar("strokes"), new, each, True).awake.stray_cost for each in own] == [11.0, 3.0]


def test_costs_that_this_version_does_not_know_are_refused(new):
    with pytest.raises(InputError, match="restore it from a copy"):
        listening(load_grammar("latin"), replace(new, costs={"sneeze_cost": 1.0}), SearchSettings())
