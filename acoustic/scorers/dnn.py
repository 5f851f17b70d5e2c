"""The DNN of Fang and Shinozaki 2018: eleven spliced frames, PCA, and rectified layers of 200 and 100 units."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from . import ScoreFrames, check_layers
from .layers import Convolution, dense, relu

LOOKAHEAD = 5
SPLICED = 2 * LOOKAHEAD + 1


@dataclass(frozen=True, eq=False)
class DnnScorer:
    """Weights are (inputs, outputs); the PCA's are (spliced frames, dimension, components).

    A score is the log posterior less the log prior of the state, up to a constant for the frame that no path can
    tell. The priors are part of the output's bias.
    """

    tensors: Mapping[str, np.ndarray]
    kind = "dnn"
    lookahead = LOOKAHEAD

    def stream(self) -> ScoreFrames:
        def layer(name: str) -> tuple[np.ndarray, np.ndarray]:
            return self.tensors[f"{name}.weight"], self.tensors[f"{name}.bias"]

        project = Convolution(*layer("pca"))

        def score(frames: np.ndarray) -> np.ndarray:
            first = relu(dense(project(frames), *layer("first")))
            return dense(relu(dense(first, *layer("second"))), *layer("output"))

        return score


def load(tensors: Mapping[str, np.ndarray], dimension: int, pdfs: int) -> DnnScorer:
    components, first, second = (len(tensors[f"{name}.bias"]) for name in ("pca", "first", "second"))
    weights = {
        "pca": (SPLICED, dimension, components),
        "first": (components, first),
        "second": (first, second),
        "output": (second, pdfs),
    }
    check_layers(tensors, weights)
    return DnnScorer(tensors)
