"""A webcam that watches the eyes, or the head."""

from collections import Counter, deque
from pathlib import Path
from time import perf_counter, sleep
from typing import Any, NamedTuple

import numpy as np

from ....base.errors import InputError
from ...face import EYE_LOOK, EYES_SHUT, HEAD_LOOK, FaceReader, sketch
from ...face_finder import FaceFinder
from ...files.formats.video import is_video
from ...gaze_tracker import LOOK_MICROVOLTS, Grid, grid_about
from ..link import Layout, positive, split_options
from ..protocol import Status
from .timed_gaze import LAYOUT, TimedGaze

HOLE_SECONDS = 0.3  # a camera sends frames during a blink too, so a shorter wait is only a busy computer
FILM_RATE = 24.0  # a slower camera is read, but is short of light, which also blurs the iris
PREVIEW_SECONDS = 0.1
JUDGED_SECONDS = 3.0  # advice is given for a trouble that fills most of this time, and stands while it fills half
TOO_SLOW = "The camera gives too few pictures a second for quick looks. Add light, and close other programs."


class _Moment(NamedTuple):
    second: float
    trouble: str | None
    seen: bool


class CameraLink:
    """`detail` is "[NUMBER|VIDEO][,head][,look=DEGREES]". A video is played in real time, as if it were a camera."""

    title = "the camera"
    advice = "Check its cable, that no other program is using it, and that this one is allowed to."
    look_size = LOOK_MICROVOLTS

    def __init__(self, detail: str = "", grid: Grid | None = None) -> None:
        rest, options = split_options(detail, ("look",), "camera")
        words = rest.split(",")
        self._head = "head" in words
        self.signal = "places" if grid else "gaze"
        self._grid = grid or grid_about(0, 0, positive(options, "look", HEAD_LOOK if self._head else EYE_LOOK))
        name = ",".join(word for word in words if word != "head") or "0"
        self._origin = int(name) if name.isdecimal() and len(name) < 3 else Path(name)
        self._finder: FaceFinder | None = None
        self._reader = FaceReader()
        self.complaint: Status | None = None
        self.preview: dict[str, Any] | None = None

    def connect(self) -> Layout:
        if isinstance(self._origin, Path) and not _holds_video(self._origin):
            raise InputError(
                f"{self._origin}: is neither a camera's number nor a video; use camera, camera:1 or camera:head"
            )
        self._finder = FaceFinder(self._origin, "The camera")
        if not self._finder.is_open:
            raise InputError(f"camera:{self._origin} cannot be opened. {self.advice} A second camera is camera:1.")
        self._gaze = TimedGaze(self.title, self._grid, HOLE_SECONDS, lowest=0)  # low light slows it only for a while
        self._recent: deque[_Moment] = deque()
        self._began, self._drawn = perf_counter(), -np.inf
        return LAYOUT

    def pull(self) -> np.ndarray:
        assert self._finder
        if (frame := self._finder.next()) is None:
            raise EOFError if isinstance(self._origin, Path) else ConnectionError("it gives no picture")
        if isinstance(self._origin, Path):
            sleep(min(max(0.0, self._began + frame.second - perf_counter()), HOLE_SECONDS))
        pose = self._reader.read(frame.second, frame.landmarks, frame.brightness)
        position = pose.head if self._head else pose.gaze
        if frame.second - self._drawn >= PREVIEW_SECONDS:
            self._drawn, self.preview = frame.second, sketch(frame.landmarks, frame.size, pose.trouble != EYES_SHUT)
        trouble = None if self._head and pose.trouble == EYES_SHUT else pose.trouble
        self._judge(_Moment(frame.second, trouble, bool(np.isfinite(position).all())))
        return self._gaze.feed([frame.second], position[None])

    def _judge(self, now: _Moment) -> None:
        """Keep `complaint` true, but steady, since each change is said aloud."""
        self._recent.append(now)
        if now.second - self._recent[0].second < JUDGED_SECONDS:
            return
        while now.second - self._recent[0].second >= JUDGED_SECONDS:
            self._recent.popleft()
        standing = self.complaint and self.complaint.message
        trouble, count = Counter(each.trouble for each in self._recent).most_common(1)[0]
        if trouble and count > (0.5 if trouble == standing else 0.8) * len(self._recent):
            self.complaint = Status(2 * sum(each.seen for each in self._recent) > len(self._recent), trouble)
        elif len(self._recent) < (0.9 if standing == TOO_SLOW else 0.8) * FILM_RATE * JUDGED_SECONDS:
            self.complaint = Status(True, TOO_SLOW)
        else:
            self.complaint = None

    def disconnect(self) -> None:
        finder, self._finder, self.complaint, self.preview = self._finder, None, None, None
        if finder:
            finder.close()


def _holds_video(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return is_video(file.read(256))
