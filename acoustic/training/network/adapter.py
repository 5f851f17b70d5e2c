"""Fitting the default network to one person with numpy alone: only its last layer moves, and is held near its start.

The layers that see a saccade's shape stay as they are, so little can be learnt of how the takes were joined.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ....base.progress import Progress
from ....sensors.manifest import Utterance
from ...frontend.features import Features
from ...model import Model
from ...scorers import Scorer
from ...scorers.conv_lstm import ConvLstmScorer
from .labelling import Labelled, labelled
from .lives import everyday_mix
from .mmi import MARGIN, loss_and_gradient, margins
from .sessions import SessionMaker
from .takes import SAME_PERSON, TakeSessions

_FRAMES = 200  # in a piece
_OWN, _OTHERS = 90, 60  # pieces of the person's takes, and of simulated people, who keep other paths and idling in mind
_BATCH = 12
_STEPS = 80
_RATE = 0.03  # the middle of a broad optimum on participants 001-003
_PULL = 0.01  # the share of its change that the layer gives back at each step


def _pieces(scorer: Scorer, features: Features, maker: SessionMaker, count: int, rng: np.random.Generator) -> Labelled:
    """What reaches the last layer, with a 1 for its bias: (count, frames, inputs). And the (count, frames) labels."""
    size = len(scorer.tensors["output.weight"])
    laid_open = {"output.weight": np.eye(size, size + 1, dtype="f4"), "output.bias": np.eye(size + 1, dtype="f4")[size]}
    trunk = ConvLstmScorer({**scorer.tensors, **laid_open})
    inputs: list[np.ndarray] = []
    labels: list[np.ndarray] = []
    while sum(map(len, labels)) < count * _FRAMES:
        frames, own = labelled(maker, features, _FRAMES, rng)
        inputs.append(trunk.stream()(frames))
        labels.append(own)
    return np.concatenate(inputs).reshape(-1, _FRAMES, size + 1)[:count], np.concatenate(labels).reshape(-1, _FRAMES)[
        :count
    ]


@lru_cache(maxsize=1)
def _others(scorer: ConvLstmScorer, features: Features, seed: int) -> list[Labelled]:
    rng = np.random.default_rng([seed, 1])
    return [_pieces(scorer, features, maker, round(share * _OTHERS), rng) for maker, share in everyday_mix(1)]


def adapt_last_layer(
    model: Model, utterances: Sequence[Utterance], seed: int = 0, effort: float = 1.0, progress: Progress = None
) -> Model:
    """By Adam on the sequence loss. `effort` scales the amount of signal that is made from the takes."""
    assert isinstance(model.scorer, ConvLstmScorer)
    rng, tensors = np.random.default_rng(seed), model.scorer.tensors
    own = _pieces(model.scorer, model.features, TakeSessions(model, utterances, SAME_PERSON), round(effort * _OWN), rng)
    inputs, labels = map(np.concatenate, zip(own, *_others(model.scorer, model.features, seed), strict=True))
    start = np.vstack([tensors["output.weight"], tensors["output.bias"]])
    change, mean, square = np.zeros((3, *start.shape), dtype=np.float32)
    for step in range(1, _STEPS + 1):
        split = len(own[0])
        batch = np.append(rng.integers(split, size=_BATCH * 2 // 3), rng.integers(split, len(inputs), _BATCH // 3))
        scores = inputs[batch] @ (start + change) + MARGIN * margins(labels[batch])
        gradient = np.tensordot(inputs[batch], loss_and_gradient(scores, labels[batch])[1], axes=([0, 1], [0, 1]))
        mean, square = 0.8 * mean + 0.2 * gradient, 0.95 * square + 0.05 * gradient**2
        # One size for all weights keeps those of motions that were not seen from moving as far as the others.
        size = np.sqrt((square + square.mean()) / (1 - 0.95**step))
        change = (1 - _PULL) * change - _RATE * min(1, 2 - 2 * step / _STEPS) * mean / (size + 1e-12)
        if progress:
            progress("Learning this writer", step, _STEPS)
    layer = (start + change).astype(np.float32)
    return replace(model, scorer=ConvLstmScorer({**tensors, "output.weight": layer[:-1], "output.bias": layer[-1]}))
