"""The search's memory of what its live paths have written but not yet committed: a tree of traces.

Trace 0 stands for the committed text. A parent always has a lower number than its children.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

# The kernels allocate nothing, so they can do without reference counts, which would cost more than their work.
kernel = njit(cache=True, _nrt=False)

# Columns of a token: a live path's state in the graph, the language model and the vocabulary; its newest trace; the
# frame at which its current symbol began; and its slot in the hash table.
STATE, HISTORY, NODE, TRACE, BEGAN, SLOT = range(6)
# Columns of a trace. FIRST is its oldest uncommitted ancestor; DEADLINE its own, DUE the earliest in its line.
PARENT, OUTPUT, LABEL, START, END, PLACE, AFTER, FIRST, DEADLINE, DUE, MOVED = range(11)
# Entries of `counts`.
TOKENS, TRACES, FRAME, NEXT_DUE, BEST = range(5)
NEVER = 2**62
SURE = 20.0  # the margin of a symbol that no other path has contested
_SPENT = -1  # in place of a deadline: committed, or given up
_SAME_TIME = 4  # frames


class Beam(NamedTuple):
    """All that the search changes, in arrays of fixed size. Tokens have two banks, used in turn by frames."""

    tokens: np.ndarray  # int64 (2, capacity, 6)
    costs: np.ndarray  # float32 (2, capacity), less `spent`
    promised: np.ndarray  # float32 (2, capacity): the part of a cost that was paid ahead for a half-written symbol
    slots: np.ndarray  # int32 (a power of two,): a token of the bank being filled, or -1
    traces: np.ndarray  # int64 (trace capacity, 11)
    hashes: np.ndarray  # int64 (trace capacity,): of what a trace's line has pending; 0 for nothing
    margins: np.ndarray  # float32 (trace capacity,): how much worse the best path without this symbol was
    counts: np.ndarray  # int64 (5,)
    spent: np.ndarray  # float64 (1,): what has been taken out of `costs` to keep them small
    histogram: np.ndarray  # int64 (64,): scratch space for pruning
    prospect_keys: np.ndarray  # int64 (a power of two,): with the next, a cache of what half-written symbols will cost
    prospects: np.ndarray  # float32


@kernel
def link(beam: Beam, trace: int) -> None:
    """Fill in what a trace inherits from its parent."""
    traces, parent = beam.traces, beam.traces[trace, PARENT]
    traces[trace, FIRST] = traces[parent, FIRST] if parent else trace
    traces[trace, DUE] = min(traces[parent, DUE], traces[trace, DEADLINE])
    mixed = (beam.hashes[parent] + traces[trace, OUTPUT] * 1_000_003 + traces[trace, LABEL] + 1) * 6364136223846793005
    beam.hashes[trace] = (mixed ^ (mixed >> 29)) | 1


@kernel
def contest(traces: np.ndarray, hashes: np.ndarray, margins: np.ndarray, winner: int, loser: int, gap: float) -> None:
    """Note, on each symbol of one line that a losing line lacks, that the loser was only `gap` behind."""
    while winner and hashes[winner] != hashes[loser]:
        later = traces[winner, END] - traces[loser, END]
        if loser and traces[winner, OUTPUT] == traces[loser, OUTPUT] and abs(later) <= _SAME_TIME:
            winner, loser = traces[winner, PARENT], traces[loser, PARENT]
        elif later >= 0 or not loser:
            margins[winner] = min(margins[winner], gap)
            winner = traces[winner, PARENT]
        else:
            loser = traces[loser, PARENT]


@kernel
def _drop_token(beam: Beam, token: int) -> None:
    """Remove a token by moving the last one into its place."""
    bank, last = beam.counts[FRAME] & 1, beam.counts[TOKENS] - 1
    for column in range(SLOT):
        beam.tokens[bank, token, column] = beam.tokens[bank, last, column]
    beam.costs[bank, token], beam.promised[bank, token] = beam.costs[bank, last], beam.promised[bank, last]
    beam.counts[TOKENS] = last
    if beam.counts[BEST] == last:
        beam.counts[BEST] = token


@kernel
def _collect(beam: Beam) -> None:
    """Keep only the traces that live paths lead back to, and that are not spent."""
    tokens, traces = beam.tokens[beam.counts[FRAME] & 1], beam.traces
    for trace in range(beam.counts[TRACES]):
        traces[trace, MOVED] = 0
    for token in range(beam.counts[TOKENS]):
        trace = tokens[token, TRACE]
        while trace and not traces[trace, MOVED]:
            traces[trace, MOVED] = 1
            trace = traces[trace, PARENT]
    kept, beam.counts[NEXT_DUE] = 1, NEVER
    for trace in range(1, beam.counts[TRACES]):
        if not traces[trace, MOVED]:
            continue
        parent = traces[traces[trace, PARENT], MOVED]
        if traces[trace, DEADLINE] == _SPENT:
            traces[trace, MOVED] = parent
            continue
        for column in range(MOVED):
            traces[kept, column] = traces[trace, column]
        traces[kept, PARENT], traces[trace, MOVED], beam.margins[kept] = parent, kept, beam.margins[trace]
        link(beam, kept)
        beam.counts[NEXT_DUE] = min(beam.counts[NEXT_DUE], traces[kept, DUE])
        kept += 1
    for token in range(beam.counts[TOKENS]):
        tokens[token, TRACE] = traces[tokens[token, TRACE], MOVED]
    beam.counts[TRACES] = kept


@kernel
def _give_up(beam: Beam, is_command: np.ndarray, token: int, written_until: int, overdue: int) -> None:
    """Mark a token's traces that can no longer be committed: mostly before `written_until`, or due by `overdue`."""
    traces, trace = beam.traces, beam.tokens[beam.counts[FRAME] & 1, token, TRACE]
    while trace:
        if traces[trace, START] + traces[trace, END] < 2 * written_until or traces[trace, DEADLINE] <= overdue:
            traces[trace, DEADLINE] = _SPENT
            if is_command[traces[trace, LABEL]] and token != beam.counts[BEST]:
                _drop_token(beam, token)  # a path cannot go on from a command that was not carried out
                return
        trace = traces[trace, PARENT]


