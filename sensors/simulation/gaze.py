"""How a simulated person makes strokes, rests and wanders."""

from collections.abc import Sequence

import numpy as np

from ...grammars.motions import Motion
from .activities import MOVING
from .timeline import TimedMotion, Timeline
from .writer import Writer


class Gaze(Timeline):
    """The timeline of one writer, in motions."""

    def __init__(self, writer: Writer, rng: np.random.Generator) -> None:
        super().__init__(writer, rng)
        self._habits: dict[tuple[Motion, ...], list[complex]] = {}

    def stroke(self, path: Sequence[Motion]) -> None:
        """Look to each place in turn, or blink."""
        size = self.spread(self.writer.size_spread)
        if tuple(path) not in self._habits:
            self._habits[tuple(path)] = self._habit(path)
        offsets = self._habits[tuple(path)]
        sweeping = _is_round(path) and self.rng.random() < self.writer.sweep
        for index, motion in enumerate(path):
            if motion is Motion.BLINK:
                self.blink(deliberate=True)
            elif sweeping and index:
                self._sweep(motion, size, offsets[index])
            elif motion is not self.place:
                halfway = self.place.halfway_to(motion)
                if index and halfway is not None and self.rng.random() < self.writer.halts:
                    offset = (offsets[index - 1] + offsets[index]) / 2 + self.scatter(0.12)
                    self.look(halfway, size, offset, haste=self.rng.uniform(0.3, 1.0))
                self.look(motion, size, offsets[index])
        if sweeping:
            self.now += self._fixation()

    def look(self, place: Motion, size: float = 1.0, offset: complex = 0, haste: float = 1.0) -> None:
        """One motion, which may take several saccades, and the stay after it, shortened by the factor `haste`."""
        writer, rng, start = self.writer, self.rng, self.now
        target = self._aim(place, size) + offset
        # A long halt on a place is a motion of its own, which `stroke` makes; these are on the way to one.
        brief = self.place.halfway_to(place) is not None
        if abs(target - self.position) > 1.2 and rng.random() < writer.halts * (0.45 if brief else 0.7):
            stops = [rng.uniform(0.25, 0.75)] if rng.random() < 0.7 else [0.33, 0.5]
            for share in stops:
                self.saccade(self.position + share * (target - self.position) + self.scatter(0.08))
                self.now += self._fixation() * rng.uniform(0.1, 0.5 if brief else 0.9) / len(stops)
        elif rng.random() < writer.undershoot:
            self.saccade(self.position + rng.uniform(0.7, 1.1) * (target - self.position) + self.scatter(0.08))
            self.now += rng.uniform(0.04, 0.2)
        self.saccade(target)
        self.arrive(place, start)
        stay = max(0.04, self._fixation() * haste * (1 if place is Motion.C else writer.touch))
        if writer.sag:
            self.shift(self.position * (1 - writer.sag * rng.uniform(0.3, 1) * min(1, stay / 0.3)), stay)
        if writer.blinks_writing and rng.random() < writer.blinks_writing / 60 * (stay + 0.1):
            self.now += stay * rng.uniform(0.15, 0.9)
            self.blink()
        else:
            self.now += stay

    def rest(self, seconds: float, blinking: bool = True) -> None:
        """Stay on the current place, with the small shifts and the blinks of a resting eye."""
        end, anchor = self.now + seconds, self.position
        blinks = self.writer.blinks / 60 * blinking
        while self.now + (wait := self.rng.exponential(1 / (blinks + 0.4))) < end - 0.3:
            self.now += wait
            if self.rng.random() * (blinks + 0.4) < blinks:
                self.blink()
            else:
                self.saccade(anchor + self.scatter(0.45 * self.writer.aim))
        self.now = max(self.now, end)

    def glance(self) -> None:
        """Read a word or three at the centre, and go on writing."""
        if self.place is not Motion.C:
            self.look(Motion.C, haste=self.rng.uniform(0.5, 1))
        anchor = self.position
        for _ in range(self.rng.choice([1, 1, 2, 3])):
            self.saccade(anchor + self.rng.uniform(-0.25, 0.25))
            self.now += self.rng.uniform(0.12, 0.45)

    def wander(self, seconds: float, *activities: str, returning: bool = True, back_to: Motion = Motion.C) -> None:
        """Eye movement that is not writing: each activity in turn. It ends on `back_to` if `returning`, else near."""
        start, known = self.now, len(self.motions)
        for activity in activities:
            MOVING[activity](self, self.now + seconds / len(activities))
        if returning or abs(self.position) > 0.6:
            self.saccade(complex(*back_to.position) + self.scatter(0.1))
        del self.motions[known:]
        # To the graph, wandering ends at the centre. Any other place is then a look of one frame.
        self.motions.append(TimedMotion(Motion.WANDER, start, self.now - 0.08 * (back_to is not Motion.C)))
        self.place = Motion.C
        self.arrive(back_to, self.now - 0.04)
        self.now += 0.2 + self._fixation()

    def _aim(self, place: Motion, size: float) -> complex:
        x, y = place.position
        corner = bool(x and y)
        target = (complex(x, y) * (self.writer.corners if corner else 1) + complex(*self.writer.bias[place])) * size
        return target + self.scatter(self.writer.aim * (1 + corner * (0.1 + self.writer.sag)))

    def _habit(self, path: Sequence[Motion]) -> list[complex]:
        """How far from each of its places this writer always draws a stroke.

        People draw a shape, and do not visit cells: they centre it, slant it, stretch it and cut its last line short.
        """
        writer, rng = self.writer, self.rng
        offset = self.scatter(writer.habit)
        if Motion.BLINK in path or not writer.freehand:
            return [offset] * len(path)
        ideal = np.array([complex(*motion.position) for motion in path])
        drawn = ideal + [self.scatter(0.7 * writer.habit) for _ in path] + offset
        if len(path) > 1 and path[-1] is not Motion.C:
            middle = complex(ideal.real.max() + ideal.real.min(), ideal.imag.max() + ideal.imag.min()) / 2
            drawn -= middle * min(1.2, writer.freehand * rng.uniform(0, 2))
            drawn *= np.exp(0.16j * writer.freehand * rng.standard_normal())
            drawn.imag *= self.spread(0.2 * writer.freehand)
            drawn[-1] += (drawn[-2] - drawn[-1]) * min(0.45, abs(0.2 * writer.freehand * rng.standard_normal()))
        return [0j if motion is Motion.C else complex(error) for motion, error in zip(path, drawn - ideal, strict=True)]

    def arrive(self, place: Motion, start: float) -> None:
        """Note that the saccades since `start` were a look to this place, unless the gaze was there already."""
        if place is not self.place:
            self.motions.append(TimedMotion(place, start, self.now))
        self.place = place

    def _sweep(self, place: Motion, size: float, offset: complex) -> None:
        """A quarter of a circle, as a run of small saccades that melt into each other."""
        start, origin, target = self.now, self.position, self._aim(place, size) + offset
        pieces = int(self.rng.integers(2, 5))
        duration = max(0.13, (self._fixation() + self.writer.saccade) * self.rng.uniform(0.45, 1.0))
        bulge, melt = self.rng.uniform(0.1, 0.5), self.rng.uniform(0.6, 1.8)
        for share in np.arange(1, pieces + 1) / pieces:
            point = (origin + share * (target - origin)) * (1 + bulge * np.sin(np.pi * share))
            self.shift(point, melt * duration / pieces)
            self.now += duration / pieces
        self.arrive(place, start)


def _is_round(path: Sequence[Motion]) -> bool:
    """Whether a stroke goes three quarters or more around the centre, from edge to edge."""
    points = [complex(*motion.position) for motion in path if motion.is_place]
    turns = {after / before if before else 0 for before, after in zip(points, points[1:], strict=False)}
    return len(points) == len(path) >= 4 and abs(points[0]) == 1 and turns in ({1j}, {-1j})
