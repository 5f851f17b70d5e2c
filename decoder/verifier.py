"""Whether what the search has read was meant, and how likely it is to be right.

The search is generous: it reads writing wherever that fits. Each output is then judged here, by logistic regression,
from its own fit, rhythm and language score, from what the eyes did before and after, and from the outputs around it.
"""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from ..acoustic.hmm.loop import ARCS, IS_SACCADE
from ..acoustic.hmm.topology import saccade_topology

TRAITS = 48  # that describe an output
KINDS = 7  # the last of them, which are `Kind`
_MEASURED, _BASES = TRAITS - KINDS, 8
_MEASURED_IN_4 = 36  # in version 4 of the model file
TERMS = _BASES * _MEASURED + KINDS + 1  # of the regression; see `expand`
_FLAG, _CONSTANT = 2.0, 4.0  # the terms of a kind, and the last; large, so that shrinkage acts less on their weights
# Traits: how many are of the output alone; the looks just before that were meant; and how far writing is expected.
_OWN, IN_FLOW, _EXPECTED = 22, 34, 35
REMEMBERED = 1 << 14  # frames
_NEIGHBOURS = 24  # earlier outputs that still count
_SECOND = 25  # frames
_NEAR, _FAR = 1.5 * _SECOND, 12.0 * _SECOND  # frames of movement over which a neighbour's weight falls by e
_STILL = 0.04  # what a frame of stillness counts towards that
_WANDER = saccade_topology().wander_pdf
# The columns of the running sums: the log likelihood of all that eyes can do, the chance of wandering, the evidence for
# it, the chances that a saccade starts and that a blink does, and how plainly the eyes are moving.
_ANYTHING, _WANDERING, _EVIDENCE, _LOOKS, _BLINKS, _MOVING = range(6)
_RESTING = ~IS_SACCADE & (np.arange(len(IS_SACCADE)) != _WANDER)
_kernel: Any = njit(cache=True, error_model="numpy")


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
        self._weights, self.threshold = _with_all_traits(weights), threshold
        self._sums, self._frame = np.zeros((REMEMBERED, 6)), frame
        self._chances = np.ones(len(IS_SACCADE))
        self._earlier: deque[tuple[float, ...]] = deque(maxlen=_NEIGHBOURS)  # each with its chance of being meant
        self._expected = frame

    def follow(self, scores: np.ndarray) -> None:
        """Take the next (frames, pdfs) scores, before the search does."""
        _follow(scores, *ARCS, self._chances, self._sums, self._frame)
        self._frame += len(scores)

    def expect_writing(self, frame: int) -> None:
        """Note that writing is to be expected from here on, as it is after `wake`."""
        self._expected = frame

    def remember(self, output: Output, odds: float) -> None:
        """Note an output that has been judged for good, either way."""
        self._earlier.append((*output, _chance(odds + self.threshold)))

    def assess(self, outputs: Sequence[Output], kinds: Sequence[Kind], now: int) -> tuple[np.ndarray, np.ndarray]:
        """The (outputs, TRAITS) of the pending outputs and their log odds, from what was known at the frame `now`."""
        table = np.array([*self._earlier, *((*output, 0.0) for output in outputs)], dtype=float)
        traits, odds = np.empty((len(outputs), TRAITS)), np.empty(len(outputs))
        traits[:, -KINDS:] = kinds
        now = min(now, self._frame)  # ending a search takes a frame of its own
        _assess(table, self._sums, now, self._expected, self._weights["scaling"], self._weights["terms"], traits, odds)
        return traits, odds

    def judge(self, outputs: Sequence[Output], kinds: Sequence[Kind], now: int) -> np.ndarray:
        """For each, by how much the log odds that it was meant are above the threshold."""
        return self.assess(outputs, kinds, now)[1] - self.threshold

    def confidence(self, odds: float, lead: float, words: bool) -> float:
        """The chance that an output is right, from what `judge` gave and its lead over the best reading without it."""
        return _chance(float(self._weights["confidence"] @ confidence_traits(odds + self.threshold, lead, words)))


def confidence_traits(odds: float, lead: float, words: bool) -> np.ndarray:
    lead = min(max(lead, 0.0), 20.0)
    return np.array([1.0, math.asinh(odds), math.log1p(lead), lead / 10, words, words * math.log1p(lead)])


def stricter(weights: Mapping[str, np.ndarray], odds: float) -> dict[str, np.ndarray]:
    """The weights that give every output so much less in log odds, except asleep, where `call` is listened for."""
    terms = weights["terms"].copy()
    terms[-2:] += odds / _FLAG, -odds / _CONSTANT
    return {**weights, "terms": terms}


