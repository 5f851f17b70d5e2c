"""The default network from its convolutions on, with its gradient, in numpy. A test holds it equal to torch."""

from collections.abc import Callable, Mapping

import numpy as np

Tensors = Mapping[str, np.ndarray]


def _flat(values: np.ndarray) -> np.ndarray:
    return values.reshape(-1, values.shape[-1])


def _times(values: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """As one product, where numpy would make one for each frame."""
    return (_flat(values) @ matrix).reshape(*values.shape[:-1], -1)


def forward(
    tensors: Tensors, shapes: np.ndarray, state: np.ndarray
) -> tuple[np.ndarray, Callable[[np.ndarray], dict[str, np.ndarray]]]:
    """The (frames, lanes, pdfs) scores of (frames, lanes, width) shapes, and what turns their gradient into others.

    Args:
        state: (2, lanes, memory): the LSTM's output and cell, which are moved on to the last frame.
    """
    (frames, lanes, width), feedback = shapes.shape, tensors["feedback.weight"]
    gates = (_times(shapes, tensors["gates.weight"]) + tensors["gates.bias"]).reshape(frames, lanes, 4, -1)
    outputs, cells = np.concatenate([state[:, None], np.empty((2, frames, *state.shape[1:]), "f4")], axis=1)
    slope = np.array([0.5, 0.5, 1, 0.5], dtype="f4")[:, None]  # the third gate is a tanh, and the others half of one
    for frame, now in enumerate(gates):
        now[:] = slope * np.tanh(slope * (now + (outputs[frame] @ feedback).reshape(now.shape))) + (1 - slope)
        cells[frame + 1] = now[:, 1] * cells[frame] + now[:, 0] * now[:, 2]
        outputs[frame + 1] = now[:, 3] * np.tanh(cells[frame + 1])
    state[:] = outputs[-1], cells[-1]
    both = np.concatenate([shapes, outputs[1:]], axis=2)
    hidden = np.maximum(_times(both, tensors["hidden.weight"]) + tensors["hidden.bias"], 0)

    def backward(of_scores: np.ndarray) -> dict[str, np.ndarray]:
        of_hidden = _times(of_scores, tensors["output.weight"].T) * (hidden > 0)
        of_outputs = _times(of_hidden, tensors["hidden.weight"][width:].T)
        (entry, forget, fresh, leave), squashed = np.moveaxis(gates, 2, 0), np.tanh(cells[1:])
        of_gates = np.stack([fresh, cells[:-1], entry, squashed], axis=2) * (slope**2 - (gates - 1 + slope) ** 2)
        to_cell, returning = leave * (1 - squashed**2), np.ascontiguousarray(feedback.T)
        of_output = of_cell = np.zeros_like(state[0])
        for frame in reversed(range(frames)):
            of_output = of_output + of_outputs[frame]
            of_cell = of_cell + of_output * to_cell[frame]
            of_gates[frame, :, :3] *= of_cell[:, None]
            of_gates[frame, :, 3] *= of_output
            of_output, of_cell = of_gates[frame].reshape(lanes, -1) @ returning, of_cell * forget[frame]
        layers = {"gates": (shapes, of_gates), "hidden": (both, of_hidden), "output": (hidden, of_scores)}
        gradient: dict[str, np.ndarray] = {}
        for name, (inputs, of_layer) in layers.items():
            rows = of_layer.reshape(frames * lanes, -1)
            gradient |= {f"{name}.weight": _flat(inputs).T @ rows, f"{name}.bias": rows.sum(axis=0)}
        return gradient

    return _times(hidden, tensors["output.weight"]) + tensors["output.bias"], backward
