"""The default scorer: dilated convolutions for the shape of a saccade, and an LSTM that follows gaze and writer."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numba import njit

from ...base.memory import aligned
from . import ScoreFrames, check_layers, check_shapes
from .layers import accumulate, convolve

LOOKAHEAD = 7  # 0.28 s; with the front end's 0.18 s it stays within half a second
INPUT_TAPS = 5
DILATIONS = (1, 2, 4, 8)
_PIECE = 96  # frames scored at once, so that what one layer hands to the next stays in the processor's cache


@dataclass(frozen=True, eq=False)
class ConvLstmScorer:
    """Weights are (taps, inputs, outputs) or (inputs, outputs); the LSTM's gates are in torch's order."""

    tensors: Mapping[str, np.ndarray]
    kind = "tcn"
    lookahead = LOOKAHEAD

    @cached_property
    def _layers(self) -> tuple[tuple[np.ndarray, ...], tuple[np.ndarray, ...], np.ndarray]:
        """The weights, all as convolutions, the biases, and the LSTM's feedback."""
        names = ("entry", *(f"block{i}" for i in range(len(DILATIONS))), "gates", "hidden", "output")
        weights = tuple(aligned(np.array(self.tensors[f"{name}.weight"], ndmin=3)) for name in names)
        biases = tuple(aligned(self.tensors[f"{name}.bias"]) for name in names)
        return weights, biases, aligned(self.tensors["feedback.weight"])

    def stream(self) -> ScoreFrames:
        weights, biases, feedback = self._layers
        reaches = ((len(weight) - 1) * dilation for weight, dilation in zip(weights, (1, *DILATIONS), strict=False))
        pasts = tuple(np.zeros((reach, w.shape[1]), np.float32) for reach, w in zip(reaches, weights, strict=False))
        state = np.zeros((2, len(feedback)), dtype=np.float32)

        def score(frames: np.ndarray) -> np.ndarray:
            if len(frames) > _PIECE:
                return np.concatenate([score(frames[at : at + _PIECE]) for at in range(0, len(frames), _PIECE)])
            return _score(np.ascontiguousarray(frames), weights, biases, feedback, pasts, state)

        return score


def load(tensors: Mapping[str, np.ndarray], dimension: int, pdfs: int) -> ConvLstmScorer:
    width, memory, hidden = (len(tensors[name]) for name in ("entry.bias", "feedback.weight", "hidden.bias"))
    weights = {
        "entry": (INPUT_TAPS, dimension, width),
        **{f"block{i}": (3, width, width) for i in range(len(DILATIONS))},
        "gates": (width, 4 * memory),
        "hidden": (width + memory, hidden),
        "output": (hidden, pdfs),
    }
    check_layers(tensors, weights)
    check_shapes(tensors, {"feedback.weight": (memory, 4 * memory)})
    return ConvLstmScorer(tensors)


@njit(inline="always")
def _sigmoid(value: Any) -> Any:
    """Within a millionth. It takes e^x as the 32nd power of a short series, which a CPU can do eight at a time."""
    x, one = min(max(value, np.float32(-17)), np.float32(17)) * np.float32(-1 / 32), np.float32(1)
    power = one + x * (one + x * (np.float32(1 / 2) + x * (np.float32(1 / 6) + x * np.float32(1 / 24))))
    for _ in range(5):
        power *= power
    return one / (one + power)


@njit(inline="always")
def _tanh(value: Any) -> Any:
    half = _sigmoid(value + value)
    return half + half - np.float32(1)


@njit(cache=True, error_model="numpy")
def _recur(gates: np.ndarray, feedback: np.ndarray, state: np.ndarray, out: np.ndarray) -> None:
    size, output, cell = len(feedback), state[0], state[1]
    for frame in range(len(gates)):
        row = gates[frame]
        accumulate(output, feedback, row)
        entry, forget, fresh, leave = row[:size], row[size:], row[2 * size :], row[3 * size :]
        for j in range(size):
            cell[j] = _sigmoid(forget[j]) * cell[j] + _sigmoid(entry[j]) * _tanh(fresh[j])
        for j in range(size):
            output[j] = out[frame, j] = _sigmoid(leave[j]) * _tanh(cell[j])


@njit(cache=True, error_model="numpy")
def _score(
    frames: np.ndarray,
    weights: tuple[np.ndarray, ...],
    biases: tuple[np.ndarray, ...],
    feedback: np.ndarray,
    pasts: tuple[np.ndarray, ...],
    state: np.ndarray,
) -> np.ndarray:
    """The whole network in one call, since a live stream brings a frame at a time."""
    shape, zero = frames, np.float32(0)
    for layer, past in enumerate(pasts):
        joined = np.concatenate((past, shape))
        change = convolve(joined, weights[layer], biases[layer], len(past) // (len(weights[layer]) - 1))
        for row in range(len(past)):
            for unit in range(past.shape[1]):
                past[row, unit] = joined[len(frames) + row, unit]
        for row in range(len(change)):
            for unit in range(change.shape[1]):
                change[row, unit] = max(change[row, unit], zero) + (shape[row, unit] if layer else zero)
        shape = change
    gates, memory, one = len(pasts), np.empty((len(frames), len(feedback)), dtype=np.float32), len(weights[-1])
    _recur(convolve(shape, weights[gates], biases[gates], one), feedback, state, memory)
    hidden = convolve(np.concatenate((shape, memory), axis=1), weights[gates + 1], biases[gates + 1], one)
    return convolve(np.maximum(hidden, zero), weights[gates + 2], biases[gates + 2], one)
