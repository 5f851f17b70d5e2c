"""Learn one person's P300 by linear discriminant analysis with shrinkage."""

from collections.abc import Callable, Sequence

import numpy as np

from ...base.errors import InputError, require
from .p300 import MOMENTS, P300Model, epoch, features
from .recording import EegRecording

OTHER, TARGET = "other", "target"
FOLDS = 5
LEAST_FLASHES = 2 * FOLDS  # of each kind

Classifier = Callable[[np.ndarray, np.ndarray], np.ndarray]  # from (flashes, features) and the truth to weights


def shrinkage_lda(flashes: np.ndarray, targets: np.ndarray, stationary: bool = True) -> np.ndarray:
    """With Ledoit and Wolf's shrinkage.

    The background does not know when a flash came, so its covariance depends on the lag alone and fades with it.
    `stationary` uses that, which leaves far fewer numbers to estimate (Sosulski and Tangermann, 2022).
    """
    ledoit_wolf = require("sklearn.covariance", "eeg", "Training on EEG").ledoit_wolf
    means = np.array([flashes[~targets].mean(axis=0), flashes[targets].mean(axis=0)])
    covariance, moments = ledoit_wolf(flashes - means[targets.astype(int)])[0], len(MOMENTS)
    if stationary:
        blocks = covariance.reshape(moments, -1, moments, len(covariance) // moments)
        by_lag = np.array([np.trace(blocks, lag, 0, 2) / moments for lag in range(1 - moments, moments)])
        lags = np.arange(moments) - np.arange(moments)[:, None]
        covariance = by_lag[lags + moments - 1].swapaxes(1, 2).reshape(covariance.shape)
    return np.linalg.solve(covariance, means[1] - means[0])


def _unseen_scores(flashes: np.ndarray, targets: np.ndarray, classifier: Classifier) -> np.ndarray:
    """Each flash's score by weights that were fitted without its stretch of time."""
    folds, scores = np.zeros(len(targets), int), np.zeros(len(targets))
    for kind in (targets, ~targets):
        folds[kind] = np.arange(kind.sum()) * FOLDS // kind.sum()
    for fold in range(FOLDS):
        held = folds == fold
        scores[held] = flashes[held] @ classifier(flashes[~held], targets[~held])
    return scores


def train_p300(recordings: Sequence[EegRecording], classifier: Classifier = shrinkage_lda) -> P300Model:
    """From recordings with the same channels, whose marks are all target or other."""
    found = [(epoch(each.samples, each.rate, mark.onset), mark.text) for each in recordings for mark in each.marks]
    epochs = np.array([each for each, _ in found if each is not None])
    texts = [text for each, text in found if each is not None]
    targets = np.array([text.lower() == TARGET for text in texts], dtype=bool)
    if min(targets.sum(), (~targets).sum()) < LEAST_FLASHES:
        raise InputError(
            f"{recordings[0].file}: too few flashes with signal ({targets.sum()} '{TARGET}', {(~targets).sum()}"
            f" '{OTHER}'); record {LEAST_FLASHES} of each at the very least, and better 75 targets"
        )
    spread = 1.48 * np.median(np.abs(epochs), axis=(0, 1))
    spread = np.where(spread > 1e-6 * spread.max(), spread, spread.max() or 1)
    flashes = features(epochs, spread)
    # A stopping rule needs honest odds, and a classifier is too sure of the flashes that it learned from.
    scores = _unseen_scores(flashes, targets, classifier)
    low, high = scores[~targets].mean(), scores[targets].mean()
    slope = max(high - low, 1e-3 * scores.std()) / np.mean((scores - np.where(targets, high, low)) ** 2)
    return P300Model(
        recordings[0].channels,
        (texts[targets.argmin()], texts[targets.argmax()]),
        spread,
        slope * classifier(flashes, targets),
        float(-slope * (low + high) / 2),
        float(np.log(targets.sum() / (~targets).sum())),
    )
