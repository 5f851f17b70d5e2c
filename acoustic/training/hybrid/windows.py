"""The signal path of Amo Olea 2019: filtering, scaling, and windows chosen by an adaptive acceleration threshold."""

import numpy as np
from scipy import ndimage, signal

from ....sensors.recording import Recording
from ...scorers.cnn import three_channels

RATE = 220.0  # the thesis counts in samples at this rate
WINDOW, HOP, LEAD, HISTORY = 700, 50, 50, 3000
_FACTOR = 2.3  # deviations of the acceleration that make a saccade
_LOW_PASS = signal.butter(9, 0.034, output="sos")
_STEP = 16.0  # samples; derivatives over this long are about as large as the voltage


def resampled(recording: Recording) -> np.ndarray:
    """The (n, 3) channels at the thesis's rate, with gaps bridged. The last value is held for one more window."""
    known = np.flatnonzero(np.isfinite(recording.samples).all(axis=1))
    if not len(known):
        return np.zeros((WINDOW, 3))
    # A tenth of a second is whole cycles of either mains, which would otherwise alias or be held as a false step.
    smooth = ndimage.uniform_filter1d(recording.samples[known], max(1, round(0.1 * recording.rate)), axis=0)
    times = np.arange(round(recording.seconds * RATE) + WINDOW) / RATE
    return three_channels(np.column_stack([np.interp(times, known / recording.rate, axis) for axis in smooth.T]))


def preprocess(channels: np.ndarray, end: int) -> np.ndarray:
    """The `HISTORY` samples before `end` as (voltage, velocity, acceleration) x (3 channels) x (samples).

    A median of three, the low-pass, and the thesis's equation 1. One range scales all channels, since their ratio
    is the direction of a look.
    """
    recent = channels[np.arange(end - HISTORY, end).clip(0, len(channels) - 1)].T
    before, after = np.pad(recent, ((0, 0), (1, 0)), "edge")[:, :-1], np.pad(recent, ((0, 0), (0, 1)), "edge")[:, 1:]
    median = np.clip(recent, np.minimum(before, after), np.maximum(before, after))
    smooth = signal.sosfiltfilt(_LOW_PASS, median - median[:, :1])
    centred = smooth - smooth.mean(axis=1, keepdims=True)
    voltage = centred / (np.ptp(centred) or 1)
    velocity = _STEP * np.gradient(voltage, axis=1)
    return np.stack([voltage, velocity, _STEP * np.gradient(velocity, axis=1)]).astype(np.float32)


def next_window(channels: np.ndarray, start: int) -> int | None:
    """Where the next window begins: `LEAD` samples before the first saccade from `start` on, if there is one."""
    for position in range(start, len(channels) - WINDOW, HOP):
        acceleration = preprocess(channels, position - LEAD + WINDOW)[2]
        threshold = _FACTOR * acceleration[:, -(position - LEAD + WINDOW) :].std(axis=1).mean()
        crossing = (np.abs(acceleration[:, LEAD - WINDOW :][:, :HOP]) > threshold).any(axis=0)
        if crossing.any():
            return position + int(crossing.argmax()) - LEAD
    return None
