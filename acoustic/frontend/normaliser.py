"""Causal, label-free estimates of drift, noise and the size of a look, so that no amplifier needs settings.

Every estimate is a running quantile and so scales with the signal: the result is the same in volts or in counts.
Windows are counted in samples at the front end's 50 Hz.
"""

import math

import numpy as np
from numba import njit

_WINDOW = 150  # the eye stands still for most of any three seconds, so the median speed is the drift
_LOOK = 6  # a saccade is over in about this many samples
_BLOCK = 25  # the largest look of each half second is remembered...
_BLOCKS = 120  # ...for a minute
_OUTLIERS = 0.15  # the share of those that may be artefacts
_ACTIVE = 12.0  # a look counts when it is this many times the noise
_PEAK_DECAY = math.exp(-1 / 100)  # a look far above the usual size rules for some two seconds
_MAX_CONTRAST = 500.0
_BLINK = 24  # a blink is over in this many samples
_STEADY_BLOCKS = 30  # fifteen seconds, so that writing is not long measured against a turn of the head
_STEADY_FLOOR = 1 / 12  # of the scale; a blink is up to eight looks high
_AXIS_FLOOR = 1 / 6  # of the steady scale, so that an axis that stands still is not magnified without end
_QUIET, _PATIENCE = 0.15, 8  # a block with no look of this share of the usual size counts for an eighth of its time
_LEVELS = 7  # samples seen, the usual look, the recent peak, the position on each axis, the block, and quiet ones


class Normaliser:
    """Takes the drift out of sample-to-sample steps, and tracks the scale by which to divide them.

    With `holding`, a rest does not make it forget the size of a look for several minutes.
    """

    def __init__(self, holding: bool = False) -> None:
        self._patience = _PATIENCE if holding else 1
        self._windows = np.full((3, 3, _WINDOW), np.inf)  # horizontal, vertical and roughness; see `_median`
        self._recent = np.zeros((_LOOK, 2))
        self._blocks = np.zeros(_BLOCKS)
        self._levels = np.zeros(_LEVELS)

    def feed(self, steps: np.ndarray) -> np.ndarray:
        """From (n, 2) steps to (n, 4): the two steps less their drift, the scale, and the noise."""
        out = np.empty((len(steps), 4))
        _normalise(steps, self._windows, self._recent, self._blocks, self._levels, self._patience, out)
        return out


class SteadyScale:
    """The size of recent looks, blinks aside. Blinks can be many times a look, and then they set the plain scale.

    It is kept for both axes together, and for each alone: the vertical range can be a quarter of the horizontal.
    """

    def __init__(self, holding: bool = False) -> None:
        self._patience = _PATIENCE if holding else 1
        self._heights = np.zeros(_BLINK)
        self._recent = np.zeros((_LOOK, 2))
        self._blocks = np.zeros((3, _STEADY_BLOCKS))
        self._levels = np.zeros((3, _LEVELS))

    def feed(self, normalised: np.ndarray) -> np.ndarray:
        """From the (n, 4) output of a `Normaliser` to (n, 3) scales: shared, horizontal and vertical."""
        out = np.empty((len(normalised), 3))
        _steady(normalised, self._heights, self._recent, self._blocks, self._levels, self._patience, out)
        return out


