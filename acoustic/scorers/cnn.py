"""The convolutional trunk of Amo Olea 2019 as a streaming frame scorer.

The thesis halves the rate at each pooling. Here only the first does, from two samples a frame to one; the layers
after it are dilated instead, so that they see the same spans and still give an output for every frame.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from . import ScoreFrames, check_shapes
from .layers import Convolution, dense, relu

DIMENSION = 12  # two samples of voltage, velocity and acceleration, each horizontal and vertical
CHANNELS, KINDS, FILTERS = 3, 3, 20
WIDTHS = (13, 7, 5, 3)
DILATIONS = (1, 1, 2, 4)  # the first counts samples, the others frames
HEAD_TAPS = 5
# Frames before the newest that an output depends on. A pooling is three wide.
CONTEXT = (
    (WIDTHS[0] + 1) // 2 + sum((w + 1) * d for w, d in zip(WIDTHS[1:], DILATIONS[1:], strict=True)) + HEAD_TAPS - 1
)
LOOKAHEAD = 8  # 0.32 s; with the front end's 0.18 s that is half a second


def three_channels(signal: np.ndarray) -> np.ndarray:
    """From (..., 2) horizontal and vertical to the thesis's (..., 3).

    Its middle channel runs from the left electrode to the upper one, so it sees half of each of the other two.
    """
    horizontal, vertical = signal[..., 0], signal[..., 1]
    return np.stack([horizontal, (horizontal + vertical) / 2, vertical], axis=-1)


@dataclass(frozen=True, eq=False)
class CnnScorer:
    """The trunk's weights are (filters, inputs, 3 channels, taps), and a batch normalisation is a scale and a shift.

    As in the DNN, the state priors are part of the output's bias.
    """

    tensors: Mapping[str, np.ndarray]
    kind = "cnn"
    lookahead = LOOKAHEAD

    @cached_property
    def _layers(self) -> list[list[np.ndarray]]:
        """Each 2-D convolution as a 1-D one over (filter, channel) columns; a channel sees only its neighbours."""
        neighbours = np.stack([np.eye(CHANNELS, k=1 - row, dtype=np.float32) for row in range(3)])
        layers = []
        for index, width in enumerate(WIDTHS):
            banded = np.einsum("oirt,rab->tiaob", self.tensors[f"trunk{index}.weight"], neighbours)
            vectors = (self.tensors[f"trunk{index}.{name}"].repeat(CHANNELS) for name in ("bias", "scale", "shift"))
            layers.append([np.ascontiguousarray(banded.reshape(width, -1, FILTERS * CHANNELS)), *vectors])
        return layers

    def stream(self) -> ScoreFrames:
        tensors = self.tensors
        trunk = [_Block(dilation, *layer) for layer, dilation in zip(self._layers, DILATIONS, strict=True)]
        head = Convolution(tensors["head.weight"], tensors["head.bias"])

        def score(frames: np.ndarray) -> np.ndarray:
            samples = three_channels((frames * tensors["input.scale"]).reshape(-1, KINDS, 2))
            values = trunk[0](samples.reshape(-1, KINDS * CHANNELS))[1::2]
            for block in trunk[1:]:
                values = block(values)
            return dense(relu(head(values)), tensors["output.weight"], tensors["output.bias"])

        score(np.zeros((CONTEXT, DIMENSION), dtype=np.float32))  # as in training, a stream starts from rest
        return score


class _Block:
    """Convolution, rectification, normalisation and pooling, all causal."""

    def __init__(self, dilation: int, weight: np.ndarray, bias: np.ndarray, scale: np.ndarray, shift: np.ndarray):
        self._convolve, self._scale, self._shift = Convolution(weight, bias, dilation), scale, shift
        self._past = np.zeros((2 * dilation, len(bias)), dtype=np.float32)

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        joined = np.concatenate([self._past, relu(self._convolve(inputs)) * self._scale + self._shift])
        count, step = len(inputs), len(self._past) // 2
        self._past = joined[count:].copy()
        return np.maximum(np.maximum(joined[:count], joined[step : step + count]), joined[2 * step :])


def load(tensors: Mapping[str, np.ndarray], dimension: int, pdfs: int) -> CnnScorer:
    if dimension != DIMENSION:
        raise ValueError(f"the CNN takes frames of {DIMENSION} values")
    hidden = len(tensors["head.bias"])
    shapes: dict[str, tuple[int, ...]] = {
        "input.scale": (DIMENSION,),
        "head.weight": (HEAD_TAPS, FILTERS * CHANNELS, hidden),
        "head.bias": (hidden,),
        "output.weight": (hidden, pdfs),
        "output.bias": (pdfs,),
    }
    for index, width in enumerate(WIDTHS):
        shapes[f"trunk{index}.weight"] = (FILTERS, FILTERS if index else KINDS, 3, width)
        shapes |= {f"trunk{index}.{name}": (FILTERS,) for name in ("bias", "scale", "shift")}
    check_shapes(tensors, shapes)
    return CnnScorer(tensors)
