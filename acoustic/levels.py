"""Sharper scores for the stays, from where the level lies on the grid, for as long as the baseline proves steady.

The network sees the level too, but it must serve amplifiers that drift, and trusts it little. Here the level is held
against the places that the network names. While the two agree, stays on places far from the level are marked down.
"""

import math

import numpy as np
from numba import njit

from ..grammars.motions import PLACES, Motion
from .frontend.envelope import unbounded
from .hmm.topology import saccade_topology

# Chosen on swiped words through simulated electrodes, against spliced text, whose baseline slips with every look.
WEIGHT = 0.5  # against the network's scores, where no costs give another
_REACH = 1.1  # cells at which the furthest fixations lie
_SPREAD, _FREEDOM = 0.33, 4.0  # of Student's t, in cells
_USUAL, _STEADY, _UNSTEADY = 0.3, 0.19, 0.34  # mean squared cells from the level to the network's place
_MEMORY = 100  # frames of stays over which that is averaged
_FRESH, _FADING = 10, 20  # frames of a stay that count fully, and over which the weight then falls by e
_XY = np.array([place.position for place in PLACES], dtype=np.float64)
_STAYS = np.array([saccade_topology().tying[place, place, Motion.SIL, 1] for place in PLACES])


def fresh_state() -> np.ndarray:
    """How far the level has been from the network's place, and the frames of the present stay."""
    return np.array([_USUAL, 0.0])


@njit(cache=True, error_model="numpy")
def sharpen(scores: np.ndarray, levels: np.ndarray, scale: float, weight: float, state: np.ndarray) -> None:
    """Change (frames, pdfs) scores of this acoustic `scale` in place, by the (frames, 2) features of the level."""
    far = np.empty(len(_XY))
    for frame, row in enumerate(scores):
        x, y, named = _REACH * unbounded(levels[frame, 0]), _REACH * unbounded(levels[frame, 1]), 0
        for place in range(len(_XY)):
            far[place] = (_XY[place, 0] - x) ** 2 + (_XY[place, 1] - y) ** 2
            named = place if row[_STAYS[place]] > row[_STAYS[named]] else named
        state[1] = state[1] + 1 if row[_STAYS[named]] >= row.max() - 0.5 * scale else 0
        if 2 < state[1] < 15:  # the eye has arrived, and a long stay counts no more than a short one
            state[0] += (min(far[named], 1.0) - state[0]) / _MEMORY
        trust = min((_UNSTEADY - state[0]) / (_UNSTEADY - _STEADY), 1.0)
        if trust > 0:
            share, least = scale * weight * trust * math.exp(-max(state[1] - _FRESH, 0) / _FADING), far.min()
            for place in range(len(_XY)):
                ratio = (_FREEDOM * _SPREAD**2 + far[place]) / (_FREEDOM * _SPREAD**2 + least)
                row[_STAYS[place]] -= share * (_FREEDOM / 2 + 1) * math.log(ratio)
