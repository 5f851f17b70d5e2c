"""Decoding files, each on its own, in pieces, and several at once if asked."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..acoustic.frontend.gaze_map import LOOK_MICROVOLTS, GazeMap
from ..base.errors import InputError
from ..decoder import Event, Hypothesis, Recognizer
from ..sensors.files import open_channels, open_recording
from ..sensors.files.trackers.choice import require_certain
from ..sensors.recording import Recording
from .decoding_plot import PLOT_SECONDS, plot_decoding
from .journal.reading import MAPPED_MARK, is_journal, journal_warnings
from .journal.replaying import decode_journal
from .profiles import PlacesMap, Profile


@dataclass(frozen=True)
class Batch:
    """How to read every file of a batch.

    Attributes:
        options: For `Recognizer`.
        plot: Where to draw the file.
    """

    options: dict[str, Any]
    rate: float | None = None
    channels: str | None = None
    profile: Profile | None = None
    plot: Path | None = None
    gaze: str | None = None
    grid: Sequence[float] | None = None


@dataclass(frozen=True)
class Outcome:
    """One file's result; `error` says why it has none."""

    file: str
    text: str = ""
    events: Sequence[Event] = ()
    warnings: Sequence[str] = ()
    hypotheses: Sequence[Hypothesis] = ()
    error: str | None = None


def decode_files(files: Sequence[str], batch: Batch, processes: int = 1) -> Iterator[Outcome]:
    """The outcome of each file, in order. A bad file stops no other; a bad option is raised before any is read."""
    # This also loads the kernels, which forked workers then share.
    trial = Recognizer(**batch.options)
    trial.feed(np.zeros((round(trial.rate), 2)))
    trial.finish()
    if processes == 1 or len(files) == 1:
        yield from map(partial(_decode_file, batch), files)
        return
    with ProcessPoolExecutor(min(processes, len(files)), initializer=_adopt, initargs=(batch,)) as pool:
        yield from pool.map(_decode_adopted, files, chunksize=1 + len(files) // (16 * processes))


_adopted: list[Batch] = []  # a worker's batch, which is too large to send with every file


def _adopt(batch: Batch) -> None:
    _adopted.append(batch)


def _decode_adopted(file: str) -> Outcome:
    return _decode_file(_adopted[-1], file)


def _decode_file(batch: Batch, file: str) -> Outcome:
    try:
        if is_journal(file):
            if batch.plot:
                raise InputError(f"{file}: is a journal; to plot its signal, copy signal.csv out of its folder")
            transcript = decode_journal(file)
            return Outcome(file, transcript.text, transcript.events, journal_warnings(file))
        return _decode_recording(batch, file)
    except InputError as error:
        return Outcome(file, error=str(error) if Path(file).name in str(error) else f"{file}: {error}")
    except OSError as error:
        return Outcome(file, error=f"{error.filename or file}: {error.strerror}; check the path")


def through_profile(batch: Batch, file: str) -> tuple[Any, GazeMap] | None:
    """The file's raw channels and the profile's map for them, if they are those of the calibration."""
    if batch.profile is None or batch.gaze or batch.grid or _is_mapped(file):
        return None
    try:
        raw = open_channels(file, batch.rate, batch.channels or batch.profile.channels)
    except InputError:  # the plain reader has the last word, and the better message
        return None
    gaze_map = batch.profile.map_for(raw.names)
    fits = raw.signal != "pointer" and (raw.signal == "eog") != isinstance(gaze_map, PlacesMap)
    return (raw, gaze_map) if gaze_map and fits else None


def _is_mapped(file: str) -> bool:
    if not os.path.isfile(file):
        return False
    with open(file, "rb") as opened:
        return MAPPED_MARK.encode() in opened.read(200)


def _decode_recording(batch: Batch, file: str) -> Outcome:
    chunks: Iterator[np.ndarray]
    look_size: float | None
    if mapped := through_profile(batch, file):
        source, gaze_map = mapped
        chunks, look_size, signal = map(gaze_map.apply, source.chunks()), LOOK_MICROVOLTS, source.signal
        signal = "places" if isinstance(gaze_map, PlacesMap) else signal
    else:
        source = open_recording(file, batch.rate, batch.channels, batch.gaze, batch.grid)
        chunks, look_size, signal = source.chunks(), source.look_size, source.signal
    recognizer = Recognizer(rate=source.rate, look_size=look_size, signal=signal, **batch.options)
    require_certain("" if mapped else source.direction_warning, recognizer.grammar, file)
    events: list[Event] = []
    drawn = np.empty((0, 2))
    for chunk in chunks:
        events += recognizer.feed(chunk)
        if batch.plot and len(drawn) < PLOT_SECONDS * source.rate:
            drawn = np.concatenate([drawn, chunk])[: round(PLOT_SECONDS * source.rate)]
    events += recognizer.finish()
    if batch.plot:
        plot_decoding(Recording(drawn, source.rate, signal=signal), events, recognizer, batch.plot)
    return Outcome(file, recognizer.text, events, list(source.warnings), recognizer.hypotheses)
