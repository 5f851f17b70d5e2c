"""Viterbi beam search by token passing, with the vocabulary and the n-gram composed on the fly.

With no pruning it is exact: it finds the cheapest path, and the N cheapest texts, errors of the writer included.
Paths merge where their state, history and node agree, and nothing else in a token bears on its future costs. The
exceptions are the new message after a long rest, and the costs of old model files, which charge for a broken rhythm and
give back part of a rest. Paths merge whatever their pace and rest, so there the search is an approximation. What the
verifier is told is the surviving path's.

Pruning can lose the best path in four ways: by the beam, which is narrower for idle paths and while the eyes idle;
by `max_active`; by `onset_beam`; and by the look-ahead, which prices a glyph as if it could not be broken off.
"""

import numpy as np

from ...lm.tokens import END_INDEX
from ..graph.vocabulary import ABANDON, ROOT, SILENT, SPELLING
from .beam import FORCED, SCATTER, STOPPED, Beam, Record, inlined, kernel
from .prices import is_dear_slip, keep_time, lm_lookahead, ngram_step, priced
from .provisional import has_news, has_stopped
from .space import Limits, Space
from .traces import SURE, contest, link, must_commit

_CONTEST = 12.0  # a loser further behind than this changes no confidence that matters
_SLACK = 1.0
_LONG_REST = 300  # frames, after which a new message is as likely as more of the last one
_NOTHING, _ENDLESS = np.float32(0), np.float32(np.inf)
# Shares of the beam. Idle paths differ only in their text, which little of what follows can redeem.
_IDLE_WIDTH, _STARTING_WIDTH = 0.35, 0.6


@inlined
def _less(first: float, second: float) -> float:
    """One instruction, where `min` takes several to mind NaN."""
    return first if first < second else second


@inlined
def _offer(beam: Beam, nbest: int, token: Record, cost: float, state: int, history: int, node: int, trace: int) -> int:
    """Copy a token, with these changes, into the bank being filled, unless one with the same future is better.

    Returns its number there, or -1. Most offers lose, so the caller makes its other changes afterwards.
    Up to `nbest` paths that wrote different things share a future. The loser's doubts stay on the winner's symbols.
    """
    status, traces, mask = beam.status[0], beam.traces, np.uint32(len(beam.slots) - 1)
    tokens = beam.tokens[~status.frame & 1]
    slot = (state + ((np.int64(history) * 104729 + node) * SCATTER >> 40)) & mask
    rivals, seat = 0, np.uint32(0)
    while beam.slots[slot] >= status.serial:
        number = np.uint32(beam.slots[slot] - status.serial)
        held = tokens[number]
        if (held.state == state) & (held.history == history) & (held.node == node):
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
    elif rivals:
        held = tokens[seat]
        wins, gap = cost < held.cost, max(cost, held.cost) - status.least
        if (gap < _CONTEST) & (held.trace != trace):
            contest(traces, traces[trace if wins else held.trace], traces[held.trace if wins else trace], gap)
        if not wins:
            return -1
    else:
        return -1
    tokens[seat] = token
    path = tokens[seat]
    path.cost, path.state, path.history, path.node, path.trace = cost, state, history, node, trace
    if cost < status.least:
        status.best, status.least, status.cutoff = seat, cost, cost + status.margin
    return int(seat)


@inlined
def _offered(beam: Beam, seat: int) -> Record:
    """The token that `_offer` has let in."""
    return beam.tokens[~beam.status[0].frame & 1][np.uint32(seat)]


