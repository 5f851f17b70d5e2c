"""EDF and BDF, through edfio.

edfio loads a BDF file whole, and maps an EDF file so that it ends up in memory too. It is therefore handed small files,
each cut from the real one: a few records of the chosen signals under their part of the header.
"""

import re
import warnings as python_warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import edfio
import numpy as np

from ....base.errors import InputError
from ....grammars.encodings import detect_encoding
from ...units import is_electrode_unit
from ..contents import BLOCK_VALUES, Block, Blocks, Channel, Contents, check_size, reading
from ..names import is_auxiliary

_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)  # of each signal's header, in bytes (Kemp et al., 1992)
_LABEL, _UNIT, _RANGES, _SAMPLES = 0, 2, slice(3, 7), 8
_PIECE_BYTES = 1 << 22
_LARGEST_RECORD = 1 << 30  # bytes; the standard advises 61,440


@dataclass(frozen=True)
class _Layout:
    """`fields[signal][field]` is header text; `offsets` bound each signal's bytes within a record."""

    start: bytes
    fields: list[list[bytes]]
    offsets: list[int]
    sample_bytes: int
    record_seconds: float
    records: int
    signals: list[int]
    stamped: int | None  # the annotation signal that tells when each record starts, if they may have gaps between


def _text(field: bytes) -> str:
    field = field.replace(b"\0", b" ").strip()
    return field.decode("ascii" if field.isascii() else detect_encoding(field, "the header").codec, "replace")


def _cut(layout: _Layout, signals: list[int], records: np.ndarray) -> bytes:
    """A whole file that holds only these signals of these (records, bytes)."""
    counts = b"%-8d%-44s%-8d%s%-4d" % (256 * (len(signals) + 1), b"", len(records), layout.start[244:252], len(signals))
    fields = b"".join(layout.fields[signal][field] for field in range(len(_FIELD_WIDTHS)) for signal in signals)
    data = np.concatenate([records[:, layout.offsets[signal] : layout.offsets[signal + 1]] for signal in signals], 1)
    return layout.start[:184] + counts + fields + data.tobytes()


def _record_starts(layout: _Layout, records: np.ndarray) -> np.ndarray:
    assert layout.stamped is not None
    notes = records[:, layout.offsets[layout.stamped] : layout.offsets[layout.stamped + 1]][:, :32]
    onsets = (re.match(rb"[-+]\d+(\.\d*)?(?=\x14)", note.tobytes()) for note in notes)
    return np.array([float(onset[0]) if onset else np.nan for onset in onsets])


def _read(path: Path, file: str, layout: _Layout, chosen: Sequence[int], warnings: list[str]) -> Blocks:
    signals = [layout.signals[index] for index in chosen]
    size = layout.offsets[-1]
    most = max(int(layout.fields[signal][_SAMPLES]) for signal in signals)
    step = max(1, min(_PIECE_BYTES // size, BLOCK_VALUES // most, 8 * BLOCK_VALUES // (most * len(signals))))
    parse = edfio.read_bdf if layout.sample_bytes == 3 else edfio.read_edf
    with path.open("rb") as stream:
        stream.seek(256 * (len(layout.fields) + 1))
        for first in range(0, layout.records, step):
            with reading(file, "EDF or BDF"), python_warnings.catch_warnings(record=True) as complaints:
                python_warnings.simplefilter("always")
                count = min(step, layout.records - first)
                records = np.frombuffer(stream.read(count * size), np.uint8).reshape(count, size)
                columns = [signal.data for signal in parse(_cut(layout, signals, records)).signals]
            if complaints and not first:
                warnings.append("the header's value ranges are damaged, so the scale of the signal is unknown")
            places = np.arange(count * most)
            for rank, column in enumerate(columns):
                if len(column) < len(places):  # a slower channel is brought up to the fastest one's rate
                    columns[rank] = np.interp(places * len(column) / len(places), np.arange(len(column)), column)
            times = None
            if layout.stamped is not None:
                within = np.arange(most) * layout.record_seconds / most
                times = (_record_starts(layout, records)[:, None] + within).ravel()
            yield Block(np.column_stack(columns).astype(float), times)


def _signal_fields(header: bytes, count: int) -> list[list[bytes]]:
    starts = np.cumsum((0, *_FIELD_WIDTHS[:-1])) * count
    fields = [
        [header[start + signal * width :][:width] for start, width in zip(starts, _FIELD_WIDTHS, strict=True)]
        for signal in range(count)
    ]
    for own in fields:  # some recorders write their locale's decimal commas, or pad with zero bytes
        own[_RANGES] = [field.replace(b",", b".").replace(b"\0", b" ") for field in own[_RANGES]]
        own[_SAMPLES] = own[_SAMPLES].replace(b"\0", b" ")
    return fields


def open_edf(path: Path, file: str) -> Contents:
    with reading(file, "EDF or BDF"), path.open("rb") as stream:
        start = stream.read(256)
        start = start[:236] + start[236:].replace(b",", b".").replace(b"\0", b" ")
        count = int(start[252:256]) if len(start) == 256 else 1
        check_size(file, count)
        if len(header := stream.read(256 * count)) < 256 * count:
            raise InputError(f"{file}: is cut off within its header; copy or export it again")
        fields = _signal_fields(header, count)
        claimed, record_seconds = int(start[236:244]), float(start[244:252])
        lengths = [int(own[_SAMPLES]) for own in fields]
        labels, units = ([_text(own[field]) for own in fields] for field in (_LABEL, _UNIT))
    sample_bytes = 3 if start[0] == 0xFF else 2
    notes = [signal for signal, label in enumerate(labels) if label in ("EDF Annotations", "BDF Annotations")]
    signals = [signal for signal in range(count) if signal not in notes and lengths[signal]]
    if not signals:
        raise InputError(f"{file}: holds only annotations, no signals; name the file with the recording itself")
    size = sum(lengths) * sample_bytes
    if min(lengths) < 0 or size > _LARGEST_RECORD or not record_seconds > 0 or claimed < -1:
        raise InputError(
            f"{file}: its header claims {claimed} records of {size} bytes and {record_seconds:g} s each;"
            " it is damaged, so export it again"
        )
    held = (path.stat().st_size - 256 * (count + 1)) // size
    for signal in signals:
        check_size(file, count, lengths[signal] / record_seconds, max(claimed, held) * lengths[signal])
    if not held:
        raise InputError(f"{file}: is cut off before its first whole record of {size} bytes; copy or export it again")
    warnings = []
    if claimed not in (-1, held):
        cause = "the file is cut off" if held < claimed else "the recording was not closed properly"
        warnings.append(f"{cause}: its header claims {claimed} records, and it holds {held}")

    channels: list[Channel] = []
    for signal in signals:
        voltage = is_electrode_unit(units[signal])
        auxiliary = is_auxiliary(labels[signal]) or not (voltage or "eog" in labels[signal].lower())
        rate = round(lengths[signal] / record_seconds, 9)
        name = labels[signal] or str(len(channels) + 1)
        channels.append(Channel(name, units[signal], "auxiliary" if auxiliary else "signal", rate))
    variant = start[192:197]
    stamped = notes[0] if notes and variant.endswith(b"+D") else None
    offsets = [sample_bytes * sum(lengths[:signal]) for signal in range(count + 1)]
    layout = _Layout(start, fields, offsets, sample_bytes, record_seconds, held, signals, stamped)
    name = ("BDF" if sample_bytes == 3 else "EDF") + "+" * (variant[3:4] == b"+")
    return Contents(name, tuple(channels), partial(_read, path, file, layout), time_unit="s", warnings=tuple(warnings))
