"""A grammar's gaze paths and their context, compiled into one weighted graph of HMM states."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...acoustic.hmm.alignment import BETWEEN_STROKES, within_stroke
from ...acoustic.hmm.topology import Plan, StateGraph, Step, Topology, expand
from ...grammars import Glyph, Motion
from ...grammars.motions import PLACES
from ..settings import SearchSettings

HUB = 0  # the node of the plan between symbols
_ASLEEP_WANDER_COST = 5.0
_BLINK_COST = 3.7  # any cheaper, and a quick real look upwards passes for a blink
_AMBIGUOUS_BLINK_COST = 6.0  # where a blink is also a stroke, writers hold natural ones back


class Outlook(NamedTuple):
    """Which labels each state can still put out, so that the search can charge for a symbol as it takes shape.

    State s is in `group[s]`, whose labels are `label[first[g]:first[g + 1]]`. Group 0 lies between symbols.
    """

    group: np.ndarray  # int32 (states,)
    first: np.ndarray  # int32 (groups + 1,)
    label: np.ndarray  # int32


class SearchGraph(NamedTuple):
    states: StateGraph
    outlook: Outlook


def lexicon_plan(glyphs: Sequence[Glyph], settings: SearchSettings, frame_seconds: float, asleep: bool) -> Plan:
    """A prefix tree of the glyphs that leaves the hub and comes back to it. Glyph i puts out label i.

    The hub also explains what is not writing: rests, blinks, stray looks and wandering. Asleep, stray looks are
    as cheap as chance, so that only a whole gesture stands out.
    """
    blinks_write = any(Motion.BLINK in glyph.path for glyph in glyphs)
    blink = _AMBIGUOUS_BLINK_COST if blinks_write else _BLINK_COST
    stray = dict.fromkeys(PLACES, settings.wake_odds if asleep else settings.stray_cost)
    plan = Plan(final={HUB: 0.0})
    wander = _ASLEEP_WANDER_COST if asleep else settings.wander_cost
    plan.allow(HUB, {**stray, **BETWEEN_STROKES, Motion.BLINK: blink, Motion.WANDER: wander})

    between = {**BETWEEN_STROKES, Motion.BLINK: blink + 1}
    children: dict[tuple, int] = {}
    for label, glyph in enumerate(glyphs):
        node = HUB
        *body, (last, _) = [
            (motion, between if index == len(stroke) - 1 else within_stroke(stroke, index))
            for stroke in glyph.strokes
            for index, motion in enumerate(stroke)
        ]
        for motion, extras in body:
            branch = (node, motion, *extras.items())
            if branch not in children:
                child = children[branch] = plan.add_node()
                plan.steps[node].append(Step(child, motion, begins=node == HUB))
                plan.allow(child, extras)
                plan.linger[child] = settings.linger_cost * frame_seconds
            node = children[branch]
        plan.steps[node].append(Step(HUB, last, label=label, begins=node == HUB))
    return plan


@lru_cache(maxsize=16)
def compile_graph(
    glyphs: tuple[Glyph, ...],
    topology: Topology,
    settings: SearchSettings,
    frame_seconds: float,
    acoustic_scale: float,
    asleep: bool = False,
) -> SearchGraph:
    """The search graph. It knows gaze paths only; what they write is the vocabulary's business."""
    plan = lexicon_plan(glyphs, settings, frame_seconds, asleep)
    states = expand(plan, topology, acoustic_scale)
    reach: list[tuple[int, ...]] = [()] * len(plan.steps)
    for node in range(len(plan.steps) - 1, HUB, -1):  # a node's children come after it
        onward = (step for step in plan.steps[node] if step.target != node)
        reach[node] = tuple(sorted(label for step in onward for label in reach[step.target] or [step.label]))
    groups: dict[tuple[int, ...], int] = {(): 0}
    ahead = [
        (label,) if label >= 0 else reach[node]
        for node, label in zip(states.node.tolist(), states.awaited.tolist(), strict=True)
    ]
    group = [groups.setdefault(labels, len(groups)) for labels in ahead]
    columns = (group, np.cumsum([0, *map(len, groups)]), [label for labels in groups for label in labels])
    return SearchGraph(states, Outlook(*(np.array(column, dtype=np.int32) for column in columns)))
