"""A video of a face, read as an eye tracker's recording."""

from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from ....base.errors import InputError
from ...face import EYE_LOOK, EYES_SHUT, HEAD_LOOK, FaceReader
from ...face_finder import FaceFinder
from ...gaze_tracker import at_times
from ..contents import Block, Blocks, Channel, Contents, check_size, reading

_CHANNELS = (
    *(Channel(name, look=EYE_LOOK) for name in ("gaze_x", "gaze_y")),
    *(Channel(name, kind="extra", look=HEAD_LOOK) for name in ("head_x", "head_y")),
)
_HOLE_SECONDS = 0.25
_SMALLEST_LOOK = 0.42 * EYE_LOOK  # a little over what `Recognizer` refuses; no calibration will magnify a file's looks
_LANDING_SECONDS, _FOLLOWING_SECONDS = 0.125, 0.5
_GRAIN = 0.2  # degrees of white noise, as electrodes have: the network takes the scale of stillness from it
_WORTH_SAYING = 0.1  # of the frames
_MIRROR = (
    "left and right are the person's own, as a camera sees them; if the video is mirrored, as selfies often are,"
    " pass --channels=-gaze_x,gaze_y"
)


def is_video(start: bytes) -> bool:
    """From a file's first bytes: MP4 and QuickTime, AVI, Matroska and WebM, ASF, Ogg, FLV, or MPEG."""
    if start[4:8] in (b"ftyp", b"moov", b"mdat", b"wide") or (start[:4], start[8:12]) == (b"RIFF", b"AVI "):
        return b"\0" in start
    marks = (b"\x1aE\xdf\xa3", b"0&\xb2u\x8ef\xcf\x11", b"OggS\0", b"FLV\x01", b"\0\0\x01\xba")
    return start.startswith(marks) or (start[:1] == start[188:189] == b"G" and b"\0" in start[:8])


def without_jitter(gaze: np.ndarray, rate: float) -> np.ndarray:
    """(n, 2) degrees that move only at a look. A landmark's slow jitter would pass for the saccades of reading."""
    out, seen = np.full_like(gaze, np.nan), np.flatnonzero(np.isfinite(gaze).all(axis=1))
    place = level = gaze[seen[0]] if len(seen) else np.zeros(2)
    held = 0  # frames at this place
    for row in seen:
        held = 1 if np.hypot(*(gaze[row] - place)) > _SMALLEST_LOOK else held + 1
        step = (gaze[row] - place) / min(held, max(1, _FOLLOWING_SECONDS * rate))
        place, level = place + step, level + step * (held <= max(1, round(_LANDING_SECONDS * rate)))
        out[row] = level
    return out + np.random.default_rng(0).normal(0, _GRAIN, gaze.shape)


def _watch(path: Path, file: str) -> tuple[np.ndarray, float, list[str]]:
    """(frames, 4) degrees at an even rate, that rate, and warnings."""
    reader, rows, troubles = FaceReader(), list[tuple[float, ...]](), Counter[str | None]()
    with reading(file, "a video"), closing(FaceFinder(path, f"{file}: reading a video")) as finder:
        while frame := finder.next():
            # Some containers stamp no frame, or not the last few.
            second = frame.second if not rows or frame.second > rows[-1][0] else rows[-1][0] + 1 / finder.rate
            pose = reader.read(second, frame.landmarks, frame.brightness)
            rows.append((second, *pose.gaze, *pose.head))
            troubles[pose.trouble] += 1
        if len(rows) < 2:
            raise ValueError("it has no moving picture")
    table = np.array(rows)
    if np.isnan(table[:, 3]).all():
        raise InputError(f"{file}: no face was found in it. {troubles.most_common(1)[0][0]}")
    # Phones lengthen their frames when the light is low, so the stated rate may be neither true nor even.
    rate = round((len(table) - 1) / float(np.ptp(table[:, 0])), 2)
    check_size(file, len(_CHANNELS), rate)
    table[:, 1:3] = without_jitter(table[:, 1:3], rate)
    warnings = [
        f"in {count / len(rows):.0%} of the frames: {trouble[0].lower()}{trouble[1:-1]}"
        for trouble, count in troubles.items()
        if trouble and count / len(rows) >= (0.5 if trouble == EYES_SHUT else _WORTH_SAYING)
    ]
    return at_times(table, table[0, 0] + np.arange(len(table)) / rate, _HOLE_SECONDS), rate, warnings


def open_video(path: Path, file: str) -> Contents:
    """The whole video is looked through at once, since only that tells its rate."""
    values, rate, warnings = _watch(path, file)

    def read(chosen: Sequence[int], _: list[str]) -> Blocks:
        yield Block(values[:, chosen])

    return Contents("video", _CHANNELS, read, rate, warnings=(_MIRROR, *warnings))
