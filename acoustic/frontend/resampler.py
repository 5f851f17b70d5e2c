"""Low-pass filtering and resampling in one causal step, from any rate."""

import math
from functools import lru_cache

import numpy as np
from numba import njit

# Half the filter's length. A Blackman window this wide is 74 dB down from 43 Hz, so no mains hum gets through.
REACH_SECONDS = 0.06
# Missing samples are bridged for this long; beyond it the eye may have made a whole motion unseen.
BRIDGE_SECONDS = 0.12
_TABLE_SIZE = 4096


@lru_cache(maxsize=8)
def _half_filter(cutoff_hz: float) -> np.ndarray:
    distance = np.linspace(0, 1, _TABLE_SIZE + 1)
    window = 0.42 + 0.5 * np.cos(np.pi * distance) + 0.08 * np.cos(2 * np.pi * distance)
    return np.sinc(2 * cutoff_hz * REACH_SECONDS * distance) * window


class Resampler:
    """Turns (n, 2) samples at `rate` into samples at `target_rate`, NaN where the input had a gap.

    Output sample k stands for the time k / target_rate, and is ready `REACH_SECONDS` after it.
    """

    def __init__(self, rate: float, target_rate: float, cutoff_hz: float) -> None:
        self._step = rate / target_rate
        self._reach = REACH_SECONDS * rate
        self._bridge = math.ceil(BRIDGE_SECONDS * rate)
        self._table = _half_filter(cutoff_hz)
        self._kept = np.empty((0, 3))  # two channels and a gap flag, from input sample `_dropped` on
        self._dropped = 0
        self._made = 0
        self._last = np.array([0.0, 0.0, self._bridge])  # the last good sample, and how many were missing since

    def feed(self, samples: np.ndarray) -> np.ndarray:
        """The output samples that `samples` complete."""
        held = np.empty((len(self._kept) + len(samples), 3))
        held[: len(self._kept)] = self._kept
        _bridge_gaps(samples, self._last, self._bridge, held[len(self._kept) :])
        out = np.empty((int(len(held) / self._step) + 2, 2))
        count = _filter(held, self._dropped, self._made, self._step, self._reach, self._table, out)
        self._made += count
        spent = min(len(held), max(0, int(self._made * self._step - self._reach) - 1 - self._dropped))
        self._kept, self._dropped = held[spent:].copy(), self._dropped + spent
        return out[:count]


@njit(cache=True)
def _bridge_gaps(samples: np.ndarray, last: np.ndarray, bridge: int, out: np.ndarray) -> None:
    for i in range(len(samples)):
        if abs(samples[i, 0]) < 1e30 and abs(samples[i, 1]) < 1e30:  # false for NaN too
            last[0], last[1], last[2] = samples[i, 0], samples[i, 1], 0.0
        else:
            last[2] += 1
        out[i, 0], out[i, 1], out[i, 2] = last[0], last[1], last[2] > bridge


@njit(cache=True)
def _filter(
    held: np.ndarray, dropped: int, made: int, step: float, reach: float, table: np.ndarray, out: np.ndarray
) -> int:
    for count in range(len(out)):
        # The first outputs wait for a whole window, since half a window would let hum through as a false step.
        centre = max((made + count) * step, reach)
        first, last = math.ceil(centre - reach), math.floor(centre + reach)
        if last - dropped >= len(held):
            return count
        origin = held[first - dropped]  # summing differences keeps a constant input exactly constant
        horizontal = vertical = total = gap = 0.0
        for i in range(first, last + 1):
            weight = table[int(abs(i - centre) / reach * _TABLE_SIZE + 0.5)]
            horizontal += weight * (held[i - dropped, 0] - origin[0])
            vertical += weight * (held[i - dropped, 1] - origin[1])
            gap += held[i - dropped, 2]
            total += weight
        out[count, 0] = np.nan if gap else origin[0] + horizontal / total
        out[count, 1] = np.nan if gap else origin[1] + vertical / total
    return len(out)
