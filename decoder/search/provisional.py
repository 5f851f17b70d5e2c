"""What the writer sees and does between symbols: the provisional text, a rest to read, and stopping."""

import math

import numpy as np

from .beam import NEVER, Beam, inlined
from .space import Space

PREFER_FINISHED = 3.0  # provisional text shows a symbol as soon as it is nearly as good as waiting for a longer one
_PAUSE_BEATS = 3.0  # a slow writer has stopped after this many of their own looks


@inlined
def has_stopped(beam: Beam, space: Space) -> bool:
    """Whether the best path has something to commit, and has since kept still or idled for a pause."""
    status = beam.status[0]
    token = beam.tokens[status.frame & 1][status.best]
    state, newest = space.states[token.state], beam.traces[token.trace]
    if not (newest.line and state.between):
        return False
    quiet = status.frame - (newest.end if state.idle else token.moved)
    return quiet >= space.limits.pause and (state.idle or quiet >= _PAUSE_BEATS * math.exp(token.pace))


@inlined
def has_news(beam: Beam, space: Space) -> bool:
    """Whether the provisional text has changed, or the writer has just rested long enough to have read it.

    It is asked at every frame, so what stood before the writer's eyes does not depend on when a caller looks.
    """
    status = beam.status[0]
    tokens, shown, least = beam.tokens[status.frame & 1], 0, np.inf
    for number in range(status.tokens):
        if tokens[number].cost < least:
            cost = tokens[number].cost + (0.0 if space.states[tokens[number].state].at_rest else PREFER_FINISHED)
            if cost < least:
                shown, least = number, cost
    token = tokens[shown]
    line, moved_on = beam.traces[token.trace].line, token.node != status.shown_node
    if moved_on or not space.states[token.state].between:
        status.rest = 0
    elif status.shown_at != status.frame:
        status.rest += 1
    glance = space.limits.glance
    has_read = status.rest > glance and status.rest >= glance + (math.exp(token.pace) if token.pace else 2 * glance)
    if has_read:
        status.rest = -NEVER
    news = has_read or moved_on or line != status.shown_line
    status.shown, status.shown_line, status.shown_node, status.shown_at = shown, line, token.node, status.frame
    status.news = news
    return news
