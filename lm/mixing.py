"""Linear interpolation of several models into one, and favouring a user's own phrases."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from .ngrams import NEVER, Ngrams, find_ngrams, positions_within
from .tokens import SPECIAL, START

# A favoured phrase is taken to start once in a thousand tokens, until all of them fill a twentieth of the text.
_PHRASE_RATE = 1e-3
_PHRASE_SHARE = 0.05
_MOST_TRUST = 0.9  # however surely a phrase has begun, leaving it must stay possible


def _union(models: Sequence[Ngrams], tokens: tuple[str, ...]) -> tuple[Ngrams, list[list[np.ndarray]]]:
    """The n-grams of all models, and where each model's stand among them. Each vocabulary begins `tokens`."""
    keys = [np.arange(len(tokens))]
    places = [[np.arange(len(model.tokens))] for model in models]
    for k in range(1, max(model.order for model in models)):
        deep = [(model, place) for model, place in zip(models, places, strict=True) if model.order > k]
        own = [place[k - 1][model.prefix[k]] * len(tokens) + model.last[k] for model, place in deep]
        merged = np.sort(np.concatenate(own), kind="stable")  # a merge, since each part is sorted
        keys.append(merged[np.append(True, merged[1:] != merged[:-1])])
        for (_, place), level in zip(deep, own, strict=True):
            place.append(np.searchsorted(keys[k], level))
    return Ngrams(tokens, keys), places


def _spread(model: Ngrams, place: Sequence[np.ndarray], union: Ngrams) -> list[np.ndarray]:
    """One model's probability for every n-gram of the union."""
    probability = [np.full(len(union.tokens), NEVER)]
    probability[0][place[0]] = model.probability[0]
    for k in range(1, union.order):
        level = probability[k - 1][union.suffix[k]]
        if k < model.order:
            backoff = np.ones(len(union.keys[k - 1]))
            backoff[place[k - 1]] = model.backoff[k - 1]
            level *= backoff[union.prefix[k]]
            level[place[k]] = model.probability[k]
        probability.append(level)
    return probability


def mix(models: Sequence[Ngrams], weights: Sequence[float]) -> Ngrams:
    """One back-off model that gives the weighted mean of `models` for every n-gram that any of them lists."""
    if len(models) == 1:
        return models[0]
    union, places = _union(models, models[0].tokens)
    total = [np.zeros(len(keys)) for keys in union.keys]
    for model, place, weight in zip(models, places, weights, strict=True):
        for level, probability in zip(total, _spread(model, place, union), strict=True):
            level += weight / sum(weights) * probability
    return Ngrams(union.tokens, union.keys, total).normalised()


def tune_weights(models: Sequence[Ngrams], held_out: Sequence[Sequence[str]], least: float = 0.01) -> list[float]:
    """The weights under which `held_out` is likeliest, by expectation-maximisation.

    None falls much below `least`: a little held-out text cannot show that a corpus is useless.
    """
    scores = np.stack([model.score(held_out) for model in models], axis=1)
    weights = np.full(len(models), 1 / len(models))
    for _ in range(100):
        weights = np.maximum(weights * (scores / (scores @ weights)[:, None]).mean(axis=0), least)
        weights /= weights.sum()
    return weights.tolist()


def favour(model: Ngrams, phrases: Sequence[Sequence[str]]) -> Ngrams:
    """Add the phrases as if they had been frequent in the training text.

    After a history h that occurs in a phrase, p'(w | h) = (1 - t) p(w | h) + t q(w | h). Here q is what follows h
    in the phrases, and the trust t is the chance that h came from a phrase rather than from ordinary text.
    Any other history takes t and q from its longest suffix that does occur in one.
    """
    tokens = (*model.tokens, *sorted(set(chain.from_iterable(phrases)) - set(model.tokens)))
    index = {token: number for number, token in enumerate(tokens)}
    edge = [" "] if " " in index else []
    phrases = [[token for token in phrase if token not in SPECIAL] for phrase in phrases]
    framed = [[*opening, *phrase, *edge] for phrase in phrases for opening in (edge, [START])]
    text = np.array([index[token] for token in chain.from_iterable(framed)], np.int64)
    depth = positions_within(np.array([len(phrase) for phrase in framed]))
    levels = list(find_ngrams(text, depth, len(tokens), model.order))
    counts = [np.bincount(found[found >= 0], minlength=len(keys)) for keys, found in levels]
    counts[0][index[START]] = 0

    union, (place, phrase_place) = _union([model, Ngrams(tokens, [keys for keys, _ in levels])], tokens)
    base = _spread(model, place, union)
    history_frequency = [np.ones(1), *Ngrams(tokens, union.keys, base).frequency()]
    rate = min(_PHRASE_RATE / 2, _PHRASE_SHARE / len(text))  # each phrase is framed twice
    probability = []
    trust = follows = np.zeros(1)
    for k in range(union.order):
        mass = np.zeros(len(union.keys[k]))
        if k < len(counts):
            mass[phrase_place[k]] = rate * counts[k]
        total = union.sum_by_prefix(k, mass)[union.prefix[k]]
        trust, follows = trust[union.suffix[k]], follows[union.suffix[k]]
        own = np.flatnonzero(total)
        ordinary = history_frequency[k][union.prefix[k][own]]
        trust[own] = np.minimum(total[own] / (total[own] + ordinary), _MOST_TRUST)
        follows[own] = mass[own] / total[own]
        probability.append((1 - trust) * base[k] + trust * follows)
    return Ngrams(tokens, union.keys, probability).normalised()
