"""How people depart from a path: they hunt for keys, hesitate, check the text and look away."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...grammars.motions import Motion
from .amplifier import log_uniform
from .gaze import Gaze, TimedMotion


def cell_of(position: complex) -> Motion:
    """The place that is nearest."""
    x, y = (round(min(max(axis, -1.0), 1.0)) for axis in (position.real, position.imag))
    return Motion(4 + x - 3 * y)


@dataclass(frozen=True)
class Hunter:
    """Someone who is new to the keys. `eyewrite recipe hunting` measures these traits of real people.

    Attributes:
        stay: Typical seconds on a key, which vary by the factor `spread` as a logarithm.
        aim: Scatter of a fixation around the middle of its key, in cells.
        shifts: Small saccades within a key, on average.
        detours: Looks at the wrong places before a key is found, on average.
        short: Chance of falling short of a key, and going on after a brief stop.
        glimpse: Typical seconds on a wrong place.
    """

    stay: float
    spread: float
    aim: float
    shifts: float
    detours: float
    short: float
    glimpse: float

    @classmethod
    def random(cls, rng: np.random.Generator) -> "Hunter":
        ranges = (0.25, 0.65), (0.4, 0.7), (0.13, 0.26), (0.5, 1.6), (0.05, 1.0), (0.15, 0.65), (0.1, 0.2)
        return cls(*(rng.uniform(*bounds) for bounds in ranges))

    def knowing(self) -> "Hunter":
        """The same person at a key that they have in mind already, as they often have a word's first."""
        return replace(self, stay=0.4 * self.stay, shifts=0.2, detours=0.0, short=0.0)

    def find(self, gaze: Gaze, key: Motion) -> None:
        """Look for a key, and stay on it. The whole search is one motion, so that a network learns what a key is."""
        rng, middle = gaze.rng, complex(*key.position) * gaze.writer.corners + complex(*gaze.writer.bias[key])
        letter, start = middle + gaze.scatter(self.aim), gaze.now
        for _ in range(rng.poisson(self.detours)):
            near = rng.choice([gaze.position, middle, 0j, gaze.scatter(1.0)]) + gaze.scatter(0.55)
            wrong = complex(*np.clip([near.real, near.imag], -1.2, 1.2))
            if cell_of(wrong) is not key:
                start = self._stop(gaze, wrong, start, self.glimpse)
        while abs(letter - gaze.position) > 0.6 and rng.random() < self.short:
            stop = gaze.position + rng.uniform(0.4, 0.9) * (letter - gaze.position) + gaze.scatter(0.15)
            if cell_of(stop) is key:
                break
            start = self._stop(gaze, stop, start, 0.75 * self.glimpse)
        shifts = rng.poisson(self.shifts)
        for number, part in enumerate(rng.dirichlet([3] * (shifts + 1)) * self.stay * gaze.spread(self.spread)):
            gaze.saccade(letter + gaze.scatter(self.aim) * (number < shifts))
            gaze.arrive(key, start)
            gaze.now += max(part, 0.06)

    def _stop(self, gaze: Gaze, point: complex, start: float, seconds: float) -> float:
        """A fixation on the way. Returns when the motion starts: later, if this is still on the last key."""
        is_leaving = gaze.now > start or cell_of(point) is not gaze.place
        gaze.saccade(point)
        gaze.now += seconds * gaze.spread(0.55)
        return start if is_leaving else gaze.now


@dataclass(frozen=True)
class Habits:
    """The chance of each habit: at each look for the first two, and after each glyph for the others."""

    hesitating: float = 0.0
    two_steps: float = 0.0
    recalling: float = 0.0
    glancing: float = 0.0
    reading_back: float = 0.0
    looking_away: float = 0.0

    @classmethod
    def random(cls, rng: np.random.Generator) -> "Habits":
        share = rng.uniform(0.25, 1)  # whoever has one habit tends to have others
        return cls(*(rng.uniform(0, most) * (rng.random() < share) for most in (0.22, 0.85, 0.45, 0.45, 0.45, 0.3)))

    def write(self, gaze: Gaze, strokes: Sequence[Sequence[Motion]], pastime: str | None) -> None:
        """One glyph, and what follows it. `pastime` is what the eyes do if they look away; None is within a word."""
        rng = gaze.rng
        for motion in (motion for stroke in strokes for motion in stroke):
            if motion is Motion.BLINK:
                gaze.blink(deliberate=True)
            elif motion is not gaze.place:
                self._look(gaze, motion)
            if rng.random() < self.hesitating:
                gaze.rest(rng.uniform(0.3, 3.2), blinking=rng.random() < 0.4)
        for _ in range(rng.choice([1, 1, 2]) * (rng.random() < self.glancing)):
            gaze.glance() if rng.random() < 0.2 else _check_text(gaze)
        if pastime and rng.random() < self.reading_back:
            _read_back(gaze)
        if pastime and rng.random() < self.looking_away:
            place = gaze.place if rng.random() < 0.6 else Motion.C
            gaze.wander(rng.uniform(2.5, 9), pastime, back_to=place)
        if rng.random() < self.recalling:
            gaze.rest(log_uniform(rng, 0.5, 4), blinking=rng.random() < 0.3)

    def _look(self, gaze: Gaze, place: Motion) -> None:
        way, start = complex(*place.position) - gaze.position, gaze.now
        if not (abs(way) > 1.2 and gaze.rng.random() < self.two_steps):
            return gaze.look(place)
        gaze.saccade(gaze.position + gaze.rng.uniform(0.45, 0.85) * way + gaze.scatter(0.08))
        gaze.now += gaze.rng.uniform(0.1, 0.34)
        known = len(gaze.motions)
        gaze.look(place)
        gaze.motions[known] = gaze.motions[known]._replace(start=start)
        return None


def _check_text(gaze: Gaze) -> None:
    """A look at a word somewhere along the middle of the grid. It counts as the centre, since it means no key."""
    start = gaze.now
    gaze.saccade(complex(gaze.rng.uniform(-0.75, 0.75), gaze.rng.normal(0, 0.12)))
    gaze.arrive(Motion.C, start)
    gaze.now += gaze.rng.uniform(0.3, 1.1)


def _read_back(gaze: Gaze) -> None:
    """Along a line of text from the left, and back to the centre."""
    rng, start = gaze.rng, gaze.now
    left, height, steps = rng.uniform(0.4, 1.1), rng.normal(0, 0.15), int(rng.integers(2, 7))
    for step in range(steps + 1):
        gaze.saccade(complex(left * (step / steps * rng.uniform(1.7, 2) - 1), height) + gaze.scatter(0.04))
        gaze.now += 0.24 * gaze.spread(0.3)
    gaze.saccade(gaze.scatter(0.1))
    gaze.motions.append(TimedMotion(Motion.WANDER, start, gaze.now))
    gaze.place = Motion.C
    gaze.now += rng.uniform(0.2, 0.6)
