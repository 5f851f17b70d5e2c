"""Simulated EOG for any grammar: a writer's gaze, seen through an amplifier."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...grammars import Glyph, Grammar, InputError, Motion, load_grammar
from ..recording import Recording
from .activities import ACTIVITIES
from .amplifier import Amplifier
from .gaze import Gaze, TimedMotion
from .writer import Writer

Seed = int | np.random.Generator


@dataclass(frozen=True, eq=False)
class Simulation:
    """A made-up recording with its ground truth.

    Attributes:
        motions: Every motion made, returns to the centre and natural blinks included.
        spans: For each glyph, the seconds from its first saccade's start to its last one's end.
    """

    recording: Recording
    motions: list[TimedMotion]
    spans: list[tuple[float, float]]


def write_glyph(gaze: Gaze, strokes: Sequence[Sequence[Motion]]) -> tuple[float, float]:
    """Add one glyph to a timeline, joined to what went before in the writer's own manner. Returns its span."""
    start = None
    for stroke in strokes:
        repeats = len(stroke) == 1 and stroke[0] is gaze.place  # nothing would move without a look away first
        if gaze.place is not Motion.C and (repeats or gaze.rng.random() < gaze.writer.via_centre):
            gaze.look(Motion.C)
        start = gaze.now if start is None else start
        gaze.stroke(stroke)
    return start or 0.0, gaze.motions[-1].end if gaze.motions else gaze.now


def pause_between_glyphs(gaze: Gaze, blinking: bool) -> None:
    """What a writer does between symbols unprompted: now and then a rest or a blink."""
    writer, rng = gaze.writer, gaze.rng
    if rng.random() < writer.pauses:
        gaze.rest(0.2 + rng.exponential(1.0), blinking)
    elif blinking and rng.random() < writer.blinks / 150:
        gaze.blink()


def simulate_glyphs(
    glyphs: Sequence[Glyph],
    *,
    seed: Seed = 0,
    rate: float = 250,
    writer: Writer | None = None,
    amplifier: Amplifier | None = None,
    closed_eyes: bool = False,
    rest: float | None = None,
    blinking: bool = True,
) -> Simulation:
    """Write `glyphs` in order, with a second of rest before and after.

    Args:
        writer: Who writes; `Writer.random` draws other people than the typical one.
        amplifier: What records; a clean one if not given.
        closed_eyes: Close this writer's eyes.
        rest: Seconds between glyphs; if not given, the writer pauses as they please.
        blinking: Whether natural blinks come between glyphs.
    """
    gaze = _start(seed, writer, closed_eyes)
    gaze.rest(1.0, blinking=False)
    spans = []
    for index, glyph in enumerate(glyphs):
        if index and rest is None:
            pause_between_glyphs(gaze, blinking)
        elif index and rest:
            gaze.rest(rest, blinking)
        spans.append(write_glyph(gaze, glyph.strokes))
    gaze.rest(1.0, blinking=False)
    return Simulation(record(gaze, rate, amplifier), gaze.motions, spans)


def simulate(
    text: str,
    grammar: Grammar | str | os.PathLike[str] = "latin",
    *,
    seed: Seed = 0,
    rate: float = 250,
    writer: Writer | None = None,
    amplifier: Amplifier | None = None,
    closed_eyes: bool = False,
    rest: float | None = None,
) -> Simulation:
    """Write `text`, in which `<delete>` and the like stand for commands. The rest is as in `simulate_glyphs`.

    Where a blink is a stroke of the grammar, the writer holds natural blinks back, as real ones must.
    """
    grammar = load_grammar(grammar)
    return simulate_glyphs(
        grammar.glyphs(text),
        seed=seed,
        rate=rate,
        writer=writer,
        amplifier=amplifier,
        closed_eyes=closed_eyes,
        rest=rest,
        blinking=not any(Motion.BLINK in glyph.path for glyph in grammar.symbols.values()),
    )


def simulate_idle(
    seconds: float,
    activity: str = "rest",
    *,
    seed: Seed = 0,
    rate: float = 250,
    writer: Writer | None = None,
    amplifier: Amplifier | None = None,
    closed_eyes: bool = False,
) -> Simulation:
    """At least `seconds` of eyes that write nothing: one of `ACTIVITIES`."""
    if activity not in ACTIVITIES:
        raise InputError(f"there is no activity '{activity}'; choose from {', '.join(ACTIVITIES)}")
    gaze = _start(seed, writer, closed_eyes or activity == "rem")
    if activity == "rest":
        gaze.rest(seconds)
    else:
        gaze.wander(seconds, activity)
    return Simulation(record(gaze, rate, amplifier), gaze.motions, [])


def record(gaze: Gaze, rate: float, amplifier: Amplifier | None = None) -> Recording:
    """The signal of a finished timeline."""
    return Recording((amplifier or Amplifier()).record(gaze.potential(rate), rate, gaze.rng), rate)


def _start(seed: Seed, writer: Writer | None, closed_eyes: bool) -> Gaze:
    writer = writer or Writer()
    return Gaze(writer.with_closed_eyes() if closed_eyes else writer, np.random.default_rng(seed))
