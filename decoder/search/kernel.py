"""Viterbi beam search by token passing, with the vocabulary and the n-gram composed on the fly.

With no pruning it is exact: it finds the cheapest path, and the N cheapest texts, errors of the writer included.
Paths merge where their state, history and node agree, and nothing else in a token bears on its future costs. The
exceptions are the new message after a long rest, and the costs of old model files, which charge for a broken rhythm and
give back part of a rest. Paths merge whatever their pace and rest, so there the search is an approximation. What the
verifier is told is the surviving path's.

Pruning can lose the best path in four ways: by the beam, which is narrower for idle paths and while the eyes idle;
by `max_active`; by `onset_beam`; and by the look-ahead, which prices a glyph as if it could not be broken off.

A frame takes three passes, since a loop that does one thing is quicker: all tokens stay in their states, then some go
on within their motions, and then some start new ones.
"""

import numpy as np

from ...lm.tokens import END_INDEX
from ..graph.vocabulary import ROOT, SPELLING
from .beam import FORCED, STOPPED, Beam, Record, context_of, inlined, kernel
from .lanes import LANES, lanes_within, lowest_lane
from .offers import offer, write
from .prices import keep_time, lm_lookahead, ngram_step
from .provisional import has_news, has_stopped
from .space import Limits, Space
from .traces import must_commit

_SLACK = 1.0
_LONG_REST = 300  # frames, after which a new message is as likely as more of the last one
_NOTHING, _ENDLESS, _ONE = np.float32(0), np.float32(np.inf), np.uint64(1)
# Shares of the beam. Idle paths differ only in their text, which little of what follows can redeem.
_IDLE_WIDTH, _STARTING_WIDTH = 0.35, 0.6


@inlined
def _less(first: float, second: float) -> float:
    """One instruction, where `min` takes several to mind NaN."""
    return first if first < second else second


@inlined
def _width(status: Record, tokens: np.ndarray, bins: np.ndarray, widest: float, limits: Limits) -> float:
    """The `widest` beam, narrowed if need be so that about `max_active` tokens pass."""
    if status.tokens <= limits.max_active:
        return widest
    step, last = min(widest, 64.0) / len(bins), np.float32(len(bins) - 1)
    for index in range(len(bins)):
        bins[index] = 0
    floor, scale = status.floor, np.float32(1 / step)
    for token in range(np.uint64(status.tokens)):
        behind = tokens[token].cost - _less(floor, tokens[token].cost)  # after a commit, some may be ahead
        bins[np.uint32(_less(behind * scale, last))] += 1
    passed = 0
    for index in range(len(bins)):
        passed += bins[index]
        if passed > limits.max_active:
            return max(index, 1) * step
    return widest


@inlined
def _set_bounds(beam: Beam, space: Space, tokens: np.ndarray) -> None:
    """Decide how far behind a token may be to go on, and empty the bank of the next frame."""
    status, limits = beam.status[0], space.limits
    status.floor, idlest = tokens[status.best].cost, _ENDLESS
    for number in range(np.uint64(status.tokens)):
        idlest = _less(idlest, tokens[number].cost + space.states[tokens[number].state].unless_idle)
    # While the eyes idle, writing starts in debt, and needs room to work that off.
    status.margin = _STARTING_WIDTH * limits.beam + space.start_cost if idlest == status.floor else limits.beam
    status.width = _width(status, tokens, beam.histogram, status.margin, limits)
    status.idle_width = min(status.width, idlest - status.floor + _IDLE_WIDTH * limits.beam)
    status.margin = min(status.margin, status.width + _SLACK)  # or most of what is made now is only dropped next time
    status.spent += status.floor
    status.tokens = status.best = 0
    status.least = status.cutoff = _ENDLESS


@inlined
def _score_onsets(onsets: np.ndarray, space: Space, scores: np.ndarray) -> None:
    """How well each motion from each place starts in this frame, by its best pdf. If too faintly, it does not."""
    plainest = -_ENDLESS
    for pdf in range(len(scores)):
        plainest = plainest if plainest > scores[pdf] else scores[pdf]
    faintest = plainest - np.float32(space.limits.onset_beam)
    for place in range(len(onsets)):
        for motion in range(LANES):
            onsets[place, motion] = -_ENDLESS
    for number in range(len(space.onsets)):
        onset = space.onsets[number]
        if scores[onset.pdf] + onset.leeway >= faintest:
            onsets[onset.place, onset.motion] = max(onsets[onset.place, onset.motion], scores[onset.pdf])


