"""What the verifier measures of an output, and the terms of its regression.

A stream's scores are summed as they come, so that any stretch of the last minutes can be measured in one step.
Two loops of all motions serve as background models: one that may wander, and one that must be writing.
"""

import math
from typing import Any

import numpy as np
from numba import njit

from ..acoustic.hmm.loop import IS_SACCADE
from ..acoustic.hmm.topology import saccade_topology

MEASURED, KINDS = 50, 7  # features of an output: what is measured of it, and then its `Kind`
FEATURES, BASES = MEASURED + KINDS, 9
TERMS = BASES * MEASURED + KINDS + 1  # of the regression; see `expand`
FLAG, CONSTANT = 2.0, 4.0  # the terms of a kind, and the last; large, so that shrinkage acts less on their weights
# Where the features of the neighbours start; the looks just before that were meant; how far writing is expected; and
# where the features of the text's support start.
_OWN, IN_FLOW, _EXPECTED, _TEXT = 22, 34, 35, 41
_SECOND = 25  # frames
_NEAR, _FAR = 1.5 * _SECOND, 12.0 * _SECOND  # frames of movement over which a neighbour's weight falls by e
_STILL = 0.04  # what a frame of stillness counts towards that
_GAP, _WIDEST_GAP = 0.25, 15.0  # nats that a run of outputs pays for each such frame between two, and at the most
_WANDER = saccade_topology().wander_pdf
_RESTING = ~IS_SACCADE & (np.arange(len(IS_SACCADE)) != _WANDER)
# The columns of the running sums: the log likelihood of all that eyes can do, the chance of wandering, the evidence for
# it, the chances that a saccade starts and that a blink does, how plainly the eyes are moving, and the log likelihood
# of any writing at all.
_ANYTHING, _WANDERING, _EVIDENCE, _LOOKS, _BLINKS, _MOVING, _WRITING, SUMS = range(8)
# What is worked out once for each output: how far its fit is behind anything's, how far its text is ahead of any
# writing, its frames of wandering, and the frames of movement up to its start and up to its end.
_MISFIT, _SUPPORT, _WANDERED, _STARTS, _ENDS = range(5)
_kernel: Any = njit(cache=True, error_model="numpy")


