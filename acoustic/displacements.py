"""Scores that trust the network on how the gaze moved, and leave it to the graph to remember where the gaze is.

The network names absolute places, from features that decay in seconds. Its error is the same in every frame of a stay,
so a long stay would count it hundreds of times, and after a rest it can only guess.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from ..grammars.motions import PLACES, Motion
from .hmm.loop import IS_SACCADE
from .hmm.topology import saccade_topology

_STAY_MEMORY, _PLACE_MEMORY = 20.0, 100.0  # frames of rest over which each weight falls by e
_SACCADE_FRAMES = 6  # after its start, a saccade still counts as coming out of the rest before it
_STAYS, _BLINKS, _OTHER = 0, 1, 2
_kernel: Any = njit(cache=True, error_model="numpy")


def _groups() -> np.ndarray:
    """For each pdf, a number that it shares with those that look the same from any place."""
    tying, shifts = saccade_topology().tying[:, :, Motion.SIL, 0], dict[tuple[int, ...], int]()
    groups = np.full(len(IS_SACCADE), _OTHER)
    for origin in PLACES:
        for place in PLACES:
            shift = tuple(np.subtract(place.position, origin.position))
            groups[tying[origin, place]] = shifts.setdefault(shift, _OTHER + 1 + len(shifts))
        groups[tying[origin, origin]], groups[tying[origin, Motion.BLINK]] = _STAYS, _BLINKS
    return groups


_GROUPS = _groups()


class Trust(NamedTuple):
    """The fields of these names in the decoder's `Costs`."""

    jump_weight: float
    stay_weight: float
    place_weight: float
    level_weight: float = 0.0


def fresh_clock() -> np.ndarray:
    """Frames since the last saccade, the length of the rest before it, and frames since it began."""
    return np.zeros(3)


def soften(scores: np.ndarray, trust: Trust, clock: np.ndarray) -> None:
    """Change the next (frames, pdfs) scores of a stream in place."""
    _soften(scores, float(trust.stay_weight), float(trust.place_weight), clock)


@_kernel
def _soften(scores: np.ndarray, stay_weight: float, place_weight: float, clock: np.ndarray) -> None:
    best = np.empty(_GROUPS.max() + 1, dtype=np.float32)
    for row in scores:
        best[:] = -np.inf
        for pdf in range(len(row)):
            best[_GROUPS[pdf]] = max(best[_GROUPS[pdf]], row[pdf])
        if best[_OTHER + 1 :].max() > best[: _OTHER + 1].max() - 0.5:
            if clock[2] >= _SACCADE_FRAMES:
                clock[1], clock[2] = clock[0], 0
            clock[0] = 0
        rested = clock[1] if clock[2] < _SACCADE_FRAMES else clock[0]
        staying = stay_weight * math.exp(-clock[0] / _STAY_MEMORY)
        moving = place_weight * math.exp(-rested / _PLACE_MEMORY)
        for pdf in range(len(row)):
            top = best[_GROUPS[pdf]]
            row[pdf] = top + (moving if IS_SACCADE[pdf] else staying) * (row[pdf] - top)
        clock[0] += 1
        clock[2] += 1