@inlined
def _write(
    beam: Beam, space: Space, token: Record, cost: float, fit: float, label: int, state: int, place: int
) -> None:
    """Offer a token that has come over a labelled arc at this cost and fit, once for each thing that it may write."""
    status, words, limits = beam.status[0], space.words, space.limits
    row, is_command = token.node * words.columns + words.column[label], words.is_command[label]
    owing = cost - token.promised + words.toll[label]
    for arc in range(words.first[row], words.first[row + 1]):
        if is_dear_slip(beam.lookaheads, space, token, arc, np.float64(status.cutoff - owing)):
            continue
        price = priced(beam.prices, space, token, np.int64(arc))
        total = owing + price.cost
        if total > status.cutoff or status.traces == len(beam.traces):
            continue
        node, output, newest = np.uint32(words.target[arc]), words.output[arc], token.trace
        if output != SILENT:
            newest, trace = np.uint32(status.traces), beam.traces[status.traces]
            trace.parent, trace.output, trace.label, trace.after = token.trace, output, label, node
            trace.start, trace.end, trace.place, trace.margin = token.began, status.frame, place, SURE
            trace.began, trace.looks, trace.fit, trace.unrest = token.began, token.looks, fit, token.unrest
            trace.price = words.toll[label] + price.cost
            trace.start += token.lead if output <= ABANDON else 0  # the keys before it are not its own
            # A spelt word, once it is ended, joins the tree, and so changes what can follow as a command does.
            urgent = is_command | ((token.node == SPELLING) & (node == ROOT))
            trace.deadline = status.frame + (limits.command_delay if urgent else limits.symbol_delay)
            link(beam.traces, status.traces)
        seat = _offer(beam, limits.nbest, token, total, state, price.history, node, newest)
        if seat >= 0:
            path = _offered(beam, seat)
            path.promised, path.fit = price.promised, fit - words.cost[arc] if output == SILENT else fit
            status.traces += output != SILENT
            status.next_due = min(status.next_due, beam.traces[newest].due)


@inlined
def _follow(beam: Beam, space: Space, token: Record, arc: Record, cost: float, score: float, pace: float) -> None:
    """Lead a token over an arc with no label, into a state with this score. `cost` includes both."""
    status, limits, promised, unrest = beam.status[0], space.limits, token.promised, _NOTHING
    # A stay with a blink in it is not timed, since a slow writer may halt for that.
    if arc.looks & ~token.blinked & (arc.timed | (limits.steady & (token.node > SPELLING))):
        pace, unrest = keep_time(pace, status.frame - token.moved)
        cost += np.float32(limits.rhythm) * unrest
    if arc.group >= 0:
        promised = lm_lookahead(beam.lookaheads, beam.prices, space, token, arc.group)
        cost = cost + promised - token.promised
    if cost > status.cutoff:
        return
    # What is written after idling may go on with the sentence, or be a new message.
    for fresh in range(1 + (arc.idles & (limits.fresh >= 0) & (token.node == ROOT) & (token.history != limits.fresh))):
        history = np.uint32(limits.fresh) if fresh else token.history
        seat = _offer(beam, limits.nbest, token, cost, arc.target, history, token.node, token.trace)
        if seat < 0:
            continue
        path = _offered(beam, seat)
        path.promised, path.pace, path.fit = promised, pace, token.fit + score - arc.cost
        if arc.begins:
            if token.node <= SPELLING:
                path.began, path.fit, path.unrest, path.looks = status.frame, score, _NOTHING, 0
            path.lead = status.frame - path.began
        path.blinked = ~arc.looks & (token.blinked | arc.blinks)
        if arc.looks:
            path.moved, path.unrest, path.looks = status.frame, path.unrest + unrest, path.looks + 1


@inlined
def _expand(beam: Beam, space: Space, token: Record, behind: float, scores: np.ndarray) -> None:
    """Offer all that a token can become in this frame: it stays in its state, or leaves by an arc."""
    status, state, nbest = beam.status[0], space.states[token.state], space.limits.nbest
    cost, fresh = behind + state.stay - scores[state.pdf], space.limits.fresh
    if not cost > status.cutoff:
        seat = _offer(beam, nbest, token, cost, state.own, token.history, token.node, token.trace)
        if seat >= 0:
            _offered(beam, seat).fit = token.fit + scores[state.pdf] - state.stay
        rest = status.frame - token.moved
        if rest >= _LONG_REST and rest % 16 == 0 and state.at_rest and token.node == ROOT and fresh >= 0:
            _offer(beam, nbest, token, cost, state.own, np.uint32(fresh), token.node, token.trace)
    known = beam.openings[token.state]
    if known.serial != status.serial:
        _find_exits(beam, space.arcs, state, scores, known)
    if behind + known.least > status.cutoff:
        return
    outdone = behind > _IDLE_WIDTH * space.limits.beam  # as it would be once it idled
    for number in range(state.first, known.end):
        way = beam.exits[number]
        if (behind + way.cost > status.cutoff) | (way.idles & outdone):
            continue
        arc = space.arcs[way.arc]
        cost, score = behind + arc.cost - scores[arc.pdf], scores[arc.pdf]
        if arc.label >= 0:
            place = space.states[arc.target].place
            _write(beam, space, token, cost, token.fit + score - arc.cost, arc.label, arc.target, place)
        else:
            _follow(beam, space, token, arc, cost, score, _NOTHING if state.idle else token.pace)


