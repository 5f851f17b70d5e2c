"""What the search pays beside the graph's own costs: the n-gram, its look-ahead, and a broken rhythm."""

import math

import numpy as np

from ...lm.tables import NgramTables
from ..graph.vocabulary import GIVE_UP, KEEP, SPELLING, Ranges
from .beam import SCATTER, Record, inlined, kernel
from .space import Space

_SCAN = 96  # n-grams; counting through this many takes less time than the wrongly guessed branches of a bisection
_DEAD_END = 184.0  # the look-ahead where nothing can be written; finite, so that it can be paid back
_NO_CHANCE = 1e-14  # a running sum cannot tell less from nothing
_NEGLIGIBLE = 7.0  # an arc that costs this much more than another adds under a thousandth to the look-ahead
_EVEN = 0.45  # as a logarithm; a writer's stays within a symbol differ this much and it means nothing
_UNEVEN = 1.5  # and no break in the rhythm counts for more than this, so that one hesitation loses no symbol
_PACE_MEMORY = 0.65
_BEATS = np.log(np.arange(256).clip(2))  # by frames, since a logarithm takes longer than the rest of an arc


@kernel
def ngram_step(lm: NgramTables, history: int, token: int) -> tuple[float, int]:
    """The cost of `token` after `history`, backing off as needed, and the history after it."""
    paid = 0.0
    while history:
        low, end = np.uint32(lm.first[history]), np.uint32(lm.first[history + 1])
        high = end
        while high - low > _SCAN:
            middle = np.uint32((low + high) >> 1)
            low, high = (middle, high) if lm.token[middle] < token else (low, middle)
        arc = np.int64(low)
        for index in range(low, high):
            arc += lm.token[index] < token
        if arc < end and lm.token[arc] == token:
            return paid + lm.cost[arc], lm.target[arc]
        paid += lm.backoff_cost[history]
        history = lm.backoff_state[history]
    return paid + lm.cost[token], lm.target[token]


@inlined
def _bisect(rank: np.ndarray, low: int, high: int, sought: int) -> int:
    """The first position with at least this rank. It is often `low`."""
    if low < high and rank[np.uint32(low)] >= sought:
        return low
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if rank[np.uint32(middle)] < sought else (low, middle)
    return low


@kernel
def words_below(ranges: Ranges, lm: NgramTables, history: int, node: int) -> tuple[float, float, int]:
    """N-gram look-ahead in the word tree: the cost of any word below a node, after a history.

    A history that lists none of them backs off now, so that its paths merge with others. Returns the cost of that,
    the cost of the words, and the history that is left. A listed word is counted again after backing off.
    """
    below, words = ranges.nodes[np.uint32(node)], len(ranges.own) - 1
    low, high = below.low, below.high
    if low == high:
        return 0.0, 0.0, history
    mass = ranges.own[high] - ranges.own[low] if ranges.own[words] else 0.0
    paid, weight, needed, state = 0.0, 1.0, mass > 0, history
    while state:
        end = np.int64(lm.first[state + 1])
        start = _bisect(ranges.rank, np.int64(lm.first[state]), end, low)
        if start < end and ranges.rank[start] < high:
            stop = _bisect(ranges.rank, start + 1, min(end, start + high - low), high)  # no rank is listed twice
            mass += weight * (ranges.mass[stop] - ranges.mass[start])
            needed = True
        if needed:
            weight *= math.exp(-lm.backoff_cost[state])
        else:
            paid, history = paid + lm.backoff_cost[state], np.int64(lm.backoff_state[state])  # type: ignore[assignment]
        state = np.int64(lm.backoff_state[state])  # type: ignore[assignment]
    return paid, -math.log(max(mass + weight * below.mass, _NO_CHANCE)), history


@inlined
def _price(space: Space, history: int, node: int, arc: int) -> tuple[float, float, int]:
    """What an arc of the vocabulary costs, the part of that which is paid ahead for a word, and the history after."""
    words, ranges, weight = space.words, space.words.ranges, space.limits.lm_weight
    token, paid, ahead = words.token[arc], 0.0, 0.0
    if token >= 0:
        paid, history = ngram_step(space.lm, history, token)
        if ranges.own[len(ranges.own) - 1] > 0:
            rank = ranges.of_output[words.output[arc]]
            paid = -math.log(math.exp(-paid) + ranges.own[rank + 1] - ranges.own[rank])
    elif token == KEEP:
        paid, ahead, history = words_below(ranges, space.lm, history, np.int64(words.target[arc]))
    else:
        if token == GIVE_UP:
            backing_off, keys, _ = words_below(ranges, space.lm, history, node)
            paid = backing_off + keys
        history = 0
    return words.cost[arc] + weight * (paid + ahead), weight * ahead, history


