"""The classic scorer: a mixture of diagonal Gaussians for each pdf."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit

from . import ScoreFrames, check_shapes

_NEGLIGIBLE = 12.0  # nats below a mixture's best Gaussian, beyond which another adds under 1e-5
_FLOOR = -1e6  # a wild sample must not make a score infinite


@dataclass(frozen=True, eq=False)
class GmmScorer:
    """The Gaussians of pdf p are the rows `first[p]` to `first[p + 1]`.

    Attributes:
        first: (pdfs + 1,)
        weights: (gaussians,), adding up to one within a pdf.
        means: (gaussians, dimension)
        variances: (gaussians, dimension)
    """

    first: np.ndarray
    weights: np.ndarray
    means: np.ndarray
    variances: np.ndarray
    kind = "gmm"
    lookahead = 0

    @property
    def tensors(self) -> Mapping[str, np.ndarray]:
        reals = {name: getattr(self, name).astype(np.float32) for name in ("weights", "means", "variances")}
        return reals | {"first": self.first.astype(np.int32)}

    @property
    def owners(self) -> np.ndarray:
        """The pdf of each Gaussian."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    @cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Made from the weights as they are stored, so that saving a model changes none of its scores."""
        stored = self.tensors
        variances = stored["variances"].astype(np.float64)
        peaks = np.log(stored["weights"]) - 0.5 * np.log(2 * np.pi * variances).sum(axis=1)
        sharpness = np.sqrt(0.5 / variances).astype(np.float32)
        return stored["first"], peaks.astype(np.float32), stored["means"].T.copy(), sharpness.T.copy()

    def stream(self) -> ScoreFrames:
        def score(frames: np.ndarray) -> np.ndarray:
            out = np.empty((len(frames), len(self.first) - 1), dtype=np.float32)
            _log_densities(np.ascontiguousarray(frames), *self._tables, out)
            return out

        return score


def load(tensors: Mapping[str, np.ndarray], dimension: int, pdfs: int) -> GmmScorer:
    first, count = tensors["first"], len(tensors["weights"])
    check_shapes(tensors, {"weights": (count,), "means": (count, dimension), "variances": (count, dimension)})
    if first.shape != (pdfs + 1,) or first.dtype != np.int32 or first[0] or first[-1] != count:
        raise ValueError("its mixtures do not fit its states")
    if min(np.diff(first).min(), tensors["weights"].min(), tensors["variances"].min()) <= 0:
        raise ValueError("a mixture is empty")
    return GmmScorer(first, tensors["weights"], tensors["means"], tensors["variances"])


@njit(cache=True, fastmath={"contract"})
def _log_densities(
    frames: np.ndarray, first: np.ndarray, peaks: np.ndarray, means: np.ndarray, sharpness: np.ndarray, out: np.ndarray
) -> None:
    logs = np.empty_like(peaks)
    for frame in range(len(frames)):
        for gaussian in range(len(logs)):
            logs[gaussian] = peaks[gaussian]
        for axis in range(len(means)):
            value = frames[frame, axis]
            for gaussian in range(len(logs)):
                distance = (value - means[axis, gaussian]) * sharpness[axis, gaussian]
                logs[gaussian] -= distance * distance
        for pdf in range(len(first) - 1):
            best = np.float32(_FLOOR)
            for gaussian in range(first[pdf], first[pdf + 1]):
                best = max(best, logs[gaussian])
            total = np.float32(0)
            for gaussian in range(first[pdf], first[pdf + 1]):
                if logs[gaussian] > best - _NEGLIGIBLE:
                    total += math.exp(logs[gaussian] - best)
            out[frame, pdf] = best + math.log(max(total, np.float32(1)))