@inlined
def _may_renew(token: Record, limits: Limits) -> bool:
    """Whether a new message, in place of more of the last one, would be another path."""
    return (limits.fresh >= 0) & (token.node == ROOT) & (token.history != limits.fresh)


@inlined
def _stay(
    beam: Beam, tokens: np.ndarray, bank: np.ndarray, space: Space, scores: np.ndarray, first: int, end: int
) -> tuple[np.uint64, np.uint64]:
    """Let these tokens stay in their states. List those that can also go on, or start a motion, and count them.

    A token's cost becomes what it carries into this frame.
    """
    status, limits, going, starting = beam.status[0], space.limits, np.uint64(0), np.uint64(0)
    linger, respite, long_ago = np.float32(limits.word_linger), np.float32(limits.respite), status.frame - _LONG_REST
    floor, width, idle_width = status.floor, status.width, status.idle_width
    for number in range(np.uint64(first), np.uint64(end)):
        token = tokens[number]
        state, behind = space.states[token.state], token.cost - floor
        if behind > _less(width, idle_width + state.unless_idle):
            continue
        behind += linger if token.node > SPELLING else _NOTHING
        if respite and status.frame - token.moved > limits.rested and state.at_rest and not state.idle:
            behind -= respite
        room = status.cutoff - behind
        motions = lanes_within(state.hurdles, beam.onsets[state.place], room)
        beam.starting[starting].token, beam.starting[starting].motions, beam.going[going] = number, motions, number
        starting += np.uint64(motions != 0)  # with no branch, which the processor could not guess
        going += np.uint64(state.onward_cost - scores[state.onward_pdf] < room)
        gain = scores[state.pdf] - state.stay
        cost = behind - gain
        if not cost > status.cutoff:
            seat = offer(beam, bank, limits.nbest, token, cost, state.own, token.context, token.trace)
            if seat >= 0:
                bank[np.uint32(seat)].fit = token.fit + gain
            has_rested = token.moved <= long_ago and (status.frame - token.moved) % 16 == 0 and state.at_rest
            if has_rested and _may_renew(token, limits):
                offer(beam, bank, limits.nbest, token, cost, state.own, context_of(limits.fresh, ROOT), token.trace)
        token.cost = behind
    return going, starting


@inlined
def _go_on(beam: Beam, bank: np.ndarray, space: Space, token: Record, scores: np.ndarray) -> None:
    """Lead a token to the next state of its motion."""
    state = space.states[token.state]
    gain = scores[state.onward_pdf] - state.onward_cost
    cost = token.cost - gain
    if cost > beam.status[0].cutoff:
        return
    if state.label >= 0:
        write(beam, bank, space, token, cost, token.fit + gain, np.uint32(state.label), state.onward, state.place)
        return
    seat = offer(beam, bank, space.limits.nbest, token, cost, state.onward, token.context, token.trace)
    if seat >= 0:
        path = bank[np.uint32(seat)]
        path.fit, path.pace = token.fit + gain, _NOTHING if state.idle else token.pace


@inlined
def _beat(token: Record, arc: Record, frame: int, limits: Limits) -> tuple[np.float32, np.float32]:
    """A token's pace after an arc, and by how much the arc breaks its rhythm."""
    pace = _NOTHING if arc.from_idle else token.pace
    # A stay with a blink in it is not timed, since a slow writer may halt for that.
    if arc.looks & ~token.blinked & (arc.timed | (limits.steady & (token.node > SPELLING))):
        return keep_time(pace, frame - token.moved)
    return pace, _NOTHING


@inlined
def _start(beam: Beam, bank: np.ndarray, space: Space, token: Record, arc: Record, score: float) -> None:
    """Lead a token into the first state of a motion, which has this score."""
    status, limits, promised, cost = beam.status[0], space.limits, token.promised, token.cost + arc.cost - score
    if arc.idles & (token.cost > np.float32(_IDLE_WIDTH * limits.beam)):  # it would be outdone at once
        return
    if limits.rhythm:
        cost += np.float32(limits.rhythm) * _beat(token, arc, status.frame, limits)[1]
    if arc.group >= 0:
        promised = lm_lookahead(beam.lookaheads, beam.prices, space, token, arc.group)
        cost = cost + promised - token.promised
    if cost > status.cutoff:
        return
    # What is written after idling may go on with the sentence, or be a new message.
    context, renews = token.context, arc.idles and _may_renew(token, limits)
    while True:
        seat = offer(beam, bank, limits.nbest, token, cost, arc.target, context, token.trace)
        if seat >= 0:
            path, (pace, unrest) = bank[np.uint32(seat)], _beat(token, arc, status.frame, limits)
            path.promised, path.pace, path.fit = promised, pace, token.fit + score - arc.cost
            if arc.begins:
                if token.node <= SPELLING:
                    path.began, path.fit, path.unrest, path.looks = status.frame, score, _NOTHING, 0
                path.lead = status.frame - path.began
            path.blinked = ~arc.looks & (token.blinked | arc.blinks)
            if arc.looks:
                path.moved, path.unrest, path.looks = status.frame, path.unrest + unrest, path.looks + 1
        if not renews:
            return
        context, renews = context_of(limits.fresh, ROOT), False


