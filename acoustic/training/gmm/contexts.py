"""Every state of every tri-motion, untied, so that a transcript is expanded once for any tying that training tries."""

from collections.abc import Sequence

import numpy as np

from ....grammars import Glyph
from ....grammars.motions import PLACES, Motion
from ...hmm.alignment import transcript_graph
from ...hmm.topology import StateGraph, Topology

STATES = 4  # in each motion, as in Fang and Shinozaki 2018
SHAPE = (len(PLACES), len(Motion), len(Motion), STATES)
# A context is an index into the flattened tying table. These give its parts.
ORIGIN, MOTION, FOLLOWER, POSITION = (axis.ravel() for axis in np.indices(SHAPE))
COUNT = len(ORIGIN)
REST = int(np.ravel_multi_index((Motion.C, Motion.SIL, Motion.SIL, 0), SHAPE))
IS_SACCADE = (MOTION < Motion.BLINK) & (MOTION != ORIGIN)

_XY = np.array([motion.position if motion.is_place else (0, 0) for motion in Motion])
_PLACE = np.where(MOTION < Motion.BLINK, MOTION, ORIGIN)
# (contexts, 2) in grid cells: where the gaze comes from, where it goes, and how it moves next.
FROM, TO = _XY[ORIGIN], _XY[_PLACE]
ONWARD = _XY[np.where(FOLLOWER < Motion.BLINK, FOLLOWER, _PLACE)] - TO


def _untied() -> Topology:
    tying = np.arange(COUNT, dtype=np.int32).reshape(SHAPE)
    tying[:, Motion.BLINK :] = tying[:, Motion.BLINK :, Motion.SIL, None]  # blinks and rests ignore what follows
    tying[:, Motion.WANDER] = -1
    return Topology(tying, np.zeros(COUNT), np.zeros(COUNT))


_UNTIED = _untied()


def context_graph(glyphs: Sequence[Glyph]) -> StateGraph:
    """The graph of a transcript with a context in place of each pdf, and no transition costs."""
    return transcript_graph(glyphs, _UNTIED)


def tie(graph: StateGraph, topology: Topology, transition_scale: float = 1.0) -> StateGraph:
    """A context graph with the pdfs and the transition costs of `topology`."""
    pdf = topology.tying.ravel()[graph.pdf]
    source = np.repeat(np.arange(len(pdf)), np.diff(graph.first))
    transition = np.where(graph.target == source, topology.stay_cost[pdf[source]], topology.leave_cost[pdf[source]])
    cost = graph.cost + transition_scale * transition * (source > 0)
    final = graph.final + transition_scale * topology.leave_cost[pdf]
    return graph._replace(pdf=pdf, cost=cost.astype(np.float32), final=final.astype(np.float32))


def topology_of(pdfs: np.ndarray, staying: np.ndarray) -> Topology:
    """From the pdf of each context, and each pdf's chance of staying for another frame. Wandering is left out."""
    tying = np.where(MOTION == Motion.WANDER, -1, pdfs).astype(np.int32).reshape(SHAPE)
    return Topology(tying, -np.log(staying).astype(np.float32), -np.log1p(-staying).astype(np.float32))