@inlined
def priced(prices: np.ndarray, space: Space, token: Record, arc: int) -> Record:
    """The same, remembered. The look-ahead asks first, and then each frame in which the glyph may end."""
    key = np.int64(token.history) * len(space.words.cost) + arc
    known = prices[((np.int64(token.history) * SCATTER >> 40) + arc) & np.uint32(len(prices) - 1)]
    if known.key != key:
        cost, promised, history = _price(space, np.int64(token.history), np.int64(token.node), arc)
        known.key, known.cost, known.promised, known.history = key, cost, promised, history
    return known


@inlined
def _cached(lookaheads: np.ndarray, space: Space, token: Record, group: int) -> tuple[int, int]:
    """Where a look-ahead is kept, and the key that it has there."""
    context = np.int64(token.history) * len(space.words.final) + token.node
    slot = ((context * SCATTER >> 40) + group) & np.uint32(len(lookaheads) - 1)
    return slot, context * len(space.group_first) + group


@inlined
def word_lookahead(lookaheads: np.ndarray, space: Space, token: Record) -> float:
    """What a token has paid ahead between glyphs: the cost of any word that its keys can still become."""
    slot, key = _cached(lookaheads, space, token, np.int32(0))
    known = lookaheads[slot]
    if known.key != key:
        _, cost, _ = words_below(space.words.ranges, space.lm, np.int64(token.history), np.int64(token.node))
        known.key, known.cost = key, space.limits.lm_weight * cost
    return known.cost


@inlined
def is_dear_slip(lookaheads: np.ndarray, space: Space, token: Record, arc: int, bound: float) -> bool:
    """Whether an arc that passes over keys must cost more than `bound`. Most do, and that is quick to tell."""
    words = space.words
    slips = token.node > SPELLING and words.cost[arc] > 0 and words.token[arc] == KEEP
    return slips and words.cost[arc] + word_lookahead(lookaheads, space, token) > bound


@inlined
def lm_lookahead(lookaheads: np.ndarray, prices: np.ndarray, space: Space, token: Record, group: int) -> float:
    """The cost of writing any of the symbols that a group of states can still become: language-model look-ahead."""
    if not group:  # a glyph was broken off
        return word_lookahead(lookaheads, space, token)
    slot, key = _cached(lookaheads, space, token, group)
    words, known = space.words, lookaheads[slot]
    if known.key != key:
        least, mass = _DEAD_END, 0.0  # the mass of the others, relative to the least
        for index in range(space.group_first[group], space.group_first[group + 1]):
            label = space.group_label[index]
            row, toll = token.node * words.columns + words.column[label], np.float64(words.toll[label])
            for arc in range(words.first[row], words.first[row + 1]):
                if is_dear_slip(lookaheads, space, token, arc, least + _NEGLIGIBLE - toll):
                    continue
                cost = toll + priced(prices, space, token, np.int64(arc)).cost
                if cost < least:
                    least, mass = cost, 0.0 if least == _DEAD_END else (mass + 1) * math.exp(cost - least)
                else:
                    mass += math.exp(least - cost)
        known.key, known.cost = key, least - math.log(1 + mass) if mass else least
    return known.cost


@inlined
def keep_time(pace: float, frames: int) -> tuple[np.float32, np.float32]:
    """A path's pace after a stay of so many frames, and how badly that stay broke its rhythm.

    Writers keep a beat within a symbol, whatever their speed. Ordinary looks that happen to draw one do not.
    """
    beat = _BEATS[np.uint32(frames)] if frames < len(_BEATS) else math.log(frames)
    usual = pace if pace else beat
    unrest = min(max(abs(beat - usual) - _EVEN, 0.0), _UNEVEN)
    return np.float32(_PACE_MEMORY * usual + (1 - _PACE_MEMORY) * beat), np.float32(unrest)
