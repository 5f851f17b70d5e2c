"""Convert a file through another library: `python converter.py KIND SOURCE TARGET`. Warnings go to standard output.

This runs as a process of its own, because a bad file can crash a compiled reader outright or make it take all memory,
and one bad file must not end a batch. It imports nothing from eyewrite. A workbook becomes a table with tabs, and
anything else a NumPy archive with the names that arrays.py knows.
"""

import datetime
import sys
import zipfile
from typing import Any

import numpy as np

MAX_VALUES = 1 << 29  # 2 GB of singles, MATLAB's old limit for a variable; these libraries read a file whole
_SHEET_ROWS = 2000  # looked at to choose a sheet
Variables = dict[str, Any]


def _allow(values: float) -> None:
    if values > MAX_VALUES:
        raise ValueError(f"it claims more than the limit of {MAX_VALUES} values")


def _flatten(variables: Variables) -> dict[str, np.ndarray]:
    """Lift the fields of structs, as EEGLAB and FieldTrip save them, to the top."""
    flat: dict[str, np.ndarray] = {}
    for name, value in variables.items():
        if isinstance(value, dict):
            flat = _flatten(value) | flat
        elif isinstance(value, list):
            flat[name] = np.array([str(entry.get("labels", "")) for entry in value if isinstance(entry, dict)])
        elif not (array := np.asarray(value)).dtype.hasobject:
            flat[name] = array
        elif all(isinstance(entry, str) for entry in array.ravel()):
            flat[name] = array.astype(str)
    return flat


def _side_by_side(channels: list[np.ndarray], rates: list[float]) -> Variables:
    """One matrix at the fastest channel's rate."""
    rate = max(rates)
    length = max(round(len(values) * rate / own) for values, own in zip(channels, rates, strict=True))
    _allow(length * len(channels))
    columns = [
        np.interp(np.arange(length) * own / rate, np.arange(len(values)), values)
        for values, own in zip(channels, rates, strict=True)
    ]
    return {"data": np.column_stack(columns), "rate": rate}


def _labchart(variables: Variables) -> Variables:
    """LabChart lays every block of every channel end to end in one vector. The longest block is taken."""
    titles = np.ravel(variables["titles"])
    starts, ends, rates, units = (
        np.reshape(variables[name], (len(titles), -1)) for name in ("datastart", "dataend", "samplerate", "unittextmap")
    )
    block = int((ends - starts).max(axis=0).argmax())
    if starts.shape[1] > 1:
        print(f"it holds {starts.shape[1]} blocks; only the longest, number {block + 1}, is read")
    held = np.flatnonzero(starts[:, block] > 0)
    data = np.ravel(variables["data"])
    channels = [data[int(starts[index, block]) - 1 : int(ends[index, block])] for index in held]
    named = {"labels": titles[held], "units": np.ravel(variables["unittext"])[units[held, block].astype(int) - 1]}
    return _side_by_side(channels, rates[held, block].tolist()) | named


def _matlab(source: str) -> Variables:
    from scipy.io import loadmat, whosmat

    _allow(sum(np.prod(shape, dtype=float) for _, shape, _ in whosmat(source, appendmat=False)))
    variables = loadmat(source, appendmat=False, simplify_cells=True)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _hdf5(source: str) -> Variables:
    """MATLAB 7.3: arrays are transposed, text is 16-bit numbers, and a cell holds references."""
    import h5py

    claimed = 0

    def read(node: Any) -> Any:
        nonlocal claimed
        if isinstance(node, h5py.Group):
            own = (name for name in node if isinstance(node.get(name, getlink=True), h5py.HardLink))
            return {name: read(node[name]) for name in own if not name.startswith("#")}
        if node.attrs.get("MATLAB_empty") or node.external or node.is_virtual:
            return ""
        _allow(claimed := claimed + node.size)
        array = np.asarray(node[()]).T
        if h5py.check_ref_dtype(node.dtype):
            cells = [read(node.file[reference]) for reference in array.ravel()]
            return cells[0] if len(cells) == 1 else np.array([cell for cell in cells if isinstance(cell, str)])
        if node.attrs.get("MATLAB_class") in (b"char", "char"):
            rows = ["".join(map(chr, row)) for row in np.atleast_2d(array)]
            return rows[0] if len(rows) == 1 else np.array(rows)
        return array

    with h5py.File(source, "r") as file:
        return read(file)


def _acq(source: str) -> Variables:
    import bioread

    if (headers := bioread.read_headers(source)) is None:
        raise ValueError("bioread finds no header in it")
    _allow(sum(abs(channel.point_count) for channel in headers.channels))
    channels = [channel for channel in bioread.read(source).channels if channel.point_count]
    named = {"labels": np.array([c.name for c in channels]), "units": np.array([c.units for c in channels])}
    return _side_by_side([c.data for c in channels], [c.samples_per_second for c in channels]) | named


def _wav(source: str) -> Variables:
    """In the counts of a 16-bit converter, whatever the depth."""
    from scipy.io import wavfile

    rate, data = wavfile.read(source)
    _allow(data.size)
    if data.dtype.kind == "u":
        data = (data.astype(np.int16) - 128) * 256
    elif data.dtype.kind == "f" and np.abs(data).max(initial=0) <= 1:
        data = data * 32768
    elif data.dtype.kind == "i" and data.itemsize > 2:
        data = data / np.float32(256 ** (data.itemsize - 2))
    return {"data": data, "rate": rate, "unit": "counts"}


def _cell(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if type(value) is datetime.date:  # a moment that falls on midnight
        return f"{value} 00:00:00"
    return " ".join(str(value).replace('"', "").split())


def _workbook(source: str, target: str) -> None:
    """Of the sheets that mention EOG, or else of all, the one with the most numbers."""
    from python_calamine import CalamineWorkbook

    def rank(sheet: Any) -> tuple[bool, int]:
        cells = [cell for row in sheet.to_python(nrows=_SHEET_ROWS) for cell in row]
        numbers = sum(any(map(str.isdigit, str(cell))) for cell in cells)
        return numbers > 100 and "eog" in f"{sheet.name} {cells[:200]}".lower(), numbers

    with open(source, "rb") as stream:
        book = CalamineWorkbook.from_filelike(stream)
    sheets = {name: rank(book.get_sheet_by_name(name)) for name in book.sheet_names}
    chosen = max(sheets, key=sheets.__getitem__)
    if others := [name for name, (_, numbers) in sheets.items() if numbers > 100 and name != chosen]:
        print(f"the sheet {chosen} is read, and not {', '.join(others)}; save another as CSV to read that")
    with open(target, "w", encoding="utf-8-sig") as table:
        table.writelines("\t".join(map(_cell, row)) + "\n" for row in book.get_sheet_by_name(chosen).iter_rows())


def convert(kind: str, source: str, target: str) -> None:
    if kind == "workbook":
        return _workbook(source, target)
    variables = _flatten({"matlab": _matlab, "hdf5": _hdf5, "acq": _acq, "wav": _wav}[kind](source))
    if {"datastart", "dataend", "titles"} <= set(variables):
        variables = _flatten(_labchart(variables))
    with zipfile.ZipFile(target, "w") as archive:
        for name, array in variables.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
    return None


if __name__ == "__main__":
    convert(*sys.argv[1:])
