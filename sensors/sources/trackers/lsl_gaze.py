"""Finding the gaze among the channels of an eye tracker's LSL stream."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....base.errors import InputError
from ...files.contents import Channel
from ...files.names import squash
from ...files.selection import columns_of, parse_channels
from ...files.trackers.losses import LEAST_CONFIDENCE
from ...gaze_tracker import Grid, grid_about
from .timed_gaze import SCREEN_LOOK, on_screen

TYPES = ("gaze", "eyetracker", "eyetracking")  # XDF's convention is the first; the Tobii Pro app has the second
# A head-worn camera sees about 100 degrees across 1,100 to 1,600 pixels, and a look is 12 to 15.
WORLD_SHARES, WORLD_PIXELS = grid_about(0.5, 0.5, 0.15), grid_about(700, 550, 200)
_SIDE = "(left|right|l|r)?"
_LABEL = re.compile(f"{_SIDE}(eye)?(gaze|screen|normpos|b?pog)?(point|pos|position)?{_SIDE}(?P<axis>[xy]){_SIDE}")


@dataclass(frozen=True)
class Entry:
    """What a stream says of one channel."""

    label: str
    kind: str = ""
    unit: str = ""
    frame: str = ""


@dataclass(frozen=True)
class GazeChannels:
    """Where the gaze is. `x` and `y` have one column for each eye."""

    x: list[int]
    y: list[int]
    confidence: list[int]
    look: Grid | None  # where the places are likely to be, if the unit is known
    in_shares: bool
    signs: tuple[int, int]  # -1 for an axis that grows to the left or upwards

    def grid(self, given: Grid | None) -> Grid | None:
        """For `TimedGaze`: a grid that was given in the stream's own numbers, or else the likely one."""
        if not given or self.signs == (1, 1):
            return given or self.look
        left, top, right, bottom = np.sort(self._turned(np.reshape(given, (2, 2))), axis=0).ravel().tolist()
        return left, top, right, bottom

    def _turned(self, points: np.ndarray) -> np.ndarray:
        return points * self.signs + np.less(self.signs, 0) * self.in_shares

    def gaze(self, samples: np.ndarray) -> np.ndarray:
        """(n, 2), y downwards: the mean of the eyes that were seen, and NaN if none was."""
        eyes = np.stack([samples[:, self.x], samples[:, self.y]], axis=2)
        eyes = on_screen(eyes) if self.in_shares else eyes
        seen = np.isfinite(eyes).all(axis=2)
        if self.confidence:
            sure = samples[:, self.confidence] >= LEAST_CONFIDENCE
            seen &= sure if len(self.confidence) == len(self.x) else sure.any(axis=1, keepdims=True)
        with np.errstate(invalid="ignore"):
            mean = np.where(seen[:, :, None], eyes, 0.0).sum(axis=1) / seen.sum(axis=1, keepdims=True)
        return self._turned(mean)


def is_pupillometry(name: str) -> bool:
    """Whether a stream is Pupil Capture's of the pupil's size, which has the type of gaze and holds none."""
    return name.endswith("pupillometry_only")


def gaze_channels(entries: Sequence[Entry]) -> GazeChannels | None:
    """By the channels' types, or else their labels, or else because there are just two. None if it cannot be told."""
    by_type = [{"screenx": "x", "screeny": "y"}.get(squash(entry.kind)) for entry in entries]
    by_label = [match["axis"] if (match := _LABEL.fullmatch(squash(entry.label))) else None for entry in entries]
    for axes in (by_type, by_label, ["x", "y"] if len(entries) == 2 else []):
        x, y = ([column for column, axis in enumerate(axes) if axis == wanted] for wanted in "xy")
        if len(x) == len(y) > 0:
            break
    else:
        return None
    if squash(entries[x[0]].frame) == "eye":  # the pupil in an eye camera's picture: mirrored, and of each eye by turns
        return None
    # Pupil Capture counts from the bottom left corner, and all others from the top left.
    return _described(entries, x, y, (1, -1 if "normpos" in squash(entries[x[0]].label) else 1))


def named_channels(entries: Sequence[Entry], gaze: str) -> GazeChannels:
    """The two that `--gaze` names, by label or by number from 1. A minus sign turns an axis."""
    axes = parse_channels(gaze, [Channel(entry.label) for entry in entries], "the LSL stream", "--gaze")
    if [len(axis.terms) for axis in axes] != [1, 1] or len(columns_of(axes)) != 2:
        raise InputError(f"--gaze {gaze}: give two different channels of the stream, as X,Y")
    (x, across), (y, down) = (axis.terms[0] for axis in axes)
    return _described(entries, [x], [y], (across, down))


def _described(entries: Sequence[Entry], x: list[int], y: list[int], signs: tuple[int, int]) -> GazeChannels:
    first = entries[x[0]]
    in_shares, in_world = squash(first.unit) in ("normalized", "screencoords"), squash(first.frame) == "world"
    look = grid_about(0.5, 0.5, SCREEN_LOOK) if in_shares else None
    if in_world and (in_shares or squash(first.unit) == "pixels"):
        look = WORLD_SHARES if in_shares else WORLD_PIXELS
    confidence = [column for column, entry in enumerate(entries) if "confidence" in squash(entry.kind + entry.label)]
    return GazeChannels(x, y, confidence, look, in_shares, signs)
