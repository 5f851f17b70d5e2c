"""Whether what the search has read was meant, and how likely it is to be right.

The search is generous: it reads writing wherever that fits. Each output is then judged here, by logistic regression,
from its own fit, rhythm and language score, from what the eyes did before and after, and from the outputs around it.
`verifier_features` measures these.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..acoustic.hmm.loop import ARCS, IS_SACCADE
from .verifier_features import BASES, CONSTANT, FEATURES, FLAG, KINDS, MEASURED, SUMS, assess, chance, follow

_RELEASED = (36, 8), (41, 8)  # measured features, and terms for each, in versions 4 and 5 of the model file
_REMEMBERED = 1 << 14  # frames
_NEIGHBOURS = 24  # earlier outputs that still count


class Kind(NamedTuple):
    """What sort of output it is, and in what sort of grammar."""

    command: bool
    pick: bool
    words: bool
    runs_on: bool
    has_lm: bool
    glances: bool
    asleep: bool


class Output(NamedTuple):
    """What the search knows of an output; see `search.Written`."""

    start: int
    end: int
    looks: int
    fit: float
    price: float
    unrest: float


class Verifier:
    """The state of one stream.

    Args:
        weights: A model's `verifier`.
        threshold: The log odds of being meant that an output needs.
    """

    def __init__(self, weights: Mapping[str, np.ndarray], threshold: float = 0.0, frame: int = 0) -> None:
        self._weights, self.threshold = _with_all_features(weights), threshold
        self._sums, self._frame = np.zeros((_REMEMBERED, SUMS)), frame
        self._chances = np.ones((len(IS_SACCADE), 2))
        self._earlier = np.empty((0, len(Output._fields) + 1))  # each with its chance of being meant
        self._expected = frame

    def follow(self, scores: np.ndarray) -> None:
        """Take the next (frames, pdfs) scores, before the search does."""
        follow(scores, *ARCS, self._chances, self._sums, self._frame)
        self._frame += len(scores)

    def expect_writing(self, frame: int) -> None:
        """Note that writing is to be expected from here on, as it is after `wake`."""
        self._expected = frame

    def remember(self, output: Output, odds: float) -> None:
        """Note an output that has been judged for good, either way."""
        self._earlier = np.vstack([self._earlier[1 - _NEIGHBOURS :], (*output, chance(odds + self.threshold))])

    def assess(self, outputs: Sequence[Output], kinds: Sequence[Kind], now: int) -> tuple[np.ndarray, np.ndarray]:
        """The (outputs, FEATURES) of the pending outputs and their log odds, from what was known at the frame `now`."""
        table = np.concatenate([self._earlier, [(*output, 0.0) for output in outputs]])
        features, odds = np.empty((len(outputs), FEATURES)), np.empty(len(outputs))
        features[:, -KINDS:] = kinds
        now = min(now, self._frame)  # ending a search takes a frame of its own
        assess(table, self._sums, now, self._expected, self._weights["scaling"], self._weights["terms"], features, odds)
        return features, odds

    def judge(self, outputs: Sequence[Output], kinds: Sequence[Kind], now: int) -> np.ndarray:
        """For each, by how much the log odds that it was meant are above the threshold."""
        return self.assess(outputs, kinds, now)[1] - self.threshold

    def confidence(self, odds: float, lead: float, words: bool) -> float:
        """The chance that an output is right, from what `judge` gave and its lead over the best reading without it."""
        return chance(float(self._weights["confidence"] @ confidence_features(odds + self.threshold, lead, words)))


def confidence_features(odds: float, lead: float, words: bool) -> np.ndarray:
    lead = min(max(lead, 0.0), 20.0)
    return np.array([1.0, math.asinh(odds), math.log1p(lead), lead / 10, words, words * math.log1p(lead)])


def stricter(weights: Mapping[str, np.ndarray], odds: float) -> dict[str, np.ndarray]:
    """The weights that give every output so much less in log odds, except asleep, where `call` is listened for."""
    terms = weights["terms"].copy()
    terms[-2:] += odds / FLAG, -odds / CONSTANT
    return {**weights, "terms": terms}


def check_weights(weights: Mapping[str, np.ndarray]) -> bool:
    """Whether a model's weights have the shapes that this verifier takes."""
    shapes = {name: array.shape for name, array in weights.items()}
    return any(
        shapes == {"scaling": (2, features), "terms": (bases * features + KINDS + 1,), "confidence": (6,)}
        for features, bases in ((MEASURED, BASES), *_RELEASED)
    )


def _with_all_features(weights: Mapping[str, np.ndarray]) -> Mapping[str, np.ndarray]:
    """The features and terms that were added since these weights were fitted count for nothing."""
    if not (lacking := MEASURED - weights["scaling"].shape[1]):
        return weights
    table = weights["terms"][: -KINDS - 1].reshape(MEASURED - lacking, -1)
    terms = np.append(np.pad(table, [(0, lacking), (0, BASES - table.shape[1])]), weights["terms"][-KINDS - 1 :])
    return {**weights, "scaling": np.pad(weights["scaling"], [(0, 0), (0, lacking)], constant_values=1), "terms": terms}
