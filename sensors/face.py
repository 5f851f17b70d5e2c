"""From the landmarks of a face to where its eyes and its head point, and to advice on what the camera sees.

Landmarks are (478, 3) pixels, numbered as MediaPipe's: x to the picture's right, y down, z away from the camera.
The picture is taken as a camera gives it, not mirrored, so the person's right is on its left.
"""

import math
import statistics
from collections import deque
from typing import Any, NamedTuple

import numpy as np

# A row for the person's right eye, and one for their left.
CORNERS = np.array([[33, 133], [263, 362]])  # outer, inner
IRISES = np.array([468, 473])
UPPER_LIDS, LOWER_LIDS = np.array([[160, 159, 158], [387, 386, 385]]), np.array([[144, 145, 153], [373, 374, 380]])
FOREHEAD, UNDER_NOSE = 10, 2  # the chin would move with the jaw
_OUTLINE = [10, 297, 284, 389, 454, 361, 397, 379, 400, 152, 176, 150, 172, 132, 234, 162, 54, 67]

EYE_LOOK, HEAD_LOOK = 12.0, 15.0  # degrees from the centre to a side of the grid
_EYEBALL = 0.4  # its radius in widths of the eye: 12 mm and 30 mm
_NEVER_OPEN = 0.1  # the lids' gap in widths of the eye; open eyes have about 0.3
_SHUT = 0.45  # of this person's usual gap. The lid follows a look down, but by about a third
_CLOSING, _OPENING = 5.0, 1.5  # usual gaps a second; a lid that moves so fast drags the iris's landmark along
_REMEMBERED_FRAMES = 900
_DARK = 45.0  # mean brightness of 255
_SMALLEST_EYE = 20.0  # pixels; a look then moves the iris by less than two

NO_FACE = "The camera sees no face. Point it at the face from the front, at arm's length."
TOO_DARK = "It is too dark for the camera. Light the face from the front, and uncover the lens."
EYES_SHUT = "The camera sees closed eyes. It can read only open ones."
TOO_FAR = "The face is small in the picture. Move the camera nearer."


class FacePose(NamedTuple):
    """What one frame shows.

    Attributes:
        gaze, head: (2,) degrees to the person's right and downwards; NaN if not seen. Gaze is against the head.
        trouble: One of this module's sentences, if any applies.
    """

    gaze: np.ndarray
    head: np.ndarray
    trouble: str | None


def _axes(landmarks: np.ndarray) -> np.ndarray:
    """(3, 3): the head's own right, down and forward, a row each."""
    right = landmarks[CORNERS[0]].sum(axis=0) - landmarks[CORNERS[1]].sum(axis=0)
    forward = np.cross(right, landmarks[UNDER_NOSE] - landmarks[FOREHEAD])
    axes = np.array([right, np.cross(forward, right), forward])
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


class FaceReader:
    """Follows one face from frame to frame, and learns how wide it holds its eyes."""

    def __init__(self) -> None:
        self._gaps: deque[float] = deque(maxlen=_REMEMBERED_FRAMES)
        self._before = (-math.inf, 0.0)  # the last frame's second and gap
        self._hidden = False

    def read(self, second: float, landmarks: np.ndarray | None, brightness: float) -> FacePose:
        """`brightness` is of the face, or of the whole picture if there is none."""
        nowhere = np.full(2, np.nan)
        if landmarks is None:
            return FacePose(nowhere, nowhere, TOO_DARK if brightness < _DARK else NO_FACE)
        axes, corners = _axes(landmarks), landmarks[CORNERS]
        width = float(np.linalg.norm(corners[:, 0] - corners[:, 1], axis=1).mean())
        # In the head's own axes and in widths of its eyes, so that no shift, turn or lean of it counts.
        offset = axes[:2] @ (landmarks[IRISES] - corners.mean(axis=1)).mean(axis=0) / width
        gaze = np.degrees(np.arcsin(np.clip(offset / _EYEBALL, -1, 1)))
        head = np.degrees(np.arcsin(axes[2, :2] * (-1, 1)))
        shut = self._watch_lids(
            second, float(((landmarks[LOWER_LIDS] - landmarks[UPPER_LIDS]) @ axes[1]).mean()) / width
        )
        trouble = TOO_DARK if brightness < _DARK else TOO_FAR if width < _SMALLEST_EYE else None
        return FacePose(nowhere if self._hidden else gaze, head, EYES_SHUT if shut else trouble)

    def _watch_lids(self, second: float, gap: float) -> bool:
        """Whether the eyes are shut. The iris also counts as hidden while the lids close and open."""
        if gap > _NEVER_OPEN:  # or a night's sleep would become the usual gap
            self._gaps.append(gap)
        usual = statistics.median(self._gaps) if self._gaps else math.inf
        speed = (gap - self._before[1]) / usual / max(second - self._before[0], 1 / 30)
        shut = gap < _SHUT * usual
        self._hidden = shut or speed < -_CLOSING or (self._hidden and speed > _OPENING)
        self._before = second, gap
        return shut


def sketch(landmarks: np.ndarray | None, size: tuple[int, int], eyes_open: bool) -> dict[str, Any]:
    """A preview with no pixel in it: outlines and irises, as shares of a picture of (width, height), as in a mirror."""
    lines, irises = [], []
    if landmarks is not None:
        points = (landmarks[:, :2] / size * (-1, 1) + (1, 0)).round(3)
        eyes = np.column_stack([CORNERS[:, 0], UPPER_LIDS, CORNERS[:, 1], LOWER_LIDS[:, ::-1]])
        lines, irises = [points[_OUTLINE].tolist(), *points[eyes].tolist()], points[IRISES].tolist() * eyes_open
    return {"aspect": size[0] / size[1], "lines": lines, "irises": irises}
