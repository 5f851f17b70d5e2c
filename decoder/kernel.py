"""Viterbi beam search by token passing, with the vocabulary and the n-gram composed on the fly."""

import math
from typing import NamedTuple

import numpy as np

from ..lm.tables import NgramTables
from ..lm.tokens import END_INDEX
from .graph import Outlook, SearchGraph
from .traces import (
    AFTER,
    BEGAN,
    BEST,
    DEADLINE,
    DUE,
    END,
    FRAME,
    HISTORY,
    LABEL,
    NEXT_DUE,
    NODE,
    OUTPUT,
    PARENT,
    PLACE,
    SLOT,
    START,
    STATE,
    SURE,
    TOKENS,
    TRACE,
    TRACES,
    Beam,
    contest,
    kernel,
    link,
    must_commit,
)
from .vocabulary import FORGET, ROOT, SILENT, SPELLING, Transducer

_CONTEST = 8.0  # a loser further behind than this changes no confidence that matters


class Limits(NamedTuple):
    """The numbers that steer the kernel. Delays are the frames after its end by which a symbol must be committed."""

    beam: float
    max_active: int
    nbest: int
    lm_weight: float
    word_linger: float  # for each frame in the middle of a word
    symbol_delay: int
    command_delay: int


@kernel
def ngram_step(lm: NgramTables, history: int, token: int) -> tuple[float, int]:
    """The cost of `token` after `history`, backing off as needed, and the history after it."""
    paid = 0.0
    while history:
        low, end = lm.first[history], lm.first[history + 1]
        high = end
        while low < high:
            middle = (low + high) >> 1
            if lm.token[middle] < token:
                low = middle + 1
            else:
                high = middle
        if low < end and lm.token[low] == token:
            return paid + lm.cost[low], lm.target[low]
        paid += lm.backoff_cost[history]
        history = lm.backoff_state[history]
    return paid + lm.cost[token], lm.target[token]


@kernel
def _prospect(
    beam: Beam,
    outlook: Outlook,
    words: Transducer,
    lm: NgramTables,
    lm_weight: float,
    group: int,
    history: int,
    node: int,
) -> float:
    """The cost of writing any of the symbols that a group of states can still become: language-model look-ahead."""
    key = (history * len(words.final) + node) * len(outlook.first) + group
    slot = (key * 6364136223846793005 >> 40) & (len(beam.prospects) - 1)
    if beam.prospect_keys[slot] != key:
        mass = 1e-80
        for index in range(outlook.first[group], outlook.first[group + 1]):
            row = node * len(words.is_command) + outlook.label[index]
            for arc in range(words.first[row], words.first[row + 1]):
                price = ngram_step(lm, history, words.token[arc])[0] if words.token[arc] >= 0 else 0.0
                mass += math.exp(-min(max(words.cost[arc] + lm_weight * price, -100.0), 200.0))
        beam.prospect_keys[slot], beam.prospects[slot] = key, -math.log(mass) if group else 0.0
    return beam.prospects[slot]


@kernel
def _seat(beam: Beam, bank: int, nbest: int, state: int, history: int, node: int, line: int) -> int:
    """Find the token that a path must beat: one with the same future, or a new one of infinite cost.

    Up to `nbest` paths that wrote different things (`line` is the hash of that) share a future. Gives -1 if full.
    """
    tokens, costs, mask = beam.tokens[bank], beam.costs[bank], len(beam.slots) - 1
    slot = (state * 40503 + history * 7919 + node * 104729) & mask
    rivals, worst = 0, -1
    while beam.slots[slot] >= 0:
        token = beam.slots[slot]
        if tokens[token, STATE] == state and tokens[token, HISTORY] == history and tokens[token, NODE] == node:
            if nbest == 1 or beam.hashes[tokens[token, TRACE]] == line:
                return token
            rivals += 1
            if worst < 0 or costs[token] > costs[worst]:
                worst = token
        slot = (slot + 1) & mask
    token = beam.counts[TOKENS]
    if rivals == nbest or token == len(costs):
        return worst
    beam.counts[TOKENS], beam.slots[slot], costs[token] = token + 1, token, np.inf
    tokens[token, STATE], tokens[token, HISTORY], tokens[token, NODE], tokens[token, SLOT] = state, history, node, slot
    return token