@njit(cache=True)
def _median(window: np.ndarray, seen: int, value: float) -> float:
    """Add `value` to a sliding window and return the median. Its rows are by age, by size, and scratch space.

    Two passes with no branch take less time than a search for the places of the oldest value and the new one.
    """
    ordered, others, oldest, count = window[1], window[2], window[0, seen % _WINDOW], min(seen + 1, _WINDOW)
    window[0, seen % _WINDOW] = value
    for slot in range(_WINDOW - 1):
        here, above = ordered[slot], ordered[slot + 1]
        others[slot] = here if here < oldest else above
    ordered[0] = min(others[0], value)
    for slot in range(_WINDOW - 1):
        below, here = others[slot], others[slot + 1]
        ordered[slot + 1] = below if value < below else here if here < value else value
    return 0.5 * (ordered[count // 2] + ordered[(count - 1) // 2])


@njit(cache=True, fastmath={"nnan", "nsz", "reassoc"})  # so that its maxima are taken several at a time
def _usual_look(blocks: np.ndarray) -> float:
    """The largest remembered look, outliers aside."""
    active = 0
    for size in blocks:
        active += size > 0
    level = np.inf
    for _ in range(1 + int(_OUTLIERS * active)):
        below = 0.0
        for block in range(len(blocks)):
            size = blocks[block] if blocks[block] < level else 0.0
            below = size if size > below else below
        level = below
    return level


@njit(cache=True)
def _track(seen: int, look: float, noise: float, blocks: np.ndarray, levels: np.ndarray, patience: int) -> float:
    """Remember how far the eye has just moved, and return the scale."""
    block = int(levels[5])
    if seen % _BLOCK == 0:
        levels[6] += 1
        if blocks[block] >= _QUIET * levels[1] or levels[6] >= patience:
            block = (block + 1) % len(blocks)
            levels[5], levels[6] = block, 0
        blocks[block] = 0.0
        levels[1] = _usual_look(blocks)
    if look > max(_ACTIVE * noise, blocks[block]):
        blocks[block] = look
        levels[1] = _usual_look(blocks)
    levels[2] = max(look, levels[2] * _PEAK_DECAY)
    return max(levels[1], 0.6 * levels[2], _ACTIVE * noise, 1e-30)


@njit(cache=True)
def _normalise(
    steps: np.ndarray,
    windows: np.ndarray,
    recent: np.ndarray,
    blocks: np.ndarray,
    levels: np.ndarray,
    patience: int,
    out: np.ndarray,
) -> None:
    for i in range(len(steps)):
        seen = int(levels[0])
        levels[0] += 1
        trust = min(1.0, seen / 50)  # the median of the first few samples may be a saccade
        for axis in range(2):
            out[i, axis] = steps[i, axis] - trust * _median(windows[axis], seen, steps[i, axis])
        before = (seen - 1) % _LOOK
        noise = _median(windows[2], seen, math.hypot(out[i, 0] - recent[before, 0], out[i, 1] - recent[before, 1]))
        recent[seen % _LOOK, 0], recent[seen % _LOOK, 1] = out[i, 0], out[i, 1]
        right = up = 0.0
        for age in range(_LOOK):
            right += recent[age, 0]
            up += recent[age, 1]
        look = math.hypot(right, up)

        scale = _track(seen, look, noise, blocks, levels, patience)
        out[i, 2], out[i, 3] = scale, max(noise, scale / _MAX_CONTRAST)


@njit(cache=True)
def _steady(
    normalised: np.ndarray,
    heights: np.ndarray,
    recent: np.ndarray,
    blocks: np.ndarray,
    levels: np.ndarray,
    patience: int,
    out: np.ndarray,
) -> None:
    shared = levels[0]
    for i in range(len(normalised)):
        seen, noise = int(shared[0]), normalised[i, 3]
        shared[0] += 1
        shared[3] += normalised[i, 0]
        shared[4] += normalised[i, 1]
        heights[seen % _BLINK] = shared[4]
        lowest, then = heights.min(), recent[seen % _LOOK]  # a running minimum holds no brief upward pulse
        right, up = abs(shared[3] - then[0]), abs(lowest - then[1])
        then[0], then[1] = shared[3], lowest
        scale = _track(seen, math.hypot(right, up), noise, blocks[0], shared, patience)
        out[i, 0] = scale = max(scale, _STEADY_FLOOR * normalised[i, 2])
        out[i, 1] = max(_track(seen, right, 0.5 * noise, blocks[1], levels[1], patience), _AXIS_FLOOR * scale)
        out[i, 2] = max(_track(seen, up, 0.5 * noise, blocks[2], levels[2], patience), _AXIS_FLOOR * scale)
