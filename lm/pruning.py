"""Entropy pruning (Stolcke 1998): drop the n-grams that the model would miss least."""

import numpy as np

from .ngrams import Ngrams
from .tokens import END_INDEX, START_INDEX

_SETTLING_STEPS = 6  # beyond the order; the shares only rank n-grams, so they need not be exact


def _to_suffixes(model: Ngrams, k: int, values: np.ndarray) -> np.ndarray:
    return np.bincount(model.suffix[k], values, len(model.keys[k - 1]))


def _write_one_token(model: Ngrams, share: list[np.ndarray]) -> list[np.ndarray]:
    """Advance `share`, the chance that each n-gram is the longest one that ends the text so far."""
    top = model.order - 1
    ended = sum(level[last == END_INDEX].sum() for level, last in zip(share, model.last, strict=True))
    after = []
    falling = np.zeros(len(model.keys[top]))  # what backs off from the level above
    taken = np.zeros(len(model.keys[top]))  # the part of that which found its token there, and so did not
    for k in range(top, -1, -1):
        here = np.where(model.last[k] == END_INDEX, 0, share[k]) + falling
        if k == 0:
            here[START_INDEX] += ended
        leaving = here * model.backoff[k]
        if k < top:
            prefix = model.prefix[k + 1]
            after.append(np.maximum(here[prefix] - taken, 0) * model.probability[k + 1])
            taken = _to_suffixes(model, k + 1, leaving[prefix])
        if k:
            falling = _to_suffixes(model, k, leaving)
    after.append(np.maximum(leaving.sum() - taken, 0) * model.probability[0])
    total = sum(level.sum() for level in after)
    return [level / total for level in reversed(after)]


def _frequency(model: Ngrams) -> list[np.ndarray]:
    """How often each n-gram occurs in text that the model itself writes.

    Stolcke uses the chain rule, but Kneser-Ney's lower orders are not frequencies, and pruning by them drops
    the n-grams of common phrases (Chelba et al. 2010).
    """
    share = [model.probability[0], *(np.zeros(len(keys)) for keys in model.keys[1:])]
    for _ in range(model.order + _SETTLING_STEPS):
        share = _write_one_token(model, share)
    for k in range(model.order - 1, 0, -1):
        share[k - 1] += _to_suffixes(model, k, share[k])
    share[0][START_INDEX] = share[0][END_INDEX]
    return share


def _loss(model: Ngrams, k: int, history_frequency: np.ndarray) -> np.ndarray:
    """For each n-gram of level k, the relative entropy in nats between the model with it and without it."""
    prefix = model.prefix[k]
    spare, spare_below = (mass[prefix] for mass in model.spare_mass(k))
    here, below = model.probability[k], model.probability[k - 1][model.suffix[k]]
    new_backoff = (spare + here) / (spare_below + below)
    change = here * np.log(below * new_backoff / here) + spare * np.log(new_backoff * spare_below / spare)
    return -history_frequency[prefix] * change


def prune(model: Ngrams, threshold: float, most: int | None = None) -> Ngrams:
    """Drop each n-gram that alone raises perplexity by less than the fraction `threshold`. All tokens stay.

    Of the others, only the `most` that matter most stay, and the shorter ones that those rest on.
    """
    frequency = _frequency(model)
    losses = [_loss(model, k, frequency[k - 1]) for k in range(1, model.order)]
    least = np.log1p(threshold)
    if most and sum(map(len, losses)) > most:
        least = max(least, np.partition(np.concatenate(losses), -most)[-most])
    keep = [np.ones(len(model.tokens), bool), *(loss >= least for loss in losses)]
    for k in range(model.order - 1, 1, -1):
        keep[k - 1][model.prefix[k][keep[k]]] = True
        keep[k - 1][model.suffix[k][keep[k]]] = True

    keys, probability = [model.keys[0]], [model.probability[0]]
    for k in range(1, model.order):
        if keep[k].any():
            renumbered = np.cumsum(keep[k - 1]) - 1
            keys.append(renumbered[model.prefix[k][keep[k]]] * len(model.tokens) + model.last[k][keep[k]])
            probability.append(model.probability[k][keep[k]])
    return Ngrams(model.tokens, keys, probability).normalised()
