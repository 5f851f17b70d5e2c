"""Only what was meant is said: in the middle of life, through a failing channel, and when the writer stops."""

import math
from itertools import accumulate

import numpy as np
import pytest
from eyewrite.decoder import Recognizer, decode
from eyewrite.decoder.guard import readable_on
from eyewrite.decoder.search.prices import keep_time
from eyewrite.grammars import Glyph, Grammar, Motion, load_grammar
from eyewrite.grammars.loading import BUILT_IN
from eyewrite.sensors import Recording, Writer, read_recording, simulate
from eyewrite.sensors.simulation.gaze import Gaze
from eyewrite.sensors.simulation.simulator import record, simulate_idle, write_glyph


def known_miss(reason):
    return pytest.mark.xfail(reason=reason, strict=True, raises=AssertionError)


def amid_life(text, grammar="latin"):
    gaze = Gaze(Writer(blink_height=4.0), np.random.default_rng(3))
    gaze.wander(40, "copying", "talking", "browsing")
    gaze.rest(1.5)
    for glyph in load_grammar(grammar).glyphs(text):
        write_glyph(gaze, glyph.strokes)
    gaze.rest(1.5)
    gaze.wander(30, "turning", "studying")
    return record(gaze, 128)


@pytest.mark.parametrize(("grammar", "text"), [("latin", "help me"), ("latin", "no"), ("bedside", "I am in pain")])
def test_a_message_in_the_middle_of_life_is_all_that_is_typed(grammar, text):
    assert decode(amid_life(text, grammar), grammar, settle=True).text == text


@pytest.mark.parametrize("activity", ["copying", "turning", "browsing", "talking", "fidgeting", "studying"])
def test_living_eyes_type_nothing_and_wake_nothing(activity):
    recording = simulate_idle(120, activity, rate=100).recording
    events = decode(recording, settle=True).events
    assert events == decode(recording, asleep=True).events == []


@pytest.mark.parametrize("name", [name for name in BUILT_IN if "wake" in load_grammar(name).commands])
@pytest.mark.parametrize("asleep", [False, True])
def test_a_call_is_heard_and_changes_nothing_else(name, asleep):
    recognizer = Recognizer(name, asleep=asleep)
    events = recognizer.feed(simulate("<call>", name).recording.samples) + recognizer.finish()
    assert ([event.value for event in events], recognizer.asleep) == (["call"], asleep)


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("rattle", [0, 800])
def test_nothing_is_written_through_a_failing_channel_and_writing_goes_on_after(axis, rattle):
    samples = simulate("please turn me on my left side now").recording.samples
    span = samples[15 * 250 : 40 * 250, axis]
    span[:] = span[0] + rattle * (
        (np.arange(len(span)) % 61 < 25) + np.random.default_rng(0).normal(0, 0.004, len(span))
    )
    transcript = decode(Recording(samples, 250), settle=True)
    assert [event for event in transcript.events if 15 < event.start < 40] == []
    assert "please turn me".startswith("".join(event.value for event in transcript.events if event.start < 15))
    assert transcript.text.startswith("please") and transcript.text.endswith("side now")


def test_one_axis_still_reads_what_needs_no_other():
    left, right = Glyph(((Motion.W, Motion.C),)), Glyph(((Motion.E, Motion.C),))
    sideways = Grammar("sideways", {"no": left, "yes": right}, separator=" ")
    assert readable_on(sideways, 0) == {left, right} and not readable_on(sideways, 1)
    assert right not in readable_on(load_grammar("answers"), 0)  # "I need help" looks the same there
    samples = simulate("yes no no yes no yes yes no", sideways).recording.samples * (1, 0)
    assert decode(Recording(samples, 250), sideways).text == "yes no no yes no yes yes no"


def test_looks_far_smaller_than_the_persons_own_write_nothing():
    recording = simulate("hello").recording
    assert [decode(recording, look_size=size).text for size in (200, 400, 2500)] == ["hello", "hello", ""]


def test_what_can_grow_no_longer_is_settled_two_seconds_after_the_writer_stops():
    made = simulate("ink")
    rest = made.recording.samples[-1] + np.random.default_rng(0).normal(0, 3, (1000, 2))
    events = Recognizer(settle=True).feed(np.concatenate([made.recording.samples, rest]))
    assert events[-1].value == "k" and events[-1].emitted - made.spans[-1][1] < 3


def test_the_draft_is_settled_when_the_writer_stops():
    made = simulate("ハイ", "katakana")  # the last may be the start of a longer one
    rest = made.recording.samples[-1] + np.random.default_rng(0).normal(0, 3, (1500, 2))
    waiting, settling = Recognizer("katakana"), Recognizer("katakana", settle=True)
    for recognizer in (waiting, settling):
        events = recognizer.feed(np.concatenate([made.recording.samples, rest]))
    assert settling.text == "ハイ" and 2 < events[-1].emitted - made.spans[-1][1] < 5.5
    assert waiting.partial and "".join(event.value for event in waiting.settle()).endswith("イ")
    assert (waiting.text, waiting.partial) == ("ハイ", "")


@pytest.mark.parametrize("noise", [0.5, 3])
def test_a_long_rest_costs_no_letter_before_or_after_it(noise):
    samples = simulate("the fox").recording.samples
    rest = samples[-1] + np.random.default_rng(0).normal(0, noise, (60 * 250, 2))
    assert decode(Recording(np.concatenate([samples, rest]), 250), max_delay=None).text == "the fox"
    assert decode(simulate("box", rest=25, writer=Writer(blinks=0)).recording).text == "box"


def test_only_a_broken_beat_is_charged_and_any_speed_is_free():
    def charges(frames):
        beats = accumulate(frames, lambda last, stay: keep_time.py_func(last[0], stay), initial=(0.0, 0.0))
        return [unrest for _, unrest in beats][1:]

    assert charges([10, 11, 9, 13]) == charges([60, 66, 54, 78]) == [0, 0, 0, 0]
    assert charges([10, 30]) == pytest.approx([0, math.log(3) - 0.45], abs=1e-6)
    assert charges([10, 3000]) == [0, 1.5]


@pytest.mark.parametrize(
    ("name", "options", "text"),
    [
        ("yes-amid-work", {}, "yes"),
        pytest.param("no-amid-work", {}, "no", marks=known_miss("both letters are refused")),
        ("copying-wakes", {"asleep": True}, ""),
        ("slow-too-warm", {}, "too warm"),
    ],
)
def test_real_work_hides_no_message_and_makes_none(shared, name, options, text):
    transcript = decode(read_recording(shared / "cases" / "signal" / f"{name}.csv"), settle=True, **options)
    assert "".join(event.value for event in transcript.events) == text
