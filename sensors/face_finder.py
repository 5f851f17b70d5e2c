"""The landmarks of a face in a camera's or a video's frames. All use of MediaPipe and OpenCV is here.

No frame leaves this file, and the models come inside MediaPipe's package.
"""

import os
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError, require

_WANTED = {"FRAME_WIDTH": 1280, "FRAME_HEIGHT": 720, "FPS": 30}  # at 640 by 480 an eye is some 30 pixels wide


class Frame(NamedTuple):
    """What is kept of a picture: as `FaceReader.read` takes it, and its width and height."""

    second: float
    landmarks: np.ndarray | None
    brightness: float
    size: tuple[int, int]


def _library(name: str, purpose: str) -> ModuleType:
    os.environ.setdefault("OPENCV_LOG_LEVEL", "SILENT")
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    try:
        return require(name, "camera", purpose)
    except InputError as error:
        if "cannot open shared object" in str(error.__cause__):
            cause = str(error.__cause__).partition(":")[0]
            raise InputError(f"{purpose} needs {cause}; on Debian, run: apt install libgl1 libglib2.0-0") from error
        if sys.version_info >= (3, 13):
            raise InputError(f"{error}, under Python 3.11 or 3.12, as it has no iris model for later ones") from error
        raise


@contextmanager
def _stderr_silenced() -> Iterator[None]:
    """MediaPipe's threads log to the standard error's descriptor while they start, whatever is set."""
    with ExitStack() as stack:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            stack.callback(os.close, kept := os.dup(2))
            stack.callback(os.dup2, kept, 2)
            os.dup2(nowhere.fileno(), 2)
        yield


def _face_mesh(purpose: str) -> Any:
    module = _library("mediapipe.python.solutions.face_mesh", purpose)
    with _stderr_silenced():
        try:
            mesh = module.FaceMesh(refine_landmarks=True)
        except FileNotFoundError as error:  # on Windows it opens its own files by a path that must be ASCII
            raise InputError(
                f"{purpose} cannot start, as MediaPipe cannot open its files beside {module.__file__}; "
                "install eyewrite under a path of plain English letters (with uv, set UV_TOOL_DIR to C:\\eyewrite)"
            ) from error
        mesh.process(np.zeros((64, 64, 3), np.uint8))
    return mesh


class FaceFinder:
    """Reads a camera, by its number, or a video file.

    Attributes:
        rate: Frames a second, as stated.
    """

    def __init__(self, origin: int | Path, purpose: str) -> None:
        self._is_file = isinstance(origin, Path)
        self._mesh = _face_mesh(purpose)
        cv2 = self._cv2 = _library("cv2", purpose)
        self._capture = cv2.VideoCapture(os.path.abspath(origin) if isinstance(origin, Path) else origin)
        if not self._is_file:
            # Uncompressed, USB 2 carries this size at 10 frames a second.
            self._capture.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter_fourcc(*"MJPG"))
            for name, value in _WANTED.items():
                self._capture.set(getattr(cv2, f"CAP_PROP_{name}"), value)
        self.is_open, self.rate = bool(self._capture.isOpened()), float(self._capture.get(cv2.CAP_PROP_FPS))

    def next(self) -> Frame | None:
        """Wait for a frame. None if a video has ended or a camera has gone."""
        cv2 = self._cv2
        came, picture = self._capture.read()
        if not came:
            return None
        second = self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000 if self._is_file else time.perf_counter()
        height, width = picture.shape[:2]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "SymbolDatabase")  # MediaPipe's call of protobuf
            faces = self._mesh.process(cv2.cvtColor(picture, cv2.COLOR_BGR2RGB)).multi_face_landmarks
        landmarks = None
        if faces:
            landmarks = np.array([(point.x, point.y, point.z) for point in faces[0].landmark]) * (width, height, width)
            x, y = landmarks[:, :2].clip(0, (width - 1, height - 1)).astype(int).T
            picture = picture[y.min() : y.max() + 1, x.min() : x.max() + 1]
        return Frame(second, landmarks, float(picture[::8, ::8].max(axis=2).mean()), (width, height))

    def close(self) -> None:
        self._capture.release()
        self._mesh.close()
