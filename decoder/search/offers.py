"""How a path gets into the next frame: it is offered, and merges with any that has the same future."""

import numpy as np

from ..graph.vocabulary import ABANDON, ROOT, SILENT, SPELLING
from .beam import SCATTER, Beam, Record, context_of, inlined
from .prices import is_dear_slip, priced
from .space import Space
from .traces import SURE, contest, link

_CONTEST = 12.0  # a loser further behind than this changes no confidence that matters
_ONE = np.uint64(1)


@inlined
def offer(
    beam: Beam, bank: np.ndarray, nbest: int, token: Record, cost: float, state: int, context: int, trace: int
) -> int:
    """Copy a token, with these changes, into the `bank` being filled, unless one with the same future is better.

    Returns its number there, or -1. Most offers lose, so the caller makes its other changes afterwards.
    Up to `nbest` paths that wrote different things share a future. The loser's doubts stay on the winner's symbols.
    """
    status, traces, mask = beam.status[0], beam.traces, np.uint64(len(beam.slots) - 1)
    slot = np.uint64(state + (context * SCATTER >> 40)) & mask
    rivals, seat = 0, np.uint32(0)
    while beam.slots[slot] >= status.serial:
        number = np.uint32(beam.slots[slot] - status.serial)
        held = bank[number]
        if (held.state == state) & (held.context == context):
            if nbest == 1 or traces[held.trace].line == traces[trace].line:
                rivals, seat = nbest, number
                break
            if not rivals or held.cost > bank[seat].cost:
                seat = number
            rivals += 1
        slot = (slot + _ONE) & mask

    if (not rivals or rivals < nbest) and status.tokens < len(bank):
        seat = np.uint32(status.tokens)
        beam.slots[slot], status.tokens = status.serial + seat, seat + 1
    elif rivals:
        held = bank[seat]
        wins, gap = cost < held.cost, max(cost, held.cost) - status.least
        if held.trace != trace and gap < _CONTEST:
            contest(traces, traces[trace if wins else held.trace], traces[held.trace if wins else trace], gap)
        if not wins:
            return -1
    else:
        return -1
    bank[seat] = token
    path = bank[seat]
    path.cost, path.state, path.context, path.trace = cost, state, context, trace
    if cost < status.least:
        status.best, status.least, status.cutoff = seat, cost, cost + status.margin
    return int(seat)


@inlined
def write(
    beam: Beam,
    bank: np.ndarray,
    space: Space,
    token: Record,
    cost: float,
    fit: float,
    label: int,
    state: int,
    place: int,
) -> None:
    """Offer a token that has come over a labelled arc at this cost and fit, once for each thing that it may write."""
    status, words, limits = beam.status[0], space.words, space.limits
    row, is_command = np.uint64(token.node * words.columns + words.column[label]), words.is_command[label]
    owing = cost - token.promised + words.toll[label]
    for arc in range(np.uint32(words.first[row]), np.uint32(words.first[row + _ONE])):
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
        seat = offer(beam, bank, limits.nbest, token, total, state, context_of(price.history, node), newest)
        if seat >= 0:
            path = bank[np.uint32(seat)]
            path.promised, path.fit = price.promised, fit - words.cost[arc] if output == SILENT else fit
            status.traces += output != SILENT
            status.next_due = min(status.next_due, beam.traces[newest].due)
