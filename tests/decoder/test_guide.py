"""The guide, followed by eyes that know no path."""

import numpy as np
import pytest
from eyewrite.decoder import Event
from eyewrite.decoder.dictation import Dictation, Settings
from eyewrite.decoder.guide import Guide
from eyewrite.decoder.looks import Looks
from eyewrite.grammars import Motion, load_grammar
from eyewrite.recipes.accuracy.guide import guided_answers
from eyewrite.sensors import simulate
from scipy.signal import butter, lfilter

RATE, BEDSIDE = 60, load_grammar("bedside")


def looking(*places, seconds=1.2):
    held = np.repeat([200.0 * np.array(Motion[name].position) for name in places], round(seconds * RATE), axis=0)
    return held + np.random.default_rng(0).normal(0, 3, held.shape)


def guide(grammar=BEDSIDE, signal="eog", asleep=False):
    (made := Guide(RATE, 200, signal)).use(grammar, asleep)
    return made


@pytest.mark.parametrize("signal", ["eog", "places"])
def test_whoever_looks_where_their_words_are_makes_their_path(signal):
    for answer, glyph in BEDSIDE.symbols.items():
        led, looks, followed = guide(signal=signal), [], []
        led.feed(looking("C"))
        while not followed and len(looks) < 9:
            looks.append(next(hint.place for hint in led.hints if hint.name == answer))
            followed = led.feed(looking(looks[-1].name))
        assert (tuple(looks), [each.name for each in followed]) == (glyph.path, [answer])


def test_neither_glances_and_blinks_nor_an_amplifiers_decay_lead_astray():
    samples = looking("C", "NW", "S", "NE", "S", "NW", "C", "C")
    decaying = lfilter(*butter(1, 1 / (2 * np.pi * 1.4), "high", fs=RATE), samples, axis=0)
    for start in range(110, len(samples) - 12, 72):
        samples[start : start + 12] += (0, 500) if start % 144 < 72 else (200, -200)
    assert [each.name for each in guide().feed(samples)] == [each.name for each in guide().feed(decaying)] == ["yes"]


def test_asleep_it_leads_only_to_wake_and_call():
    assert {hint.name for hint in guide(asleep=True).hints} == {"wake", "call"}


def test_a_pause_within_a_letter_shows_the_ways_to_finish_it_and_writes_nothing():
    latin, led = load_grammar("latin"), guide(load_grammar("latin"))
    assert not led.feed(looking("C", "SW", "NW", seconds=0.5)) and not led.hints
    led.feed(looking("NW", seconds=2.5))
    ways = {hint.name: hint.place for hint in led.hints if not hint.is_command}
    assert ways["n"] is latin.symbols["n"].path[2] and "a" not in ways and any(hint.is_command for hint in led.hints)


@pytest.mark.parametrize("seconds", [0.5, 1.2])
def test_an_answer_that_both_the_guide_and_the_search_read_is_written_once(seconds):
    dictation = Dictation(Settings(RATE, "bedside", look_size=200.0))
    dictation.guide(True)
    samples = np.concatenate(
        [looking("C"), looking("NW", "S", "NE", "S", "NW", seconds=seconds), looking("C", seconds=6)]
    )
    events = [event for chunk in np.split(samples, len(samples) // 6) for event in dictation.feed(chunk)]
    assert [event.value for event in events] == ["yes"] == [dictation.text]


def test_real_hunting_gets_there_in_a_closed_loop(shared):
    right, asked, _ = guided_answers(shared / "recordings/swipes", "eyes-6", None, rounds=1)
    assert right >= asked - 1


def through(*points, seconds=1.2):
    return np.repeat(200.0 * np.array(points), round(seconds * RATE), axis=0)


def test_an_answer_is_found_although_the_electrodes_show_two_thirds_of_each_look():
    samples = looking("C", *["SE", "NE", "SW", "NE", "SE", "C"] * 2) * [1, 0.62]
    assert {each.name for each in guide().feed(samples)} == {"I need help"}


def test_a_look_that_falls_short_and_is_corrected_does_not_turn_no_into_yes():
    short = (0.45, -1), (-0.45, -1)  # nearer to S, where "yes" goes on
    samples = through((0, 0), (-1, 1), short[0], (1, -1), (1, 1), short[1], (-1, -1), (-1, 1), (0, 0))
    assert [each.name for each in guide(signal="places").feed(samples)] == ["no"]


def test_a_very_large_look_upwards_is_not_an_endless_blink():
    samples = through((0, 0), (0, -1.45), (0, 1.45), seconds=2)
    last = Looks(RATE, 200, "eog").feed(samples)[-1]
    assert (last.place, last.now) == (Motion.N, pytest.approx(6))


@pytest.mark.parametrize(
    ("last", "name", "is_disowned"), [("C", "I am thirsty", False), ("SE", "I am thirsty", True), ("SE", "call", False)]
)
def test_what_the_search_reads_into_a_tour_of_the_labels_is_disowned_but_never_a_call(last, name, is_disowned):
    (led := guide(signal="places")).feed(looking("C", "NW", "SW", "SE", "NE", "NW", last, last))
    assert led.disowns(Event("command" if name == "call" else "symbol", name, 1.2, 7.3, 9.6)) == is_disowned


def test_through_electrodes_the_search_is_believed_if_the_eyes_then_rest_wherever_the_guide_thinks_they_are():
    (led := guide()).feed(looking("C", "N", "W", "S", "E", "N", "E", "E"))
    assert not led.disowns(Event("symbol", "I am thirsty", 1.2, 7.3, 9.6))


@pytest.mark.parametrize(
    "go_on",
    [lambda run: run.act("text", "yes"), lambda run: run.use(load_grammar("latin"), [])],
    ids=["claimed", "left"],
)
def test_an_answer_that_the_guide_drops_is_set_aside_to_be_claimed(monkeypatch, go_on):
    monkeypatch.setattr(Guide, "disowns", lambda self, event: True)
    monkeypatch.setattr(Guide, "feed", lambda self, samples: [])
    dictation = Dictation(Settings(250, "bedside", look_size=200))
    dictation.guide(True)
    samples = simulate("yes", "bedside").recording.samples
    assert not dictation.feed(np.concatenate([samples, samples[-1] + np.random.default_rng(0).normal(0, 3, (1750, 2))]))
    assert (dictation.text, dictation.set_aside) == ("", "yes")
    go_on(dictation)
    assert not dictation.set_aside
