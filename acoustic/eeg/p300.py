"""Whether a flash was the one that a person waited for: the P300 wave, read by a linear classifier."""

from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np

from ...base.errors import InputError
from .recording import Verdict, cut

BAND = (1.0, 12.0)  # Hz
BEFORE, AFTER = 1.0, 0.8  # seconds: for the filter to settle, and of the response
MOMENTS = np.linspace(0.04, AFTER - 0.04, 22)  # a little over twice the band's upper edge a second
CLIP = 3.0  # deviations: a blink must not outvote the other flashes


@cache
def _band_pass(rate: float) -> np.ndarray:
    from scipy.signal import butter

    return butter(2, BAND, "bandpass", fs=rate, output="sos")


def epoch(samples: np.ndarray, rate: float, onset: float) -> np.ndarray | None:
    """(moments, channels) after the flash at second `onset`, or None if they are missing.

    Each is filtered on its own, so that a file and a stream give the same, and a gap spoils only its neighbours.
    """
    from scipy.signal import sosfilt

    first, count = round(onset * rate), round(AFTER * rate)
    lead = max(0, min(first, round(BEFORE * rate)))
    if (piece := cut(samples, first, count)) is None:
        return None
    if (longer := cut(samples, first - lead, lead + count)) is not None:
        piece = longer
    smooth = sosfilt(_band_pass(rate), piece, axis=0)[-count:]
    return np.column_stack([np.interp(MOMENTS * rate, np.arange(count), channel) for channel in smooth.T])


def features(epochs: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """(..., moments * channels), given each channel's usual deviation."""
    return (epochs / spread).clip(-CLIP, CLIP).reshape(*epochs.shape[:-2], -1)


@dataclass(frozen=True, eq=False)
class P300Model:
    """One person's response.

    Attributes:
        labels: Of the other flashes, and of the target.
        weights, bias: From `features` to the log-likelihood ratio of a target.
        prior: The log odds of a target in training.
    """

    kind: ClassVar[str] = "p300"
    channels: tuple[str, ...]
    labels: tuple[str, ...]
    spread: np.ndarray
    weights: np.ndarray
    bias: float
    prior: float

    def check_rate(self, rate: float, source: str) -> None:
        if not rate >= 4 * BAND[1]:
            raise InputError(f"{source}: {rate:g} Hz is too slow for a P300; record at {4 * BAND[1]:g} Hz or more")

    def judge(self, samples: np.ndarray, rate: float, onset: float) -> Verdict:
        """The label of the flash at second `onset`, and the log odds that it was a target."""
        if (found := epoch(samples, rate, onset)) is None:
            return Verdict(self.labels[0], self.prior, False)
        odds = float(features(found, self.spread) @ self.weights) + self.bias + self.prior
        return Verdict(self.labels[odds > 0], odds)
