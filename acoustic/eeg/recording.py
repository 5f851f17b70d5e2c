"""An EEG recording with its annotations, and the pieces of it that follow them."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError, require
from ...sensors.files import open_channels
from ...sensors.files.contents import reading

_MARKED_FOR_MNE = ("BrainVision", "FIF", "EEGLAB", "GDF", "Neuroscan")


class Mark(NamedTuple):
    """An annotation, in seconds from the first sample."""

    onset: float
    duration: float
    text: str


class Verdict(NamedTuple):
    """What a model makes of one trial. `judged` is false where there was too little signal."""

    choice: str
    score: float
    judged: bool = True


@dataclass(frozen=True, eq=False)
class EegRecording:
    """`samples` is (n, channels) microvolts, with NaN for what is missing; `marks` are in order of time."""

    file: str
    samples: np.ndarray
    rate: float
    channels: tuple[str, ...]
    marks: tuple[Mark, ...]
    warnings: tuple[str, ...] = ()

    def with_channels(self, wanted: Sequence[str]) -> "EegRecording":
        """Those channels, in that order."""
        if tuple(wanted) == self.channels:
            return self
        own = [name.casefold() for name in self.channels]
        if absent := [name for name in wanted if name.casefold() not in own]:
            raise InputError(
                f"{self.file}: has no channel {', '.join(absent[:8])}; record with the same electrodes as in training,"
                " or train again with --channels"
            )
        columns = [own.index(name.casefold()) for name in wanted]
        return replace(self, samples=self.samples[:, columns], channels=tuple(wanted))


def cut(samples: np.ndarray, first: int, count: int) -> np.ndarray | None:
    """`count` rows from `first` on, with lines across the gaps; None if over a third is missing, or all is flat."""
    piece = np.full((count, samples.shape[1]), np.nan)
    held = samples[max(0, first) : max(0, first + count)]
    piece[max(0, -first) :][: len(held)] = held
    known = np.isfinite(piece)
    if known.any(axis=1).mean() < 2 / 3:
        return None
    for channel in np.flatnonzero(~known.all(axis=0)):
        rows = np.flatnonzero(known[:, channel])
        piece[:, channel] = np.interp(np.arange(count), rows, piece[rows, channel]) if len(rows) else 0
    return piece - piece[0] if np.ptp(piece, axis=0).any() else None


def _marks(path: Path, file: str, format: str) -> list[Mark]:
    with reading(file, format), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the reader of the samples has said the same in its own words
        if format.startswith(("EDF", "BDF")):
            import edfio

            read = edfio.read_bdf if format.startswith("BDF") else edfio.read_edf
            notes = read(path, header_encoding="latin-1").annotations
            return [Mark(note.onset, note.duration or 0.0, note.text.strip()) for note in notes]
        if format in _MARKED_FOR_MNE:
            header = path.with_suffix(".vhdr") if path.suffix in (".eeg", ".vmrk", ".dat") else path
            raw = require("mne", "formats", f"{file}: reading {format}").io.read_raw(header, verbose="error")
            # MNE puts a BrainVision marker's type before its text, as in "Comment/rest".
            return [
                Mark(float(n["onset"] - raw.first_time), float(n["duration"]), n["description"].split("/")[-1].strip())
                for n in raw.annotations
            ]
    return []


def read_eeg(path: str | os.PathLike[str], channels: str | None = None) -> EegRecording:
    """Read a recording that has annotations. `channels` is a list such as "O1,Oz,O2"; by default all signals."""
    reader = open_channels(path, None, channels)
    marks = sorted(_marks(Path(path), reader.file, reader.contents.format), key=lambda mark: mark.onset)
    if not marks:
        raise InputError(
            f"{reader.file}: has no annotations to say when the stimuli came; export it with them, as EDF+, BDF+,"
            " BrainVision or FIF"
        )
    samples = np.concatenate(list(reader.chunks()))
    # The reader judges by eye signals. EEG is as faint as a dead eye channel, and its hum is not weighed.
    advice = {finding.message for finding in reader.findings if finding.kind in ("dead", "hum")}
    notes = tuple(warning for warning in reader.warnings if warning not in advice)
    return EegRecording(reader.file, samples, reader.rate, reader.names, tuple(marks), notes)
