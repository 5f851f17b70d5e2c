"""The sign by which a dreamer says "I am lucid": left, right, left, right, centre. It needs one channel."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ...base.errors import InputError
from . import sign_shape
from .detection import Detection
from .smoothing import DELAY, FRAME_RATE, Smoother, edges
from .weights import Weights, shipped

PACES = (9, 12, 16, 21, 28, 37, 49, 65, 85)  # frames a look: 0.18 to 1.7 s
WAYS = {"left": (1,), "right": (-1,), "either": (1, -1)}
HOP = FRAME_RATE // 2  # frames between decisions
USUAL_SECONDS, USUAL_RANK = 120, 12  # "recent large movements" are the liveliest tenth of two minutes
OVER_CALM = 3.0  # REM sleep is still between its bursts; the slow waves of deep sleep never are, and stay under this
KEPT = (USUAL_SECONDS + 20) * FRAME_RATE
GRAIN = 64  # frames are rounded to 1/64 microvolt, so that sums are exact and do not depend on where a chunk began


@dataclass(frozen=True)
class LucidSettings:
    """What counts as a sign.

    Attributes:
        first: The side of the first look, with right positive. "either" suits unknown wiring, but doubles false signs.
        strictness: Added to the threshold. 2 loses small and uneven signs; -2 offers more for a person to check.
        lively: Microvolts of a large natural swing, as in the REM recording. Raise it for a larger signal.
    """

    first: Literal["left", "right", "either"] = "left"
    strictness: float = 0.0
    lively: float = 240.0


class _Candidate(NamedTuple):
    ready: int  # the frame by which all that it depends on has been seen
    pace: int
    way: int
    times: tuple[int, ...]  # the frames of its five edges


def _reach(pace: int) -> tuple[int, int, int]:
    """For a pace: the width of an edge, and the shortest and the longest look."""
    return round(0.4 * pace), round(0.55 * pace), round(1.6 * pace)


def _context(pace: int) -> tuple[int, int]:
    """The frames needed before and after a candidate's middle edge."""
    width, _, longest = _reach(pace)
    return 2 * (longest + width) + sign_shape.BEFORE, 2 * (longest + width) + sign_shape.AFTER


class LucidSigns:
    """Finds signs in flat memory. The result does not depend on how the samples are cut."""

    def __init__(self, rate: float, settings: LucidSettings | None = None, weights: Weights | None = None) -> None:
        self.settings = settings or LucidSettings()
        self._weights = weights or shipped("lucid")
        if self.settings.first not in WAYS:
            raise InputError(f"a sign cannot begin to the '{self.settings.first}'; use left, right or either")
        if not (self.settings.lively > 0 and math.isfinite(self.settings.strictness)):
            raise InputError("the lucid-sign detector needs a finite strictness, and a lively swing above 0")
        self._smoother = Smoother(rate)
        self._frames = np.zeros(KEPT)
        self._origin = -KEPT  # the number of `_frames[0]`
        self._decided = 0
        self._signs: list[tuple[int, int]] = []  # recent ones, from first to last edge

    def feed(self, samples: np.ndarray) -> list[Detection]:
        """Take (n,) microvolts of horizontal EOG, with NaN for what is missing; return the signs now certain."""
        return [sign for frames in self._smoother.feed(samples) for sign in self._advance(frames, math.inf)]

    def finish(self) -> list[Detection]:
        """A sign in the last seconds of a recording."""
        stillness = np.full(_context(PACES[-1])[1] + HOP, self._frames[-1])
        return self._advance(stillness, self._origin + len(self._frames))

    def _advance(self, frames: np.ndarray, end: float) -> list[Detection]:
        self._frames = np.concatenate([self._frames, np.round(frames * GRAIN) / GRAIN])
        until = (self._origin + len(self._frames)) // HOP * HOP
        if until == self._decided:
            return []
        found = []
        for candidate in sorted(each for pace in PACES for each in self._candidates(pace, until)):
            if (swing := self._swing_of_sign(candidate)) is None:
                continue
            first, last = candidate.times[0], candidate.times[-1]
            if not self._signs or first > self._signs[-1][1]:  # else the same sign, or more looks than four
                emitted = min(end, (candidate.ready // HOP + 1) * HOP) / FRAME_RATE
                start, stop = (max(0.0, frame / FRAME_RATE - DELAY) for frame in (first, last))
                found.append(Detection("lucid-sign", start, stop, emitted, swing))
            else:
                earlier = self._signs.pop()
                first, last = min(first, earlier[0]), max(last, earlier[1])
            self._signs.append((first, last))
        self._decided = until
        self._origin += len(self._frames) - KEPT
        self._frames = self._frames[-KEPT:]
        self._signs = [sign for sign in self._signs if sign[1] > self._origin]
        return found

    def _candidates(self, pace: int, until: int) -> Iterator[_Candidate]:
        """Around every fall that might be the middle edge, the best rise and fall on each side."""
        from scipy.ndimage import minimum_filter1d

        (width, shortest, longest), (before, after) = _reach(pace), _context(pace)
        base = self._decided - after - before
        rising = edges(self._frames[base - self._origin : until - self._origin], width)
        looks = np.arange(shortest, longest + 1)
        for way in WAYS[self.settings.first]:
            wide = way * rising
            falls = (wide <= -sign_shape.SMALLEST_SWING) & (wide == minimum_filter1d(wide, 2 * shortest + 1))
            for middle in before + np.flatnonzero(falls[before:-after]):
                times = [int(middle)]
                for turn in (1, -1):
                    earlier, later = ((turn * wide[at]).argmax() for at in (times[0] - looks, times[-1] + looks))
                    times = [times[0] - int(looks[earlier]), *times, times[-1] + int(looks[later])]
                if sign_shape.is_possible(wide[times] * np.sign(sign_shape.STEPS)):
                    yield _Candidate(base + times[2] + after, pace, way, tuple(base + time for time in times))

    def _swing_of_sign(self, candidate: _Candidate) -> float | None:
        """Microvolts from left to right, or None if the candidate is no sign."""
        (width, _, _), (before, after) = _reach(candidate.pace), _context(candidate.pace)
        base = candidate.times[2] - before
        frames = candidate.way * self._frames[base - self._origin :][: before + after]
        wide, times = edges(frames, width), np.array(candidate.times) - base
        calm, usual = self._background(candidate.times[0])
        if np.abs(wide[times[1:4]]).mean() < OVER_CALM * calm:
            return None
        measured = sign_shape.traits(frames, wide, times, width, usual, self.settings.lively)
        if not self._is_sign(measured, candidate.times[2] / FRAME_RATE):
            return None
        return float(np.ptp(frames[times[0] : times[-1]]))

    def _is_sign(self, measured: sign_shape.Traits, middle: float) -> bool:
        """The verdict on the candidate around second `middle`. The recipe that fits the weights listens in here."""
        return self._weights.evidence(measured) > self.settings.strictness

    def _background(self, now: int) -> tuple[float, float]:
        """The largest edge of a calm and of a lively second before frame `now`.

        Signs do not count, or a run of them would go unheard.
        """
        base = now - USUAL_SECONDS * FRAME_RATE
        sizes = np.abs(edges(self._frames[base - self._origin : now - self._origin], FRAME_RATE // 5))
        for first, last in self._signs:
            sizes[max(0, first - HOP - base) : max(0, last + HOP - base)] = 0
        seconds = np.sort(sizes.reshape(USUAL_SECONDS, FRAME_RATE).max(axis=1))
        return float(seconds[USUAL_SECONDS // 4]), float(seconds[-USUAL_RANK])
