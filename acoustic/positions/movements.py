"""A second opinion on gaze whose places are unknown, from the network for electrodes, which reads movements alone.

It reads gaze that keeps to no grid, as when the origin slips with every look. But it is less silent than the tables,
so it is trusted only at the start of a stream, and for as long as it sees writing far more than wandering.
It knows only saccades, so it also loses the trust where the gaze glides, as a head pointer does.
"""

import math

import numpy as np
from numba import njit

from .. import levels
from ..hmm.loop import ARCS, IS_SACCADE
from ..model import Model
from .tables import PDFS, WANDER

_LOST, _WON = 1 / 50, 1 / 14  # of the trust: with each frame of wandering, and with each look
_SACCADE, _GLIDING = 7, 1 / 2  # the frames that a look may take, and the trust that is lost with each further one
_TABLES = 0.25  # the weight that the tables keep when the network has all the trust


@njit(cache=True)
def _blend(
    tables: np.ndarray, network: np.ndarray, seen: np.ndarray, arcs: tuple[np.ndarray, ...], state: np.ndarray
) -> None:
    """Change the scores of `tables`. `state` is the network's forward pass through all motions, the trust, and
    the frames of the present movement.
    """
    (source, target, weight), entering = arcs, np.empty(PDFS)
    for t in range(len(tables)):
        entering[:] = 0.0
        for arc in range(len(source)):
            entering[target[arc]] += state[source[arc]] * weight[arc]
        best, total, looks = network[t].max(), 1e-300, 0.0
        for pdf in range(PDFS):
            likelihood = math.exp(network[t, pdf] - best)
            state[pdf] = (state[pdf] + entering[pdf] + 1e-7) * likelihood
            total, looks = total + state[pdf], looks + entering[pdf] * likelihood * IS_SACCADE[pdf]
        moving = 0.0
        for pdf in range(PDFS):
            state[pdf] /= total
            moving += state[pdf] * IS_SACCADE[pdf]
        state[PDFS + 1] = state[PDFS + 1] + 1 if moving > 0.5 else 0
        lost = _LOST * state[WANDER] + _GLIDING * (state[PDFS + 1] > _SACCADE)
        state[PDFS] = min(max(state[PDFS] + _WON * looks / total - lost, 0.0), 1.0)
        share = min(max(3 * state[PDFS] - 1.5, 0.0), 1.0) * seen[t]
        for pdf in range(PDFS):
            tables[t, pdf] += share * (network[t, pdf] - best - (1 - _TABLES) * tables[t, pdf])


class Movements:
    """One stream's way through the network, joined to the scores of the tables. Lost gaze is held, and left to them."""

    def __init__(self, network: Model, rate: float) -> None:
        self._stream, self._last = network.stream(rate), np.full((1, 2), np.nan)
        self._state = np.append(np.ones(PDFS + 1), 0)
        self._own = self._tables = np.empty((0, PDFS), dtype=np.float32)
        self._seen, self._gaps = np.empty(0), np.empty(0, dtype=bool)

    def feed(self, samples: np.ndarray | None) -> None:
        """Take the next samples, or None at the end."""
        if samples is not None:
            joined = np.concatenate([self._last, samples])
            latest = np.maximum.accumulate((np.abs(joined) < 1e8).all(axis=1) * np.arange(len(joined)))
            samples, self._last = joined[latest[1:]], joined[latest[-1:]]
        scores, _ = self._stream.finish() if samples is None else self._stream.feed(samples)
        self._stream.sharpen(scores, levels.WEIGHT)
        self._own = np.concatenate([self._own, scores])

    def join(self, scores: np.ndarray, seen: np.ndarray, gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Take the next frames of the tables. Returns the scores and gaps of those that both have now scored."""
        scores, seen = np.concatenate([self._tables, scores]), np.concatenate([self._seen, seen])
        gaps = np.concatenate([self._gaps, gaps])
        ready = min(len(scores), len(self._own))
        _blend(scores[:ready], self._own[:ready], seen, (ARCS[0], ARCS[1], ARCS[2]), self._state)
        self._own, self._tables, self._seen, self._gaps = self._own[ready:], scores[ready:], seen[ready:], gaps[ready:]
        return scores[:ready], gaps[:ready]
