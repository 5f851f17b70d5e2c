"""The two classifiers of isolated strokes in Fang and Shinozaki 2018: a DTW template, and a GMM-HMM for each stroke."""

import logging
import math
from collections.abc import Sequence

import numpy as np
from hmmlearn.hmm import GMMHMM, GaussianHMM
from numba import njit
from scipy.cluster.vq import vq

_STATES = 4
_FLAT_ITERATIONS, _MIXTURE_ITERATIONS = 5, 2
_PRIOR_VARIANCE = 0.1  # of one made-up frame in each Gaussian, where all frames have a variance of one


@njit(cache=True, fastmath=True)
def dtw_distance(first: np.ndarray, second: np.ndarray) -> float:
    """The least sum of Euclidean distances along any alignment of two (frames, dimension) sequences."""
    columns = np.ascontiguousarray(second.T)
    totals, squares = np.full(len(second) + 1, 1e300), np.empty(len(second), dtype=first.dtype)
    for i in range(len(first)):
        squares[:] = 0
        for axis in range(len(columns)):
            for j in range(len(squares)):
                squares[j] += (first[i, axis] - columns[axis, j]) ** 2
        diagonal = 1e300 if i else 0.0
        for j in range(len(squares)):
            best = min(min(diagonal, totals[j + 1]), totals[j])
            diagonal, totals[j + 1] = totals[j + 1], best + math.sqrt(squares[j])
    return totals[-1]


class _Initialised(GMMHMM):
    """GMMHMM runs k-means even when it is given every parameter, which takes many times as long as the fit."""

    def _init(self, frames: np.ndarray, lengths: Sequence[int] | None = None) -> None:
        self.n_features = frames.shape[1]
        self._init_covar_priors()
        self._fix_priors_shape()


def stroke_hmm(trials: Sequence[np.ndarray], gaussians: int, seed: int) -> GMMHMM:
    """A left-to-right hmmlearn GMMHMM: a flat start with single Gaussians, then mixtures within each state."""
    logging.getLogger("hmmlearn").setLevel(logging.ERROR)  # it takes the dips that priors cause for divergence
    frames, lengths, rng = np.concatenate(trials), [len(trial) for trial in trials], np.random.default_rng(seed)
    common = {"n_components": _STATES, "covariance_type": "diag", "init_params": "", "tol": -np.inf}
    single = GaussianHMM(
        transmat_prior=1.1, n_iter=_FLAT_ITERATIONS, params="tmc", covars_prior=_PRIOR_VARIANCE, **common
    )
    single.startprob_ = np.eye(_STATES)[0]
    # Equal chances of staying and leaving, as in the paper, would spend three states on the first tenth of a second.
    leaving = np.diag([_STATES / np.mean(lengths)] * (_STATES - 1), k=1)
    single.transmat_ = leaving + np.diag(1 - leaving.sum(axis=1))
    single.means_, single.covars_ = (np.tile(part, (_STATES, 1)) for part in (frames.mean(0), frames.var(0) + 1e-6))
    states = single.fit(frames, lengths).predict(frames, lengths)

    priors = {"weights_prior": 2.0, "means_weight": 1e-3, "covars_prior": -1.0, "covars_weight": _PRIOR_VARIANCE / 2}
    mixed = _Initialised(n_mix=gaussians, n_iter=_MIXTURE_ITERATIONS, params="mcw", **priors, **common)
    mixed.startprob_, mixed.transmat_ = single.startprob_, single.transmat_
    mixed.weights_ = np.full((_STATES, gaussians), 1 / gaussians)
    mixed.means_, mixed.covars_ = np.empty((2, _STATES, gaussians, frames.shape[1]))
    for state in range(_STATES):
        own = frames[states == state] if (states == state).any() else frames
        mixed.means_[state] = own[rng.integers(len(own), size=gaussians)]
        nearest, _ = vq(own, mixed.means_[state])
        mixed.covars_[state] = ((own - mixed.means_[state][nearest]) ** 2).mean(axis=0) + 0.01 * _PRIOR_VARIANCE
    return mixed.fit(frames, lengths)
