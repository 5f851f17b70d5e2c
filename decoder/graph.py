"""A grammar's gaze paths and their context, compiled into one weighted graph of HMM states."""

from collections.abc import Sequence
from functools import lru_cache

from ..acoustic.alignment import BETWEEN_STROKES, within_stroke
from ..acoustic.topology import Plan, StateGraph, Step, Topology, expand
from ..grammars import Glyph, Motion
from ..grammars.motions import PLACES
from .settings import SearchSettings

HUB = 0  # the node of the plan between symbols
# A symbol's own cost is known only at its end. Paying about as much at its start, to be refunded then, keeps a
# half-written symbol from looking better than a finished one.
DEPOSIT = 3.0
_BLINK_COST = 2.5
_AMBIGUOUS_BLINK_COST = 6.0  # where a blink is also a stroke, writers hold natural ones back


def lexicon_plan(glyphs: Sequence[Glyph], settings: SearchSettings, frame_seconds: float, asleep: bool) -> Plan:
    """A prefix tree of the glyphs that leaves the hub and comes back to it. Glyph i puts out label i.

    The hub also explains what is not writing: rests, blinks, stray looks and wandering. Asleep, stray looks are
    as cheap as chance, so that only a whole gesture stands out.
    """
    blinks_write = any(Motion.BLINK in glyph.path for glyph in glyphs)
    blink = _AMBIGUOUS_BLINK_COST if blinks_write else _BLINK_COST
    stray = dict.fromkeys(PLACES, settings.wake_odds if asleep else settings.stray_cost)
    plan = Plan(final={HUB: 0.0})
    plan.allow(HUB, {**stray, **BETWEEN_STROKES, Motion.BLINK: blink, Motion.WANDER: settings.wander_cost})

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
                plan.steps[node].append(Step(child, motion, DEPOSIT * (node == HUB), begins=node == HUB))
                plan.allow(child, extras)
                plan.linger[child] = settings.linger_cost * frame_seconds
            node = children[branch]
        plan.steps[node].append(Step(HUB, last, DEPOSIT * (node == HUB), label, begins=node == HUB))
    return plan


@lru_cache(maxsize=16)
def compile_graph(
    glyphs: tuple[Glyph, ...],
    topology: Topology,
    settings: SearchSettings,
    frame_seconds: float,
    acoustic_scale: float,
    asleep: bool = False,
) -> StateGraph:
    """The search graph. It knows gaze paths only; what they write is the vocabulary's business."""
    return expand(lexicon_plan(glyphs, settings, frame_seconds, asleep), topology, acoustic_scale)
