"""A model's file: safetensors, with its format, version, settings as JSON, and a checksum. Nothing in it is run."""

import json
import os
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from ..base.errors import InputError
from ..base.storage import replacing


def _checksum(settings: str, tensors: Mapping[str, np.ndarray]) -> str:
    total = zlib.crc32(settings.encode())
    for name in sorted(tensors):
        total = zlib.crc32(tensors[name].tobytes(), zlib.crc32(f"{name}{tensors[name].shape}".encode(), total))
    return f"{total:08x}"


def write_tensors(
    path: str | os.PathLike[str], format: str, version: int, settings: str, tensors: dict[str, np.ndarray]
) -> None:
    """Atomically. `settings` is JSON."""
    metadata = {"format": format, "version": str(version), "settings": settings}
    with replacing(path) as scratch:
        scratch.write_bytes(save(tensors, metadata | {"checksum": _checksum(settings, tensors)}))


def read_tensors(path: str | os.PathLike[str], format: str, version: int) -> tuple[Any, dict[str, np.ndarray]]:
    """The settings and the tensors. Raises InputError if the file is newer, and ValueError if it is not sound."""
    try:
        with safe_open(path, framework="numpy") as file:
            metadata = file.metadata() or {}
            if metadata.get("format") != format:
                raise ValueError("it does not say that it is one")
            if int(metadata["version"]) > version:
                raise InputError(f"{path}: this model was written by a newer eyewrite; upgrade eyewrite to open it")
            tensors = {name: file.get_tensor(name) for name in list(file.keys())}
        if metadata["checksum"] != _checksum(metadata["settings"], tensors):
            raise ValueError("its checksum is wrong")
    except (SafetensorError, KeyError) as error:
        raise ValueError(error) from error
    return json.loads(metadata["settings"]), tensors
