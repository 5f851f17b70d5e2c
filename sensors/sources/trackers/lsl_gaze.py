"""Finding the gaze among the channels of an eye tracker's LSL stream."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...files.names import squash
from .timed_gaze import SCREEN_LOOK, on_screen

TYPES = ("gaze", "eyetracker", "eyetracking")  # XDF's convention is the first; the Tobii Pro app has the second
LEAST_CONFIDENCE = 0.6  # Pupil's own default
# A head-worn camera sees about 100 degrees across 1,100 to 1,600 pixels, and a look is 12 to 15.
WORLD_LOOK_SHARE, WORLD_LOOK_PIXELS = 0.15, 200.0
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
    look: float | None
    in_shares: bool
    y_is_up: bool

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
        return mean * (1, -1) + (0, 1) if self.y_is_up else mean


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
    first = entries[x[0]]
    in_shares, in_world = squash(first.unit) in ("normalized", "screencoords"), squash(first.frame) == "world"
    look = SCREEN_LOOK if in_shares else None
    if in_world and (in_shares or squash(first.unit) == "pixels"):
        look = WORLD_LOOK_SHARE if in_shares else WORLD_LOOK_PIXELS
    confidence = [column for column, entry in enumerate(entries) if "confidence" in squash(entry.kind + entry.label)]
    # Pupil Capture counts from the bottom left corner, and all others from the top left.
    return GazeChannels(x, y, confidence, look, in_shares, y_is_up="normpos" in squash(first.label))
