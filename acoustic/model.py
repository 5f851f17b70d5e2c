"""An acoustic model: the way from samples to state scores, and the file that holds it."""

import json
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
from numba import njit

from ..base.errors import InputError
from ..grammars.motions import PLACES, Motion
from ..sensors.recording import Recording
from . import levels
from .frontend import envelope
from .frontend.features import Features, FrontEnd, extract, frame_count
from .hmm.topology import Topology
from .scorers import Scorer, load_scorer
from .tensor_file import read_tensors, write_tensors

# Version 2 added the feature `steady`, 3 `axes`, 4 `warm` and the costs, 5 `levels`, and 6 more for the verifier.
FORMAT, VERSION = "eyewrite-model", 6
_PROMPTED = 1.0  # nats a frame against wandering
DEFAULT_MODEL = Path(__file__).parent / "data" / "default.safetensors"


@njit(cache=True)
def _mapped(samples: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Not a matrix product, whose rounding depends on the length of the chunk."""
    out = np.empty((len(samples), 2))
    for at, (first, second) in enumerate(samples):
        for axis in range(2):
            out[at, axis] = first * matrix[axis, 0] + second * matrix[axis, 1]
    return out


@dataclass(frozen=True, eq=False)
class Model:
    """Everything between samples and state scores. It is never changed, so any number of streams can share it.

    Attributes:
        acoustic_scale: Weight of its scores against the costs of the grammar and the language model.
        channel_map: (2, 2) matrix M, applied first: (horizontal, vertical) = M @ (first, second channel).
        description: What it was trained on, with credit.
        costs: Those of the search that were fitted to its scores, by name. With none, the released ones hold.
        verifier: The weights that judge whether what was read was meant. They were fitted with the costs.
    """

    features: Features
    topology: Topology
    scorer: Scorer
    acoustic_scale: float = 1.0
    channel_map: np.ndarray = field(default_factory=lambda: np.eye(2))
    description: str = ""
    costs: Mapping[str, float] = field(default_factory=dict)
    verifier: Mapping[str, np.ndarray] = field(default_factory=dict)

    @property
    def delay(self) -> float:
        """Seconds from the end of a frame until its scores are known."""
        return self.features.delay + self.scorer.lookahead * self.features.frame_seconds

    @property
    def electrodes(self) -> bool:
        """Whether it reads EOG, whose channels can fail and whose gains must be learnt."""
        return True

    def stream(self, rate: float) -> "ScoreStream":
        """A fresh way from samples at this rate to scores."""
        return ScoreStream(self, rate)

    def map_channels(self, samples: np.ndarray) -> np.ndarray:
        return _mapped(np.array(samples, np.float64, order="C"), np.array(self.channel_map, np.float64, order="C"))

    def frames(self, recording: Recording, extra: int = 0) -> np.ndarray:
        """The (frames + extra, dimension) features of a whole recording."""
        return extract(self.features, self.map_channels(recording.samples), recording.rate, extra)

    def scores(self, recording: Recording) -> np.ndarray:
        """The (frames, pdfs) log scores of a whole recording, times the acoustic scale."""
        stream = self.stream(recording.rate)
        scores = stream.feed(recording.samples)[0]
        stream.sharpen(scores, levels.WEIGHT)
        last = stream.finish()[0]
        stream.sharpen(last, levels.WEIGHT)
        return np.concatenate([scores, last])

    def prompted_scores(self, recording: Recording) -> np.ndarray:
        """The same for a take that was asked for, where a drifting or untidy stroke must not pass for wandering."""
        scores = self.scores(recording)
        if self.topology.models(Motion.WANDER):
            scores[:, self.topology.wander_pdf] -= _PROMPTED
        return scores

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a safetensors file, atomically."""
        tensors = {f"scorer.{name}": tensor for name, tensor in self.scorer.tensors.items()}
        tensors |= {f"verifier.{name}": tensor for name, tensor in self.verifier.items()}
        tensors["tying"] = self.topology.tying.astype(np.int32)
        tensors["stay_cost"] = self.topology.stay_cost.astype(np.float32)
        tensors["leave_cost"] = self.topology.leave_cost.astype(np.float32)
        tensors["channel_map"] = self.channel_map.astype(np.float64)
        tensors = {name: np.ascontiguousarray(tensor) for name, tensor in tensors.items()}
        settings = json.dumps(
            {
                "scorer": self.scorer.kind,
                "features": asdict(self.features),
                "acoustic_scale": float(self.acoustic_scale),
                "description": self.description,
                "costs": dict(self.costs),
            }
        )
        write_tensors(path, FORMAT, VERSION, settings, tensors)


class ScoreStream:
    """One stream's way through a model."""

    def __init__(self, model: Model, rate: float) -> None:
        self._model, self._rate = model, rate
        self._front_end = FrontEnd(model.features, rate)
        self._score, self._steadiness = model.scorer.stream(), levels.fresh_state()
        self.rewind()

    def rewind(self) -> None:
        """Start again at frame 0 with the gaze at the centre, and keep what is known of the writer."""
        self._front_end.rewind()
        self._gaps = np.zeros(0, dtype=bool)  # of the frames that the scorer has seen but not yet scored
        self._levels = self._scored_levels = np.zeros((0, 2), dtype=np.float32)  # of the same, and of the last scored
        self._frames = 0
        self.samples = 0

    def feed(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From (n, 2) samples to the (frames, pdfs) scores that they complete, and which frames lie in a gap."""
        self.samples += len(samples)
        return self._scores(*self._front_end.feed(self._model.map_channels(samples)))

    def finish(self) -> tuple[np.ndarray, np.ndarray]:
        """The same for the last frames, whose look-ahead lies past the end."""
        total = frame_count(self._model.features, self.samples, self._rate) + self._model.scorer.lookahead
        return self._scores(*self._front_end.coast(max(0, total - self._frames)))

    def sharpen(self, scores: np.ndarray, weight: float) -> None:
        """Change the scores that were last returned, in place, by the level of the signal; see `levels`."""
        if self._model.features.levels and self._model.scorer.kind == "tcn":
            levels.sharpen(scores, self._scored_levels, float(self._model.acoustic_scale), weight, self._steadiness)

    def _scores(self, frames: np.ndarray, gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if not len(frames):
            return np.empty((0, self._model.topology.pdfs), dtype=np.float32), gaps
        early = max(0, self._model.scorer.lookahead - self._frames)
        self._frames += len(frames)
        scores = self._score(frames)[early:]
        if self._model.features.levels:
            first = frames.shape[1] // self._model.features.stack - envelope.FEATURES
            known = np.concatenate([self._levels, frames[:, first : first + 2]])
            self._scored_levels, self._levels = known[: len(scores)], known[len(scores) :]
        scores = scores * np.float32(self._model.acoustic_scale)
        gaps = np.concatenate([self._gaps, gaps])
        self._gaps = gaps[len(scores) :]
        return scores, gaps[: len(scores)]


def load_model(source: Model | str | os.PathLike[str] | None = None) -> Model:
    """Open a model file; with no argument, the model that ships with eyewrite."""
    if isinstance(source, Model):
        return source
    return _default_model() if source is None else _read(Path(source))


@cache
def _default_model() -> Model:
    return _read(DEFAULT_MODEL)


def _read(path: Path) -> Model:
    if not path.is_file():
        raise InputError(f"{path}: there is no such model file; check the path, or leave it out to use the default")
    try:
        return _assemble(*read_tensors(path, FORMAT, VERSION))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, IndexError, AttributeError) as error:
        raise InputError(
            f"{path}: damaged, or not an eyewrite model ({error}); restore it from a copy, or train or adapt it again"
        ) from error


def _assemble(settings: dict, tensors: dict[str, np.ndarray]) -> Model:
    features = Features(**settings["features"])
    topology = Topology(tensors["tying"], tensors["stay_cost"], tensors["leave_cost"])
    tying, scale = topology.tying, float(settings["acoustic_scale"])
    costs = dict(settings.get("costs", {}))
    wander = tying[:, Motion.WANDER]
    if not (
        all(np.isfinite(tensor).all() for tensor in tensors.values())
        and tying.dtype == np.int32
        and tying.shape[:-1] == (len(PLACES), len(Motion), len(Motion))
        and 2 <= topology.states <= 16
        and tying[:, : Motion.WANDER].min() >= 0
        and (wander.min() >= 0 or (wander == -1).all())
        and tying.max() < topology.pdfs
        and topology.stay_cost.shape == topology.leave_cost.shape == (topology.pdfs,)
        and tensors["channel_map"].shape == (2, 2)
        and 0 < scale < 100
        and all(abs(cost) < 1e6 for cost in costs.values())
    ):
        raise ValueError("its tables do not fit together")
    weights, verifier = (
        {name.removeprefix(part): tensor for name, tensor in tensors.items() if name.startswith(part)}
        for part in ("scorer.", "verifier.")
    )
    scorer = load_scorer(settings["scorer"], weights, features.dimension, topology.pdfs)
    return Model(
        features, topology, scorer, scale, tensors["channel_map"], str(settings["description"]), costs, verifier
    )
