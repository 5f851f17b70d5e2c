"""Opening a recording, as electrodes or as gaze."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.errors import InputError
from ..gaze_tracker import parse_grid
from ..recording import Recording
from .base_reader import BaseReader
from .contents import Contents
from .formats import open_contents
from .reader import EogReader
from .selection import Derivation, choose_any, choose_pair
from .trackers.choice import choose_gaze, eog_direction_warning, gaze_among
from .trackers.reader import GazeReader

GridFlag = str | Sequence[float] | None
_MAX_HELD_SAMPLES = 200_000_000  # 3.2 GB as two channels; 24 hours at 2 kHz is 173 million


class UnclearChannels(InputError):
    """The names do not tell which channels to read, and no flag does."""


def open_gaze(
    contents: Contents, file: str, rate: float | None, channels: str | None, gaze: str | None, grid: GridFlag
) -> GazeReader | None:
    """The horizontal and vertical gaze of an opened file; None if it is to be read as electrodes."""
    sides = None if grid is None else parse_grid(grid)
    choice = choose_gaze(contents, file, channels, gaze, guess=True, gridded=sides is not None)
    return GazeReader(contents, file, choice, rate, sides) if choice else None


def open_pair(
    contents: Contents, file: str, rate: float | None, channels: str | None, gaze: str | None, grid: GridFlag
) -> BaseReader:
    """The same, or else its horizontal and vertical EOG."""
    if found := open_gaze(contents, file, rate, channels, gaze, grid):
        return found
    try:
        pair, warnings = choose_pair(channels, contents.channels, file)
    except InputError as error:
        raise error if channels else UnclearChannels(error) from None
    guess = "" if channels else eog_direction_warning(contents)
    unused = ["--grid is left aside, since it is for gaze and these are electrodes"] * (grid is not None)
    reader = EogReader(contents, file, pair, rate, [*([guess] if guess else warnings), *unused], pair=True)
    reader.direction_warning = guess
    return reader


def open_derived(contents: Contents, file: str, chosen: Sequence[Derivation], rate: float | None) -> BaseReader:
    """Channels that were chosen already: as gaze if they are a tracker's, and otherwise as electrodes."""
    choice = gaze_among(contents, file, chosen)
    reader = (
        GazeReader(contents, file, choice, rate, None, False) if choice else EogReader(contents, file, chosen, rate)
    )
    return reader.require_decodable()


def open_channels(source: Any, rate: float | None = None, channels: str | None = None) -> BaseReader:
    """Open any number of channels of a file or an MNE `Raw`: those that `channels` names, or else every signal."""
    contents, file = open_contents(source, rate)
    chosen = choose_any(channels, contents.channels, file)
    choice = None if channels else choose_gaze(contents, file, None, None)
    if choice and len(chosen) <= 2 * len(choice.eyes):  # or else there are other signals too
        return GazeReader(contents, file, choice, rate, None, pair=False).require_decodable()
    return open_derived(contents, file, chosen, rate)


def open_recording(
    source: Any, rate: float | None = None, channels: str | None = None, gaze: str | None = None, grid: GridFlag = None
) -> BaseReader:
    """Open the horizontal and vertical EOG or gaze of a file or an MNE `Raw`, to be read in pieces.

    Args:
        rate: Hz; overrides what the file says.
        channels: Electrodes, as --channels takes them, such as "ROC-LOC,-3". By default their names tell.
        gaze: Two columns of gaze, as --gaze takes them: "x,y" if y grows downwards, and "x,-y" if upwards.
        grid: Left, top, right and bottom of the outer places, in the file's own numbers; or the text of --grid.
    """
    contents, file = open_contents(source, rate)
    try:
        return open_pair(contents, file, rate, channels, gaze, grid).require_decodable()
    except UnclearChannels as unclear:
        try:
            problem = EogReader(contents, file, choose_any(None, contents.channels, file), rate).rate_problem()
        except InputError:
            problem = None
        if problem and any(channel.unit for channel in contents.channels):  # electrodes, and no choice would help
            raise InputError(f"{file}: {problem}") from unclear
        raise


def read_recording(
    source: Any, rate: float | None = None, channels: str | None = None, gaze: str | None = None, grid: GridFlag = None
) -> Recording:
    """As `open_recording`, but read whole into memory."""
    reader = open_recording(source, rate, channels, gaze, grid)
    chunks = []
    for chunk in reader.chunks():
        chunks.append(chunk)
        if reader.repair.samples > _MAX_HELD_SAMPLES:
            raise InputError(f"{reader.file}: is too long to hold in memory; split it, or use open_recording")
    return Recording(np.concatenate(chunks), reader.rate, tuple(reader.warnings), reader.signal)
