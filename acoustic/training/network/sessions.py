"""Endless simulated sessions to train on: every kind of path, writer and amplifier, with rests and wandering."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ....grammars import Motion, load_grammar
from ....grammars.motions import PLACES
from ....sensors.recording import Recording
from ....sensors.simulation.amplifier import Amplifier, log_uniform
from ....sensors.simulation.gaze import Gaze, TimedMotion
from ....sensors.simulation.simulator import Simulation, pause_between_glyphs, record, write_glyph
from ....sensors.simulation.writer import Writer

# Gives a labelled recording, of about the seconds asked for if it can.
SessionMaker = Callable[[np.random.Generator, float], Simulation]
Strokes = Sequence[Sequence[Motion]]

# Free paths keep the network from learning the built-in alphabets by heart, so that a user's own works as well.
_SUBJECTS = {"strokes": 0.42, "latin": 0.1, "gestures": 0.23, "grid": 0.09, "free": 0.16}
_HURRIED = {"gestures": 0.45, "grid": 0.15}
RATES = (50.0, 64.0, 100.0, 100.0, 125.0, 125.0, 128.0, 176.0)


@cache
def _repertoire(name: str) -> list[Strokes]:
    grammar = load_grammar(name)
    return [glyph.strokes for glyph in (*grammar.symbols.values(), *grammar.commands.values())]


def draw_glyph(subject: str, rng: np.random.Generator) -> Strokes:
    """A glyph of a built-in grammar, a "free" path, or a path from one outer place to the next round the "ring"."""
    if subject == "ring":
        outer = [place for place in PLACES if place is not Motion.C]
        keys = [outer[index] for index in np.cumsum(rng.integers(1, 8, rng.integers(2, 8))) % 8]
        return [keys + [Motion.S, Motion.C] * (rng.random() < 0.6 and keys[-1] is not Motion.S)]
    if subject == "gestures" and rng.random() < 0.3:  # the four plain looks, which are the hardest to tell from noise
        return [[PLACES[2 * rng.integers(4) + 1], Motion.C]]
    if subject != "free" and rng.random() < 0.93:
        return _repertoire(subject)[rng.integers(len(_repertoire(subject)))]
    hops = rng.integers(1, len(PLACES), rng.integers(2, 6))
    return [[PLACES[index] for index in (np.cumsum(hops) + rng.integers(len(PLACES))) % len(PLACES)]]


def simulated_session(
    rng: np.random.Generator, seconds: float, subject: str = "", unsighted: bool = False
) -> Simulation:
    """A new person at a new amplifier, for at least `seconds`. If `unsighted`, their eyes are surely closed."""
    subject = subject or str(rng.choice(list(_SUBJECTS), p=list(_SUBJECTS.values())))
    closed_eyes = unsighted or rng.random() < (0.55 if subject in ("gestures", "grid") else 0.06)
    # Short gestures can be flicked far faster than writing, and a device's stated rate can be far off.
    pace = log_uniform(rng, 1.3, 3.5) if not unsighted and rng.random() < _HURRIED.get(subject, 0.03) else 1.0
    closed_eyes, seconds = closed_eyes and pace == 1, seconds * pace
    writer = Writer.random(rng, closed_eyes)
    amplifier = Amplifier.random(rng)
    if subject == "strokes" and rng.random() < 0.7:
        # Katakana writers draw by their handwriting, and make their blink stroke long and firm.
        width = max(writer.blink_width, rng.uniform(0.2, 0.75))
        writer = replace(writer, freehand=rng.uniform(0.3, 1.2), blink_width=width)
    if rng.random() < 0.2:  # participants 001-003 alone span -0.11 to 0.45
        writer = replace(writer, crosstalk=(rng.normal(0, 0.28), rng.normal(0, 0.28)))
    if pace > 1:
        stay, saccade = pace * log_uniform(rng, 0.05, 0.2), min(writer.saccade, 0.05 * pace)
        plain = {"twitch": 0.0, "halts": 0.0, "undershoot": 0.05, "blink_flatness": 0.0, "touch": 1.0}
        writer = replace(writer, fixation=stay, saccade=saccade, blink_width=min(writer.blink_width, 0.4), **plain)  # type: ignore[arg-type]
        amplifier = replace(amplifier, noise=amplifier.noise * pace**0.5, background=1.5 * amplifier.background)
    gaze = Gaze(writer, rng)
    # How readily this session leaves off writing, for a long rest or to look at something else.
    resting, wandering = rng.choice([0.02, 0.02, 0.1, 0.6]), rng.choice([0, 0, 0.02, 0.12])
    resting = max(resting, rng.choice([0, 0.8, 0.8])) if pace > 1 else resting
    late = _opening(gaze, closed_eyes)
    if rng.random() < 0.06:
        gaze.rest(rng.uniform(0.3, 1) * seconds)
    elif rng.random() < 0.07:
        _wander(gaze, rng.uniform(0.3, 1) * seconds, closed_eyes)
    while gaze.now < seconds + late:
        write_glyph(gaze, draw_glyph(subject, rng))
        if rng.random() < resting:
            if gaze.place is not Motion.C and rng.random() < 0.4:
                gaze.look(Motion.C)
            gaze.rest(log_uniform(rng, 0.7, 9), blinking=rng.random() < 0.6)
        elif rng.random() < wandering:
            _wander(gaze, log_uniform(rng, 2, 20), closed_eyes)
        else:
            pause_between_glyphs(gaze, blinking=True)
    recording = record(gaze, float(rng.choice(RATES)), amplifier)
    samples = recording.samples[int(late * recording.rate) :]
    motions = [
        TimedMotion(motion, max(0.0, start - late) / pace, (end - late) / pace) for motion, start, end in gaze.motions
    ]
    return Simulation(Recording(samples, recording.rate * pace), motions, [])


def _opening(gaze: Gaze, closed_eyes: bool) -> float:
    """What comes before the first symbol. Returns how late the recording starts, which may be in mid-blink."""
    late, draw = 0.0, gaze.rng.random()
    if draw < 0.1 and not closed_eyes:
        gaze.blink(deliberate=True)
        late = gaze.motions[0].end * gaze.rng.uniform(0, 0.7)
    elif draw > 0.95:  # the gaze is still on its way to the centre
        gaze.wander(gaze.rng.uniform(0.3, 1.0), "scanning")
        late = gaze.motions[0].end * gaze.rng.uniform(0.2, 0.8)
    gaze.rest(log_uniform(gaze.rng, 0.06, 3.5))
    return late


def _wander(gaze: Gaze, seconds: float, closed_eyes: bool) -> None:
    gaze.wander(seconds, "rem" if closed_eyes else str(gaze.rng.choice(["reading", "scanning", "scanning"])))
