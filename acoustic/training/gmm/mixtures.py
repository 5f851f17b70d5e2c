"""Estimating Gaussian mixtures from frames that belong to pdfs by degrees."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from ...scorers.gmm import GmmScorer
from .tying import mean_and_variance

_FRAMES_PER_GAUSSIAN = 40.0  # fewer would not pay for its 25 parameters
_NUDGE = 0.2  # deviations by which the halves of a split Gaussian move apart, as in HTK


class Shares(NamedTuple):
    """Frame `frame[i]` belongs to `pdf[i]` with the weight `weight[i]`."""

    frame: np.ndarray
    pdf: np.ndarray
    weight: np.ndarray


def single_gaussians(moments: np.ndarray, floor: np.ndarray) -> GmmScorer:
    """One Gaussian for each row of moments."""
    means, variances = mean_and_variance(moments)
    return GmmScorer(np.arange(len(moments) + 1), np.ones(len(moments)), means, variances + floor)


def gaussian_moments(gmm: GmmScorer, frames: np.ndarray, shares: Shares) -> np.ndarray:
    """(gaussians, 1 + 2 * dimension): the count, sum and sum of squares of the frames that each accounts for."""
    variances = gmm.variances.astype(np.float64)
    peaks = np.log(gmm.weights) - 0.5 * np.log(variances).sum(axis=1)
    moments = np.zeros((len(peaks), 1 + 2 * frames.shape[1]))
    tables = gmm.first.astype(np.int64), peaks, gmm.means.astype(np.float64), 0.5 / variances
    _accumulate(frames, shares.frame, shares.pdf.astype(np.int64), shares.weight, *tables, moments)
    return moments


def reestimate(gmm: GmmScorer, frames: np.ndarray, shares: Shares, prior: np.ndarray, floor: np.ndarray) -> GmmScorer:
    """One step of expectation-maximisation. A pdf's (pdfs, moments) `prior` is shared evenly by its Gaussians."""
    owners = gmm.owners
    moments = gaussian_moments(gmm, frames, shares) + (prior / np.diff(gmm.first)[:, None])[owners]
    means, variances = mean_and_variance(moments)
    return GmmScorer(gmm.first, moments[:, 0] / np.bincount(owners, moments[:, 0])[owners], means, variances + floor)


def split(gmm: GmmScorer, counts: np.ndarray, most: np.ndarray) -> GmmScorer:
    """Halve each pdf's heaviest Gaussians, up to `most` of them and as far as its `counts` of frames allow."""
    sizes = np.diff(gmm.first)
    wanted = np.clip(np.minimum(most, counts // _FRAMES_PER_GAUSSIAN), sizes, 2 * sizes).astype(int)
    owners = gmm.owners
    rank = np.empty(len(owners), dtype=int)
    rank[np.lexsort((-gmm.weights, owners))] = np.arange(len(owners)) - gmm.first[owners]
    copies = 1 + (rank < (wanted - sizes)[owners])
    parent = np.repeat(np.arange(len(owners)), copies)
    side = np.where(np.diff(parent, prepend=-1), 1, -1) * (copies[parent] - 1)
    means = gmm.means[parent] + _NUDGE * side[:, None] * np.sqrt(gmm.variances[parent])
    # Eye signals are peaked with long tails, so one half also starts narrower than the other.
    variances = gmm.variances[parent] * 1.5 ** side[:, None]
    return GmmScorer(np.concatenate([[0], np.cumsum(wanted)]), (gmm.weights / copies)[parent], means, variances)


@njit(cache=True, fastmath=True)
def _accumulate(
    frames: np.ndarray,
    frame: np.ndarray,
    pdf: np.ndarray,
    weight: np.ndarray,
    first: np.ndarray,
    peaks: np.ndarray,
    means: np.ndarray,
    sharpness: np.ndarray,
    moments: np.ndarray,
) -> None:
    dimension, odds = frames.shape[1], np.empty(len(peaks))
    for i in range(len(frame)):
        values, start, end = frames[frame[i]], first[pdf[i]], first[pdf[i] + 1]
        best, total = -1e300, 0.0
        for gaussian in range(start, end):
            log = peaks[gaussian]
            for axis in range(dimension):
                log -= (values[axis] - means[gaussian, axis]) ** 2 * sharpness[gaussian, axis]
            odds[gaussian], best = log, max(best, log)
        for gaussian in range(start, end):
            odds[gaussian] = math.exp(max(odds[gaussian] - best, -50.0))
            total += odds[gaussian]
        for gaussian in range(start, end):
            share = weight[i] * odds[gaussian] / total
            if share > 1e-6:
                moments[gaussian, 0] += share
                for axis in range(dimension):
                    moments[gaussian, 1 + axis] += share * values[axis]
                    moments[gaussian, 1 + dimension + axis] += share * values[axis] * values[axis]
