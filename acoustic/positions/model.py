"""The model that reads where the gaze is, and one stream's way through it."""

import json
import os
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numba import njit

from ...base.errors import InputError
from ...grammars.motions import PLACES, Motion
from ...sensors.gaze_tracker import LOOK_MICROVOLTS, LOWEST_RATE, GazeConverter
from ...sensors.recording import Recording, Signal
from ..frontend.features import MAX_RATE, Features
from ..hmm.topology import Topology, saccade_topology
from ..model import Model, ScoreStream, load_model
from ..tensor_file import read_tensors, write_tensors
from .eyes import EyeFrames
from .movements import Movements
from .pen import PenFrames
from .tables import BLINKS, WEIGHTS, Tables

FORMAT, VERSION = "eyewrite-positions", 1
_SACCADES = saccade_topology()
_AS_IT_IS = (-LOOK_MICROVOLTS, LOOK_MICROVOLTS, LOOK_MICROVOLTS, -LOOK_MICROVOLTS)


@njit(cache=True)
def _means(samples: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The mean in cells between each two edges; NaN if most of it is missing."""
    points = np.full((len(edges) - 1, 2), np.nan)
    for t in range(len(points)):
        x = y = count = 0.0
        for at in range(edges[t], edges[t + 1]):
            if abs(samples[at, 0]) + abs(samples[at, 1]) < 1e30:
                x, y, count = x + samples[at, 0], y + samples[at, 1], count + 1
        if count and 2 * count >= edges[t + 1] - edges[t]:
            points[t, 0], points[t, 1] = x / count / LOOK_MICROVOLTS, y / count / LOOK_MICROVOLTS
    return points


class _Stream(ScoreStream):
    """Shares nothing with its base but the interface."""

    def __init__(self, model: "PositionModel", rate: float, network: Model | None = None) -> None:
        if not 0.8 * LOWEST_RATE <= rate <= MAX_RATE:
            raise InputError(f"gaze at {rate:g} Hz cannot be decoded; it takes 10 Hz to 20 kHz, so check the rate")
        self._raised = GazeConverter(rate, grid=_AS_IT_IS) if rate < 99 else None
        rate = self._raised.rate if self._raised else rate
        self._step, self._movements = rate * model.features.frame_seconds, network and Movements(network, rate)
        self._framer = PenFrames() if model.signal == "pointer" else EyeFrames(given=model.signal == "places")
        self._score, self._scale = model.scorer.stream(), np.float32(model.acoustic_scale)
        self._kept, self._last = np.empty((0, 2)), np.full((1, 2), np.nan)
        self.samples = self._points = 0

    def feed(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._scores(*self.frames(samples))

    def finish(self) -> tuple[np.ndarray, np.ndarray]:
        if self._movements:
            self._movements.feed(None)
        return self._scores(*self.last_frames())

    def sharpen(self, scores: np.ndarray, weight: float) -> None:
        """These scores come from the level already."""

    def frames(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        self.samples += len(samples)
        samples = self._raised.feed(samples) if self._raised else samples
        if self._movements:
            self._movements.feed(samples)
        held = np.concatenate([self._kept, samples])
        edges = ((self._points + np.arange(len(held) / self._step + 2)) * self._step + 1e-6).astype(np.int64)
        edges = edges[edges - edges[0] <= len(held)] - edges[0]
        points = _means(held, edges)
        self._kept, self._points = held[edges[-1] :], self._points + len(points)
        self._last = points[-1:] if len(points) else self._last
        return self._framer.feed(points)

    def last_frames(self) -> tuple[np.ndarray, np.ndarray]:
        """Those whose look-ahead lies past the end, as if nothing changed from now on."""
        return self._framer.feed(np.repeat(self._last, self._framer.ahead, axis=0))

    def _scores(self, frames: np.ndarray, gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scores = self._score(frames) * self._scale
        return self._movements.join(scores, frames[:, WEIGHTS], gaps) if self._movements else (scores, gaps)


@dataclass(frozen=True, eq=False)
class PositionModel(Model):
    """Reads gaze or a pointer. Of `features`, only the length of a frame counts."""

    signal: Signal = "places"

    @property
    def electrodes(self) -> bool:
        return False

    @property
    def delay(self) -> float:
        own = (PenFrames if self.signal == "pointer" else EyeFrames).ahead * self.features.frame_seconds
        return max(own, load_model().delay) if self.signal == "gaze" else own

    def stream(self, rate: float) -> ScoreStream:
        return _Stream(self, rate, load_model() if self.signal == "gaze" else None)

    def frames(self, recording: Recording, extra: int = 0) -> np.ndarray:
        stream = _Stream(self, recording.rate)
        return np.concatenate([stream.frames(recording.samples)[0], stream.last_frames()[0]])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write what `read_positions` reads."""
        tensors = {
            name: np.ascontiguousarray(array) for name, array in {**self.scorer.tensors, **self.verifier}.items()
        }
        write_tensors(path, FORMAT, VERSION, json.dumps({"signal": self.signal, "costs": dict(self.costs)}), tensors)


@cache
def pointer_topology() -> Topology:
    """A rest between strokes is a lifted pen, which has the pdf of a blink. A lift within a stroke costs a blink."""
    tying = _SACCADES.tying.copy()
    for place in PLACES:
        tying[place, Motion.SIL] = BLINKS + place
    return replace(_SACCADES, tying=tying)


def position_model(signal: Signal, knots: np.ndarray) -> PositionModel:
    """The model with these tables. A hand draws too fast for 25 frames a second, so a pointer has 50."""
    if signal == "pointer":
        return PositionModel(Features(stack=1), pointer_topology(), Tables(knots), signal=signal)
    return PositionModel(Features(), _SACCADES, Tables(knots), signal=signal)


def read_positions(path: str | os.PathLike[str]) -> PositionModel:
    """The tables, with the costs and the verifier that were fitted to them."""
    settings, tensors = read_tensors(path, FORMAT, VERSION)
    model = position_model(settings["signal"], tensors.pop("knots"))
    return replace(model, costs=settings["costs"], verifier=tensors)
