"""All that the search only reads, laid out for the kernel."""

from typing import NamedTuple

import numpy as np

from ...grammars import Motion
from ...lm.tables import NgramTables
from ..graph.lexicon import HUB, IDLE, SearchGraph
from ..graph.vocabulary import Transducer
from .beam import NEVER, record

# `stay` and `pdf` are of its first arc, the self-loop, which leads to `own`; the others are `first` to `end`.
# It is `between` symbols when writing and when `idle`, and `at_rest` if the gaze then stays on its place.
_STATE = record(
    stay="f4", pdf="u4", own="u4", first="u4", end="u4", final="f4", place="i4", between="?", idle="?", at_rest="?"
)
# `pdf` and `group` are the target's, but `group` is -1 if it is the source's too. An arc that `moves` starts a motion.
# One that `looks` starts a writer's saccade, which is `timed` within a symbol. One that `blinks` starts a blink of
# theirs, and one that `idles` leaves off writing.
# `toll` is about the least that the look-ahead will add on the way into a command, known without asking it.
_ARC = record(
    **{"cost": "f4", "toll": "f4", "pdf": "u4", "target": "u4", "label": "i4", "group": "i4"},
    **dict.fromkeys(("begins", "moves", "looks", "timed", "blinks", "idles"), "?"),
)


class Limits(NamedTuple):
    """The numbers that steer the kernel. Delays are the frames after its end by which a symbol must be committed."""

    beam: float
    max_active: int
    nbest: int
    lm_weight: float
    word_linger: float  # for each frame in the middle of a word
    symbol_delay: int
    command_delay: int
    rhythm: float = 0.0  # `Costs.rhythm_cost`
    pause: int = NEVER  # frames of stillness after which a quick writer has stopped
    fresh: int = -1  # the language model's state at the start of a message, or -1 if idling never ends one
    glance: int = 0  # frames by which a rest must outlast a look for suggestions to be read; 0 if there are none
    steady: bool = False  # whether the rhythm runs on from key to key within a word
    onset_beam: float = np.inf
    respite: float = 0.0  # given back for each frame of a rest between symbols...
    rested: int = NEVER  # ...that has lasted this many


class Space(NamedTuple):
    """What the search needs of a state or an arc at one time lies together in one record."""

    states: np.ndarray
    arcs: np.ndarray
    group_first: np.ndarray  # with the next, the labels of each group of the graph's `Outlook`
    group_label: np.ndarray
    words: Transducer
    lm: NgramTables
    limits: Limits
    start_cost: float


def search_space(graph: SearchGraph, words: Transducer, lm: NgramTables, limits: Limits) -> Space:
    table, (group, group_first, group_label), start_cost = graph
    states, arcs = np.zeros(len(table.pdf), _STATE), np.zeros(len(table.target), _ARC)
    states["stay"], states["own"] = table.cost[table.first[:-1]], table.target[table.first[:-1]]
    states["pdf"], states["first"], states["end"] = table.pdf[states["own"]], table.first[:-1] + 1, table.first[1:]
    states["final"], states["place"] = table.final, table.place
    arcs["cost"], arcs["target"], arcs["label"], arcs["begins"] = table.cost, table.target, table.label, table.begins
    arcs["pdf"] = table.pdf[table.target]
    source = np.repeat(np.arange(len(states)), np.diff(table.first))
    states["between"], states["idle"] = group == 0, table.node == IDLE
    states["at_rest"] = np.isin(table.node, (HUB, IDLE)) & (table.position == table.position.max())
    arcs["group"] = np.where(group[table.target] == group[source], -1, group[table.target])
    members = np.split(words.toll[group_label], group_first[1:-1])
    tolls = np.array([max(0.0, -np.logaddexp.reduce(-own)) if len(own) else 0.0 for own in members])
    arcs["toll"] = tolls[group[table.target]] * (group[source] == 0)
    motion, to_idle = table.motion[table.target], states["idle"][table.target]
    arcs["moves"] = (motion >= 0) & (motion != Motion.SIL)
    arcs["looks"] = (motion >= 0) & (motion < Motion.BLINK) & ~to_idle
    arcs["timed"] = arcs["looks"] & (group[source] != 0)
    arcs["blinks"] = (motion == Motion.BLINK) & ~to_idle
    arcs["idles"] = to_idle & ~states["idle"][source]
    return Space(states, arcs, group_first, group_label, words, lm, limits, float(start_cost))
