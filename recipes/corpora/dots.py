"""People who follow a jumping dot (Barbara, Camilleri and Camilleri), and any text spliced from their real saccades.

A file has the columns time, heog, veog, target_h and target_v (degrees), and cue: 1 and 2 for a look, 3 for a blink.
"""

from collections.abc import Sequence
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from ...base.errors import InputError
from ...grammars import Glyph, Motion
from ...sensors.recording import Recording
from ...sensors.simulation.gaze import TimedMotion
from ...sensors.simulation.simulator import Simulation

CELL = np.array([17.0, 10.5])  # degrees from the centre to an edge
_LEAD = 0.12  # seconds of a piece before its saccade is fastest
_PIECE = 0.5
_NEAREST = 3
_START_WEIGHT = 0.3  # where a saccade starts matters less to its signal than how far it goes


class DotFollower:
    """One person's recording, cut into saccades, blinks and stillness."""

    def __init__(self, path: Path) -> None:
        from scipy.ndimage import gaussian_filter1d

        try:
            table = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(6))
        except ValueError as error:
            raise InputError(f"{path}: lacks the columns time,heog,veog,target_h,target_v,cue; give dots") from error
        self.name, self.rate = path.name.partition(".")[0], round((len(table) - 1) / (table[-1, 0] - table[0, 0]))
        self.samples, self.targets, self.cues = table[:, 1:3], table[:, 3:5] / CELL, table[:, 5]
        speed = gaussian_filter1d(self.samples, 0.02 * self.rate, axis=0, order=1)
        edges = np.flatnonzero(np.diff(self.cues)) + 1
        looks, self._blinks, stills = [], [], []
        for start, end in zip(edges[:-2], edges[1:], strict=False):
            if self.cues[start] == 3:
                self._blinks.append(start + int(speed[start : end - self.rate // 2, 1].argmax()))
                stills.append(end)
            else:
                origin, shift = self.targets[start - 1], self.targets[start] - self.targets[start - 1]
                looks.append([start + (speed[start : start + self.rate // 2] @ shift).argmax(), *origin, *shift])
        self._looks = np.array(looks)
        spread = [np.ptp(self._piece(end, -0.5, 0.5), axis=0).max() for end in stills]
        self._stills = [stills[index] for index in np.argsort(spread)[: len(stills) // 3]]

    def _piece(self, at: int, offset: float, seconds: float) -> np.ndarray:
        first = int(at + offset * self.rate)
        return self.samples[first + 1 : first + 1 + round(seconds * self.rate)] - self.samples[first]

    def _stillness(self, seconds: float, rng: np.random.Generator) -> list[np.ndarray]:
        parts = [self._piece(rng.choice(self._stills), -0.5, min(0.5, left)) for left in np.arange(seconds, 0.01, -0.5)]
        return [part - np.linspace(0, 1, len(part))[:, None] * part[-1] for part in parts]

    def stillness(self, seconds: float, rng: np.random.Generator) -> np.ndarray:
        """The (n, 2) noise of an eye that does not move."""
        return joined([np.zeros((1, 2)), *self._stillness(seconds, rng)])

    def blink(self, rng: np.random.Generator, seconds: float = 0.7) -> np.ndarray:
        """The (n, 2) change of level over a recorded blink."""
        return self._piece(rng.choice(self._blinks), -_LEAD, seconds)

    @cached_property
    def gains(self) -> np.ndarray:
        """The (2, 2) matrix that takes a row of cells to microvolts, by least squares on all saccades."""
        jumps = [self._piece(at, -_LEAD, _PIECE)[-1] for at in self._looks[:, 0]]
        return np.linalg.lstsq(self._looks[:, 3:], jumps, rcond=None)[0]

    def saccade(self, origin: Motion, place: Motion, rng: np.random.Generator, seconds: float = _PIECE) -> np.ndarray:
        """The (n, 2) change of level over one of the recorded saccades that are nearest to this one."""
        return self.shift(np.array(origin.position), np.array(place.position), rng, seconds)

    def shift(self, start: np.ndarray, end: np.ndarray, rng: np.random.Generator, seconds: float) -> np.ndarray:
        """The same between any two points, in cells."""
        shift = end - start
        far = np.hypot(*(self._looks[:, 3:] - shift).T) + _START_WEIGHT * np.hypot(*(self._looks[:, 1:3] - start).T)
        return self._piece(self._looks[rng.choice(np.argsort(far)[:_NEAREST]), 0], -_LEAD, seconds)

    def write(
        self,
        glyphs: Sequence[Glyph],
        rng: np.random.Generator,
        look_seconds: float = _PIECE,
        blink_every: float = np.inf,
        rest: float = 2.0,
        halt: float = 0.0,
    ) -> Simulation:
        """The glyphs straight on from the centre, joined level to level, with `rest` seconds before and after.

        The writer halts for `halt` seconds after each blink of `blink_every`.
        """
        parts, place, spans, blinked = self._stillness(rest, rng), Motion.C, [], 0.0
        motions: list[TimedMotion] = []

        def now() -> float:
            return sum(map(len, parts)) / self.rate

        for glyph in glyphs:
            first = len(motions)
            for motion in glyph.path:
                if motion is place:
                    continue
                motions.append(TimedMotion(motion, now() + _LEAD - 0.05, now() + _LEAD + 0.05))
                seconds = look_seconds * rng.uniform(0.85, 1.15)
                if motion is Motion.BLINK:
                    parts.append(self.blink(rng))
                else:
                    parts.append(self.saccade(place, motion, rng, min(seconds, 0.6)))
                if now() - blinked > blink_every:
                    parts.append(self._piece(rng.choice(self._blinks), -0.2, 1.0))
                    blinked, seconds = now(), seconds - 1.0 + halt
                parts += self._stillness(seconds - 0.6, rng)
                place = motion.leaves_gaze_at(place)
            spans.append((motions[min(first, len(motions) - 1)].start, motions[-1].end))
        return Simulation(Recording(joined([*parts, *self._stillness(rest, rng)]), self.rate), motions, spans)


def joined(changes: Sequence[np.ndarray]) -> np.ndarray:
    """(n, 2) changes of level, each going on from where the last one stopped."""
    levels = np.cumsum([np.zeros(2), *(change[-1] for change in changes)], axis=0)
    return np.concatenate([change + level for change, level in zip(changes, levels, strict=False)])


@cache
def dot_followers(folder: Path) -> list[DotFollower]:
    """Everyone in a folder."""
    if not (paths := sorted(folder.glob("*.csv*"))):
        raise InputError(f"{folder}: holds no CSV recordings; give the folder of people who follow a dot")
    return [DotFollower(path) for path in paths]
