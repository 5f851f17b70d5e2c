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
_SAME_TIME = 4  # frames


class Beam(NamedTuple):
    """All that the search changes, in arrays of fixed size. Tokens have two banks, used in turn by frames."""

    tokens: np.ndarray  # int64 (2, capacity, 6)
    costs: np.ndarray  # float32 (2, capacity), less `spent`
    slots: np.ndarray  # int32 (a power of two,): a token of the bank being filled, or -1
    traces: np.ndarray  # int64 (trace capacity, 11)
    hashes: np.ndarray  # int64 (trace capacity,): of all that a trace's line has written
    margins: np.ndarray  # float32 (trace capacity,): how much worse the best path without this symbol was
    counts: np.ndarray  # int64 (5,)
    spent: np.ndarray  # float64 (1,): what has been taken out of `costs` to keep them small
    histogram: np.ndarray  # int64 (64,): scratch space for pruning


@kernel
def extend_hash(previous: int, output: int, label: int) -> int:
    mixed = (previous ^ (output * 1_000_003 + label + 1)) * 6364136223846793005 + 1442695040888963407
    return mixed ^ (mixed >> 29)


@kernel
def link(traces: np.ndarray, trace: int) -> None:
    """Fill in what a trace inherits from its parent."""
    parent = traces[trace, PARENT]
    traces[trace, FIRST] = traces[parent, FIRST] if parent else trace
    traces[trace, DUE] = min(traces[parent, DUE], traces[trace, DEADLINE])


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
def drop_token(beam: Beam, token: int) -> None:
    """Remove a token by moving the last one into its place."""
    bank, last = beam.counts[FRAME] & 1, beam.counts[TOKENS] - 1
    for column in range(SLOT):
        beam.tokens[bank, token, column] = beam.tokens[bank, last, column]
    beam.costs[bank, token] = beam.costs[bank, last]
    beam.counts[TOKENS] = last
    if beam.counts[BEST] == last:
        beam.counts[BEST] = token


@kernel
def collect(beam: Beam, committed: bool) -> None:
    """Keep only the traces that live paths lead back to. If `committed`, the oldest of each line joins trace 0."""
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
        parent = traces[trace, PARENT]
        if not traces[trace, MOVED] or (committed and not parent):
            traces[trace, MOVED] = 0
            continue
        for column in range(MOVED):
            traces[kept, column] = traces[trace, column]
        beam.hashes[kept], beam.margins[kept] = beam.hashes[trace], beam.margins[trace]
        traces[kept, PARENT], traces[trace, MOVED] = traces[parent, MOVED], kept
        link(traces, kept)
        beam.counts[NEXT_DUE] = min(beam.counts[NEXT_DUE], traces[kept, DUE])
        kept += 1
    for token in range(beam.counts[TOKENS]):
        tokens[token, TRACE] = traces[tokens[token, TRACE], MOVED]
    beam.counts[TRACES] = kept


@kernel
def commit(beam: Beam, winner: int) -> float:
    """Make the oldest symbol of a token final, and drop the paths that disagree. Returns that symbol's margin."""
    bank = beam.counts[FRAME] & 1
    tokens, costs = beam.tokens[bank], beam.costs[bank]
    first, cost = beam.traces[tokens[winner, TRACE], FIRST], costs[winner]
    margin = beam.margins[first]
    for token in range(beam.counts[TOKENS] - 1, -1, -1):
        other = beam.traces[tokens[token, TRACE], FIRST]
        if not other or beam.hashes[other] != beam.hashes[first]:
            margin = min(margin, costs[token] - cost)
            drop_token(beam, token)
    beam.counts[BEST] = 0
    for token in range(beam.counts[TOKENS]):
        if costs[token] < costs[beam.counts[BEST]]:
            beam.counts[BEST] = token
    beam.hashes[0] = beam.hashes[first]
    collect(beam, True)
    return margin


@kernel
def must_commit(beam: Beam) -> bool:
    """Whether all live paths agree on the next symbol, or the best one's is due. Other overdue paths are dropped."""
    tokens, traces, now = beam.tokens[beam.counts[FRAME] & 1], beam.traces, beam.counts[FRAME]
    best = tokens[beam.counts[BEST], TRACE]
    if traces[best, DUE] <= now:
        return True
    if beam.counts[NEXT_DUE] <= now:
        beam.counts[NEXT_DUE] = NEVER
        for token in range(beam.counts[TOKENS] - 1, -1, -1):
            due = traces[tokens[token, TRACE], DUE]
            if due <= now:
                drop_token(beam, token)
            else:
                beam.counts[NEXT_DUE] = min(beam.counts[NEXT_DUE], due)
    if 2 * beam.counts[TRACES] > len(traces):
        collect(beam, False)
        best = tokens[beam.counts[BEST], TRACE]
        if best and 4 * beam.counts[TRACES] > len(traces):  # with no bound on delay, memory is the bound
            return True
    if not best:
        return False
    agreed = beam.hashes[traces[best, FIRST]]
    for token in range(beam.counts[TOKENS]):  # noqa: SIM110 (numba has no generators)
        if beam.hashes[traces[tokens[token, TRACE], FIRST]] != agreed:
            return False
    return True
