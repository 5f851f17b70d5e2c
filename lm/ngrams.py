"""A back-off n-gram model as sorted arrays: the form in which models are trained, mixed and pruned."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from .tokens import END_INDEX, SPECIAL, START_INDEX, UNKNOWN_INDEX

MAX_ORDER = 16  # character models stop gaining near 12, even on billions of words
NEVER = 1e-99  # ARPA's customary probability for <s>, which is never predicted
_LEAST_MASS = 1e-7  # single precision cannot tell a smaller remainder of 1 from none


@dataclass(frozen=True, eq=False)
class Ngrams:
    """Level k holds the n-grams of k + 1 tokens, and level 0 holds every token.

    An n-gram's key is `prefix * len(tokens) + last token`, where `prefix` is the position in level k - 1 of all
    but its last token. Keys are sorted. Every prefix and every suffix of an n-gram is in the model too.
    """

    tokens: tuple[str, ...]
    keys: Sequence[np.ndarray]
    probability: Sequence[np.ndarray] = ()  # p(last token | prefix)
    backoff: Sequence[np.ndarray] = ()  # with the n-gram as history, the factor for tokens not listed after it

    @property
    def order(self) -> int:
        return len(self.keys)

    @cached_property
    def prefix(self) -> list[np.ndarray]:
        """For each level, where each n-gram without its last token stands in the level below."""
        return [keys // len(self.tokens) for keys in self.keys]

    @cached_property
    def last(self) -> list[np.ndarray]:
        """For each level, each n-gram's last token."""
        return [keys - prefix * len(self.tokens) for keys, prefix in zip(self.keys, self.prefix, strict=True)]

    @cached_property
    def suffix(self) -> list[np.ndarray]:
        """For each level, where each n-gram without its first token stands in the level below."""
        suffix = [np.zeros(len(self.tokens), np.int64)]
        for k in range(1, self.order):
            keys = suffix[k - 1][self.prefix[k]] * len(self.tokens) + self.last[k]
            suffix.append(np.searchsorted(self.keys[k - 1], keys))
        return suffix

    def sum_by_prefix(self, k: int, values: np.ndarray) -> np.ndarray:
        """Add up one value for each n-gram of level k into one for each history."""
        return np.bincount(self.prefix[k], values, len(self.keys[k - 1]) if k else 1)

    def spare_mass(self, k: int) -> tuple[np.ndarray, np.ndarray]:
        """For each history of level k: the probability of its unlisted tokens, and theirs after one back-off."""
        here, below = self.probability[k], self.probability[k - 1][self.suffix[k]]
        return (
            np.maximum(1 - self.sum_by_prefix(k, here), _LEAST_MASS),
            np.maximum(1 - self.sum_by_prefix(k, below), _LEAST_MASS),
        )

    def normalised(self) -> "Ngrams":
        """The same probabilities, with back-off factors that make each history's sum to one."""
        backoff = [np.divide(*self.spare_mass(k)) for k in range(1, self.order)]
        return replace(self, backoff=[*backoff, np.ones(len(self.keys[-1]))])

    def frequency(self) -> list[np.ndarray]:
        """For each level, how often each n-gram starts at a given point of running text, by the chain rule."""
        frequency = [self.probability[0].copy()]
        frequency[0][START_INDEX] = frequency[0][END_INDEX]
        for k in range(1, self.order):
            frequency.append(frequency[k - 1][self.prefix[k]] * self.probability[k])
        return frequency

    def score(self, sentences: Sequence[Sequence[str]]) -> np.ndarray:
        """The probability of every token of the sentences, and of each one's end, in order."""
        text, depth = encode(sentences, self.tokens)
        probability = self.probability[0][text]
        found = text
        for k in range(1, self.order):
            at = np.flatnonzero((depth > 0) & (np.roll(found, 1) >= 0))
            history = found[at - 1]
            keys = history * len(self.tokens) + text[at]
            where = np.minimum(np.searchsorted(self.keys[k], keys), len(self.keys[k]) - 1)
            listed = self.keys[k][where] == keys
            backed_off = probability[at] * self.backoff[k - 1][history]
            probability[at] = np.where(listed, self.probability[k][where], backed_off)
            found = np.full(len(text), -1)
            found[at[listed]] = where[listed]
        return probability[depth > 0]


def positions_within(lengths: np.ndarray) -> np.ndarray:
    """0, 1, 2, ... for each of several sequences laid end to end."""
    return np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)


def encode(sentences: Sequence[Sequence[str]], tokens: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Token numbers of the sentences, each between <s> and </s>, and each token's position in its sentence."""
    index = {token: number for number, token in enumerate(tokens) if token not in SPECIAL}
    lengths = np.array([len(sentence) + 2 for sentence in sentences], np.int64)
    depth = positions_within(lengths)
    text = np.where(depth == 0, START_INDEX, END_INDEX)
    inner = (depth > 0) & (np.roll(depth, -1) > 0)
    text[inner] = [index.get(token, UNKNOWN_INDEX) for token in chain.from_iterable(sentences)]
    return text, depth


def find_ngrams(text: np.ndarray, depth: np.ndarray, size: int, order: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each level that has any: the keys of the n-grams in `text`, and which ends at each token (-1: none).

    `depth` is each token's position in its sequence; `size` is that of the vocabulary.
    """
    found = text
    yield np.arange(size), found
    for k in range(1, min(order, int(depth.max(initial=0)) + 1)):
        at = np.flatnonzero(depth >= k)
        keys, which = np.unique(found[at - 1] * size + text[at], return_inverse=True)
        found = np.full(len(text), -1)
        found[at] = which
        yield keys, found
