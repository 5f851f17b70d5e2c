"""Fitting the default network to one person with numpy alone, in a few small steps that are pulled back to its start.

Every layer moves a little. On participants 001-003 that left a third fewer errors than moving the upper layers alone.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ....base.progress import Progress
from ....sensors.manifest import Utterance
from ....sensors.simulation.simulator import Simulation
from ...frontend.features import Features
from ...model import Model
from ...scorers.conv_lstm import ConvLstmScorer
from .backward import Lanes
from .labelling import Labelled, labelled, pieces
from .mmi import MARGIN, loss_and_gradient, margins
from .scenarios import everyday_mix, everyday_session
from .sessions import SessionMaker
from .takes import SAME_PERSON, TakeSessions

_FRAMES = 100  # in a piece
_OWN, _OTHERS = 7, 4  # lanes: the person's takes, and simulated people, who keep other paths and idling in mind
_PIECES = 22  # that are made for each lane; they are shown again and again
_LONGEST = 6  # pieces of one session
# Chosen on simulated writers, and on participants 001-003 with each stroke slanted in a way of its own.
_STEPS, _RATE = 110, 1.3e-3
_PULL = 0.003  # the share of its change that a weight gives back at each step


def _sessions(features: Features, maker: SessionMaker, count: float, rng: np.random.Generator) -> list[Labelled]:
    """So many pieces in all."""

    def brief(rng: np.random.Generator, seconds: float) -> Simulation:
        return maker(rng, min(seconds, _LONGEST * _FRAMES * features.frame_seconds))

    sessions: list[Labelled] = []
    while sum(len(labels) for _, labels in sessions) < count * _FRAMES:
        frames, labels = (part[: _LONGEST * _FRAMES] for part in labelled(brief, features, _FRAMES, rng))
        sessions.append((frames, labels))
    return sessions


@lru_cache(maxsize=1)
def _others(features: Features, seed: int) -> list[Labelled]:
    rng, share = np.random.default_rng([seed, 1]), _OTHERS * _PIECES
    mix = [*everyday_mix(share), (everyday_session, 1.5 * share)]  # idling is what is forgotten first
    return [session for maker, count in mix for session in _sessions(features, maker, count, rng)]


def _drawn(sessions: Sequence[Labelled], rng: np.random.Generator) -> Iterator[Labelled]:
    while True:
        yield sessions[int(rng.integers(len(sessions)))]


def fine_tune(
    model: Model, utterances: Sequence[Utterance], seed: int = 0, effort: float = 1.0, progress: Progress = None
) -> Model:
    """By Adam on the sequence loss. `effort` scales the steps, and the signal that is made from the takes."""
    assert isinstance(scorer := model.scorer, ConvLstmScorer)
    rng, steps = np.random.default_rng(seed), round(effort * _STEPS)
    own = _sessions(model.features, TakeSessions(model, utterances, SAME_PERSON), effort * _OWN * _PIECES, rng)
    pools = [own] * _OWN + [_others(model.features, seed)] * _OTHERS
    lanes = [pieces(_drawn(sessions, rng), _FRAMES) for sessions in pools]
    tensors, moments = dict(scorer.tensors), dict[str, np.ndarray]()
    network = Lanes()
    for step in range(1, steps + 1):
        frames, labels, fresh = (np.stack(column) for column in zip(*map(next, lanes), strict=True))
        scores, backward = network.forward(tensors, frames.swapaxes(0, 1), fresh)
        _, of_scores = loss_and_gradient(np.ascontiguousarray(scores.swapaxes(0, 1)) + MARGIN * margins(labels), labels)
        rate = _RATE * min(1, step / 4, 2 - 2 * step / (steps + 1))
        for name, gradient in backward(np.ascontiguousarray(of_scores.swapaxes(0, 1))).items():
            mean, square = moments.setdefault(name, np.zeros((2, *gradient.shape), dtype=np.float32))
            mean += 0.2 * (gradient - mean)
            square += 0.05 * (gradient**2 - square)
            # The floor keeps the weights of motions that were not seen from moving as far as the others.
            size = np.sqrt((square + 0.1 * square.mean()) / (1 - 0.95**step)) + 1e-12
            tensors[name] = tensors[name] - _PULL * (tensors[name] - scorer.tensors[name]) - rate * mean / size
        if progress:
            progress("Learning this writer", step, steps)
    return replace(model, scorer=ConvLstmScorer(tensors))
