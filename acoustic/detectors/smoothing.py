"""What the detectors share: samples at any rate become smooth frames at one rate, however they are cut."""

import math
from collections.abc import Iterator

import numpy as np

from ...base.errors import InputError

FRAME_RATE = 50
CUT_OFF = 10.0  # Hz: keeps the edge of a saccade; at order 6, 50 Hz hum falls by over 80 dB
DELAY = 0.06  # seconds by which that filter lags
LOWEST_RATE = 25.0
BRIDGED_SECONDS = 0.2  # a few lost packets hide no gesture
BLOCK_SECONDS = 120  # bounds the memory of a detector that is fed a night at once


class Smoother:
    """Low-passes and resamples one channel. The level is arbitrary: it starts at 0, and stays level across a gap.

    With `mark_gaps`, the frames within a gap that is too long to bridge are NaN instead.
    """

    def __init__(self, rate: float, mark_gaps: bool = False) -> None:
        from scipy.signal import butter

        if not LOWEST_RATE <= rate < math.inf:
            raise InputError(f"{rate:g} samples a second cannot show a saccade; record at {LOWEST_RATE:g} Hz or more")
        self._rate, self._mark_gaps = rate, mark_gaps
        self._sections = butter(6, CUT_OFF, fs=rate, output="sos")
        self._state = np.zeros((len(self._sections), 2))
        self._samples = self._frames = 0
        self._held = self._offset = 0.0
        self._absent = math.inf  # samples missing in a row; before the start, all were

    def feed(self, samples: np.ndarray) -> Iterator[np.ndarray]:
        """Blocks of frames for (n,) samples."""
        samples = np.asarray(samples, dtype=float)
        if samples.ndim == 2 and samples.shape[1] == 1:
            samples = samples[:, 0]
        if samples.ndim != 1:
            raise InputError(f"this detector takes one channel, not an array of shape {samples.shape}; pick a column")
        step = round(BLOCK_SECONDS * self._rate)
        for first in range(0, len(samples), step):
            if len(frames := self._block(samples[first : first + step])):
                yield frames

    def _block(self, samples: np.ndarray) -> np.ndarray:
        from scipy.signal import sosfilt

        filled, lost = self._fill(samples)
        smooth, self._state = sosfilt(self._sections, filled, zi=self._state)
        smooth[lost & self._mark_gaps] = np.nan
        before, self._samples = self._samples, self._samples + len(samples)
        numbers = np.arange(self._frames, math.ceil(self._samples * FRAME_RATE / self._rate) + 1)
        picks = np.floor(numbers * self._rate / FRAME_RATE).astype(int)
        picks = picks[picks < self._samples]
        self._frames += len(picks)
        return smooth[picks - before]

    def _fill(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The samples with the last value held through gaps, and a mask of where a gap has become too long."""
        filled, lost = np.empty(len(samples)), np.zeros(len(samples), bool)
        present = np.isfinite(samples)
        bridged = round(BRIDGED_SECONDS * self._rate)
        edges = [0, *(np.flatnonzero(np.diff(present)) + 1), len(samples)]
        for start, end in zip(edges, edges[1:], strict=False):
            if present[start]:
                if self._absent > bridged:
                    self._offset = samples[start] - self._held
                filled[start:end] = samples[start:end] - self._offset
                self._held, self._absent = filled[end - 1], 0
            else:
                filled[start:end] = self._held
                lost[start:end] = self._absent + np.arange(end - start) >= bridged
                self._absent += end - start
        return filled, lost


def frames_of(samples: np.ndarray, rate: float) -> np.ndarray:
    """All the frames of a short recording."""
    return np.concatenate([np.empty(0), *Smoother(rate, mark_gaps=True).feed(samples)])


def edges(frames: np.ndarray, width: int) -> np.ndarray:
    """At each frame, the mean of `width` frames from there on, less the mean of the `width` before it."""
    sums = np.concatenate([[0.0], np.cumsum(frames)])
    found = np.zeros(len(frames))
    found[width : len(sums) - width] = (sums[2 * width :] - 2 * sums[width:-width] + sums[: -2 * width]) / width
    return found