@inlined
def _find_exits(beam: Beam, arcs: np.ndarray, state: Record, scores: np.ndarray, known: Record) -> None:
    """List the arcs by which any token could leave a state in this frame. Many tokens share a state, and most stay."""
    status, end, least = beam.status[0], np.uint64(state.first), _ENDLESS
    faintest, dearest = status.faintest, status.cutoff + status.head_start
    for number in range(state.first, state.end):
        arc, way = arcs[number], beam.exits[end]
        unseen = arc.moves & (scores[arc.pdf] < faintest)
        cost = arc.cost - scores[arc.pdf] + arc.toll
        way.arc, way.cost, way.idles = number, cost, arc.idles
        end += np.uint64(~unseen & (cost <= dearest))  # with no branch, which the processor could not guess
    for number in range(state.first, end):
        least = _less(least, beam.exits[number].cost)
    known.serial, known.end, known.least = status.serial, end, least


@inlined
def _width(status: Record, tokens: np.ndarray, bins: np.ndarray, widest: float, limits: Limits) -> float:
    """The `widest` beam, narrowed if need be so that about `max_active` tokens pass."""
    if status.tokens <= limits.max_active:
        return widest
    step = min(widest, 64.0) / len(bins)
    for index in range(len(bins)):
        bins[index] = 0
    for token in range(status.tokens):
        bins[int(min((tokens[token].cost - tokens[status.best].cost) / step, len(bins) - 1))] += 1
    passed = 0
    for index in range(len(bins)):
        passed += bins[index]
        if passed > limits.max_active:
            return max(index, 1) * step
    return widest


@kernel
def advance(beam: Beam, space: Space, scores: np.ndarray) -> tuple[int, int]:
    """Search (frames, pdfs) scores until they run out or a symbol must be committed. Returns frames used, and why.

    With `limits.glance` it also stops when there is news to show, which `STATUS.shown` then holds.
    """
    status, limits, linger = beam.status[0], space.limits, np.float32(space.limits.word_linger)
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
        count, leader = status.tokens, status.best
        floor, idlest, cheapest, plainest = tokens[leader].cost, _ENDLESS, _ENDLESS, -_ENDLESS
        for number in range(count):
            token = tokens[number]
            cheapest = _less(cheapest, token.cost)  # which after a commit need not be the leader
            idlest = _less(idlest, token.cost if space.states[token.state].idle else _ENDLESS)
        # While the eyes idle, writing starts in debt, and needs room to work that off.
        status.margin = _STARTING_WIDTH * limits.beam + space.start_cost if idlest == floor else limits.beam
        width = np.float32(_width(status, tokens, beam.histogram, status.margin, limits))
        status.margin = min(status.margin, width + _SLACK)  # or most of what is made now is only dropped next time
        status.spent += floor
        for score in scores[used]:
            plainest = plainest if plainest > score else score
        status.faintest, status.head_start = plainest - limits.onset_beam, floor - cheapest + limits.respite
        status.tokens = status.best = 0
        status.least = status.cutoff = _ENDLESS
        for turn in range(count):
            # The leader goes first, so that the cutoff is tight from the start.
            token = tokens[np.uint32(leader if turn == 0 else 0 if turn == leader else turn)]
            state = space.states[token.state]
            outdone = state.idle and token.cost > idlest + _IDLE_WIDTH * limits.beam
            if not (outdone or token.cost - floor > width):
                behind = token.cost - floor + (linger if token.node > SPELLING else _NOTHING)
                if status.frame - token.moved > limits.rested and state.at_rest and not state.idle:
                    behind -= np.float32(limits.respite)
                _expand(beam, space, token, behind, scores[used])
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
                _write(beam, space, token, cost, token.fit, np.int32(closing), nowhere, state.place)
            cost += np.float32(open_word)
        seat = _offer(beam, limits.nbest, token, cost, nowhere, token.history, nowhere, token.trace)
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
