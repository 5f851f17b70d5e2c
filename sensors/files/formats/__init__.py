"""Telling a file's format: by its first bytes, since names mislead. Each format's library is imported on demand."""

import os
import shutil
import stat
import tempfile
import weakref
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from ....base.errors import InputError
from ..contents import Contents
from ..tables import open_table
from .converted import convertible_format, open_converted
from .video import is_video, open_video

_READ_BY_MNE = (".vhdr", ".ahdr", ".fif", ".fif.gz", ".set", ".gdf", ".cnt")


def _with_scratch(opener: Callable[[Path], Contents]) -> Contents:
    """Give an opener a temporary folder, which lasts for as long as its result can be read."""
    folder = tempfile.mkdtemp(prefix="eyewrite-")
    try:
        contents = opener(Path(folder))
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(contents.read, shutil.rmtree, folder, ignore_errors=True)
    return contents


def _open_file(path: Path, file: str, rate: float | None) -> Contents:
    with path.open("rb") as stream:
        start = stream.read(256)
    name = path.name.lower()
    if not start:
        raise InputError(f"{file}: is empty; check that the recording was saved")
    if name.endswith((".eeg", ".vmrk", ".dat")):
        for header in (path.with_suffix(".vhdr"), path.with_suffix(".VHDR")):
            if header.exists():
                return _open_file(header, file, rate)
        if not name.endswith(".dat"):
            raise InputError(f"{file}: is part of a BrainVision recording; put its .vhdr header beside it")
    if name.endswith(_READ_BY_MNE):
        from .mne_raw import open_with_mne

        return open_with_mne(path, file)
    if start.startswith(b"\xffBIOSEMI") or (start.startswith(b"0       ") and b"\n" not in start):
        from .edf import open_edf

        return open_edf(path, file)
    if start.startswith(b"SR_RESEARCH"):
        raise InputError(
            f"{file}: is EyeLink's own binary format; turn it into an .asc file with SR Research's edf2asc"
        )
    if start.startswith(b"XDF:") or name.endswith((".xdfz", ".xdf.gz")):
        from .xdf import open_xdf

        return open_xdf(path, file)
    if start.startswith(b"\x93NUMPY") or name.endswith(".npz"):
        from .arrays import open_arrays

        return _with_scratch(partial(open_arrays, path, file, rate=rate))
    if is_video(start):
        return open_video(path, file)
    if convertible := convertible_format(name, start):
        return _with_scratch(partial(open_converted, convertible, path, file, rate=rate))
    try:
        return open_table(path, file, rate)
    except InputError as error:
        if name.endswith((".edf", ".bdf", ".xdf", ".npy", ".mat", ".wav", ".acq", ".mp4", ".mov", ".avi", ".mkv")):
            raise InputError(f"{file}: does not begin as {name[-3:].upper()} files do; export it again") from error
        raise


def _open_pipe(path: Path, file: str, rate: float | None, scratch: Path) -> Contents:
    """A pipe can be read only once, so it is copied."""
    with path.open("rb") as pipe, (copy := scratch / path.name).open("wb") as target:
        shutil.copyfileobj(pipe, target)
    return _open_file(copy, file, rate)


def open_contents(source: Any, rate: float | None = None) -> tuple[Contents, str]:
    """Open a path or an MNE `Raw`. Also returns what to call it in messages. `rate` is that of --rate."""
    if hasattr(source, "get_data") and hasattr(source, "n_times"):
        from .mne_raw import raw_contents

        return raw_contents(source, "the MNE Raw", "MNE Raw"), "the MNE Raw"
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"a recording is a path or an MNE Raw, not {type(source).__name__}")
    path, file = Path(source), os.fspath(source)
    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise InputError(f"{file}: is a folder; name the recordings in it")
        if stat.S_ISCHR(mode):
            raise InputError(f"{file}: is a device, not a recording; `eyewrite live` reads from devices")
        if stat.S_ISREG(mode):
            return _open_file(path, file, rate), file
        return _with_scratch(partial(_open_pipe, path, file, rate)), file
    except OSError as error:
        raise InputError(f"{file}: cannot be read ({error.strerror or error}); check the path") from error