@kernel
def _challenge(beam: Beam, bank: int, token: int, trace: int, began: int, cost: float, best: float) -> bool:
    """Give a seat to a path if it is the better one; either way the loser's doubts stay on the winner's symbols."""
    tokens, held = beam.tokens[bank], beam.costs[bank, token]
    wins, other = cost < held, tokens[token, TRACE]
    gap = max(cost, held) - best
    if gap < _CONTEST and other != trace:
        contest(beam.traces, beam.hashes, beam.margins, trace if wins else other, other if wins else trace, gap)
    if wins:
        beam.costs[bank, token], tokens[token, TRACE], tokens[token, BEGAN] = cost, trace, began
    return wins


@kernel
def _write(
    beam: Beam,
    words: Transducer,
    lm: NgramTables,
    limits: Limits,
    source: int,
    label: int,
    state: int,
    place: int,
    began: int,
    cost: float,
    best: float,
) -> float:
    """Take a token over a labelled arc, once for each thing that the label may write. Returns the new best cost."""
    frame, traces = beam.counts[FRAME], beam.traces
    token, bank = beam.tokens[frame & 1, source], ~frame & 1
    row = token[NODE] * len(words.is_command) + label
    for arc in range(words.first[row], words.first[row + 1]):
        total, history = cost + words.cost[arc], token[HISTORY]
        if words.token[arc] >= 0:
            price, history = ngram_step(lm, history, words.token[arc])
            total += limits.lm_weight * price
        elif words.token[arc] == FORGET:
            history = 0
        if total > best + limits.beam or beam.counts[TRACES] == len(traces):
            continue
        trace = token[TRACE]
        if words.output[arc] != SILENT:
            parent, trace = trace, beam.counts[TRACES]
            delay = limits.command_delay if words.is_command[label] else limits.symbol_delay
            entry = traces[trace]
            entry[PARENT], entry[OUTPUT], entry[LABEL], entry[AFTER] = (
                parent,
                words.output[arc],
                label,
                words.target[arc],
            )
            entry[START], entry[END], entry[PLACE], entry[DEADLINE] = began, frame, place, frame + delay
            beam.margins[trace] = SURE
            link(beam, trace)
        seat = _seat(beam, bank, limits.nbest, state, history, words.target[arc], beam.hashes[trace])
        if seat >= 0 and _challenge(beam, bank, seat, trace, began, total, best):
            best, beam.promised[bank, seat] = min(best, total), 0.0
            beam.counts[TRACES] += trace == beam.counts[TRACES]
            beam.counts[NEXT_DUE] = min(beam.counts[NEXT_DUE], traces[trace, DUE])
    return best


@kernel
def _width(beam: Beam, limits: Limits) -> float:
    """The beam, narrowed if need be so that about `max_active` tokens pass."""
    if beam.counts[TOKENS] <= limits.max_active:
        return limits.beam
    costs, bins = beam.costs[beam.counts[FRAME] & 1], beam.histogram
    step = min(limits.beam, 64.0) / len(bins)
    bins[:] = 0
    for token in range(beam.counts[TOKENS]):
        bins[int(min((costs[token] - costs[beam.counts[BEST]]) / step, len(bins) - 1))] += 1
    passed = 0
    for index in range(len(bins)):
        passed += bins[index]
        if passed > limits.max_active:
            return max(index, 1) * step
    return limits.beam


@kernel
def _turn(beam: Beam) -> None:
    """Make the bank that was just filled the current one."""
    beam.counts[FRAME] += 1
    bank = beam.counts[FRAME] & 1
    best = 0
    for token in range(beam.counts[TOKENS]):
        beam.slots[beam.tokens[bank, token, SLOT]] = -1
        if beam.costs[bank, token] < beam.costs[bank, best]:
            best = token
    beam.counts[BEST] = best


