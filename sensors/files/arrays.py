"""NumPy and MATLAB files: one matrix, or one variable for each channel, perhaps with a rate and names beside them."""

import shutil
import subprocess
import sys
import tempfile
import warnings as python_warnings
import weakref
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import InputError
from ..units import unit_named
from .columns import assign_columns
from .contents import BLOCK_VALUES, Block, Blocks, Contents, blaming, check_size
from .names import fold, is_time, part_of, split_unit

_MAX_UNPACKED_BYTES = 64 << 30  # 24 hours of 64 channels at 1 kHz are 44 GB
_HELD_BYTES = 1 << 22  # a larger member of an archive is unpacked to disk
_RATE_NAMES = ("rate", "fs", "sfreq", "srate", "sr", "fsample", "samplerate", "samplingrate", "samplingfrequency", "hz")
_LABEL_NAMES = ("names", "channels", "chnames", "channelnames", "labels", "label", "columns", "chanlocs")
_DATA_NAMES = ("eog", "data", "samples", "signal", "signals", "trial", "x")


def _rows(array: np.ndarray, start: int, stop: int) -> np.ndarray:
    """Rows along the longer axis. A mapped file is mapped afresh, or all of it would end up in memory."""
    if isinstance(array, np.memmap):
        array = np.load(str(array.filename), mmap_mode="r")
    array = array.squeeze()
    return (array.T if array.ndim == 2 and array.shape[0] < array.shape[1] else array)[start:stop]


def _load_archive(path: Path, file: str) -> dict[str, Any]:
    variables = {}
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise InputError(f"{file}: unpacks to more than {_MAX_UNPACKED_BYTES >> 30} GB; save only the EOG channels")
        for member in archive.infolist():
            name = member.filename.removesuffix(".npy")
            with archive.open(member) as packed:
                if member.file_size <= _HELD_BYTES:
                    try:
                        variables[name] = np.lib.format.read_array(packed)
                    except ValueError as error:
                        if "pickle" not in str(error):  # Python objects are passed over, since loading them runs code
                            raise
                    continue
                with tempfile.NamedTemporaryFile(prefix="eyewrite-", suffix=".npy", delete=False) as copy:
                    cleanup = weakref.finalize(copy, Path(copy.name).unlink, missing_ok=True)
                    shutil.copyfileobj(packed, copy)
            variables[name] = np.load(copy.name, mmap_mode="r")
            cleanup.detach()
            weakref.finalize(variables[name], Path(copy.name).unlink, missing_ok=True)
    return variables


def _load_matlab(path: Path, file: str, start: bytes) -> dict[str, Any]:
    if not start.startswith(b"MATLAB") and b"\0" not in start[:4]:  # version 4 has no mark, but starts with a zero
        raise ValueError("it does not begin as one")
    if start.startswith(b"MATLAB 7.3"):
        raise InputError(f"{file}: is in MATLAB's HDF5 format, version 7.3; save it again with save(..., '-v7')")
    with tempfile.TemporaryDirectory(prefix="eyewrite-") as folder:
        archive = Path(folder, "converted.npz")
        # -P keeps this folder's modules from hiding the standard library's.
        command = [
            sys.executable,
            "-P",
            "-W",
            "ignore",
            str(Path(__file__).with_name("matlab.py")),
            str(path),
            str(archive),
        ]
        child = subprocess.run(command, capture_output=True, text=True, errors="replace", stdin=subprocess.DEVNULL)
        if child.returncode:
            raise ValueError(child.stderr.strip().rpartition("\n")[2].partition(": ")[2] or "scipy cannot parse it")
        return _load_archive(archive, file)


def _find(variables: dict[str, Any], names: Sequence[str]) -> list[np.ndarray]:
    return [np.asarray(value) for name in names for key, value in variables.items() if fold(key) == name]