@inlined
def _start_all(
    beam: Beam, bank: np.ndarray, space: Space, token: Record, motions: np.uint64, scores: np.ndarray
) -> None:
    """The same for all the arcs by which it can start the motions whose bits are set."""
    first, onsets = space.first_arcs[token.state], beam.onsets[space.states[token.state].place]
    while motions:
        motion = lowest_lane(motions)
        motions &= motions - _ONE
        arc, behind = space.arcs[first[motion]], token.cost - onsets[motion]
        while behind + arc.hurdle < beam.status[0].cutoff:
            _start(beam, bank, space, token, arc, scores[arc.pdf])
            arc = space.arcs[arc.next]


@kernel
def advance(beam: Beam, space: Space, scores: np.ndarray) -> tuple[int, int]:
    """Search (frames, pdfs) scores until they run out or a symbol must be committed. Returns frames used, and why.

    With `limits.glance` it also stops when there is news to show, which `STATUS.shown` then holds.
    """
    status, limits = beam.status[0], space.limits
    for used in range(len(scores) + 1):
        tokens = beam.tokens[status.frame & 1]
        due = must_commit(status, tokens, beam.traces, space.words.is_command)
        if due != FORCED and status.frame >= status.held_until and has_stopped(beam, space):
            due = STOPPED
        if due:
            return used, due
        if limits.glance and has_news(beam, space):
            return used, 0
        if used == len(scores):
            break
        bank, row, leader, count = beam.tokens[~status.frame & 1], scores[used], status.best, status.tokens
        _set_bounds(beam, space, tokens)
        _score_onsets(beam.onsets, space, row)
        for turn in range(3):  # the leader goes first, so that the cutoff is tight from the start
            first, end = (leader, leader + 1) if turn == 0 else (0, leader) if turn == 1 else (leader + 1, count)
            going, starting = _stay(beam, tokens, bank, space, row, first, end)
            for number in range(going):
                _go_on(beam, bank, space, tokens[beam.going[number]], row)
            for number in range(starting):
                start = beam.starting[number]
                _start_all(beam, bank, space, tokens[start.token], np.uint64(start.motions), row)
        status.frame += 1
        status.serial += status.tokens + 1
    return len(scores), 0


@kernel
def conclude(beam: Beam, space: Space, unfinished: float, end: float, closing: int, open_word: float) -> None:
    """End every path: in mid-symbol at the cost `unfinished`, and with the sentence's end at a cost of at most `end`.

    A word that lacks only the label `closing` is completed, unless that is -1. Leaving one open costs `open_word`.
    """
    status, limits, nowhere = beam.status[0], space.limits, np.uint32(0)
    tokens, ended, count = beam.tokens[status.frame & 1], beam.tokens[~status.frame & 1], status.tokens
    status.tokens, status.least, status.margin, status.cutoff = 0, _ENDLESS, _ENDLESS, _ENDLESS
    for source in range(count):
        token, state = tokens[source], space.states[tokens[source].state]
        cost = token.cost + min(state.final, np.float32(unfinished))
        if not space.words.final[token.node]:
            if closing >= 0:
                write(beam, ended, space, token, cost, token.fit, np.uint32(closing), nowhere, state.place)
            cost += np.float32(open_word)
        seat = offer(beam, ended, limits.nbest, token, cost, nowhere, context_of(token.history, ROOT), token.trace)
        if seat >= 0:
            ended[seat].promised = _NOTHING
    status.best = 0
    for number in range(status.tokens):
        if end:
            price, _ = ngram_step(space.lm, np.int64(ended[number].history), np.int32(END_INDEX))
            ended[number].cost += min(limits.lm_weight * price, end)
        if ended[number].cost < ended[status.best].cost:
            status.best = number
    status.frame += 1
    status.serial += status.tokens + 1
