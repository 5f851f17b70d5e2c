"""What the search pays beside the graph's own costs: the n-gram, its look-ahead, and a broken rhythm."""

import math

import numpy as np

from ...lm.tables import NgramTables
from .beam import Record, inlined, kernel
from .space import Space

_SCAN = 96  # n-grams; counting through this many takes less time than the wrongly guessed branches of a bisection
_DEAD_END = 184.0  # the look-ahead where nothing can be written; finite, so that it can be paid back
_EVEN = 0.45  # as a logarithm; a writer's stays within a symbol differ this much and it means nothing
_UNEVEN = 1.5  # and no break in the rhythm counts for more than this, so that one hesitation loses no symbol
_PACE_MEMORY = 0.65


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
def prospect(prospects: np.ndarray, space: Space, token: Record, group: int) -> float:
    """The cost of writing any of the symbols that a group of states can still become: language-model look-ahead."""
    words, history = space.words, np.int64(token.history)
    context = history * len(words.final) + token.node
    key = context * len(space.group_first) + group
    known = prospects[((context * 6364136223846793005 >> 40) + group) & np.uint32(len(prospects) - 1)]
    if known.key != key:
        least, mass = _DEAD_END, 0.0  # the mass of the others, relative to the least
        for index in range(space.group_first[group], space.group_first[group + 1]):
            row = token.node * len(words.is_command) + space.group_label[index]
            for arc in range(words.first[row], words.first[row + 1]):
                price = ngram_step(space.lm, history, words.token[arc])[0] if words.token[arc] >= 0 else 0.0
                cost = words.cost[arc] + space.limits.lm_weight * price
                if cost < least:
                    least, mass = cost, 0.0 if least == _DEAD_END else (mass + 1) * math.exp(cost - least)
                else:
                    mass += math.exp(least - cost)
        known.key, known.cost = key, 0.0 if not group else least - math.log(1 + mass) if mass else least
    return known.cost


@inlined
def keep_time(path: Record, frame: int, timed: bool) -> float:
    """Note a saccade that starts now. Returns how badly it breaks the path's rhythm, if it is `timed`.

    Writers keep a beat within a symbol, whatever their speed. Ordinary looks that happen to draw one do not.
    """
    beat, path.moved = math.log(max(2, frame - path.moved)), frame
    if not timed:
        return 0.0
    pace = path.pace if path.pace else beat
    path.pace = _PACE_MEMORY * pace + (1 - _PACE_MEMORY) * beat
    return min(max(abs(beat - pace) - _EVEN, 0.0), _UNEVEN)
