"""Counting blinks, to tell which channel is the vertical one and which way up it is."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_FRAME_RATE = 50.0  # Hz; averaging down to this removes most hum and keeps a blink's shape
_BEFORE, _AFTER = 0.24, 0.36  # seconds round its peak in which a blink rises and falls
_LEAST_HEIGHT = 15.0  # times the typical step from frame to frame
_WIDEST_TOP = 0.55  # width at 80 % of the height over width at 30 %: 0.43 for a bell, near 1 for a look that is held
_HALF_WIDTH = (0.06, 0.28)  # seconds


def _pulses(own: np.ndarray, other: np.ndarray, frame_rate: float, noise: float) -> int:
    """Count the brief, pointed, upward pulses of one channel, shape (frames,), that the other hardly shows."""
    before, after = round(_BEFORE * frame_rate), round(_AFTER * frame_rate)
    windows = sliding_window_view(own, before + after + 1)
    heights = windows[:, before] - np.maximum(windows[:, 0], windows[:, -1])
    peaks = np.flatnonzero((heights > _LEAST_HEIGHT * noise) & (windows[:, before] > windows[:, before - 1]))
    peaks = peaks[windows[peaks, before] == windows[peaks].max(axis=1)]
    shapes = windows[peaks] - windows[peaks, :1]
    shapes /= shapes[:, before, None]
    top, half, foot = ((shapes > level).sum(axis=1) for level in (0.8, 0.5, 0.3))
    elsewhere = np.ptp(sliding_window_view(other, before + after + 1)[peaks], axis=1)
    return int(
        np.sum(
            (top < _WIDEST_TOP * foot)
            & (half >= _HALF_WIDTH[0] * frame_rate)
            & (half <= _HALF_WIDTH[1] * frame_rate)
            & (np.abs(shapes[:, -1]) < 0.4)
            & (elsewhere < 0.6 * heights[peaks])
        )
    )


def count_blinks(samples: np.ndarray, rate: float) -> np.ndarray:
    """Count the blink-shaped pulses in (n, 2) samples of any unit: a row for each channel, with up and down."""
    counts = np.zeros((2, 2), dtype=int)
    size = max(1, round(rate / _FRAME_RATE))
    if len(samples) < rate or rate < _FRAME_RATE / 2:
        return counts
    frames = np.ascontiguousarray(samples[: len(samples) // size * size].T).reshape(2, -1, size).mean(axis=2)
    for channel in range(2):
        steps = np.abs(np.diff(frames[channel]))
        steps = steps[np.isfinite(steps)]
        if len(steps):
            noise = max(float(np.median(steps)), 0.005 * float(steps.max()))
            for column, sign in enumerate((1, -1)):
                counts[channel, column] = _pulses(sign * frames[channel], frames[1 - channel], rate / size, noise)
    return counts
