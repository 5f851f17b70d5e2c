"""An MNE `Raw`, and the formats that MNE opens as one: BrainVision, FIF, EEGLAB, GDF and Neuroscan."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....base.errors import require
from ...units import MICROVOLTS, unit_named
from ..contents import BLOCK_VALUES, Block, Blocks, Channel, Contents, check_size, reading
from ..names import is_auxiliary

_ELECTRODES = ("eog", "eeg", "emg", "ecg", "bio", "seeg", "ecog", "dbs")  # MNE holds these in volts
_FORMATS = {".vhdr": "BrainVision", ".ahdr": "BrainVision", ".set": "EEGLAB", ".gdf": "GDF", ".cnt": "Neuroscan"}
_FIFF_VOLT = 107


def _channel(raw: Any, place: int, kind: str, stated: str | None) -> tuple[Channel, float]:
    """A channel, and the factor from MNE's numbers to its unit."""
    entry = raw.info["chs"][place]
    role: Any = "signal" if kind in (*_ELECTRODES, "misc") and not is_auxiliary(entry["ch_name"]) else "auxiliary"
    if stated and unit_named(stated) not in MICROVOLTS:
        # MNE scales "µS" but not "ARU", so two electrodes with mistyped units would differ a millionfold.
        return Channel(entry["ch_name"], stated, role), 1 / (entry["range"] or 1)
    if kind in _ELECTRODES or (kind == "misc" and entry["unit"] == _FIFF_VOLT):
        unit = unit_named(stated or "V")
        return Channel(entry["ch_name"], unit, role), MICROVOLTS["V"] / MICROVOLTS[unit]
    return Channel(entry["ch_name"], "", role), 1.0


def raw_contents(raw: Any, file: str, format: str, units: dict[int, str] | None = None) -> Contents:
    """`units` are those that the file states, by channel index, where MNE does not pass them on."""
    rate, length = float(raw.info["sfreq"]), int(raw.n_times)
    check_size(file, len(raw.ch_names), rate, length)
    described = [_channel(raw, p, kind, (units or {}).get(p)) for p, kind in enumerate(raw.get_channel_types())]
    notes = [(str(n["description"]), n["onset"] - raw.first_time, n["duration"]) for n in raw.annotations]
    skips = [(round(at * rate), round((at + size) * rate)) for text, at, size in notes if text == "BAD_ACQ_SKIP"]
    joins = [at for text, at, _ in notes if at * rate > 1 and re.match("New Segment|EDGE boundary|boundary", text)]

    def read(chosen: Sequence[int], warnings: list[str]) -> Blocks:
        names = [raw.ch_names[index] for index in chosen]
        warnings += [f"channel {name} is marked as bad in the recording" for name in names if name in raw.info["bads"]]
        if joins:
            warnings.append(f"the recording was paused or joined at {joins[0]:.2f} s, leaving a gap of unknown length")
        scales = np.array([described[index][1] for index in chosen])
        step = max(1024, min(BLOCK_VALUES // 2, 16 * BLOCK_VALUES // len(raw.ch_names)))
        for start in range(0, length, step):
            with reading(file, format):
                values = raw.get_data(list(chosen), start, min(start + step, length), verbose="error").T * scales
            for first, end in skips:  # MNE fills these with zeros
                values[max(first - start, 0) : max(end - start, 0)] = np.nan
            yield Block(values)

    return Contents(format, tuple(channel for channel, _ in described), read, rate)


def _brainvision_units(path: Path, file: str) -> dict[int, str]:
    with path.open("rb") as stream:
        data = stream.read(1 << 22)
    header = data.decode("utf-8" if b"Codepage=UTF-8" in data else "latin-1", "replace")
    if count := re.search(r"NumberOfChannels\s*=\s*(\d{1,30})", header):
        check_size(file, int(count[1]))
    channels = header.partition("[Channel Infos]")[2].partition("\n[")[0]
    entries = re.findall(r"^Ch(\d{1,5})=[^,\n]*,[^,\n]*,[^,\r\n]*,?([^,\r\n]*)", channels, re.M)
    return {int(place) - 1: unit.strip() or "µV" for place, unit in entries}


def _neuroscan(mne: Any, path: Path) -> tuple[Any, int]:
    """Open a file whose header does not tell the size of its samples, and say how many bits they seem to have.

    Read as 16 bits, samples of 32 hop between two channels, so that each is nearer the next but one than the next.
    """
    raw = mne.io.read_raw_cnt(path, data_format="int16", verbose="error")
    head = raw.get_data(stop=min(int(raw.n_times), 2000), verbose="error")
    near, far = (np.median(np.abs(head[:, lag:] - head[:, :-lag]), axis=1).sum() for lag in (1, 2))
    return (mne.io.read_raw_cnt(path, data_format="int32", verbose="error"), 32) if near > 1.1 * far else (raw, 16)


def open_with_mne(path: Path, file: str) -> Contents:
    format = _FORMATS.get(path.suffix.lower(), "FIF")
    units = _brainvision_units(path, file) if format == "BrainVision" else None
    mne = require("mne", "formats", f"{file}: reading {format}")
    with reading(file, format):
        try:
            raw = mne.io.read_raw(path, preload=False, verbose="error")
        except RuntimeError:
            if format != "Neuroscan":
                raise
            raw, bits = _neuroscan(mne, path)
            guess = f"the header does not tell the size of a sample; by the look of the signal, it is {bits} bits"
            return replace(raw_contents(raw, file, format), warnings=(guess,))
        return raw_contents(raw, file, format, units)
