"""Scorers give each frame a log score for each pdf. They run on numba alone, so decoding needs no torch."""

import importlib
from collections.abc import Callable, Mapping
from typing import Protocol

import numpy as np

# From a kind, as model files and --scorer name it, to the module of this folder whose `load(tensors, dimension, pdfs)`
# gives that `Scorer`.
_MODULES = {"tcn": "conv_lstm", "gmm": "gmm", "dnn": "dnn", "cnn": "cnn"}
KINDS = tuple(_MODULES)

ScoreFrames = Callable[[np.ndarray], np.ndarray]


class Scorer(Protocol):
    """All that the rest of eyewrite knows of an acoustic model's weights."""

    @property
    def kind(self) -> str:
        """One of `KINDS`."""

    @property
    def lookahead(self) -> int:
        """Frames that must follow a frame before it is scored."""

    @property
    def tensors(self) -> Mapping[str, np.ndarray]:
        """Its weights, from which its module's `load` makes it again."""

    def stream(self) -> ScoreFrames:
        """A fresh function from float32 (n, dimension) frames to float32 (n, pdfs) log scores.

        It keeps what it needs of earlier calls, and its row t scores frame t - lookahead. Its rows are the same to
        the last bit however the frames are cut into calls.
        """


def load_scorer(kind: str, tensors: Mapping[str, np.ndarray], dimension: int, pdfs: int) -> Scorer:
    """Make a scorer from stored weights; raises ValueError or KeyError if they do not fit together."""
    if kind not in KINDS:
        raise ValueError(f"unknown scorer '{kind}'")
    return importlib.import_module(f"{__name__}.{_MODULES[kind]}").load(tensors, dimension, pdfs)


def check_shapes(tensors: Mapping[str, np.ndarray], shapes: Mapping[str, tuple[int, ...]]) -> None:
    """The kernels check no bounds, so every `load` holds its float32 weights to the shapes that it expects."""
    for name, shape in shapes.items():
        if tensors[name].shape != shape or tensors[name].dtype != np.float32 or 0 in shape:
            raise ValueError(f"{name} should be float32 {shape}")


def check_layers(tensors: Mapping[str, np.ndarray], weights: Mapping[str, tuple[int, ...]]) -> None:
    """The same for layers, by the shapes of their weights. Each has a bias for every output."""
    for name, shape in weights.items():
        check_shapes(tensors, {f"{name}.weight": shape, f"{name}.bias": shape[-1:]})
