"""Entropy pruning (Stolcke 1998): drop the n-grams that the model would miss least."""

import numpy as np

from .ngrams import Ngrams


def _loss(model: Ngrams, k: int, history_frequency: np.ndarray) -> np.ndarray:
    """For each n-gram of level k, the relative entropy in nats between the model with it and without it."""
    prefix = model.prefix[k]
    spare, spare_below = (mass[prefix] for mass in model.spare_mass(k))
    here, below = model.probability[k], model.probability[k - 1][model.suffix[k]]
    new_backoff = (spare + here) / (spare_below + below)
    change = here * np.log(below * new_backoff / here) + spare * np.log(new_backoff * spare_below / spare)
    return -history_frequency[prefix] * change


def prune(model: Ngrams, threshold: float) -> Ngrams:
    """Drop each n-gram that alone raises perplexity by less than the fraction `threshold`. All tokens stay."""
    frequency = model.frequency()
    keep = [np.ones(len(model.tokens), bool)]
    keep += [_loss(model, k, frequency[k - 1]) >= np.log1p(threshold) for k in range(1, model.order)]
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
