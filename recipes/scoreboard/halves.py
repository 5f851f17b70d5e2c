"""The costs and the verifier that `recipe tune` fitted on each half of the people, for scoring the other half."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...acoustic import Model
from ...base.storage import replacing
from .trials import HALVES

SHIPPED = Path(__file__).with_name("halves.json")


def _digest(model: Model) -> str:
    tensors, costs = {**model.scorer.tensors, **model.verifier}, json.dumps(dict(model.costs), sort_keys=True)
    return hashlib.sha256(b"".join(tensors[name].tobytes() for name in sorted(tensors)) + costs.encode()).hexdigest()[
        :16
    ]


def save_halves(path: Path, whole: Model, models: Sequence[Model]) -> None:
    """`whole` is the model that was fitted on both, and for which they stand in."""
    fits = [
        {"acoustic_scale": model.acoustic_scale, "costs": dict(model.costs)}
        | {"verifier": {name: array.round(5).tolist() for name, array in model.verifier.items()}}
        for model in models
    ]
    with replacing(path) as scratch:
        scratch.write_text(json.dumps({"model": _digest(whole), "halves": fits}) + "\n", encoding="utf-8")


def without(model: Model, half: int, path: Path = SHIPPED) -> Model | None:
    """The model as it was fitted without this half of the people, or None if `path` is of another model."""
    stored = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    if stored.get("model") != _digest(model):
        return None
    fit = stored["halves"][(half + 1) % HALVES]
    return replace(model, **fit | {"verifier": {name: np.array(rows) for name, rows in fit["verifier"].items()}})
