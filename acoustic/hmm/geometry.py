"""Sharper scores for one person's takes, from how far each saccade goes.

It does for whole takes what `jumps` does for a stream. With all takes at hand it needs no prior, labels the saccades
by the best path, and sharpens the first look as much as the last, which is what learning a shape needs.
"""

from collections.abc import Sequence

import numpy as np

from ...grammars.motions import PLACES, Motion
from ...sensors.recording import Recording
from ..jumps import FREEDOM, ROUNDS
from ..model import Model
from .alignment import timed_motions, viterbi
from .evidence import even_graph

_BEFORE, _AFTER, _LEVEL = 0.1, 0.16, 0.1  # seconds: from a saccade to the middle of each level, and a level's length
_LEAST_SPREAD = 0.2  # cells
_FEWEST = 8  # saccades
_CELLS = np.array([place.position for place in PLACES], dtype=float)


def _saccades(model: Model, recording: Recording, scores: np.ndarray) -> np.ndarray:
    """A row for each: its first frame and the one after it, its shift on the grid, and the jump of the signal."""
    free, seconds = even_graph(None, model.topology, model.acoustic_scale), model.features.frame_seconds

    def level(at: float) -> np.ndarray:
        first, last = (round((at + side * _LEVEL / 2) * recording.rate) for side in (-1, 1))
        return recording.samples[np.arange(first, last).clip(0, len(recording.samples) - 1)].mean(axis=0)

    rows, place = [], Motion.C
    for motion, start, end in timed_motions(free, viterbi(free, scores).states, 1.0) if len(scores) else ():
        if motion.is_place and motion is not place:
            jump = level(end * seconds + _AFTER) - level(start * seconds - _BEFORE)
            rows.append([start, end, *(_CELLS[motion] - _CELLS[place]), *jump])
        place = motion.leaves_gaze_at(place)
    table = np.reshape(rows, (-1, 6))
    return table[np.isfinite(table).all(axis=1)]


def _fit(shifts: np.ndarray, jumps: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The (3, 2) map from a jump and a one to its shift, and the spread on each axis. None if an axis is not shown."""
    design, weights = np.column_stack([shifts, np.ones(len(shifts))]), np.ones((len(shifts), 1))
    for _ in range(4):
        gains = np.linalg.lstsq(design * weights, jumps * weights, rcond=None)[0]
        if not np.linalg.cond(gains[:2]) < 30:
            return None
        errors = (jumps - design @ gains) @ (inverse := np.linalg.inv(gains[:2]))
        spread = np.maximum(1.5 * np.median(np.abs(errors), axis=0), _LEAST_SPREAD)
        weights = (1 + ((errors / spread) ** 2).sum(axis=1, keepdims=True) / FREEDOM) ** -0.5
    return np.vstack([inverse, -gains[2] @ inverse]), spread


def with_geometry(model: Model, recordings: Sequence[Recording], scores: Sequence[np.ndarray]) -> list[np.ndarray]:
    """The scores of these takes, to which each saccade adds how well its jump fits. Reading and fitting take turns."""
    pdfs, moving = model.topology.pdfs, model.topology.tying[:, : len(PLACES), Motion.SIL, 0]
    sharpened = list(scores)
    if len(np.unique(moving)) < moving.size:  # such a model ties saccades of different sizes
        return sharpened
    shift = np.zeros((pdfs, 2))
    shift[moving] = _CELLS - _CELLS[:, None]
    for _ in range(ROUNDS):
        found = [_saccades(model, *take) for take in zip(recordings, sharpened, strict=True)]
        every = np.concatenate(found)
        if len(every) < _FEWEST or (fitted := _fit(every[:, 2:4], every[:, 4:])) is None:
            break
        sharpened = [own.copy() for own in scores]
        for own, saccades in zip(sharpened, found, strict=True):
            for start, end, _, _, *jump in saccades:
                far = ((([*jump, 1] @ fitted[0] - shift) / fitted[1]) ** 2).sum(axis=1)
                own[round(start) : round(end)] -= (1 + FREEDOM / 2) * np.log1p(far / FREEDOM) / (end - start)
    return sharpened
