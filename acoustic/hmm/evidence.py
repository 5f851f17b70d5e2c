"""How well a take fits its transcript: the odds against it among all the ways in which eyes could have moved."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...grammars import Glyph, Motion
from ...sensors.manifest import Utterance
from ..model import Model
from .alignment import transcript_graph, transcript_plan
from .forward_backward import Occupancy, forward_backward
from .topology import Plan, StateGraph, Topology, expand

# What a motion costs, in a transcript or out of it; about how often each comes. Index -1 is for no motion.
_ONSET_COST = np.array([*[2.1] * 9, 2.5, 1.0, 5.0, 0.0], dtype=np.float32)
_FREE_BEAM = 25.0
_BEAM = 40.0
# Neighbouring frames share most of their evidence, so likelihoods overstate it.
ALIGNING_SCALE = 0.25
# Decoding takes less still. A motion must be worth about as much as the decoder's stray look (7 nats), or that and the
# beam lose good paths to any motion that fits a little better. `eyewrite recipe scales` chooses them.
ACOUSTIC_SCALES = {"gmm": 0.06, "dnn": 0.08, "cnn": 0.1}
_HOPELESS = 1e4  # stands for a transcript that no path can hold


@lru_cache(maxsize=256)
def _forced_graph(glyphs: tuple[Glyph, ...], topology: Topology, scale: float) -> StateGraph:
    return transcript_graph(glyphs, topology, scale)


@lru_cache(maxsize=256)
def even_graph(glyphs: tuple[Glyph, ...] | None, topology: Topology, scale: float) -> StateGraph:
    """The paths of a transcript, or with None all paths, at costs that are the same for the same motions."""
    if glyphs is None:
        plan = Plan(final={0: 0.0})
        plan.allow(0, dict.fromkeys(Motion, 0.0))
    else:
        plan = transcript_plan(glyphs)
        plan.steps = [[step._replace(cost=0.0) for step in steps] for steps in plan.steps]
    graph = expand(plan, topology, scale)
    source = np.repeat(np.arange(len(graph.pdf)), np.diff(graph.first))
    return graph._replace(cost=graph.cost + _ONSET_COST[graph.motion[graph.target]] * (graph.target != source))


def _glyphs(utterance: Utterance) -> tuple[Glyph, ...]:
    return tuple(utterance.grammar.glyphs(utterance.text))


def motion_count(utterance: Utterance) -> int:
    """The motions that its transcript asks for."""
    return sum(len(glyph.path) for glyph in _glyphs(utterance))


def occupancy(model: Model, utterance: Utterance) -> tuple[StateGraph, Occupancy]:
    """The graph of a take's transcript, and where the take is in it at each frame."""
    model = replace(model, acoustic_scale=max(model.acoustic_scale, ALIGNING_SCALE))
    graph = _forced_graph(_glyphs(utterance), model.topology, model.acoustic_scale)
    return graph, forward_backward(graph, model.prompted_scores(utterance.recording), _BEAM)


def mismatch(model: Model, utterance: Utterance) -> float:
    """The negative log posterior of a take's transcript, in nats: near zero if no other path explains it as well."""
    scores = model.prompted_scores(utterance.recording)
    forced = forward_backward(even_graph(_glyphs(utterance), model.topology, model.acoustic_scale), scores).cost
    if forced == np.inf:
        return _HOPELESS
    free = forward_backward(even_graph(None, model.topology, model.acoustic_scale), scores, _FREE_BEAM).cost
    return float(np.clip(forced - free, 0, _HOPELESS))


def misfit(utterance: Utterance, nats: float) -> float:
    """A mismatch as a cost to add up over takes. It flattens, so that one take of the wrong text cannot rule."""
    size = 1 + motion_count(utterance)
    return size * float(np.log1p(nats / size))
