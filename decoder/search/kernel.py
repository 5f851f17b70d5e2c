"""Viterbi beam search by token passing, with the vocabulary and the n-gram composed on the fly."""

import math
from typing import NamedTuple

import numpy as np

from ...lm.tables import NgramTables
from ...lm.tokens import END_INDEX
from ..graph.lexicon import SearchGraph
from ..graph.vocabulary import FORGET, SILENT, SPELLING, Transducer
from .beam import Beam, Record, inlined, kernel, record
from .traces import SURE, contest, link, must_commit

_CONTEST = 8.0  # a loser further behind than this changes no confidence that matters
_SCAN = 96  # n-grams; counting through this many takes less time than the wrongly guessed branches of a bisection
_DEAD_END = 184.0  # the look-ahead where nothing can be written; finite, so that it can be paid back
_ROUNDING = np.float32(1e-3)
_NOTHING, _ENDLESS = np.float32(0), np.float32(np.inf)
# `stay` and `pdf` are of its first arc, the self-loop, which leads to `own`; the others are `first` to `end`.
_STATE = record(stay="f4", pdf="u4", own="u4", first="u4", end="u4", final="f4", place="i4")
# `pdf` and `group` are the target's, but `group` is -1 if it is the source's too.
_ARC = record(cost="f4", pdf="u4", target="u4", label="i4", group="i4", begins="?")


class Limits(NamedTuple):
    """The numbers that steer the kernel. Delays are the frames after its end by which a symbol must be committed."""

    beam: float
    max_active: int
    nbest: int
    lm_weight: float
    word_linger: float  # for each frame in the middle of a word
    symbol_delay: int
    command_delay: int


class Space(NamedTuple):
    """All that the search only reads. What it needs of a state or an arc at one time lies together in one record."""

    states: np.ndarray
    arcs: np.ndarray
    group_first: np.ndarray  # with the next, the labels of each group of the graph's `Outlook`
    group_label: np.ndarray
    words: Transducer
    lm: NgramTables
    limits: Limits


def search_space(graph: SearchGraph, words: Transducer, lm: NgramTables, limits: Limits) -> Space:
    table, (group, group_first, group_label) = graph
    states, arcs = np.zeros(len(table.pdf), _STATE), np.zeros(len(table.target), _ARC)
    states["stay"], states["own"] = table.cost[table.first[:-1]], table.target[table.first[:-1]]
    states["pdf"], states["first"], states["end"] = table.pdf[states["own"]], table.first[:-1] + 1, table.first[1:]
    states["final"], states["place"] = table.final, table.place
    arcs["cost"], arcs["target"], arcs["label"], arcs["begins"] = table.cost, table.target, table.label, table.begins
    arcs["pdf"] = table.pdf[table.target]
    arcs["group"] = np.where(group[table.target] == group.repeat(np.diff(table.first)), -1, group[table.target])
    return Space(states, arcs, group_first, group_label, words, lm, limits)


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
def _prospect(prospects: np.ndarray, space: Space, token: Record, group: int) -> float:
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
def _offer(
    beam: Beam,
    nbest: int,
    state: int,
    history: int,
    node: int,
    trace: int,
    began: int,
    cost: float,
    promised: float,
    best: float,
) -> bool:
    """Let a path into the bank being filled, unless one with the same future is better. Returns whether it got in.

    Up to `nbest` paths that wrote different things share a future. The loser's doubts stay on the winner's symbols.
    """
    status, traces, mask = beam.status[0], beam.traces, np.uint32(len(beam.slots) - 1)
    tokens = beam.tokens[~status.frame & 1]
    slot = (state + ((history * 104729 + node) * 6364136223846793005 >> 40)) & mask
    rivals, seat = 0, np.uint32(0)
    while beam.slots[slot] >= status.serial:
        number = np.uint32(beam.slots[slot] - status.serial)
        held = tokens[number]
        if held.state == state and held.history == history and held.node == node:
            if nbest == 1 or traces[held.trace].line == traces[trace].line:
                rivals, seat = nbest, number
                break
            if not rivals or held.cost > tokens[seat].cost:
                seat = number
            rivals += 1
        slot = (slot + 1) & mask

    if rivals < nbest and status.tokens < len(tokens):
        seat = np.uint32(status.tokens)
        beam.slots[slot], status.tokens = status.serial + seat, seat + 1
        token = tokens[seat]
        token.state, token.history, token.node = state, history, node
    elif rivals:
        token = tokens[seat]
        wins, gap = cost < token.cost, max(cost, token.cost) - best
        if (gap < _CONTEST) & (token.trace != trace):
            contest(traces, traces[trace if wins else token.trace], traces[token.trace if wins else trace], gap)
        if not wins:
            return False
    else:
        return False
    token.cost, token.promised, token.trace, token.began = cost, promised, trace, began
    if cost < best:
        status.best = seat
    return True


@inlined
def _write(
    beam: Beam, space: Space, token: Record, label: int, state: int, place: int, began: int, cost: float, best: float
) -> float:
    """Take a token over a labelled arc, once for each thing that the label may write. Returns the new best cost."""
    status, words, limits = beam.status[0], space.words, space.limits
    row = token.node * len(words.is_command) + label
    for arc in range(words.first[row], words.first[row + 1]):
        total, history = cost + words.cost[arc], np.int64(token.history)
        if words.token[arc] >= 0:
            price, history = ngram_step(space.lm, history, words.token[arc])
            total += limits.lm_weight * price
        elif words.token[arc] == FORGET:
            history = np.int64(0)
        if total > best + limits.beam or status.traces == len(beam.traces):
            continue
        number, node = token.trace, np.uint32(words.target[arc])
        if words.output[arc] != SILENT:
            number, trace = np.uint32(status.traces), beam.traces[status.traces]
            trace.parent, trace.output, trace.label, trace.after = token.trace, words.output[arc], label, node
            trace.start, trace.end, trace.place, trace.margin = began, status.frame, place, SURE
            trace.deadline = status.frame + (limits.command_delay if words.is_command[label] else limits.symbol_delay)
            link(beam.traces, status.traces)
        if _offer(
            beam, limits.nbest, state, np.uint32(history), node, number, began, np.float32(total), _NOTHING, best
        ):
            best = min(best, np.float32(total))  # type: ignore[assignment]
            status.traces += number == status.traces
            status.next_due = min(status.next_due, beam.traces[number].due)
    return best


