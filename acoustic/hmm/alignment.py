"""Forced alignment: when each motion of a known transcript was made."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from ...grammars import Glyph, Motion
from ...sensors.simulation.gaze import TimedMotion
from .topology import Plan, StateGraph, Step, Topology, expand

# What a writer may add between strokes, as negative log probabilities.
BETWEEN_STROKES = {Motion.C: 0.7, Motion.SIL: 1.0, Motion.BLINK: 4.0}
_HALT_COST = 2.0
_WANDER_COST = 10.0


class Alignment(NamedTuple):
    """The best path through a graph: its cost (infinite if there is none), and its state and pdf at each frame."""

    cost: float
    states: np.ndarray
    pdfs: np.ndarray


def within_stroke(stroke: Sequence[Motion], index: int) -> dict[Motion, float]:
    """What may come between a stroke's motion at `index` and its next: a blink, or a halt halfway along the line.

    A gesture that ends at the centre takes no halt between two sides, which would make it a run of plain looks.
    """
    plain_looks = stroke[-1] is Motion.C and 0 in stroke[index].position
    halfway = None if plain_looks else stroke[index].halfway_to(stroke[index + 1])
    return {Motion.BLINK: 6.0} | ({} if halfway is None else {halfway: _HALT_COST})


def transcript_plan(glyphs: Sequence[Glyph], strays: bool = False) -> Plan:
    """Every way of writing these glyphs: straight on, by way of the centre, with rests and with blinks.

    The eyes may wander before and after; with `strays`, between strokes too.
    """
    between = {**BETWEEN_STROKES, **({Motion.WANDER: _WANDER_COST} if strays else {})}
    plan, node = Plan(), 0
    plan.allow(node, {**BETWEEN_STROKES, Motion.WANDER: _WANDER_COST})
    for stroke in (stroke for glyph in glyphs for stroke in glyph.strokes):
        for index, motion in enumerate(stroke):
            plan.steps[node].append(Step(plan.add_node(), motion))
            node += 1
            plan.allow(node, between if index == len(stroke) - 1 else within_stroke(stroke, index))
    if node and not strays:
        plan.allow(node, {Motion.WANDER: _WANDER_COST})
    plan.final[node] = 0.0
    return plan


def transcript_graph(
    glyphs: Sequence[Glyph], topology: Topology, transition_scale: float = 1.0, strays: bool = False
) -> StateGraph:
    return expand(transcript_plan(glyphs, strays), topology, transition_scale)


def viterbi(graph: StateGraph, scores: np.ndarray) -> Alignment:
    """The cheapest path that explains (frames, pdfs) log scores, with no pruning."""
    states = np.zeros(len(scores), dtype=np.int32)
    cost = _viterbi(graph.first, graph.target, graph.cost, graph.pdf, graph.final, scores, states)
    return Alignment(cost, states, graph.pdf[states])


def timed_motions(graph: StateGraph, states: np.ndarray, frame_seconds: float) -> list[TimedMotion]:
    """The motions along a path of states, rests aside."""
    position = graph.position[states]
    entered = np.diff(position, prepend=-1) != 0
    starts = np.flatnonzero(entered & (position == 0))
    ends = np.flatnonzero(entered & (position == (graph.position.max() + 1) // 2))
    return [
        TimedMotion(motion, float(start * frame_seconds), float(end * frame_seconds))
        for start, end in zip(starts, ends, strict=False)
        if (motion := Motion(graph.motion[states[start]])) is not Motion.SIL
    ]


@njit(cache=True)
def _viterbi(
    first: np.ndarray,
    target: np.ndarray,
    cost: np.ndarray,
    pdf: np.ndarray,
    final: np.ndarray,
    scores: np.ndarray,
    path: np.ndarray,
) -> float:
    came_from = np.zeros((len(scores), len(pdf)), dtype=np.int32)
    best = np.full(len(pdf), np.inf)
    best[0] = 0.0
    for frame in range(len(scores)):
        ahead = np.full(len(pdf), np.inf)
        for state in range(len(pdf)):
            if best[state] < np.inf:
                for arc in range(first[state], first[state + 1]):
                    total = best[state] + cost[arc] - scores[frame, pdf[target[arc]]]
                    if total < ahead[target[arc]]:
                        ahead[target[arc]], came_from[frame, target[arc]] = total, state
        best = ahead
    state = int(np.argmin(best + final))
    total = best[state] + final[state]
    for frame in range(len(scores) - 1, -1, -1):
        path[frame] = state
        state = came_from[frame, state]
    return total
