"""The default network with its gradient, in numpy. A test holds both equal to torch's.

Arrays are (frames, lanes, units). Each part returns its output, and a function from the gradient of that output to the
gradient of its input.
"""

from collections.abc import Callable, Mapping

import numpy as np

from ...scorers.conv_lstm import DILATIONS

Tensors = Mapping[str, np.ndarray]
Back = Callable[[np.ndarray], np.ndarray]


def _flat(values: np.ndarray) -> np.ndarray:
    return values.reshape(-1, values.shape[-1])


def _times(values: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """As one product, where numpy would make one for each frame."""
    return (_flat(values) @ matrix).reshape(*values.shape[:-1], -1)


class Lanes:
    """Streams that go through the network side by side, piece after piece."""

    def __init__(self) -> None:
        self._pasts: dict[str, np.ndarray] = {}  # what each convolution and the LSTM remember, as (_, lanes, units)
        self._tensors: Tensors = {}
        self._gradient: dict[str, np.ndarray] = {}

    def forward(
        self, tensors: Tensors, frames: np.ndarray, fresh: np.ndarray
    ) -> tuple[np.ndarray, Callable[[np.ndarray], dict[str, np.ndarray]]]:
        """The scores of the next piece, and what turns their gradient into that of each tensor but the LSTM's feedback.

        Args:
            fresh: For each lane, whether a new stream starts with this piece.
        """
        self._tensors, self._gradient = tensors, {}
        for past in self._pasts.values():
            past[:, fresh] = 0
        shapes, entry = self._convolution("entry", frames, 1)
        blocks = []
        for number, dilation in enumerate(DILATIONS):
            change, block = self._convolution(f"block{number}", shapes, dilation)
            shapes = shapes + change
            blocks.append(block)
        inputs, gates = self._dense("gates", shapes)
        memories, memory = self._memory(inputs)
        hidden, joining = self._dense("hidden", np.concatenate([shapes, memories], axis=2))
        scores, output = self._dense("output", np.maximum(hidden, 0))

        def backward(of_scores: np.ndarray) -> dict[str, np.ndarray]:
            of_shapes, of_memories = np.split(joining(output(of_scores) * (hidden > 0)), [shapes.shape[2]], axis=2)
            of_shapes = of_shapes + gates(memory(of_memories))
            for block in reversed(blocks):
                of_shapes += block(of_shapes)
            entry(of_shapes)
            return self._gradient

        return scores, backward

    def _dense(self, name: str, inputs: np.ndarray) -> tuple[np.ndarray, Back]:
        weight = self._tensors[f"{name}.weight"]

        def back(of_outputs: np.ndarray) -> np.ndarray:
            self._gradient[f"{name}.weight"] = (_flat(inputs).T @ _flat(of_outputs)).reshape(weight.shape)
            self._gradient[f"{name}.bias"] = _flat(of_outputs).sum(axis=0)
            return _times(of_outputs, _flat(weight).T)

        return _times(inputs, _flat(weight)) + self._tensors[f"{name}.bias"], back

    def _convolution(self, name: str, inputs: np.ndarray, dilation: int) -> tuple[np.ndarray, Back]:
        """Causal, and rectified."""
        count, shifts = len(inputs), range(0, len(self._tensors[f"{name}.weight"]) * dilation, dilation)
        joined = np.concatenate([self._pasts.get(name, np.zeros((shifts[-1], *inputs.shape[1:]), "f4")), inputs])
        self._pasts[name] = joined[count:].copy()
        outputs, dense = self._dense(name, np.concatenate([joined[shift : shift + count] for shift in shifts], axis=2))

        def back(of_outputs: np.ndarray) -> np.ndarray:
            of_joined, of_taps = np.zeros_like(joined), dense(of_outputs * (outputs > 0))
            for shift, of_tap in zip(shifts, np.split(of_taps, len(shifts), axis=2), strict=True):
                of_joined[shift : shift + count] += of_tap
            return of_joined[-count:]

        return np.maximum(outputs, 0), back

    def _memory(self, inputs: np.ndarray) -> tuple[np.ndarray, Back]:
        """The LSTM, from what its gates take in."""
        (count, lanes, _), feedback = inputs.shape, self._tensors["feedback.weight"]
        gates = inputs.reshape(count, lanes, 4, -1)
        outputs, cells = states = np.empty((2, count + 1, lanes, len(feedback)), "f4")
        states[:, 0] = self._pasts.get("memory", 0)
        slope = np.array([0.5, 0.5, 1, 0.5], dtype="f4")[:, None]  # the third gate is a tanh, the others half of one
        for frame, now in enumerate(gates):
            now[:] = slope * np.tanh(slope * (now + (outputs[frame] @ feedback).reshape(now.shape))) + (1 - slope)
            cells[frame + 1] = now[:, 1] * cells[frame] + now[:, 0] * now[:, 2]
            outputs[frame + 1] = now[:, 3] * np.tanh(cells[frame + 1])
        self._pasts["memory"] = states[:, -1].copy()

        def back(of_outputs: np.ndarray) -> np.ndarray:
            (entry, forget, fresh, leave), squashed = np.moveaxis(gates, 2, 0), np.tanh(cells[1:])
            of_gates = np.stack([fresh, cells[:-1], entry, squashed], axis=2) * (slope**2 - (gates - 1 + slope) ** 2)
            to_cell, returning = leave * (1 - squashed**2), np.ascontiguousarray(feedback.T)
            of_output = of_cell = np.zeros_like(cells[0])
            for frame in reversed(range(count)):
                of_output = of_output + of_outputs[frame]
                of_cell = of_cell + of_output * to_cell[frame]
                of_gates[frame, :, :3] *= of_cell[:, None]
                of_gates[frame, :, 3] *= of_output
                of_output, of_cell = of_gates[frame].reshape(lanes, -1) @ returning, of_cell * forget[frame]
            return of_gates.reshape(inputs.shape)

        return outputs[1:], back
