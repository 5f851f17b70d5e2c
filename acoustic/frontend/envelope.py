"""The level of the signal against the highest and lowest fixations of the last seconds.

Where the baseline is steady, that says in which row and column the gaze is, however many saccades led there.
No drift is taken out, because any estimate of it would add drift of its own to a steady baseline.
"""

import math

import numpy as np
from numba import njit

_THIRD = 3  # samples; a fixation has three such means that agree...
_STILL = 0.15  # ...within this share of the size of a look. The peak of a blink does not
_BLOCK, _BLOCKS = 50, 8  # the extremes of each second are remembered for eight
_KEEP = math.exp(-1 / (30 * 50))  # the centre is taken to be the mean level of the last half minute
LEVEL, CENTRED, HIGH, LOW, COLUMNS = 0, 2, 4, 6, 8  # of a row; each has both axes
FEATURES = 8


class Envelope:
    """One stream, at 50 Hz."""

    def __init__(self) -> None:
        self._extremes = np.zeros((2, 2, _BLOCKS))  # by axis: the highest level of each block, and minus the lowest
        self._recent, self._row = np.zeros((2, 3 * _THIRD)), np.zeros(COLUMNS)
        self._seen = 0

    def rewind(self) -> None:
        """Start again at the centre, and keep the extremes."""
        self._recent[:] = self._row[:HIGH] = 0

    def feed(self, steps: np.ndarray, sizes: np.ndarray, out: np.ndarray) -> None:
        """From (n, 2) steps, and the size of a look on each axis, to (n, COLUMNS) rows."""
        _follow(steps, sizes, self._seen, self._extremes, self._recent, self._row, out)
        self._seen += len(steps)


@njit(cache=True)
def _follow(
    steps: np.ndarray,
    sizes: np.ndarray,
    seen: int,
    extremes: np.ndarray,
    recent: np.ndarray,
    row: np.ndarray,
    out: np.ndarray,
) -> None:
    for i in range(len(steps)):
        now, is_still = seen + i, True
        block = now // _BLOCK % _BLOCKS
        for axis in range(2):
            row[LEVEL + axis] += steps[i, axis]
            row[CENTRED + axis] = _KEEP * row[CENTRED + axis] + steps[i, axis]
            recent[axis, now % (3 * _THIRD)] = row[LEVEL + axis]
            a, b, c = _mean(recent[axis], now + 1), _mean(recent[axis], now + 4), _mean(recent[axis], now + 7)
            is_still &= max(a, b, c) - min(a, b, c) < _STILL * sizes[i, axis]
            if now % _BLOCK == 0:
                extremes[axis, :, block] = -np.inf
        for axis in range(2 * is_still):
            level = _mean(recent[axis], now + 4)
            extremes[axis, 0, block] = max(extremes[axis, 0, block], level)
            extremes[axis, 1, block] = max(extremes[axis, 1, block], -level)
            row[HIGH + axis], row[LOW + axis] = extremes[axis, 0].max(), -extremes[axis, 1].max()
        for column in range(COLUMNS):
            out[i, column] = row[column]


@njit(cache=True, inline="always")
def _mean(ring: np.ndarray, first: int) -> float:
    return (ring[first % len(ring)] + ring[(first + 1) % len(ring)] + ring[(first + 2) % len(ring)]) / _THIRD


@njit(cache=True, inline="always")
def _bounded(cells: float) -> float:
    """Nearly linear over the grid, so that a network can take differences."""
    return cells / math.sqrt(1 + cells * cells / 16)


@njit(cache=True, inline="always")
def unbounded(feature: float) -> float:
    """The cells that one of the first four features stands for."""
    return feature / math.sqrt(max(1 - feature * feature / 16, 0.01))


@njit(cache=True)
def describe(rows: np.ndarray, sizes: np.ndarray, lead: int, out: np.ndarray) -> None:
    """(n, FEATURES) of the first n rows, each against what is known `lead` rows later."""
    for i in range(len(out)):
        for axis in range(2):
            high, low, size = rows[i + lead, HIGH + axis], rows[i + lead, LOW + axis], sizes[i + lead, axis]
            cell, level = max(high - low, size) / 2, rows[i, LEVEL + axis]
            centre = rows[i + lead, LEVEL + axis] - rows[i + lead, CENTRED + axis]
            out[i, axis] = _bounded((level - centre) / max(high - centre, centre - low, size / 2))
            out[i, 2 + axis] = _bounded((level - (high + low) / 2) / cell)
            out[i, 4 + axis] = (high - low) / cell - 1
            out[i, 6 + axis] = min(math.log(2 * cell / size), 3.0)
