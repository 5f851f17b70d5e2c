"""Sharper scores, from how far the signal jumps in each saccade, against the gains that earlier saccades showed.

The network must serve every writer and amplifier, so it hedges between a look over one cell and over two. This learns
the gains as the stream goes on, from the saccades that the network took for writing. It only tells saccades from each
other, never from wandering, and it fades where jumps scatter, as those of freehand strokes do. It adds no delay.

`hmm.geometry` does the same for whole takes. It can look back at first looks and takes its labels from the best
path; this has only the past and each frame's scores, so it starts from a prior and keeps its labels soft.
"""

import math
from typing import Any

import numpy as np
from numba import njit

from ..grammars.motions import PLACES, Motion
from .frontend.resampler import Resampler
from .hmm.loop import IS_SACCADE
from .hmm.topology import saccade_topology
from .model import Model

_RATE = 50.0  # two samples a frame
_BEFORE, _AFTER, _LEVEL = -9, 9, 5  # samples: from a saccade's fastest moment to each level's start, and its length
_REACH = _AFTER + _LEVEL  # within what the network has seen when it scores that moment
_UNSTEADY = 0.35  # of the jump, by which the two levels may move
_APART = 5  # frames between saccades, and so the stay on each side by which one is labelled
_REMEMBERED = 48  # saccades
ROUNDS = 3  # of labelling them and fitting
FREEDOM = 4.0  # of Student's t, since a blink or a stray look can spoil a jump
_USUAL_SPREAD, _LEAST_SPREAD, _TRUST = 0.3, 0.18, 4.0  # in cells; and the saccades that the first is worth
_RIDGE = np.array([[0.01, 4.0, 6.0], [4.0, 0.01, 6.0]])  # saccades that vouch for no crosstalk and no bias
_SHIFTS = np.array([(x, y, 1.0) for y in range(-2, 3) for x in range(-2, 3)])

_TOPOLOGY = saccade_topology()
_PDFS, _WANDER = _TOPOLOGY.pdfs, _TOPOLOGY.wander_pdf
# For each pair of places: the pdfs before, during and after the look from one to the other, and its row of _SHIFTS.
_PAIRS = [(origin, place) for origin in PLACES for place in PLACES]
_LOOKS = np.array([_TOPOLOGY.tying[(a, a, b), (a, b, b), Motion.SIL, 0] for a, b in _PAIRS])
_SHIFT_OF = np.array([_SHIFTS.tolist().index([*np.subtract(b.position, a.position), 1]) for a, b in _PAIRS])
_kernel: Any = njit(cache=True, error_model="numpy")


def suits(model: Model) -> bool:
    """Whether it has a score for each saccade, as the default network does."""
    same_frames = model.electrodes and model.features.frame_seconds == 2 / _RATE
    return same_frames and np.array_equal(model.topology.tying, _TOPOLOGY.tying)


