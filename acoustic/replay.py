"""Searching the same recordings many times, with the network run once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..sensors.recording import Recording
from .model import Model
from .scorers import ScoreFrames


@dataclass(frozen=True, eq=False)
class _Replayed:
    rows: np.ndarray
    lookahead: int
    kind: str = "replayed"
    tensors: Mapping[str, np.ndarray] = field(default_factory=dict)

    def stream(self) -> ScoreFrames:
        given = 0

        def score(frames: np.ndarray) -> np.ndarray:
            nonlocal given
            given += len(frames)
            return self.rows[given - len(frames) : given]

        return score


def replaying(model: Model, recording: Recording) -> Model:
    """A model that gives the same scores for this one recording, from memory."""
    rows = model.scorer.stream()(model.frames(recording, model.scorer.lookahead))
    cold = replace(model.features, warm=False, levels=False)  # these rows cannot be read again from a warm start
    return replace(model, features=cold, scorer=_Replayed(rows, model.scorer.lookahead))