def check_weights(weights: Mapping[str, np.ndarray]) -> bool:
    """Whether a model's weights have the shapes that this verifier takes."""
    shapes = {name: array.shape for name, array in weights.items()}
    return any(
        shapes == {"scaling": (2, traits), "terms": (_BASES * traits + KINDS + 1,), "confidence": (6,)}
        for traits in (_MEASURED, _MEASURED_IN_4)
    )


def _with_all_traits(weights: Mapping[str, np.ndarray]) -> Mapping[str, np.ndarray]:
    """The traits that were added since these weights were fitted count for nothing."""
    if not (lacking := _MEASURED - weights["scaling"].shape[1]):
        return weights
    scaling = np.pad(weights["scaling"], [(0, 0), (0, lacking)], constant_values=1)
    return {**weights, "scaling": scaling, "terms": np.insert(weights["terms"], -KINDS - 1, [0] * _BASES * lacking)}


@_kernel
def _chance(odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(odds / 2)


@_kernel
def _follow(
    scores: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    chances: np.ndarray,
    sums: np.ndarray,
    frame: int,
) -> None:
    """The forward pass through the loop of all motions. Row f of `sums` covers the frames before f."""
    entering = np.empty(len(chances))
    for row in scores:
        entering[:] = 0.0
        for arc in range(len(source)):
            entering[target[arc]] += chances[source[arc]] * weight[arc]
        best, total, looks, blinks, resting = row.max(), 1e-300, 0.0, 0.0, -np.inf
        for pdf in range(len(row)):
            likelihood = math.exp(row[pdf] - best) if row[pdf] > best - 25 else 0.0
            chances[pdf] = (chances[pdf] + entering[pdf] + 1e-7) * likelihood
            total += chances[pdf]
            resting = max(resting, row[pdf]) if _RESTING[pdf] else resting
            looks += entering[pdf] * likelihood * IS_SACCADE[pdf]
            blinks += entering[pdf] * likelihood * (_WANDER - 9 <= pdf < _WANDER)
        chances /= total
        before, after, anything = sums[frame % len(sums)], sums[(frame + 1) % len(sums)], best + math.log(total)
        after[_ANYTHING] = before[_ANYTHING] + anything
        after[_WANDERING] = before[_WANDERING] + chances[_WANDER]
        after[_EVIDENCE] = before[_EVIDENCE] + min(max(row[_WANDER] - anything, -4.0), 4.0)
        after[_LOOKS], after[_BLINKS] = before[_LOOKS] + looks / total, before[_BLINKS] + blinks / total
        after[_MOVING] = before[_MOVING] + min(best - resting, 1.5) / 1.5
        frame += 1


@_kernel
def _sum(sums: np.ndarray, column: int, start: float, end: float, now: int) -> float:
    """Over the frames from `start` up to `end`, as far as they are known."""
    oldest = max(0, now - len(sums) + 1024)  # the rows after `now` may have been written already
    first, last = min(max(int(start), oldest), now), min(max(int(end), oldest), now)
    return sums[last % len(sums), column] - sums[first % len(sums), column]


@_kernel
def _distance(sums: np.ndarray, start: float, end: float, now: int) -> float:
    """How far apart two frames are for someone who is writing. Stillness hardly counts."""
    return _sum(sums, _MOVING, start, end, now) + _STILL * max(end - start, 0.0)


@_kernel
def _own_traits(output: np.ndarray, misfit: float, sums: np.ndarray, now: int, out: np.ndarray) -> None:
    """The first `_OWN`: of the output itself, and of the seconds before and after it."""
    start, end, looks, price = output[0], output[1] + 1, max(output[2], 1.0), output[4]
    frames, seen = end - start, min(max(now - end, 0.0), 2.0 * _SECOND)
    out[0], out[1], out[2] = math.log(looks), math.asinh(misfit / looks), math.asinh(misfit / 5)
    out[3], out[4] = math.asinh(price / 5), math.asinh(price / looks)
    out[5], out[6] = output[5] / looks * 3, math.log(frames / looks / 12)
    out[7] = _sum(sums, _WANDERING, start, end, now) / frames
    out[8] = math.asinh(_sum(sums, _EVIDENCE, start, end, now) / looks / 5)
    out[9] = math.asinh(_sum(sums, _EVIDENCE, start, end, now) / 20)
    out[10] = math.asinh(_sum(sums, _LOOKS, start, end, now) / looks - 1)
    out[11] = math.asinh(_sum(sums, _BLINKS, start, end, now) / looks * 3)
    out[12] = math.asinh(_sum(sums, _MOVING, start, end, now) / looks / 2)
    out[13] = _sum(sums, _WANDERING, start - _SECOND, start, now) / _SECOND
    out[14] = _sum(sums, _WANDERING, start - 6 * _SECOND, start, now) / (6 * _SECOND)
    out[15] = _sum(sums, _EVIDENCE, start - _SECOND, start, now) / _SECOND
    out[16] = math.log1p(_sum(sums, _MOVING, start - _SECOND, start - 2, now))
    out[17] = math.log1p(_sum(sums, _MOVING, start - 8 * _SECOND, start - 2, now) / 4)
    out[18], out[19] = seen / _SECOND, _sum(sums, _WANDERING, end, end + seen, now) / _SECOND
    out[20] = _sum(sums, _EVIDENCE, end, end + seen, now) / _SECOND / 2
    out[21] = math.log1p(_sum(sums, _MOVING, end, end + seen, now))


@_kernel
def _neighbour_traits(
    table: np.ndarray, row: int, misfits: np.ndarray, sums: np.ndarray, now: int, out: np.ndarray
) -> None:
    """Sums over the other outputs, each weighted by how near it is. The first 13: looks, misfit, price and wandering
    before this one and after it; and from further back too, looks and misfit, and the looks that were meant and were
    not. The caller fills the next. Then, from further on: looks, misfit, price and looks that seem meant; and the
    price from further back.
    """
    out[:] = 0.0
    for other in range(len(table)):
        earlier, (start, end, looks, _, price, _, meant) = other < row, table[other]
        gap = (end, table[row, 0]) if earlier else (table[row, 1], start)
        distance = _distance(sums, gap[0], gap[1], now) + 0.3 * _SECOND * (abs(other - row) - 1)
        near, far = math.exp(-distance / _NEAR) * (other != row), math.exp(-distance / _FAR) * earlier
        later = math.exp(-distance / _FAR) * (other > row)
        first = 0 if earlier else 4
        out[first] += near * looks
        out[first + 1] += near * misfits[other]
        out[first + 2] += near * price
        out[first + 3] += near * _sum(sums, _WANDERING, start, end, now) / 3
        out[8] += far * looks
        out[9] += far * misfits[other]
        out[10] += far * looks * meant
        out[11] += far * looks * (1 - meant)
        out[12] += near * looks * meant * earlier
        out[14] += later * looks
        out[15] += later * misfits[other]
        out[16] += later * price
        out[17] += later * looks * meant
        out[18] += far * price
    for column in range(len(out)):
        out[column] = math.asinh(out[column] / 5)


@_kernel
def expand(traits: np.ndarray, scaling: np.ndarray, terms: np.ndarray) -> None:
    """The terms of the regression: each trait, two tanh of it, and its slopes for a command, for words, for glances,
    asleep, and in the flow of writing. Then the kinds and a constant. `scaling` has means and deviations.
    """
    command, _, words, _, _, glances, asleep = traits[_MEASURED:]
    for trait in range(_MEASURED):
        value, at = (traits[trait] - scaling[0, trait]) / scaling[1, trait], _BASES * trait
        terms[at], terms[at + 1], terms[at + 2] = value, math.tanh(value - 1), math.tanh(value + 1)
        for number, gate in enumerate((command, words, glances, asleep, math.tanh(2 * traits[IN_FLOW]))):
            terms[at + 3 + number] = 0.5 * gate * value
    terms[-KINDS - 1 : -1], terms[-1] = _FLAG * traits[_MEASURED:], _CONSTANT


@_kernel
def _assess(
    table: np.ndarray,
    sums: np.ndarray,
    now: int,
    expected: int,
    scaling: np.ndarray,
    weights: np.ndarray,
    traits: np.ndarray,
    odds: np.ndarray,
) -> None:
    """`table` has a row for each `Output` and its chance of being meant, which is filled in for the last in turn.

    Several are judged twice, so that each can be borne out by the verdicts on those that follow it.
    """
    misfits, terms = np.empty(len(table)), np.empty(TERMS)
    for row in range(len(table)):
        misfits[row] = _sum(sums, _ANYTHING, table[row, 0], table[row, 1] + 1, now) - table[row, 3]
    for turn in range(len(traits) * min(len(traits), 2)):
        number = turn % len(traits)
        own, row = traits[number], len(table) - len(traits) + number
        _own_traits(table[row], misfits[row], sums, now, own)
        _neighbour_traits(table, row, misfits, sums, now, own[_OWN:_MEASURED])
        own[_EXPECTED] = math.exp(-_distance(sums, expected, table[row, 0], now) / _NEAR)
        expand(own, scaling, terms)
        odds[number] = (terms * weights).sum()
        table[row, -1] = _chance(odds[number])
