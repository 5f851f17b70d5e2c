"""Forward-backward over a graph of states, with a beam, so that memory grows with the take and not its square."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from .topology import StateGraph

WIDEST_BEAM = 600.0  # nats: about what a float64 can hold
_SMALLEST = 1e-4  # a posterior below this is not worth listing


class Occupancy(NamedTuple):
    """How likely each state is in each frame, as a list of the entries that matter, in order of time.

    Attributes:
        cost: Negative log of the sum over all paths; infinite, with no entries, if none reaches an end.
        weight: Posterior of being in `state` at `frame`.
        staying: Posterior of being there and taking its self-loop next.
    """

    cost: float
    frame: np.ndarray
    state: np.ndarray
    weight: np.ndarray
    staying: np.ndarray

    def likeliest_states(self) -> np.ndarray:
        """The state of highest posterior in each frame."""
        order = np.lexsort((-self.weight, self.frame))
        return self.state[order][np.diff(self.frame[order], prepend=-1) != 0]


def forward_backward(graph: StateGraph, scores: np.ndarray, beam: float = 100.0) -> Occupancy:
    """Posteriors of the states under (frames, pdfs) log scores. If `beam` loses every path, the widest is tried."""
    weights = np.exp(-graph.cost.astype(np.float64))
    endings = np.exp(-graph.final.astype(np.float64))
    for width in sorted({min(beam, WIDEST_BEAM), WIDEST_BEAM}):
        log_scale, starts, states, forward = _forward(graph.first, graph.target, weights, graph.pdf, scores, width)
        last = slice(starts[-2], starts[-1])
        ending = forward[last] * endings[states[last]]
        # An end that is only just inside the beam may be the remnant of a better path that was dropped.
        if ending.sum() > (math.exp(-0.7 * width) if width < WIDEST_BEAM else 0):
            posterior, staying = np.zeros((2, len(states)))
            posterior[last] = ending / ending.sum()
            _backward(graph.first, graph.target, weights, starts, states, forward, posterior, staying)
            kept = np.flatnonzero(posterior > _SMALLEST)[1:]  # the first is the start
            frames = np.searchsorted(starts, kept, side="right") - 2
            return Occupancy(-log_scale - math.log(ending.sum()), frames, states[kept], posterior[kept], staying[kept])
    nothing = np.zeros(0, dtype=np.int64)
    return Occupancy(math.inf, nothing, nothing, np.zeros(0), np.zeros(0))


@njit(cache=True)
def _forward(
    first: np.ndarray, target: np.ndarray, weights: np.ndarray, pdf: np.ndarray, scores: np.ndarray, beam: float
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
    """The live states after t frames are `starts[t]` to `starts[t + 1]`; the best has a forward value of one."""
    starts = np.ones(len(scores) + 2, dtype=np.int64)
    starts[0] = 0
    states, forward = np.zeros(64 * len(scores) + 1, dtype=np.int32), np.ones(64 * len(scores) + 1)
    mass, reached, logs = np.zeros(len(pdf)), np.empty(len(pdf), dtype=np.int32), np.empty(len(pdf))
    log_scale = 0.0
    for frame in range(len(scores)):
        count, end = 0, starts[frame + 1]
        for token in range(starts[frame], end):
            for arc in range(first[states[token]], first[states[token] + 1]):
                flow = forward[token] * weights[arc]
                if flow > 0 and mass[target[arc]] == 0:
                    reached[count] = target[arc]
                    count += 1
                mass[target[arc]] += flow
        best = -np.inf
        for i in range(count):
            logs[i] = math.log(mass[reached[i]]) + scores[frame, pdf[reached[i]]]
            best, mass[reached[i]] = max(best, logs[i]), 0.0
        if end + count > len(states):
            states = np.concatenate((states, np.zeros(len(states) + count, dtype=np.int32)))
            forward = np.concatenate((forward, np.zeros(len(forward) + count)))
        for i in range(count):
            if logs[i] > best - beam:
                states[end], forward[end] = reached[i], math.exp(logs[i] - best)
                end += 1
        starts[frame + 2] = end
        log_scale += best
    return log_scale, starts, states[: starts[-1]], forward[: starts[-1]]


@njit(cache=True)
def _backward(
    first: np.ndarray,
    target: np.ndarray,
    weights: np.ndarray,
    starts: np.ndarray,
    states: np.ndarray,
    forward: np.ndarray,
    posterior: np.ndarray,
    staying: np.ndarray,
) -> None:
    """Hand each state's posterior back to its predecessors, in proportion to what flowed from each."""
    ahead, inflow = np.zeros(len(first)), np.zeros(len(first))
    for frame in range(len(starts) - 3, -1, -1):
        for token in range(starts[frame + 1], starts[frame + 2]):
            ahead[states[token]], inflow[states[token]] = posterior[token], 0.0
        for token in range(starts[frame], starts[frame + 1]):
            for arc in range(first[states[token]], first[states[token] + 1]):
                inflow[target[arc]] += forward[token] * weights[arc]
        for token in range(starts[frame], starts[frame + 1]):
            for arc in range(first[states[token]], first[states[token] + 1]):
                if ahead[target[arc]] > 1e-30:
                    share = ahead[target[arc]] * (forward[token] * weights[arc] / inflow[target[arc]])
                    posterior[token] += share
                    if target[arc] == states[token]:
                        staying[token] += share
        for token in range(starts[frame + 1], starts[frame + 2]):
            ahead[states[token]] = 0.0
