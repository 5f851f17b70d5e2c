"""Opening a recording."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...grammars.text import read_lines
from ..recording import Recording


class Reader:
    def __init__(self, source: Any, rate: float | None) -> None:
        lines = read_lines(source)
        stated = [float(line.split(":")[1]) for line in lines[:9] if line.startswith("# rate:")]
        header, *rows = [line for line in lines if line and not line.startswith("#")]
        self.names = tuple(header.split(",")[1:])
        self._table = np.loadtxt([r for r in rows if r.count(",") == len(self.names) and r[-1] != ","], delimiter=",")
        span = self._table[-1, 0] - self._table[0, 0]
        self.rate = rate or (stated[0] if stated else round((len(self._table) - 1) / span, 1))
        self.warnings: list[str] = []

    def chunks(self) -> Iterator[np.ndarray]:
        yield self._table[:, 1:]


def open_channels(source: str | Path | Any, rate: float | None = None, channels: str | None = None) -> Reader:
    return Reader(source, rate)


def open_recording(source: str | Path | Any, rate: float | None = None, channels: str | None = None) -> Reader:
    return Reader(source, rate)


def read_recording(source: str | Path | Any, rate: float | None = None, channels: str | None = None) -> Recording:
    reader = open_recording(source, rate, channels)
    return Recording(np.concatenate(list(reader.chunks())), reader.rate, tuple(reader.warnings))
