"""A call for the carer by one movement: the same look and back, again and again, held and in an even rhythm.

A single held look will not do, since reading makes one every few seconds. Only the edges of the looks are used, because
they are what every amplifier keeps.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .detection import Detection
from .smoothing import DELAY, FRAME_RATE, Smoother, edges
from .weights import Weights, shipped

LOOKS = (5, 6, 8, 10)  # the more of them, the less tidy they need be
SHORTEST, LONGEST = 0.45, 3.5  # seconds for which a look is held, and between two looks
SMALLEST = 16.0  # microvolts; an edge of under half this is taken for noise
SHARES = (0.25, 0.5)  # of a look: a smaller edge is passed over. Both are tried, for unsteady and for restless eyes
RAGGED = 0.45  # a deviation of log durations beyond which there is no rhythm to weigh
STILL_SECONDS = 2.0
# The amplifier and the blinks are unknown, so several views are tried. Each has the seconds of an AC-coupled
# amplifier's decay, which it undoes, and the frames of a median, which wipes out what is half as long.
VIEWS = ((math.inf, 31), (math.inf, 51), (0.7, 31), (0.22, 31))
FORGETTING = 4.0  # seconds: undoing a decay is integration, which must not run away
EDGE = 10  # frames on each side of an edge that measure its size
DRIFT = 151  # frames over which the median edge is the baseline's slope
LAG = max(blink for _, blink in VIEWS) // 2 + 2 * EDGE  # frames from an edge until it is known
AGAIN_SECONDS = 10.0  # from one call to the next, for someone who goes on looking


class Edge(NamedTuple):
    time: float
    size: float  # signed microvolts


class Traits(NamedTuple):
    """Larger is more like a call. Those from `even` to `clean` count once for each look."""

    looks: float
    even: float  # minus the deviation of the log durations, of the holds and of the rests
    alike: float  # minus the deviation of the log sizes, of the looks and of the returns
    balanced: float  # minus the log ratio of the looks to the returns, unsigned: reading leaps one way only
    clean: float  # minus the other movements in between, against the looks
    still: float  # minus the largest movement just before, against a look
    large: float  # log of a look's size over 100 microvolts, if it is under that


class Run(NamedTuple):
    """Looks that may be a call."""

    end: float
    start: float
    size: float
    traits: Traits


class _Edges:
    """The rises and falls of one channel, without blinks and drift, if its amplifier decays in `coupling` seconds."""

    def __init__(self, coupling: float, blink: int) -> None:
        from scipy.signal import bilinear

        # (s + 1 / coupling) / (s + 1 / FORGETTING), after a high-pass that takes the offset away.
        undo = [1, 1 / coupling, 0], np.poly([-1 / FORGETTING] * 2)
        self._filter = bilinear(*undo, FRAME_RATE) if math.isfinite(coupling) else ([1.0, 0, 0], [1.0, 0, 0])
        self._state, self._blink = np.zeros(2), blink
        self._past = np.zeros((2, DRIFT + 2 * LAG))  # as recorded, and restored
        self._frames = 0

    def feed(self, frames: np.ndarray) -> list[Edge]:
        from scipy.ndimage import maximum_filter1d, median_filter
        from scipy.signal import lfilter

        restored, self._state = lfilter(*self._filter, frames, zi=self._state)
        # Whole numbers add up alike however they are cut.
        recent = np.hstack([self._past, np.round([frames, restored])])
        steps = edges(median_filter(recent[1], self._blink), EDGE)
        steps -= median_filter(steps, DRIFT, origin=DRIFT // 2)
        sizes = np.abs(steps)
        peaks = (sizes >= SMALLEST / 2) & (sizes == maximum_filter1d(sizes, 2 * EDGE + 1)) & (sizes > np.roll(sizes, 1))
        # Undoing a decay that was never there makes stairs of blinks, so the recording itself must have moved too.
        moved = edges(recent[0], EDGE // 2)
        rise, fall = (maximum_filter1d(way * moved, EDGE + 1) for way in (1, -1))
        peaks &= np.where(steps > 0, rise, fall) > 0.2 * sizes
        first = self._past.shape[1] - LAG
        found = [
            Edge((self._frames - LAG + int(at)) / FRAME_RATE, float(steps[first + at]))
            for at in np.flatnonzero(peaks[first:-LAG])
        ]
        self._past, self._frames = recent[:, len(frames) :], self._frames + len(frames)
        return found


def _alternating(history: deque[Edge], share: float) -> list[Edge]:
    """Back from the newest edge, those that go to and fro."""
    chain, total = [history[-1]], abs(history[-1].size)
    for edge in reversed(history):
        if chain[-1].time - edge.time > LONGEST or len(chain) > 2 * LOOKS[-1]:
            break
        if abs(edge.size) < share * total / len(chain):
            continue
        if edge.size * chain[-1].size > 0:  # of several steps the same way, the largest is the look
            if abs(edge.size) > abs(chain[-1].size):
                if len(chain) == 1:
                    break
                total, chain[-1] = total + abs(edge.size) - abs(chain[-1].size), edge
        elif chain[-1].time - edge.time >= SHORTEST:
            chain.append(edge)
            total += abs(edge.size)
    return chain


def _deviation(values: list[float]) -> float:
    """Of the logarithms, about one mean for the odd places and another for the even ones."""
    squares = 0.0
    for part in (values[0::2], values[1::2]):
        logs = [math.log(value) for value in part]
        mean = sum(logs) / len(logs)
        squares += sum((value - mean) ** 2 for value in logs)
    return math.sqrt(squares / (len(values) - 2))


def _measure(chain: tuple[Edge, ...], history: deque[Edge]) -> Run | None:
    uneven = _deviation([later.time - edge.time for edge, later in pairwise(chain)])
    sizes = [abs(edge.size) for edge in chain]
    looks, start, size = len(chain) // 2, chain[0].time, sum(sizes) / len(sizes)
    if uneven > RAGGED or size < SMALLEST:
        return None
    others = sum(edge.size**2 for edge in history if edge.time > start and edge not in chain)
    before = [abs(edge.size) for edge in history if start - STILL_SECONDS <= edge.time < start]
    traits = Traits(
        looks=looks,
        even=-looks * uneven,
        alike=-looks * _deviation(sizes),
        balanced=-looks * abs(math.log(sum(sizes[0::2]) / sum(sizes[1::2]))),
        clean=-looks * math.sqrt(others / len(sizes)) / size,
        still=-min(1.0, max(before, default=0) / size),
        large=min(0.0, math.log(size / 100)),
    )
    return Run(chain[-1].time, start, size, traits)


def _runs_ending(history: deque[Edge]) -> Iterator[Run]:
    """The runs whose last return is the newest edge."""
    chains = [_alternating(history, share) for share in SHARES]
    cut = {tuple(chain[2 * looks - 1 :: -1]) for chain in chains for looks in LOOKS if len(chain) >= 2 * looks}
    return filter(None, (_measure(chain, history) for chain in cut))


class Runs:
    """Every run of looks in one channel, tidy or not."""

    def __init__(self, rate: float) -> None:
        self._smoother = Smoother(rate)
        self._views = [(_Edges(*view), deque[Edge]()) for view in VIEWS]

    def feed(self, samples: np.ndarray) -> list[Run]:
        found: list[Run] = []
        for frames in self._smoother.feed(samples):
            for finder, history in self._views:
                for edge in finder.feed(frames):
                    history.append(edge)
                    while history[0].time < edge.time - 2 * LOOKS[-1] * LONGEST - STILL_SECONDS:
                        history.popleft()
                    found += _runs_ending(history)
        return found


class Calls:
    """Finds calls in any one of some channels, as they happen. The result does not depend on how samples are cut."""

    def __init__(self, rate: float, channels: int = 1, weights: Weights | None = None) -> None:
        self._channels = [Runs(rate) for _ in range(channels)]
        self._weights = weights or shipped("call")
        self._called = -math.inf

    def feed(self, samples: np.ndarray) -> list[Detection]:
        """Take (n, channels) microvolts, with NaN for what is missing, and return the calls that they complete."""
        columns = np.reshape(samples, (len(samples), len(self._channels))).T
        return self.hear(run for runs, column in zip(self._channels, columns, strict=True) for run in runs.feed(column))

    def hear(self, runs: Iterable[Run]) -> list[Detection]:
        """The calls among runs that have been found already."""
        found = []
        for run in sorted(runs):
            if run.end >= self._called + AGAIN_SECONDS and self._weights.evidence(run.traits) > 0:
                self._called = run.end
                emitted = run.end + LAG / FRAME_RATE
                found.append(Detection("call", max(0.0, run.start - DELAY), run.end - DELAY, emitted, run.size))
        return found
