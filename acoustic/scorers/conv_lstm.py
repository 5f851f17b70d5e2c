"""The default scorer: dilated convolutions for the shape of a saccade, and an LSTM that follows gaze and writer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import njit

from . import ScoreFrames, check_layers, check_shapes
from .layers import Convolution, accumulate, dense, relu

LOOKAHEAD = 7  # 0.28 s; with the front end's 0.18 s it stays within half a second
INPUT_TAPS = 5
DILATIONS = (1, 2, 4, 8)


@dataclass(frozen=True, eq=False)
class ConvLstmScorer:
    """Weights are (taps, inputs, outputs) or (inputs, outputs); the LSTM's gates are in torch's order."""

    tensors: Mapping[str, np.ndarray]
    kind = "tcn"
    lookahead = LOOKAHEAD

    def _layer(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        return self.tensors[f"{name}.weight"], self.tensors[f"{name}.bias"]

    def stream(self) -> ScoreFrames:
        layer, feedback = self._layer, self.tensors["feedback.weight"]
        entry = Convolution(*layer("entry"))
        blocks = [Convolution(*layer(f"block{i}"), dilation) for i, dilation in enumerate(DILATIONS)]
        state = np.zeros((2, len(feedback)), dtype=np.float32)

        def score(frames: np.ndarray) -> np.ndarray:
            shape, memory = relu(entry(frames)), np.empty((len(frames), len(feedback)), dtype=np.float32)
            for block in blocks:
                shape += relu(block(shape))
            _recur(dense(shape, *layer("gates")), feedback, state, memory)
            return dense(relu(dense(np.concatenate([shape, memory], axis=1), *layer("hidden"))), *layer("output"))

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
