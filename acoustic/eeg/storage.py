"""An EEG model's file."""

import json
import os
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import InputError
from ..tensor_file import read_tensors, write_tensors
from .p300 import P300Model
from .ssvep import SsvepModel

# The constants of ssvep.py and p300.py say what the stored numbers mean: to change one is to make a new version.
FORMAT, VERSION = "eyewrite-eeg", 1

EegModel = SsvepModel | P300Model
_KINDS: dict[str, type[EegModel]] = {SsvepModel.kind: SsvepModel, P300Model.kind: P300Model}


def save_eeg_model(model: EegModel, path: str | os.PathLike[str]) -> None:
    """Write it atomically."""
    values = {field.name: getattr(model, field.name) for field in fields(model)}
    tensors = {name: np.ascontiguousarray(value) for name, value in values.items() if isinstance(value, np.ndarray)}
    settings = json.dumps({"kind": model.kind} | {name: value for name, value in values.items() if name not in tensors})
    write_tensors(path, FORMAT, VERSION, settings, tensors)


def load_eeg_model(path: str | os.PathLike[str]) -> EegModel:
    if not Path(path).is_file():
        raise InputError(f"{path}: there is no such model file; check the path, or make one with `eyewrite eeg train`")
    try:
        settings, tensors = read_tensors(path, FORMAT, VERSION)
        names = {key: tuple(settings[key]) for key in ("channels", "labels")}
        kind: Any = _KINDS[settings.pop("kind")]
        return kind(**settings | names, **tensors)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path}: damaged, or not an EEG model ({error}); name first the file that `eyewrite eeg train` wrote"
        ) from error