@inlined
def _width(status: Record, tokens: np.ndarray, bins: np.ndarray, limits: Limits) -> float:
    """The beam, narrowed if need be so that about `max_active` tokens pass."""
    if status.tokens <= limits.max_active:
        return limits.beam
    step = min(limits.beam, 64.0) / len(bins)
    for index in range(len(bins)):
        bins[index] = 0
    for token in range(status.tokens):
        bins[int(min((tokens[token].cost - tokens[status.best].cost) / step, len(bins) - 1))] += 1
    passed = 0
    for index in range(len(bins)):
        passed += bins[index]
        if passed > limits.max_active:
            return max(index, 1) * step
    return limits.beam


@inlined
def _cheapest_exit(known: Record, serial: int, arcs: np.ndarray, state: Record, scores: np.ndarray) -> float:
    """The least that leaving a state costs in this frame. Many tokens share a state, and most stay."""
    if known.key != serial:
        least = _ENDLESS
        for arc in range(state.first, state.end):
            least = min(least, arcs[arc].cost - scores[arcs[arc].pdf])
        known.key, known.cost = serial, least - _ROUNDING
    return known.cost


@kernel
def advance(beam: Beam, space: Space, scores: np.ndarray) -> tuple[int, bool]:
    """Search (frames, pdfs) scores until they run out or a symbol must be committed. Returns frames used, and which."""
    status, limits = beam.status[0], space.limits
    margin, linger = np.float32(limits.beam), np.float32(limits.word_linger)
    for used in range(len(scores) + 1):
        tokens = beam.tokens[status.frame & 1]
        if must_commit(status, tokens, beam.traces, space.words.is_command):
            return used, True
        if used == len(scores):
            break
        row, count, leader = scores[used], status.tokens, status.best
        floor, best = tokens[leader].cost, _ENDLESS
        width = np.float32(_width(status, tokens, beam.histogram, limits))
        status.spent += floor
        status.tokens = status.best = 0
        for turn in range(count):
            # The leader goes first, so that the cut-off is tight from the start.
            token = tokens[np.uint32(leader if turn == 0 else 0 if turn == leader else turn)]
            if token.cost - floor > width:
                continue
            behind = token.cost - floor + (linger if token.node > SPELLING else _NOTHING)
            state, history, node, trace = space.states[token.state], token.history, token.node, token.trace
            leaving = behind + _cheapest_exit(beam.exits[token.state], status.serial, space.arcs, state, row)
            cost = behind + state.stay - row[state.pdf]
            if not cost > best + margin:
                _offer(beam, limits.nbest, state.own, history, node, trace, token.began, cost, token.promised, best)
                best = min(best, cost)
            if leaving > best + margin:
                continue
            for number in range(state.first, state.end):
                arc = space.arcs[number]
                cost = behind + arc.cost - row[arc.pdf]
                if cost > best + margin:
                    continue
                began = token.began + (arc.begins & (node <= SPELLING)) * (status.frame - token.began)
                promised = token.promised
                if arc.label >= 0:
                    place = space.states[arc.target].place
                    best = _write(beam, space, token, arc.label, arc.target, place, began, cost - promised, best)
                    continue
                if arc.group >= 0:
                    promised = _prospect(beam.prospects, space, token, arc.group)
                    cost += promised - token.promised
                    if cost > best + margin:
                        continue
                if _offer(beam, limits.nbest, arc.target, history, node, trace, began, cost, promised, best):
                    best = min(best, cost)
        status.frame += 1
        status.serial += status.tokens + 1
    return len(scores), False


@kernel
def conclude(beam: Beam, space: Space, unfinished: float, end: float, closing: int, open_word: float) -> None:
    """End every path: in mid-symbol at the cost `unfinished`, and with the sentence's end at a cost of at most `end`.

    A word that lacks only the label `closing` is completed, unless that is -1. Leaving one open costs `open_word`.
    """
    status, limits, nowhere = beam.status[0], space.limits, np.uint32(0)
    tokens, ended, count = beam.tokens[status.frame & 1], beam.tokens[~status.frame & 1], status.tokens
    floor, status.tokens = tokens[status.best].cost, 0
    for source in range(count):
        token, state = tokens[source], space.states[tokens[source].state]
        cost = token.cost + min(state.final, np.float32(unfinished))
        if not space.words.final[token.node]:
            if closing >= 0:
                _write(beam, space, token, np.int32(closing), nowhere, state.place, token.began, cost, _ENDLESS)
            cost += np.float32(open_word)
        _offer(beam, limits.nbest, nowhere, token.history, nowhere, token.trace, token.began, cost, _NOTHING, floor)
    status.best = 0
    for number in range(status.tokens):
        if end:
            price, _ = ngram_step(space.lm, np.int64(ended[number].history), np.int32(END_INDEX))
            ended[number].cost += min(limits.lm_weight * price, end)
        if ended[number].cost < ended[status.best].cost:
            status.best = number
    status.frame += 1
    status.serial += status.tokens + 1
