"""Describing a file, EOG or not, for `eyewrite check`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .base_reader import BaseReader
from .formats import open_contents
from .opening import UnclearChannels, open_pair
from .reader import EogReader
from .selection import choose_any, listed

_OUTLINE_POINTS = 4000  # about twice the pixels across a plot


class Outline:
    """The lowest and highest value in each stretch of `stride` samples; stretches double as the recording grows."""

    def __init__(self, channels: int) -> None:
        self.stride = 1
        self.low, self.high = np.empty((0, channels)), np.empty((0, channels))
        self.samples = 0

    def feed(self, chunk: np.ndarray) -> None:
        while (self.samples + len(chunk)) // self.stride > _OUTLINE_POINTS:
            self.stride *= 2
            if len(self.low):
                pairs = np.arange(0, len(self.low), 2)
                self.low, self.high = np.fmin.reduceat(self.low, pairs), np.fmax.reduceat(self.high, pairs)
        rest = -self.samples % self.stride  # samples that the last stretch still lacks
        starts = np.unique(np.r_[0, np.arange(rest, len(chunk), self.stride)])
        low, high = np.fmin.reduceat(chunk, starts), np.fmax.reduceat(chunk, starts)
        if rest:
            self.low[-1], self.high[-1] = np.fmin(self.low[-1], low[0]), np.fmax(self.high[-1], high[0])
            low, high = low[1:], high[1:]
        self.low, self.high = np.concatenate([self.low, low]), np.concatenate([self.high, high])
        self.samples += len(chunk)


@dataclass(frozen=True)
class Description:
    """What a file holds.

    Attributes:
        signal: As in `Recording`.
        rate: The file's own.
        seconds: Its length, gaps included.
        channels, units, rates: Of every channel, in the order in which --channels counts them. "" is no stated unit.
        horizontal, vertical: As `decode` would take them; None if it would ask for --channels, or has none.
        others: Further columns or streams, which --channels takes by name.
        gaps: Start and length in seconds of the first hundred.
        examined: The channels, or differences, that were read and judged.
    """

    file: str
    format: str
    signal: str
    rate: float
    rate_from: str
    seconds: float
    missing_seconds: float
    channels: list[str]
    units: list[str]
    rates: list[float]
    horizontal: str | None
    vertical: str | None
    others: list[str]
    gaps: list[tuple[float, float]]
    examined: list[str]
    warnings: list[str]


def describe(
    source: Any,
    rate: float | None = None,
    channels: str | None = None,
    gaze: str | None = None,
    grid: str | Sequence[float] | None = None,
) -> tuple[Description, Outline]:
    """Read a file through. Its gaze or its EOG pair is judged, as when decoding; with neither, every signal is."""
    contents, file = open_contents(source, rate)
    named = choose_any(channels, contents.channels, file)
    reader: BaseReader
    pair = not channels or len(named) <= 2
    try:
        reader = (
            open_pair(contents, file, rate, channels, gaze, grid) if pair else EogReader(contents, file, named, rate)
        )
    except UnclearChannels as unclear:
        problem = "cannot be decoded as it is: it " + str(unclear).removeprefix(f"{file}: ")
        reader, pair = EogReader(contents, file, named, rate, [problem]), False
    examined = [place for place, name in enumerate(reader.names) if name != "none"]
    outline = Outline(len(examined))
    for chunk in reader.chunks():
        outline.feed(chunk[:, examined])
    shown = sorted({*listed(contents.channels), *(reader.columns if reader.signal != "eog" else ())})
    units = {index: "gaze" for index, channel in enumerate(contents.channels) if channel.look}
    units |= zip(reader.columns, reader.units, strict=True)
    if [channel.name for channel in contents.channels] == ["heog", "veog"]:  # the plain format, which is in microvolts
        units = {index: units.get(index) or channel.unit or "µV" for index, channel in enumerate(contents.channels)}
    horizontal, vertical = (reader.names[place] if pair and place in examined else None for place in (0, 1))
    description = Description(
        file=file,
        format=contents.format,
        signal=reader.signal,
        rate=reader.file_rate,
        rate_from=reader.rate_origin,
        seconds=reader.repair.samples / reader.rate,
        missing_seconds=reader.repair.missing / reader.rate,
        channels=[contents.channels[index].name for index in shown],
        units=[units.get(index, contents.channels[index].unit.replace("uV", "µV")) for index in shown],
        rates=[(rate is None and contents.channels[index].rate) or reader.file_rate for index in shown],
        horizontal=horizontal,
        vertical=vertical,
        others=[channel.name for index, channel in enumerate(contents.channels) if index not in shown],
        gaps=[(start / reader.rate, length / reader.rate) for start, length in reader.repair.gaps],
        examined=[reader.names[place] for place in examined],
        warnings=[*filter(None, [reader.rate_problem()]), *reader.warnings],
    )
    return description, outline