class Jumps:
    """The state of one stream."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._recent = np.zeros((2 * _APART + 2, _PDFS), dtype=np.float32)  # scores, in a ring
        self._clock = np.zeros(3, dtype=np.int64)  # the next frame, that of the last saccade, and how many are known
        self._jumps, self._labels = np.zeros((_REMEMBERED + 1, 2)), np.zeros((_REMEMBERED, len(_SHIFTS)))
        self._expected = np.zeros((4, len(_SHIFTS)))  # of each shift's jump: two means, and one over each deviation
        self.rewind()

    def rewind(self) -> None:
        """Start again at frame 0, with the gains that are known."""
        self._resampler = Resampler(self._rate, _RATE, 20.0)
        self._levels, self._dropped, self._clock[:2] = np.empty((0, 2)), 0, (0, -2 * _APART)

    def feed(self, samples: np.ndarray) -> None:
        """Take (n, 2) samples, before their scores."""
        spent = min(len(self._levels), max(0, 2 * self._clock[0] - _REACH - self._dropped))
        self._levels = np.concatenate([self._levels[spent:], self._resampler.feed(samples)])
        self._dropped += int(spent)

    def sharpen(self, scores: np.ndarray, weight: float) -> None:
        """Change the next (frames, pdfs) scores in place. `weight` is that of the jumps against them."""
        memory = self._recent, self._clock, self._jumps, self._labels, self._expected
        _sharpen(scores, self._levels, self._dropped, weight, *memory)


@_kernel
def _distance(levels: np.ndarray, first: int, second: int) -> float:
    return math.hypot(levels[second, 0] - levels[first, 0], levels[second, 1] - levels[first, 1])


@_kernel
def _measure(levels: np.ndarray, at: int, jump: np.ndarray) -> bool:
    """Whether the eye is fastest at this sample, between two steady levels. If so, `jump` is their difference."""
    if at < _REACH or at + _REACH > len(levels):
        return False
    speed = _distance(levels, at - 2, at + 2)
    for other in range(at - 6, at + 7, 2):
        if not speed >= _distance(levels, other - 2, other + 2):  # or a sample is missing
            return False
    before, after, right, up = at + _BEFORE, at + _AFTER, 0.0, 0.0
    for step in range(_LEVEL):
        right += (levels[after + step, 0] - levels[before + step, 0]) / _LEVEL
        up += (levels[after + step, 1] - levels[before + step, 1]) / _LEVEL
    moving = _distance(levels, before, before + _LEVEL - 1) + _distance(levels, after, after + _LEVEL - 1)
    if not moving < _UNSTEADY * math.hypot(right, up):
        return False
    jump[0], jump[1] = right, up
    return True


@_kernel
def _label(recent: np.ndarray, frame: int, label: np.ndarray) -> bool:
    """The network's chance of each shift for the saccade at a frame. Returns whether it is one, and is writing."""
    sums = np.zeros((3, _PDFS))  # before, during and after
    for offset in range(-_APART, _APART + 1):
        for pdf in range(_PDFS):
            sums[(offset > -2) + (offset > 1), pdf] += recent[(frame + offset) % len(recent), pdf]
    totals, best, other = np.empty(len(_LOOKS)), -np.inf, sums[0, _WANDER] + sums[1, _WANDER] + sums[2, _WANDER]
    for look in range(len(_LOOKS)):
        total = totals[look] = sums[0, _LOOKS[look, 0]] + sums[1, _LOOKS[look, 1]] + sums[2, _LOOKS[look, 2]]
        best, other = (max(best, total), other) if IS_SACCADE[_LOOKS[look, 1]] else (best, max(other, total))
    if not best > other:
        return False
    for shift in range(len(label)):
        label[shift] = 0.0
    for look in range(len(_LOOKS)):
        label[_SHIFT_OF[look]] += math.exp(totals[look] - best)
    return True


@_kernel
def _fits_of(right: float, up: float, expected: np.ndarray, fits: np.ndarray) -> None:
    """For each shift, the likelihood of a jump and its weight in a robust fit."""
    for shift in range(fits.shape[1]):
        across, along = (
            (right - expected[0, shift]) * expected[2, shift],
            (up - expected[1, shift]) * expected[3, shift],
        )
        nearness = 1 / (1 + (across * across + along * along) / FREEDOM)
        fits[0, shift], fits[1, shift] = nearness**3 * expected[2, shift] * expected[3, shift], 1.5 * nearness


@_kernel
def _invert(matrix: np.ndarray) -> np.ndarray:
    """Of three by three, by cofactors."""
    out = np.empty((3, 3))
    for i in range(3):
        for j in range(3):
            a, b, c, d = (j + 1) % 3, (j + 2) % 3, (i + 1) % 3, (i + 2) % 3
            out[i, j] = matrix[a, c] * matrix[b, d] - matrix[a, d] * matrix[b, c]
    determinant = matrix[0, 0] * out[0, 0] + matrix[0, 1] * out[1, 0] + matrix[0, 2] * out[2, 0]
    for i in range(3):
        for j in range(3):
            out[i, j] /= determinant
    return out


