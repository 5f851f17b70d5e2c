"""The k-nearest-neighbour half of the switch: one person's presses and rests, as short waveforms."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...base.errors import InputError
from .smoothing import FRAME_RATE, frames_of

# The paper gives k = 5 and the Euclidean distance, but not the vectors. Ours are 1.6 s, thinned to ten values a second.
STEP = FRAME_RATE // 10
LEAD = 4 * STEP  # frames before the movement, which give the baseline
WIDTH = 16 * STEP
MOST_RESTS = 600  # bounds the cost of a decision


def vectors(windows: np.ndarray) -> np.ndarray:
    """(n, WIDTH) frames to (n, WIDTH / STEP) levels above the baseline."""
    levels = windows.reshape(len(windows), WIDTH // STEP, STEP).mean(axis=2)
    return levels - levels[:, :2].mean(axis=1, keepdims=True)


def _onset(frames: np.ndarray) -> int:
    """Where the signal first gets half as far from its starting level as it ever does."""
    away = np.abs(frames - np.median(frames[: 2 * STEP]))
    return int(np.argmax(away >= away.max() / 2))


class SwitchExamples:
    """What the k-NN compares with.

    Args:
        presses: At least two recordings of one channel, each starting at rest and holding one press.
        rests: Recordings of the same channel with no press, at least two seconds each.
        rate: Their samples a second.
    """

    def __init__(self, presses: Sequence[np.ndarray], rests: Sequence[np.ndarray], rate: float) -> None:
        if len(presses) < 2:
            raise InputError("the switch cannot learn from fewer than two presses; give about ten")
        pressed, other = [], []
        for number, samples in enumerate(presses, 1):
            frames = frames_of(samples, rate)
            if len(frames) < LEAD or np.isnan(frames).any() or not np.ptp(frames):
                raise InputError(f"press example {number} is too short, flat or broken by a gap; record it again")
            windows = sliding_window_view(np.pad(frames, (LEAD + STEP, WIDTH), mode="edge"), WIDTH)
            first = _onset(frames)
            pressed.append(windows[first : first + 2 * STEP + 1 : STEP])
            other.append(windows[first + WIDTH // 2 :: 2 * STEP])  # the eyes coming back are no press
        resting = [frames for samples in rests if len(frames := frames_of(samples, rate)) >= WIDTH]
        if not resting:
            raise InputError("the switch also needs an example of rest; give ten seconds or more without a press")
        other += [sliding_window_view(frames, WIDTH)[::STEP] for frames in resting]
        yes, no = vectors(np.concatenate(pressed)), vectors(np.concatenate(other))
        no = no[np.isfinite(no).all(axis=1)]
        no = no[:: 1 + len(no) // MOST_RESTS]
        self.vectors = np.concatenate([yes, no])
        self.is_press = np.arange(len(self.vectors)) < len(yes)

    def vote(self, queries: np.ndarray, k: int) -> np.ndarray:
        """For each of the (n, WIDTH / STEP) vectors, whether most of its k nearest examples are presses."""
        k = min(k, len(self.vectors))
        distances = (self.vectors**2).sum(axis=1) - 2 * queries @ self.vectors.T
        nearest = np.argpartition(distances, k - 1, axis=1)[:, :k]
        return (2 * self.is_press[nearest].sum(axis=1) > k) & np.isfinite(queries).all(axis=1)
