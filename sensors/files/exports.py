"""What the recording programs put above their tables, and what they leave unsaid."""

import json
import re
from dataclasses import dataclass, replace

import numpy as np

from ..units import MICROVOLTS, unit_named
from .cells import number
from .columns import Columns
from .contents import Channel
from .dialect import Dialect, split_cells
from .names import fold
from .timing import Counter

_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|abtastrate|サンプリング(?:周波数|レート)|\bs(?:rate|freq)\b|\bfs\b|^\W*rate\b)"
    r"[\s_]*(?:[(\[]?(k?hz)[)\]]?)?[\s:=,;\"]*(\d+(?:\.\d+|,\d+(?=\s*k?hz))?(?:e[-+]?\d{1,2})?)\s*(k?hz)?",
    re.I,
)
_UNIT = re.compile(r"\bunits?\b[\s:=,;\"]+([^\s,;\"]+)|\bin ((?:micro|milli)?volts|[mµμu]V)\b", re.I)
_BOARD_RATES = (125.0, 128.0, 200.0, 250.0, 256.0, 500.0, 512.0, 1000.0)
# BrainFlow's columns, without and with the marker column of later versions, and the electrodes among them.
_BRAINFLOW_ELECTRODES = {14: 4, 15: 4, 23: 8, 24: 8, 31: 16, 32: 16}


@dataclass(frozen=True)
class Export:
    """A table's origin. `zero_rows` says that a row of zeros is no sample: OpenBCI boards start with one."""

    format: str
    columns: Columns
    rate: float | None = None
    usual_rates: tuple[float, ...] = ()
    warnings: tuple[str, ...] = ()
    zero_rows: bool = False
    verbatim: bool = False


def _with_unit(columns: Columns, unit: str) -> Columns:
    channels = (replace(c, unit=c.unit or unit) if c.kind == "signal" else c for c in columns.channels)
    return replace(columns, channels=tuple(channels))


def _electrodes(columns: Columns, count: int) -> Columns:
    """The first `count` columns after the sample counter are electrodes, numbered from 1 as on the board."""
    channels = tuple(Channel(str(place), "µV") for place in range(1, count + 1))
    return replace(columns, channels=channels, places=tuple(range(1, count + 1)), counter=0)


def _stated_rate(lines: tuple[str, ...]) -> float | None:
    for line in lines:
        if match := _RATE.search(line[:2000]):
            return float(match[2].replace(",", ".")) * (1000 if (match[1] or match[3] or "").lower() == "khz" else 1)
    return None


def _openbci(dialect: Dialect, columns: Columns) -> Export:
    if dialect.names is None:  # before version 5: counter, electrodes, three accelerometer axes, time
        stated = re.search(r"Number of channels = (\d{1,2})\b", "\n".join(dialect.preamble))
        room = sum(place > 0 for place in columns.places)
        count = int(stated[1]) if stated else max((n for n in (4, 8, 16) if n <= room), default=room)
        columns = _electrodes(columns, min(count, room))
    return Export("OpenBCI GUI", _with_unit(columns, "µV"), _stated_rate(dialect.preamble), zero_rows=True)


def _opensignals(dialect: Dialect) -> Export | None:
    try:
        header = json.loads(next(line for line in dialect.preamble if "{" in line).lstrip("# "))
        devices = sorted(header.values(), key=lambda device: device.get("position", 0))
        channels, places, start = [], [], 0
        for rank, device in enumerate(devices, 1):
            names = [str(name) for name in device["column"]]
            for label in map(str, device["label"]):
                unit = "" if device.get("convertedValues") else "counts"
                channels.append(Channel(f"{rank}:{label}" if len(devices) > 1 else label, unit))
                places.append(start + names.index(label))
            start += len(names)
        rate = float(devices[0]["sampling rate"])
    except (StopIteration, ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError):
        return None  # the rows can still be read as any other table's
    if start > len(dialect.units):
        return None
    return Export("OpenSignals", Columns(tuple(channels), tuple(places), counter=0), rate)


def _eeg_droid(dialect: Dialect, columns: Columns) -> Export:
    keys, values, *_ = (split_cells(line, dialect.separator) for line in (*dialect.preamble, "", ""))
    facts = {fold(key): value for key, value in zip(keys, values, strict=False)}
    unit = unit_named(facts.get("unitmeasure", facts.get("unit", ""))) or "µV"
    # "Resolution (Hz)" is left aside: it is a count of packets made on the phone, and the time column is a better one.
    rate = number(facts.get("samplingrate", "")) if facts.get("samplingrate", "").strip().isdigit() else None
    named = sum(bool(re.fullmatch(r"ch\d+", fold(name))) for name in dialect.names or ())
    held = sum(channel.kind == "signal" for channel in columns.channels)
    warnings = (f"the header names {named} channels, but the rows hold only {held}",) if named > held else ()
    # The later versions write a row of NaN for each lost packet, so their packet numbers would count it twice.
    counter = columns.counter if columns.counter == 0 else None
    columns = replace(_with_unit(columns, unit), time_unit="ms", counter=counter)
    return Export("EEG-Droid", columns, rate, warnings=warnings)


def _is_brainflow(dialect: Dialect, columns: Columns, sample: np.ndarray) -> bool:
    width = sample.shape[1]
    return (
        dialect.names is None
        and columns.time in (width - 1, width - 2)
        and bool(np.nanmax(sample[:, columns.time]) > 1e9)
        and (width in _BRAINFLOW_ELECTRODES or width > 6 and Counter.of(sample[:, 0]) is not None)
    )


def recognise(dialect: Dialect, columns: Columns, sample: np.ndarray) -> Export:
    """Add what is known of the program that wrote a table. `sample` is its first rows as numbers."""
    top = "\n".join(line[:200] for line in dialect.preamble[:3])
    names = [fold(name) for name in dialect.names or ()]
    if "%OpenBCI" in top or "exgchannel0" in names:
        return _openbci(dialect, columns)
    if "OpenSignals" in top and (export := _opensignals(dialect)):
        return export
    if fold(top).startswith("usernameuserid") or "pkglossbluetooth" in names or names[:2] == ["pkgid", "time"]:
        return _eeg_droid(dialect, columns)
    if _is_brainflow(dialect, columns, sample):
        count = _BRAINFLOW_ELECTRODES.get(sample.shape[1], (columns.time or 0) - 1)
        return Export("BrainFlow", _electrodes(columns, count), usual_rates=_BOARD_RATES, zero_rows=True)
    if "rawtp9" in names:
        return Export("Mind Monitor", _with_unit(columns, "µV"), usual_rates=(220.0, 256.0))
    if names[:2] == ["timestamps", "tp9"]:
        return Export("muse-lsl", _with_unit(columns, "µV"), usual_rates=(256.0,))

    above = dialect.preamble[:-1] if dialect.names else dialect.preamble
    units = [unit_named(match[1] or match[2]) for line in above for match in _UNIT.finditer(line[:2000])]
    if len(stated := set(units) & set(MICROVOLTS)) == 1:
        columns = _with_unit(columns, stated.pop())
    journal = any(re.fullmatch(r"# rate: \d+\.\d+", line) for line in dialect.preamble[:1])
    verbatim = journal and dialect.preamble[-1].startswith("time,")
    name = {",": "CSV", ";": "CSV with semicolons", "\t": "TSV"}.get(dialect.separator, "text table")
    return Export(name, columns, _stated_rate(dialect.preamble), verbatim=verbatim)