@kernel
def _step(
    beam: Beam, graph: SearchGraph, words: Transducer, lm: NgramTables, limits: Limits, scores: np.ndarray
) -> None:
    frame, count, leader = beam.counts[FRAME], beam.counts[TOKENS], beam.counts[BEST]
    tokens, costs, bank = beam.tokens[frame & 1], beam.costs[frame & 1], ~frame & 1
    states, outlook = graph
    floor, width, best = costs[leader], _width(beam, limits), np.inf
    beam.spent[0] += floor
    beam.counts[TOKENS] = 0
    for turn in range(count):
        # The leader goes first, so that the cut-off is tight from the start.
        source = leader if turn == 0 else 0 if turn == leader else turn
        behind = costs[source] - floor
        if behind > width:
            continue
        state, history, node, trace = (
            tokens[source, STATE],
            tokens[source, HISTORY],
            tokens[source, NODE],
            tokens[source, TRACE],
        )
        promised = beam.promised[frame & 1, source]
        behind += limits.word_linger * (node > SPELLING)
        for arc in range(states.first[state], states.first[state + 1]):
            target = states.target[arc]
            cost = behind + states.cost[arc] - scores[states.pdf[target]]
            if cost > best + limits.beam:
                continue
            began = frame if states.begins[arc] and node <= SPELLING else tokens[source, BEGAN]
            if states.label[arc] >= 0:
                label, place = states.label[arc], states.place[target]
                best = _write(beam, words, lm, limits, source, label, target, place, began, cost - promised, best)
                continue
            promise = promised
            if outlook.group[target] != outlook.group[state]:
                promise = _prospect(beam, outlook, words, lm, limits.lm_weight, outlook.group[target], history, node)
                cost += promise - promised
                if cost > best + limits.beam:
                    continue
            seat = _seat(beam, bank, limits.nbest, target, history, node, beam.hashes[trace])
            if seat >= 0 and _challenge(beam, bank, seat, trace, began, cost, best):
                best, beam.promised[bank, seat] = min(best, cost), promise
    _turn(beam)


@kernel
def advance(
    beam: Beam, graph: SearchGraph, words: Transducer, lm: NgramTables, limits: Limits, scores: np.ndarray
) -> tuple[int, bool]:
    """Search (frames, pdfs) scores until they run out or a symbol must be committed. Returns frames used, and which."""
    for used in range(len(scores) + 1):
        if must_commit(beam, words.is_command):
            return used, True
        if used < len(scores):
            _step(beam, graph, words, lm, limits, scores[used])
    return len(scores), False


@kernel
def conclude(
    beam: Beam, graph: SearchGraph, words: Transducer, lm: NgramTables, limits: Limits, unfinished: float, end: float
) -> None:
    """End every path: in mid-symbol at the cost `unfinished`, and with the sentence's end at a cost of at most `end`.

    A word that lacks only its space is completed.
    """
    frame, count = beam.counts[FRAME], beam.counts[TOKENS]
    tokens, bank = beam.tokens[frame & 1], ~frame & 1
    beam.counts[TOKENS] = 0
    for source in range(count):
        state, history, node, trace, began = (
            tokens[source, STATE],
            tokens[source, HISTORY],
            tokens[source, NODE],
            tokens[source, TRACE],
            tokens[source, BEGAN],
        )
        cost = beam.costs[frame & 1, source] + min(graph.states.final[state], unfinished)
        if not words.final[node] and words.closing >= 0:
            _write(beam, words, lm, limits, source, words.closing, 0, graph.states.place[state], began, cost, np.inf)
        cost += 0.0 if words.final[node] or words.closing < 0 < words.final[ROOT] else 3 * unfinished
        seat = _seat(beam, bank, limits.nbest, 0, history, 0, beam.hashes[trace])
        if seat >= 0:
            _challenge(beam, bank, seat, trace, began, cost, beam.costs[frame & 1, beam.counts[BEST]])
    for token in range(beam.counts[TOKENS] if end else 0):
        price, _ = ngram_step(lm, beam.tokens[bank, token, HISTORY], END_INDEX)
        beam.costs[bank, token] += min(limits.lm_weight * price, end)
    _turn(beam)
