"""Interpolated Kneser-Ney smoothing with three discounts (Chen and Goodman 1998)."""

from collections.abc import Sequence

import numpy as np

from .ngrams import NEVER, Ngrams, encode, find_ngrams
from .tokens import START_INDEX

_FALLBACK = np.array([0.0, 0.5, 1.0, 1.5])  # KenLM's --discount_fallback, for counts of 0, 1, 2 and more


def _discounts(counts: np.ndarray) -> np.ndarray:
    """D(c) = c - (c + 1) Y n(c + 1) / n(c), where n(c) n-grams have count c and Y = n(1) / (n(1) + 2 n(2)).

    A tiny corpus, or the few dozen unigrams of an alphabet, has too few rare n-grams for that estimate.
    """
    n = np.bincount(np.minimum(counts, 5), minlength=6)
    if not n[1:5].all():
        return _FALLBACK
    c = np.arange(1, 4)
    discounts = c - (c + 1) * n[1] / (n[1] + 2 * n[2]) * n[2:5] / n[1:4]
    return np.append(0.0, discounts) if (discounts > 0.05).all() else _FALLBACK


def kneser_ney(sentences: Sequence[Sequence[str]], tokens: tuple[str, ...], order: int) -> Ngrams:
    """Estimate a model over `tokens`. Those that the sentences lack get a share of the discounted mass."""
    keys, raw = [], []
    for level, found in find_ngrams(*encode(sentences, tokens), len(tokens), order):
        keys.append(level)
        raw.append(np.bincount(found[found >= 0], minlength=len(level)))
    raw[0][START_INDEX] = 0
    shape = Ngrams(tokens, keys)

    probability: list[np.ndarray] = []
    backoff = []
    below = np.array([1 / (len(tokens) - 1)])
    for k, counts in enumerate(raw):
        if k + 1 < shape.order:
            # Count distinct predecessors. Only an n-gram that begins with <s> has none, and keeps its own count.
            predecessors = np.bincount(shape.suffix[k + 1], minlength=len(counts))
            counts = np.where(predecessors > 0, predecessors, counts)
        discount = _discounts(counts)[np.minimum(counts, 3)]
        total = shape.sum_by_prefix(k, counts)
        spare = np.divide(shape.sum_by_prefix(k, discount), total, out=np.ones(len(total)), where=total > 0)
        prefix = shape.prefix[k]
        below = (counts - discount) / total[prefix] + spare[prefix] * below[shape.suffix[k]]
        probability.append(below)
        backoff.append(spare)
    probability[0][START_INDEX] = NEVER
    return Ngrams(tokens, keys, probability, [*backoff[1:], np.ones(len(keys[-1]))])