@kernel
def commit(beam: Beam, is_command: np.ndarray, winner: int, alone: bool) -> float:
    """Make the oldest symbol of a token final, and return its margin.

    Unless the winner is to be `alone`, paths that disagree live on, and only give up what they wrote for that time.
    So a commit forced too early costs one symbol, and does not throw the following ones out of step.
    """
    bank = beam.counts[FRAME] & 1
    tokens, costs = beam.tokens[bank], beam.costs[bank]
    first, cost = beam.traces[tokens[winner, TRACE], FIRST], costs[winner]
    margin = beam.margins[first]
    beam.counts[BEST] = winner if alone else beam.counts[BEST]
    for token in range(beam.counts[TOKENS] - 1, -1, -1):
        other = beam.traces[tokens[token, TRACE], FIRST]
        if beam.hashes[other] == beam.hashes[first]:
            beam.traces[other, DEADLINE] = _SPENT
            continue
        margin = min(margin, costs[token] - cost)
        if alone:
            _drop_token(beam, token)
        else:
            _give_up(beam, is_command, token, beam.traces[first, END], _SPENT)
    _collect(beam)
    return margin


@kernel
def must_commit(beam: Beam, is_command: np.ndarray) -> bool:
    """Whether all live paths agree on the next symbol, or the best one's is due. Others give up what is overdue."""
    tokens, traces, now = beam.tokens[beam.counts[FRAME] & 1], beam.traces, beam.counts[FRAME]
    if 2 * beam.counts[TRACES] > len(traces):
        _collect(beam)
    crowded = 2 * beam.counts[TRACES] > len(traces)  # with no bound on delay, memory is the bound
    if crowded or beam.counts[NEXT_DUE] <= now:
        overdue = NEVER - 1 if crowded else now
        if traces[tokens[beam.counts[BEST], TRACE], DUE] <= min(overdue + _SAME_TIME, NEVER - 1):
            return True
        for token in range(beam.counts[TOKENS] - 1, -1, -1):
            if traces[tokens[token, TRACE], DUE] <= overdue:
                _give_up(beam, is_command, token, 0, overdue)
        _collect(beam)
    agreed = beam.hashes[traces[tokens[beam.counts[BEST], TRACE], FIRST]]
    for token in range(beam.counts[TOKENS]):
        if not agreed or beam.hashes[traces[tokens[token, TRACE], FIRST]] != agreed:
            return False
    return True
