"""The formats that converter.py turns into one of our own: MATLAB, BIOPAC, WAV and workbooks."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ....base.errors import require
from ..contents import Contents, reading

_SECONDS, _SECONDS_A_BYTE = 60, 5e-6  # allowed for a conversion; a workbook, the slowest, takes far less


class Convertible(NamedTuple):
    """A format: its key in converter.py, its name, and the library of the `formats` extra that it needs."""

    kind: str
    format: str
    library: str = ""


def convertible_format(name: str, start: bytes) -> Convertible | None:
    """From a file's name in lower case and its first bytes."""
    if start.startswith(b"MATLAB 7.3") or (name.endswith(".mat") and start.startswith(b"\x89HDF")):
        return Convertible("hdf5", "MATLAB 7.3", "h5py")
    if start.startswith(b"MATLAB ") or (name.endswith(".mat") and b"\0" in start[:4]):  # version 4 has no mark
        return Convertible("matlab", "MATLAB")
    if start.startswith((b"RIFF", b"RIFX", b"RF64")) and start[8:12] == b"WAVE":
        return Convertible("wav", "WAV")
    if name.endswith(".acq") and b"\0" in start[:8]:
        return Convertible("acq", "BIOPAC", "bioread")
    if name.endswith((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")) and start.startswith((b"PK", b"\xd0\xcf\x11\xe0")):
        return Convertible("workbook", "workbook", "python_calamine")
    return None


def open_converted(
    convertible: Convertible, path: Path, file: str, scratch: Path, rate: float | None = None
) -> Contents:
    from ..tables import open_table
    from .arrays import open_arrays

    if convertible.library:
        require(convertible.library, "formats", f"{file}: reading a {convertible.format} file")
    target = scratch / "converted"
    # -P keeps this folder's modules from hiding the standard library's.
    script = [sys.executable, "-P", "-X", "utf8", "-W", "ignore", str(Path(__file__).with_name("converter.py"))]
    with reading(file, f"a {convertible.format} file"):
        child = subprocess.run(
            [*script, convertible.kind, str(path), str(target)],
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            stdin=subprocess.DEVNULL,
            timeout=_SECONDS + _SECONDS_A_BYTE * path.stat().st_size,
        )
        if child.returncode:
            raise ValueError(child.stderr.strip().rpartition("\n")[2].partition(": ")[2] or "its reader gave up")
    contents = (
        open_table(target, file, rate) if convertible.kind == "workbook" else open_arrays(target, file, scratch, rate)
    )
    return replace(contents, format=convertible.format, warnings=(*child.stdout.splitlines(), *contents.warnings))