@_kernel
def chance(odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(odds / 2)


@_kernel
def follow(
    scores: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    chances: np.ndarray,
    sums: np.ndarray,
    frame: int,
) -> None:
    """The forward pass through both loops, with a column of `chances` each. Row f of `sums` ends before frame f."""
    entering = np.empty_like(chances)
    for row in scores:
        entering[:] = 0.0
        for arc in range(len(source)):
            entering[target[arc], 0] += chances[source[arc], 0] * weight[arc]
            entering[target[arc], 1] += chances[source[arc], 1] * weight[arc]
        best, total, writing, looks, blinks, resting = row.max(), 1e-300, 1e-300, 0.0, 0.0, -np.inf
        for pdf in range(len(row)):
            likelihood = math.exp(row[pdf] - best) if row[pdf] > best - 25 else 0.0
            chances[pdf, 0] = (chances[pdf, 0] + entering[pdf, 0] + 1e-7) * likelihood
            chances[pdf, 1] = (chances[pdf, 1] + entering[pdf, 1] + 1e-7) * likelihood * (pdf != _WANDER)
            total += chances[pdf, 0]
            writing += chances[pdf, 1]
            resting = max(resting, row[pdf]) if _RESTING[pdf] else resting
            looks += entering[pdf, 0] * likelihood * IS_SACCADE[pdf]
            blinks += entering[pdf, 0] * likelihood * (_WANDER - 9 <= pdf < _WANDER)
        scales = 1 / total, 1 / writing
        for pdf in range(len(row)):
            chances[pdf, 0] *= scales[0]
            chances[pdf, 1] *= scales[1]
        before, after, anything = sums[frame % len(sums)], sums[(frame + 1) % len(sums)], best + math.log(total)
        after[_ANYTHING] = before[_ANYTHING] + anything
        after[_WRITING] = before[_WRITING] + best + math.log(max(writing, 1e-9))
        after[_WANDERING] = before[_WANDERING] + chances[_WANDER, 0]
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
def _movement_until(sums: np.ndarray, frame: float, now: int) -> float:
    """The time that someone who is writing would count, from any fixed moment on. Stillness hardly counts."""
    return _STILL * frame - _sum(sums, _MOVING, frame, now, now)


@_kernel
def _own_features(output: np.ndarray, misfit: float, sums: np.ndarray, now: int, out: np.ndarray) -> None:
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
def _gap(facts: np.ndarray, first: int, second: int) -> float:
    """The movement between two outputs."""
    return facts[max(first, second), _STARTS] - facts[min(first, second), _ENDS]


@_kernel
def _neighbour_features(table: np.ndarray, facts: np.ndarray, row: int, out: np.ndarray) -> None:
    """Sums over the other outputs, each weighted by how near it is. The first 13: looks, misfit, price and wandering
    before this one and after it; and from further back too, looks and misfit, and the looks that were meant and were
    not. The caller fills the next. Then, from further on: looks, misfit, price and looks that seem meant; the price
    from further back; and the support just before, just after, further back and further on.
    """
    out[:] = 0.0
    support = out[_TEXT - _OWN :]
    for other in range(len(table)):
        earlier, (_, _, looks, _, price, _, meant), misfit = other < row, table[other], facts[other, _MISFIT]
        distance = _gap(facts, other, row) + 0.3 * _SECOND * (abs(other - row) - 1)
        near, far = (math.exp(-distance / _NEAR), math.exp(-distance / _FAR)) if other != row else (0.0, 0.0)
        far, later = far * earlier, far * (not earlier)
        first = 0 if earlier else 4
        out[first] += near * looks
        out[first + 1] += near * misfit
        out[first + 2] += near * price
        out[first + 3] += near * facts[other, _WANDERED] / 3
        out[8] += far * looks
        out[9] += far * misfit
        out[10] += far * looks * meant
        out[11] += far * looks * (1 - meant)
        out[12] += near * looks * meant * earlier
        out[14] += later * looks
        out[15] += later * misfit
        out[16] += later * price
        out[17] += later * looks * meant
        out[18] += far * price
        support[0 if earlier else 1] += near * facts[other, _SUPPORT]
        support[2 if earlier else 3] += (far + later) * facts[other, _SUPPORT] / 2
    own, looks = facts[row, _SUPPORT], max(table[row, 2], 1.0)
    # Then its own support, in all and for each look; the same with its neighbours'; and that of the best run.
    support[4], support[5], support[6] = own, 5 * own / looks, (own + support[0] + support[1]) / 2
    support[7] = 5 * (own + 2 * (support[2] + support[3])) / (looks + out[8] + out[14] + 3)
    support[8] = (own + _best_run(facts, row, -1) + _best_run(facts, row, 1)) / 2
    for column in range(len(out)):
        out[column] = math.asinh(out[column] / 5)


@_kernel
def _best_run(facts: np.ndarray, row: int, step: int) -> float:
    """The most support that the outputs on one side of this one add, as far as it is worth going."""
    best = total = 0.0
    for other in range(row + step, len(facts) if step > 0 else -1, step):
        total += facts[other, _SUPPORT] - min(_GAP * _gap(facts, other, other - step), _WIDEST_GAP)
        best = max(best, total)
    return best


@_kernel
def expand(features: np.ndarray, scaling: np.ndarray, terms: np.ndarray) -> None:
    """The terms of the regression: each feature, two tanh of it, and its slopes for a command, for words, for glances,
    asleep, in the flow of writing, and for gestures that no language model links. Then the kinds and a constant.
    `scaling` has means and deviations.
    """
    command, _, words, _, has_lm, glances, asleep = features[MEASURED:]
    unlinked = (1 - has_lm) * (1 - glances) * (1 - asleep)
    gates = command, words, glances, asleep, math.tanh(2 * features[IN_FLOW]), unlinked
    for feature in range(MEASURED):
        value, at = (features[feature] - scaling[0, feature]) / scaling[1, feature], BASES * feature
        terms[at], terms[at + 1], terms[at + 2] = value, math.tanh(value - 1), math.tanh(value + 1)
        for number, gate in enumerate(gates):
            terms[at + 3 + number] = 0.5 * gate * value
    terms[-KINDS - 1 : -1], terms[-1] = FLAG * features[MEASURED:], CONSTANT


@_kernel
def assess(
    table: np.ndarray,
    sums: np.ndarray,
    now: int,
    expected: int,
    scaling: np.ndarray,
    weights: np.ndarray,
    features: np.ndarray,
    odds: np.ndarray,
) -> None:
    """`table` has a row for each `Output` and its chance of being meant, which is filled in for the last in turn.

    Several are judged twice, so that each can be borne out by the verdicts on those that follow it.
    """
    facts, terms = np.empty((len(table), _ENDS + 1)), np.empty(TERMS)
    for row, (start, end, _, fit, price, _, _) in enumerate(table):
        facts[row, _MISFIT] = _sum(sums, _ANYTHING, start, end + 1, now) - fit
        facts[row, _SUPPORT] = fit - price - _sum(sums, _WRITING, start, end + 1, now)
        facts[row, _WANDERED] = _sum(sums, _WANDERING, start, end, now)
        facts[row, _STARTS], facts[row, _ENDS] = _movement_until(sums, start, now), _movement_until(sums, end, now)
    for turn in range(len(features) * min(len(features), 2)):
        number = turn % len(features)
        own, row = features[number], len(table) - len(features) + number
        if turn == number:
            _own_features(table[row], facts[row, _MISFIT], sums, now, own)
        _neighbour_features(table, facts, row, own[_OWN:MEASURED])
        own[_EXPECTED] = math.exp(min(_movement_until(sums, expected, now) - facts[row, _STARTS], 0.0) / _NEAR)
        expand(own, scaling, terms)
        odds[number] = (terms * weights).sum()
        table[row, -1] = chance(odds[number])
