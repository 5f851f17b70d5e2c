"""A back-off model as a flat automaton, which the search kernel reads without bounds checks."""

from typing import NamedTuple

import numpy as np

from .errors import LanguageModelError
from .ngrams import MAX_ORDER, Ngrams

MAX_COST = 700.0  # nats; exp(-700) is near the smallest double


class NgramTables(NamedTuple):
    """A state is a history. State 0 is the empty one, and is dense: its arc i is token i.

    To read a token, look for it among the state's arcs; while it is not there, pay `backoff_cost` and go on to
    `backoff_state`, which is always a lower number. Costs are negative natural logarithms.
    """

    first: np.ndarray  # int32[states + 1]: a state's arcs are first[state]:first[state + 1]
    token: np.ndarray  # int32[arcs], rising within a state
    cost: np.ndarray  # float32[arcs]
    target: np.ndarray  # int32[arcs]
    backoff_state: np.ndarray  # int32[states]
    backoff_cost: np.ndarray  # float32[states]


def _costs(levels: list[np.ndarray]) -> np.ndarray:
    bound = np.exp(MAX_COST)
    return (-np.log(np.clip(np.concatenate(levels), 1 / bound, bound))).astype(np.float32)


def to_tables(model: Ngrams) -> NgramTables:
    """One arc for each n-gram, and one state for each that makes a difference as a history."""
    is_state = [np.zeros(len(keys), bool) for keys in model.keys]
    for k in range(model.order - 2, -1, -1):
        is_state[k] |= model.backoff[k] != 1
        is_state[k][model.prefix[k + 1]] = True
        is_state[k][model.suffix[k + 1][is_state[k + 1]]] = True

    state = np.zeros(1, np.int64)  # for each n-gram of the level below, the state of its longest useful suffix
    states = 1
    source, target, backoff_state, backoff = [], [], [state], [np.ones(1)]
    for k, kept in enumerate(is_state):
        source.append(state[model.prefix[k]])
        shorter = state[model.suffix[k]]
        state = np.where(kept, states + np.cumsum(kept) - 1, shorter)
        states += int(kept.sum())
        target.append(state)
        backoff_state.append(shorter[kept])
        backoff.append(model.backoff[k][kept])
    return NgramTables(
        first=np.append(0, np.cumsum(np.bincount(np.concatenate(source), minlength=states))).astype(np.int32),
        token=np.concatenate(model.last).astype(np.int32),
        cost=_costs(list(model.probability)),
        target=np.concatenate(target).astype(np.int32),
        backoff_state=np.concatenate(backoff_state).astype(np.int32),
        backoff_cost=_costs(backoff),
    )


def _level_bounds(tables: NgramTables) -> list[int]:
    """States are numbered by length of history: those of length k are bounds[k]:bounds[k + 1]."""
    bounds = [0, 1]
    while len(bounds) <= MAX_ORDER + 1:
        end = int(tables.target[tables.first[bounds[-2]] : tables.first[bounds[-1]]].max(initial=0)) + 1
        if end <= bounds[-1]:
            break
        bounds.append(end)
    return bounds


def from_tables(tables: NgramTables, tokens: tuple[str, ...]) -> Ngrams:
    """Undo `to_tables`."""
    bounds = _level_bounds(tables)
    keys, probability, backoff = [], [], []
    histories = np.zeros(1, np.int64)  # where this level's states stand among the n-grams of the level below
    for low, high in zip(bounds, bounds[1:], strict=False):
        arcs = slice(tables.first[low], tables.first[high])
        if arcs.start == arcs.stop:
            break
        prefix = np.repeat(histories, np.diff(tables.first[low : high + 1]))
        keys.append(prefix * len(tokens) + tables.token[arcs])
        probability.append(np.exp(-tables.cost[arcs].astype(float)))
        histories = np.flatnonzero(tables.target[arcs] >= high)
        backoff.append(np.ones(len(prefix)))
        backoff[-1][histories] = np.exp(-tables.backoff_cost[tables.target[arcs][histories]].astype(float))
    return Ngrams(tokens, keys, probability, backoff)


def validate(tables: NgramTables, size: int) -> None:
    """Refuse tables on which the kernel could leave its arrays or loop for ever. `size` counts the tokens."""

    def require(condition: object, fault: str) -> None:
        if not condition:
            raise LanguageModelError(fault)

    first, token, cost, target, backoff_state, backoff_cost = tables
    for name, array in zip(tables._fields, tables, strict=True):
        dtype = np.float32 if name.endswith("cost") else np.int32
        require(array.ndim == 1 and array.size and array.dtype == dtype, f"its {name} table has the wrong form")
    states, arcs = len(backoff_state), len(token)
    require(len(first) - 1 == len(backoff_cost) == states and len(cost) == len(target) == arcs, "its tables differ")
    require(first[0] == 0 and first[-1] == arcs and (first[1:] >= first[:-1]).all(), "its arcs are out of order")
    require(first[1] == size and token.min() >= 0 and token.max() < size, "its arcs do not match its tokens")
    opens_state = np.zeros(arcs + 1, bool)
    opens_state[first] = True
    require((opens_state[1:-1] | (token[1:] > token[:-1])).all(), "its tokens are out of order")
    require(target.min() >= 0 and target.max() < states, "an arc leads to no state")
    falls = (backoff_state[1:] >= 0) & (backoff_state[1:] < np.arange(1, states))
    require(backoff_state[0] == 0 and falls.all(), "its back-off does not end")
    require((np.abs(cost) <= MAX_COST).all() and (np.abs(backoff_cost) <= MAX_COST).all(), "a cost is out of range")
