"""An EEG model's file: safetensors, with its settings as JSON. Nothing in it is run."""

import json
import os
import zlib
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from ...base.errors import InputError
from ...base.storage import replacing
from .p300 import P300Model
from .ssvep import SsvepModel

# The constants of ssvep.py and p300.py say what the stored numbers mean: to change one is to make a new version.
FORMAT, VERSION = "eyewrite-eeg", 1

EegModel = SsvepModel | P300Model
_KINDS: dict[str, type[EegModel]] = {SsvepModel.kind: SsvepModel, P300Model.kind: P300Model}


def _checksum(settings: str, tensors: Mapping[str, np.ndarray]) -> str:
    parts = (f"{name}{tensors[name].shape}".encode() + tensors[name].tobytes() for name in sorted(tensors))
    return f"{zlib.crc32(settings.encode() + b''.join(parts)):08x}"


def save_eeg_model(model: EegModel, path: str | os.PathLike[str]) -> None:
    """Write it atomically."""
    values = {field.name: getattr(model, field.name) for field in fields(model)}
    tensors = {name: np.ascontiguousarray(value) for name, value in values.items() if isinstance(value, np.ndarray)}
    settings = json.dumps({"kind": model.kind} | {name: value for name, value in values.items() if name not in tensors})
    metadata = {"format": FORMAT, "version": str(VERSION), "settings": settings}
    with replacing(path) as scratch:
        scratch.write_bytes(save(tensors, metadata | {"checksum": _checksum(settings, tensors)}))


def load_eeg_model(path: str | os.PathLike[str]) -> EegModel:
    if not Path(path).is_file():
        raise InputError(f"{path}: there is no such model file; check the path, or make one with `eyewrite eeg train`")
    try:
        with safe_open(path, framework="numpy") as file:
            metadata = file.metadata() or {}
            if metadata.get("format") != FORMAT:
                raise ValueError("it does not say that it is one")
            if int(metadata["version"]) > VERSION:
                raise InputError(f"{path}: this EEG model was written by a newer eyewrite; upgrade eyewrite to open it")
            tensors = {name: file.get_tensor(name) for name in list(file.keys())}
        if metadata["checksum"] != _checksum(metadata["settings"], tensors):
            raise ValueError("its checksum is wrong")
        settings = json.loads(metadata["settings"])
        names = {key: tuple(settings[key]) for key in ("channels", "labels")}
        return _KINDS[settings.pop("kind")](**settings | names, **tensors)
    except InputError:
        raise
    except (SafetensorError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path}: damaged, or not an EEG model ({error}); name first the file that `eyewrite eeg train` wrote"
        ) from error
