"""XDF, as LabRecorder writes it, through pyxdf.

pyxdf keeps all that it reads. Its `on_chunk` hook is used to divert the chosen channels to a scratch file instead, and
to leave it one stamp a second, from which it works out the offsets between the computers' clocks.
"""

import logging
import tempfile
import warnings as python_warnings
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from ....base.errors import InputError, require
from ...units import stated_unit
from ..contents import BLOCK_VALUES, Block, Blocks, Channel, Contents, check_size, reading
from ..names import is_auxiliary, mentions_eog, part_of


class _Enough(BaseException):
    """Stops pyxdf, which takes any ordinary exception for damage and reads on."""


@dataclass(frozen=True)
class _Stream:
    id: int
    name: str
    type: str
    channels: tuple[Channel, ...]


@contextmanager
def _pyxdf(file: str) -> Iterator[tuple[Any, list[logging.LogRecord]]]:
    """The library, and the list of errors that it would otherwise print."""
    pyxdf = require("pyxdf", "formats", f"{file}: reading XDF")
    errors: list[logging.LogRecord] = []

    def collect(record: logging.LogRecord) -> bool:
        errors.extend([record] if record.levelno >= logging.ERROR and not errors else [])
        return False

    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(collect)
    try:
        with reading(file, "XDF"), python_warnings.catch_warnings():
            python_warnings.simplefilter("ignore")
            yield pyxdf, errors
    finally:
        logger.removeFilter(collect)


def _child(node: Any, *keys: str) -> Any:
    for key in keys:
        node = (node.get(key) or [None])[0] if isinstance(node, dict) else None
    return node


def _describe(pyxdf: Any, path: Path, summary: dict[str, Any]) -> _Stream | None:
    """None for a stream that has no samples."""
    headers = []

    def peek(values: np.ndarray, stamps: np.ndarray, header: Any, _: int) -> None:
        headers.append(header["info"])
        raise _Enough

    with suppress(_Enough):
        pyxdf.load_xdf(path, select_streams=summary["stream_id"], on_chunk=peek, synchronize_clocks=False)
    if not headers:
        return None
    described = (_child(headers[0], "desc", "channels") or {}).get("channel", [])
    channels = []
    for place in range(summary["channel_count"]):
        entry = described[place] if place < len(described) else None
        name = str(_child(entry, "label") or _child(entry, "name") or place + 1).strip()
        rate = float(_child(headers[0], "nominal_srate")) or None
        unit = stated_unit(str(_child(entry, "unit") or ""))
        channels.append(Channel(name, unit, "auxiliary" if is_auxiliary(name) else "signal", rate))
    return _Stream(summary["stream_id"], summary["name"] or "", summary["type"] or "", tuple(channels))


def _rank(stream: _Stream) -> tuple[bool, ...]:
    """How likely a stream is to be the one with the EOG."""
    names = [channel.name for channel in stream.channels]
    return (
        mentions_eog(stream.type) or any(map(mentions_eog, names)),
        stream.type.lower() in ("eeg", "exg") and any(map(part_of, names)),
        mentions_eog(stream.name),
        stream.type.lower() in ("eeg", "exg"),
        (stream.channels[0].rate or 0) >= 50,
    )


class _Spool:
    """Some channels of one stream, in a scratch file as rows of stamp and values."""

    def __init__(self, path: Path, file: str, stream: int, places: list[int]) -> None:
        self._places, self._rows = places, 0
        self._file: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as this object)
        weakref.finalize(self, self._file.close)
        self._anchor_rows: list[int] = []
        self._anchor_stamps: list[float] = []
        self._nothing = (np.empty((0, 0)), np.empty(0))
        with _pyxdf(file) as (pyxdf, errors):
            loaded = pyxdf.load_xdf(path, select_streams=stream, on_chunk=self._divert, dejitter_timestamps=False)[0]
            synchronised = loaded[0]["time_stamps"]
        self.damaged = bool(errors)
        self._offsets = synchronised - self._anchor_stamps[: len(synchronised)]

    def _divert(self, values: np.ndarray, stamps: np.ndarray, header: Any, _: int) -> tuple[Any, ...]:
        self._file.write(np.column_stack([stamps, values[:, self._places]]).astype(float).tobytes())
        first, self._rows = self._rows, self._rows + len(stamps)
        if not len(stamps) or (self._anchor_stamps and abs(stamps[0] - self._anchor_stamps[-1]) < 1):
            return *self._nothing, header
        self._anchor_rows.append(first)
        self._anchor_stamps.append(stamps[0])
        return np.empty((1, 0)), stamps[:1].copy(), header

    def blocks(self) -> Iterator[Block]:
        width = len(self._places) + 1
        anchors = np.array(self._anchor_rows[: len(self._offsets)])
        for first in range(0, self._rows, BLOCK_VALUES // width):
            self._file.seek(first * width * 8)
            rows = np.frombuffer(self._file.read(BLOCK_VALUES // width * width * 8)).reshape(-1, width)
            offsets = self._offsets[np.searchsorted(anchors, first + np.arange(len(rows)), side="right") - 1]
            yield Block(rows[:, 1:], rows[:, 0] + offsets)


def open_xdf(path: Path, file: str) -> Contents:
    with _pyxdf(file) as (pyxdf, _):
        streams: list[_Stream] = []
        for summary in pyxdf.resolve_streams(path):
            if summary["channel_format"] != "string":
                check_size(file, summary["channel_count"], summary["nominal_srate"] or None)
                streams += filter(None, [_describe(pyxdf, path, summary)])
    if not streams:
        raise InputError(f"{file}: holds no stream of numbers with samples in it; record the amplifier's stream too")
    main, *others = sorted(streams, key=_rank, reverse=True)
    channels = [*main.channels]
    channels += [replace(c, name=f"{other.name}/{c.name}", kind="extra") for other in others for c in other.channels]
    origins = [(stream.id, place) for stream in (main, *others) for place in range(len(stream.channels))]
    spools: dict[tuple[int, ...], _Spool] = {}

    def read(chosen: Sequence[int], warnings: list[str]) -> Blocks:
        if len({origins[index][0] for index in chosen}) > 1:
            raise InputError(f"{file}: the chosen channels are in different streams; give --channels those of one")
        if (key := tuple(chosen)) not in spools:
            spools[key] = _Spool(path, file, origins[chosen[0]][0], [origins[index][1] for index in chosen])
        if spools[key].damaged:
            warnings.append("the file is damaged or cut off; what could be read of it is used")
        yield from spools[key].blocks()

    warnings = [
        f"stream {main.name} is read; --channels takes those of another as {other.name}/{other.channels[0].name}"
        for other in others
        if _rank(other) == _rank(main)
    ]
    return Contents("XDF", tuple(channels), read, time_unit="s", warnings=tuple(warnings))