def _choose(variables: dict[str, Any], file: str) -> dict[str, np.ndarray]:
    """The arrays that hold the recording: all of one length, and at most one of them a matrix."""
    arrays = {
        name: value
        for name, value in variables.items()
        if isinstance(value, np.ndarray) and value.size > 1 and (value.dtype.kind in "iuf" or value.dtype.names)
    }
    series = {name: value for name, value in arrays.items() if value.squeeze().ndim <= 2}
    if not series:
        cause = "has more than two dimensions" if arrays else "holds no array of real numbers"
        raise InputError(f"{file}: {cause}; save one matrix of samples by channels")
    named = [name for name in series if part_of(split_unit(name)[0]) and series[name].squeeze().ndim == 1]
    length = max(max(series[name].shape) for name in named or series)
    series = {name: value for name, value in series.items() if max(value.shape) == length}
    matrices = [name for name, value in series.items() if value.squeeze().ndim == 2]
    if named or not matrices:
        return {name: value for name, value in series.items() if name not in matrices}
    usual = [name for wanted in _DATA_NAMES for name in matrices if fold(name) == wanted]
    if len(matrices) > 1 and not usual:
        raise InputError(f"{file}: holds several matrices ({', '.join(matrices)}); name the recording's one 'data'")
    matrix = (usual or matrices)[0]
    return {name: value for name, value in series.items() if name == matrix or is_time(split_unit(name)[0])}


def _columns(arrays: dict[str, np.ndarray], start: int, stop: int) -> list[tuple[str, np.ndarray]]:
    """Each column's name, empty for those of a matrix, and a view of its rows."""
    columns: list[tuple[str, np.ndarray]] = []
    for name, array in arrays.items():
        rows = _rows(array, start, stop)
        if rows.dtype.names:
            columns += [(f, rows[f]) for f in rows.dtype.names if rows[f].dtype.kind in "iuf" and rows[f].ndim == 1]
        else:
            columns += [(name, rows)] if rows.ndim == 1 else [("", column) for column in rows.T]
    return columns


def _contents(variables: dict[str, Any], file: str, format: str) -> Contents:
    arrays = _choose(variables, file)
    length = max(max(array.shape) for array in arrays.values())
    rates = [value for value in _find(variables, _RATE_NAMES) if value.size == 1 and value.dtype.kind in "iuf"]
    rate = float(rates[0].item()) if rates else None
    check_size(file, sum(array.size // length for array in arrays.values()), rate, length)
    head = _columns(arrays, 0, 1000)
    check_size(file, len(head))
    names = [name for name, _ in head]
    for labels in _find(variables, _LABEL_NAMES):
        if labels.dtype.kind in "USO" and labels.size == names.count(""):
            given = iter(labels.astype(str).ravel())
            names = [name or str(next(given)).strip() for name in names]
    stated = [unit_named(str(value.ravel()[0])) for value in _find(variables, ("unit", "units")) if value.size == 1]
    labelled = [split_unit(name) for name in names]
    units = [unit or (stated[0] if stated and not is_time(name) else "") for name, unit in labelled]
    sample = np.column_stack([column for _, column in head]).astype(float)
    sample[~(np.abs(sample) < 1e20)] = np.nan
    columns = assign_columns([name for name, _ in labelled] if any(names) else None, units, sample)
    if not any(channel.kind == "signal" for channel in columns.channels):
        raise InputError(f"{file}: holds no signal values; save one matrix of samples by channels")

    def read(chosen: Sequence[int], warnings: list[str]) -> Blocks:
        step = max(256, min(BLOCK_VALUES // 2, 8 * BLOCK_VALUES // len(head)))
        for start in range(0, length, step):
            with blaming(file, format), np.errstate(all="ignore"):
                rows = [column for _, column in _columns(arrays, start, start + step)]
                values = np.column_stack([rows[columns.places[index]] for index in chosen]).astype(float)
                time, counter = (
                    None if p is None else np.array(rows[p], float) for p in (columns.time, columns.counter)
                )
            yield Block(values, time, counter)

    return Contents(format, columns.channels, read, rate, columns.time_unit)


def open_arrays(path: Path, file: str, start: bytes) -> Contents:
    matlab = not start.startswith((b"\x93NUMPY", b"PK")) and not path.name.lower().endswith(".npz")
    format = "MATLAB" if matlab else "NumPy"
    with blaming(file, f"a {format} file of numbers"), python_warnings.catch_warnings():
        python_warnings.simplefilter("ignore")
        if matlab:
            variables = _load_matlab(path, file, start)
        elif start.startswith(b"\x93NUMPY"):
            variables = {"": np.load(path, mmap_mode="r")}
        else:
            variables = _load_archive(path, file)
        return _contents(variables, file, format)
