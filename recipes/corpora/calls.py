"""Simulated calls for the carer, by people who are weak, unsteady or have closed eyes, and eyes that do not call."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...acoustic.detectors.call import LOOKS
from ...grammars import Motion
from ...sensors.simulation.amplifier import Amplifier, log_uniform
from ...sensors.simulation.gaze import Gaze
from ...sensors.simulation.simulator import record, simulate_idle
from ...sensors.simulation.writer import Writer

RATE = 125
ACTIVITIES = ("rest", "reading", "scanning", "rem")
IDLE_SECONDS = 60.0
MOVEMENTS = {Motion.N: 1, Motion.S: 1, Motion.W: 0, Motion.E: 0}  # and the channel that shows each


class Call(NamedTuple):
    """One channel, and the second at which the eyes were back from each look."""

    samples: np.ndarray
    returns: list[float]


def simulate_call(writer: Writer, amplifier: Amplifier, rng: np.random.Generator, looks: int = LOOKS[-1]) -> Call:
    """Some ordinary looking about, a rest, and then the call, with natural blinks all the while.

    The looks have a half to all of this person's size. Holds and rests last 0.7 to 2 s and vary by 5 to 20 %.
    """
    movement = list(MOVEMENTS)[rng.integers(len(MOVEMENTS))]
    size, hold = rng.uniform(0.5, 1), log_uniform(rng, 0.7, 2)
    stays = hold, float(np.clip(hold * log_uniform(rng, 0.7, 1.4), 0.7, 2))
    unsteady = rng.uniform(0.05, 0.2)
    gaze = Gaze(replace(writer, fixation=0.3), rng)  # the pace is the call's, not that of their writing
    gaze.wander(3, "scanning")
    gaze.rest(rng.uniform(2, 4))
    returns = []
    for _ in range(looks):
        for place, stay in zip((movement, Motion.C), stays, strict=True):
            start = gaze.now
            gaze.look(place, size * np.exp(rng.normal(0, 0.1)))
            gaze.rest(max(0, start + stay * np.exp(rng.normal(0, unsteady)) - gaze.now))
        returns.append(start)
    gaze.rest(2)
    return Call(record(gaze, RATE, amplifier).samples[:, MOVEMENTS[movement]], returns)


def callers(count: int, rng: np.random.Generator) -> Iterator[tuple[str, str, Call]]:
    """Amplifier, eyes and call of `count` people, in four equal groups."""
    for person in range(count):
        any_amplifier, closed = divmod(person % 4, 2)
        amplifier = Amplifier.random(rng) if any_amplifier else Amplifier()
        call = simulate_call(Writer.random(rng, closed_eyes=bool(closed)), amplifier, rng)
        yield "any" if any_amplifier else "laboratory", "closed" if closed else "open", call


def idlers(count: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """(n, 2) microvolts of `count` people who do not call, each at one of `ACTIVITIES`."""
    for person in range(count):
        activity, writer, amplifier = ACTIVITIES[person % len(ACTIVITIES)], Writer.random(rng), Amplifier.random(rng)
        made = simulate_idle(IDLE_SECONDS, activity, seed=rng, rate=RATE, writer=writer, amplifier=amplifier)
        yield made.recording.samples
