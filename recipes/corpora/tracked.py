"""Gaze as trackers give it: real idling, real swiped words, and made-up writers, through made-up trackers.

Gaze here is (n, 2) cells at `RATE`, right and up positive, NaN where lost.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np

from ...base.errors import InputError
from ...grammars import Glyph, Motion
from ...sensors.gaze_tracker import LOOK_MICROVOLTS, SCREEN, GazeConverter, Grid, at_times, look_in, on_grid
from ...sensors.recording import Recording
from ...sensors.simulation.amplifier import log_uniform
from ...sensors.simulation.simulator import Simulation, simulate_glyphs
from ...sensors.simulation.writer import Writer
from .dots import DotFollower
from .habits import HabitWriter
from .swipes import Swipe

RATE = 100.0
HELD_OUT = slice(1, None, 3)  # of the people of any corpus: no table, path or verifier of positions is fitted on them
Person = TypeVar("Person")
_LIDS = 0.25  # of a blink's height. Above it the pupil is hidden; below it the lids still drag the gaze


def dealt(everyone: Iterable[Person], fitting: bool) -> list[Person]:
    """Those on whom to fit, or those who are held out."""
    numbered = list(enumerate(everyone))
    return [person for number, person in numbered if (number in range(len(numbered))[HELD_OUT]) != fitting]


@cache
def watchers(folder: Path) -> dict[str, list[np.ndarray]]:
    """Each person's recordings of gaze that writes nothing, as shares of a screen with y downwards.

    The files have the columns time, gaze_x and gaze_y, and are named KIND-PERSON.csv or KIND-PERSON-ACTIVITY.csv.
    """
    if not (paths := sorted(folder.glob("*.csv*"))):
        raise InputError(f"{folder}: holds no CSV recordings; give a folder of gaze that writes nothing")
    people: dict[str, list[np.ndarray]] = {}
    for path in paths:
        rows = np.loadtxt(path, delimiter=",", skiprows=1, converters=lambda cell: float(cell or "nan"))
        name = "-".join(path.name.partition(".")[0].split("-")[:2])
        people.setdefault(name, []).append(at_times(rows, np.arange(rows[0, 0], rows[-1, 0], 1 / RATE), 0.1))
    return people


def as_read(shares: np.ndarray, grid: Grid | None) -> Recording:
    """What a file of such gaze becomes, with or without `--grid`."""
    converter = GazeConverter(RATE, look_in(shares), grid)
    return Recording(converter.feed(shares), RATE, signal=converter.signal)


def as_eog(shares: np.ndarray, wearer: DotFollower, rng: np.random.Generator) -> Recording:
    """Real gaze on a screen, times a dot-follower's gains, with their real noise and a blink about every 5 s."""
    seen = np.flatnonzero(np.isfinite(shares).all(axis=1))
    cells, times = on_grid(shares[seen], SCREEN) / LOOK_MICROVOLTS, np.arange(0, len(shares) / RATE, 1 / wearer.rate)
    eyes = np.column_stack([np.interp(times, seen / RATE, axis) for axis in cells.clip(-1.5, 1.5).T]) @ wearer.gains
    blinking = HabitWriter(wearer, rng)
    blinking.rest(len(times) / wearer.rate, blinking=True)
    return Recording(eyes + blinking.clip().recording.samples[: len(eyes)], wearer.rate)


def swiped(swipe: Swipe) -> np.ndarray:
    """A word with a second at the centre before it; and after it half a second there, a blink and a second more."""
    return np.concatenate([swipe.from_centre(RATE), np.full((round(0.25 * RATE), 2), np.nan), np.zeros((int(RATE), 2))])


def lids_lost(made: Simulation) -> np.ndarray:
    """The gaze of simulated or spliced EOG, which is lost where a blink hides the eyes."""
    recording = made.recording
    times = np.arange(0, recording.seconds, 1 / RATE)
    gaze = np.column_stack([np.interp(times * recording.rate, np.arange(len(x)), x) for x in recording.samples.T])
    lost = np.zeros(len(times), dtype=bool)
    for start, end in (motion[1:] for motion in made.motions if motion.motion is Motion.BLINK):
        rows = np.flatnonzero((times > start - 0.1) & (times < max(end, start + 0.6)))
        height = gaze[rows, 1] - np.linspace(gaze[rows[0], 1], gaze[rows[-1], 1], len(rows))
        lost[rows[height > _LIDS * height.max()]] = True
    return np.where(lost[:, None], np.nan, gaze / LOOK_MICROVOLTS)


def simulated(
    glyphs: Sequence[Glyph], rng: np.random.Generator, blinking: bool = True
) -> tuple[np.ndarray, Simulation]:
    """The gaze of a made-up writer, free of what only electrodes show, and what was done when."""
    writer = Writer.random(rng) if rng.random() < 0.75 else Writer(fixation=rng.uniform(0.25, 0.6), undershoot=0.0)
    writer = replace(writer, gains=(LOOK_MICROVOLTS,) * 4, crosstalk=(0.0, 0.0), bow=0.0, lid_leak=0.0, overshoot=0.0)
    writer = replace(writer, twitch=0.0, rider=0.0, slip=0.0, blink_leak=0.0, blink_roll=0.0, blink_pull=0.0)
    writer = replace(writer, blink_rebound=0.0, corners=rng.uniform(0.85, 1.05), saccade=0.6 * writer.saccade)
    writer = replace(writer, fixation=max(writer.fixation, 0.2), freehand=writer.freehand / 2)
    made = simulate_glyphs(
        glyphs,
        seed=rng,
        rate=RATE,
        writer=writer if blinking else replace(writer, blinks_writing=0.0),
        blinking=blinking,
    )
    gaze = lids_lost(made)
    return gaze - np.nanmedian(gaze[:50], axis=0), made


def through_tracker(
    gaze: np.ndarray,
    rng: np.random.Generator,
    rate: float = 60,
    smoothing: float = 0.0,
    noise: float = 0.02,
    blink_every: float = np.inf,
) -> np.ndarray:
    """Gaze sampled at `rate`, with noise in cells, a lag of `smoothing` seconds, and more blinks, anywhere."""
    from scipy.signal import lfilter

    times, seen = np.arange(len(gaze)) / RATE, np.isfinite(gaze).all(axis=1)
    held = gaze[np.maximum.accumulate(np.where(seen, np.arange(len(gaze)), seen.argmax()))]
    keep = np.exp(-1 / (smoothing * RATE)) if smoothing else 0.0
    smooth = lfilter([1 - keep], [1, -keep], held - held[0], axis=0) + held[0]
    for start in rng.uniform(0, times[-1], rng.poisson(times[-1] / blink_every)):
        seen &= (times < start) | (times > start + rng.uniform(0.1, 0.3))
    taken = np.arange(-rng.uniform(0, 1 / rate), times[-1] + 1 / rate, 1 / rate)
    sampled = at_times(np.column_stack([times, np.where(seen[:, None], smooth, np.nan)]), taken, np.inf)
    return at_times(np.column_stack([taken, sampled + rng.normal(0, noise, sampled.shape)]), times, np.inf)


def through_any_tracker(gaze: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The same with settings drawn at random, from a laboratory's to a webcam's."""
    rate = log_uniform(rng, 10, 25) if rng.random() < 0.2 else log_uniform(rng, 25, 100)
    smoothing = log_uniform(rng, 0.02, 0.15) * (rng.random() < 0.35)
    return through_tracker(gaze, rng, rate, smoothing, log_uniform(rng, 0.005, 0.12), log_uniform(rng, 4, 100))