@_kernel
def _regress(moments: np.ndarray, count: int, expected: np.ndarray) -> None:
    """Bayesian regression of each axis on the shift. `moments` is the sum of squares of (x, y, 1, right, up)."""
    size = math.sqrt((moments[3, 3] + moments[4, 4]) / (moments[0, 0] + moments[1, 1]))
    for axis in range(2):
        precision, gains, residue = np.empty((3, 3)), np.zeros(3), moments[3 + axis, 3 + axis]
        for i in range(3):
            for j in range(3):
                precision[i, j] = moments[i, j] + (i == j) * _RIDGE[axis, i]
        doubt = _invert(precision)
        for i in range(3):
            for j in range(3):
                gains[i] += doubt[i, j] * moments[j, 3 + axis]
            residue -= gains[i] * moments[i, 3 + axis]
        cell = max(abs(gains[axis]), 0.2 * size)
        variance = (residue + _TRUST * (_USUAL_SPREAD * cell) ** 2) / (max(count - 1, 0) + _TRUST)
        variance = max(variance, (_LEAST_SPREAD * cell) ** 2)
        for shift in range(len(_SHIFTS)):
            mean, unknown = 0.0, 1.0
            for i in range(3):
                mean += gains[i] * _SHIFTS[shift, i]
                for j in range(3):
                    unknown += _SHIFTS[shift, i] * doubt[i, j] * _SHIFTS[shift, j]
            expected[axis, shift], expected[2 + axis, shift] = mean, 1 / math.sqrt(variance * unknown)


@_kernel
def _fit(jumps: np.ndarray, labels: np.ndarray, count: int, expected: np.ndarray) -> None:
    """By expectation and maximisation. It starts from the network's labels each time, so no wrong fit can last."""
    fits, sums = np.ones((2, len(_SHIFTS))), np.empty((3, len(_SHIFTS)))  # of weights, and of jumps by their weights
    for turn in range(ROUNDS):
        moments, sums[:] = np.zeros((5, 5)), 0.0
        for number in range(count):
            right, up, total, weights = jumps[number, 0], jumps[number, 1], 1e-300, 0.0
            if turn:
                _fits_of(right, up, expected, fits)
            for shift in range(len(_SHIFTS)):
                total += labels[number, shift] * fits[0, shift]
            for shift in range(len(_SHIFTS)):
                share = labels[number, shift] * fits[0, shift] / total
                weight = share * fits[1, shift] if share > 1e-3 else 0.0
                weights += weight
                sums[0, shift] += weight
                sums[1, shift] += weight * right
                sums[2, shift] += weight * up
            moments[3, 3] += weights * right * right
            moments[4, 4] += weights * up * up
        for shift in range(len(_SHIFTS)):
            for i in range(3):
                for j in range(5):
                    moments[i, j] += _SHIFTS[shift, i] * (
                        _SHIFTS[shift, j] * sums[0, shift] if j < 3 else sums[j - 2, shift]
                    )
        _regress(moments, count, expected)


@_kernel
def _is_saccade(row: np.ndarray) -> bool:
    """Whether the network finds one about as likely as anything else in this frame."""
    moving = other = -np.inf
    for pdf in range(len(row)):
        moving, other = (max(moving, row[pdf]), other) if IS_SACCADE[pdf] else (moving, max(other, row[pdf]))
    return moving > other - 1.0


@_kernel
def _sharpen(
    scores: np.ndarray,
    levels: np.ndarray,
    dropped: int,
    weight: float,
    recent: np.ndarray,
    clock: np.ndarray,
    jumps: np.ndarray,
    labels: np.ndarray,
    expected: np.ndarray,
) -> None:
    fits, latest = np.empty((2, len(_SHIFTS))), jumps[_REMEMBERED]
    for row in scores:
        frame, slot = clock[0], clock[2] % _REMEMBERED
        clock[0] += 1
        for pdf in range(len(row)):
            recent[frame % len(recent), pdf] = row[pdf]
        if frame == clock[1] + _APART and _label(recent, clock[1], labels[slot]):
            jumps[slot, 0], jumps[slot, 1], clock[2] = latest[0], latest[1], clock[2] + 1
            _fit(jumps, labels, min(clock[2], _REMEMBERED), expected)
        if frame <= clock[1] + _APART or not _measure(levels, 2 * frame + 1 - dropped, latest) or not _is_saccade(row):
            continue
        clock[1], best = frame, 0.0
        if clock[2] > 1:
            _fits_of(latest[0], latest[1], expected, fits)
            best = fits[0].max() + 1e-300
        for look in range(len(_LOOKS) if 0 < best < np.inf else 0):
            row[_LOOKS[look, 1]] += weight * math.log((fits[0, _SHIFT_OF[look]] + 1e-300) / best)
