"""All that the search only reads, laid out for the kernel."""

from typing import NamedTuple

import numpy as np

from ...base.memory import aligned_zeros
from ...grammars import Motion
from ...lm.tables import NgramTables
from ..graph.lexicon import HUB, IDLE, SearchGraph
from ..graph.vocabulary import Transducer
from .beam import NEVER, record
from .lanes import LANES, coarse

_STATE = record(
    stay="f4",  # the cost of its first arc, which is the self-loop in all but the start...
    own="u4",  # ...the state that this leads to...
    pdf="u4",  # ...and that state's pdf
    onward_cost="f4",  # the same for the arc to the next state of its motion; infinite in the last
    onward="u4",
    onward_pdf="u4",
    label="i4",  # of that arc; no other has one
    final="f4",
    place="u4",
    unless_idle="f4",  # 0 if it is idle, and else infinite
    between="?",  # symbols, writing or idle
    idle="?",
    at_rest="?",  # between symbols, with the gaze staying on its place
    padding="u4",  # to a cache line
    hurdles=f"{LANES}i1",  # by motion: the lowest of the arcs that start it, made `coarse`
)
# An arc that starts a motion. Arc 0 stands for none, and has an infinite hurdle.
_ARC = record(
    cost="f4",
    hurdle="f4",  # the cost, with about the least that the look-ahead will add on the way into a command
    next="u4",  # the arc with the next higher hurdle that starts this motion from this state
    target="u4",
    pdf="u4",  # the target's
    group="i4",  # the target's, or -1 if it is the source's too
    begins="?",  # a symbol
    looks="?",  # it starts a writer's saccade...
    timed="?",  # ...within a symbol
    blinks="?",  # it starts a writer's blink
    idles="?",  # it leaves off writing
    from_idle="?",
)
# A pdf with which a motion can start from a place. `leeway` is infinite for a rest, which need not be seen to start.
_ONSET = record(place="u4", motion="u4", pdf="u4", leeway="f4")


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
    first_arcs: np.ndarray  # uint32 (states, LANES): by motion, the arc with the lowest hurdle
    onsets: np.ndarray
    group_first: np.ndarray  # with the next, the labels of each group of the graph's `Outlook`
    group_label: np.ndarray
    words: Transducer
    lm: NgramTables
    limits: Limits
    start_cost: float


def _states(graph: SearchGraph) -> np.ndarray:
    """All but their hurdles."""
    table = graph.states
    states, last = aligned_zeros(len(table.pdf), _STATE), table.position == table.position.max()
    loop, onward = table.first[:-1], table.first[:-1] + ~last
    states["stay"], states["own"], states["pdf"] = table.cost[loop], table.target[loop], table.pdf[table.target[loop]]
    states["onward_cost"], states["label"] = np.where(last, np.inf, table.cost[onward]), table.label[onward]
    states["onward"], states["onward_pdf"] = table.target[onward], table.pdf[table.target[onward]]
    states["final"], states["place"] = table.final, table.place
    states["between"], states["idle"] = graph.outlook.group == 0, table.node == IDLE
    states["unless_idle"] = np.where(states["idle"], 0, np.inf)
    states["at_rest"] = np.isin(table.node, (HUB, IDLE)) & last
    return states


def _arcs(graph: SearchGraph, tolls: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With `Space.first_arcs`. `tolls` go by label."""
    table, (group, group_first, group_label), _ = graph
    source, motion = np.repeat(np.arange(len(table.pdf)), np.diff(table.first)), table.motion[table.target]
    group_tolls = np.append(0.0, -np.logaddexp.reduceat(-tolls[group_label], group_first[1:-1])).clip(0)
    hurdle = table.cost + group_tolls[group[table.target]] * (group[source] == 0)
    chosen = np.flatnonzero((motion >= 0) & (np.arange(len(source)) != table.first[source]))
    chosen = chosen[np.lexsort((hurdle[chosen], motion[chosen], source[chosen]))]
    source, target, motion, idle = source[chosen], table.target[chosen], motion[chosen], table.node == IDLE

    with_none = aligned_zeros(1 + len(chosen), _ARC)
    with_none["hurdle"][0], arcs = np.inf, with_none[1:]
    arcs["cost"], arcs["hurdle"], arcs["begins"] = table.cost[chosen], hurdle[chosen], table.begins[chosen]
    arcs["target"], arcs["pdf"] = target, table.pdf[target]
    arcs["group"] = np.where(group[target] == group[source], -1, group[target])
    arcs["looks"], arcs["blinks"] = (motion < Motion.BLINK) & ~idle[target], (motion == Motion.BLINK) & ~idle[target]
    arcs["timed"] = arcs["looks"] & (group[source] != 0)
    arcs["idles"], arcs["from_idle"] = idle[target] & ~idle[source], idle[source]

    numbers, leads = 1 + np.arange(len(arcs)), np.diff(source * LANES + motion, prepend=-1) != 0
    arcs["next"][:-1] = np.where(leads, 0, numbers)[1:]
    first_arcs = aligned_zeros((len(table.pdf), LANES), np.uint32)
    first_arcs[source[leads], motion[leads]] = numbers[leads]
    return with_none, first_arcs


def _onsets(graph: SearchGraph) -> np.ndarray:
    table = graph.states
    origin, motion = np.repeat(table.place, np.diff(table.first)), table.motion[table.target]
    starts = (motion >= 0) & (np.repeat(np.arange(len(table.pdf)), np.diff(table.first)) != table.target)
    shape = len(Motion), len(Motion), table.pdf.max() + 1
    kinds = np.unique(np.ravel_multi_index((origin[starts], motion[starts], table.pdf[table.target[starts]]), shape))
    onsets = np.zeros(len(kinds), _ONSET)
    onsets["place"], onsets["motion"], onsets["pdf"] = np.unravel_index(kinds, shape)
    onsets["leeway"] = np.where(onsets["motion"] == Motion.SIL, np.inf, 0)
    return onsets


def search_space(graph: SearchGraph, words: Transducer, lm: NgramTables, limits: Limits) -> Space:
    states, (arcs, first_arcs), onsets = _states(graph), _arcs(graph, words.toll), _onsets(graph)
    states["hurdles"] = coarse(arcs["hurdle"][first_arcs])
    _, (_, group_first, group_label), start_cost = graph
    return Space(states, arcs, first_arcs, onsets, group_first, group_label, words, lm, limits, float(start_cost))
