"""Any readable recording, played as if it came from a device."""

from pathlib import Path

import numpy as np

from ..files import open_channels
from .pacing import Pacer
from .protocol import Status

GAZE_NAMES = ("heog", "veog")


class ReplaySource:
    """Streams the file, so that a whole night takes no more memory than a minute."""

    def __init__(self, path: str, rate: float | None = None, channels: str | None = None, speed: float = 1.0) -> None:
        self._name = Path(path).name
        self._file = open_channels(path, rate, channels)
        self.rate = float(self._file.rate)
        self.names = tuple(self._file.names)
        self.is_gaze = len(self.names) == 2 and (channels is not None or self.names == GAZE_NAMES)
        self.notes: tuple[str, ...] = ()
        self.status = Status(True, f"Replaying {self._name}.")
        self._pacer = Pacer(self.rate, speed)
        self._chunks = iter(self._file.chunks())
        self._ahead = np.empty((0, len(self.names)))

    def read(self, timeout: float = 0.1) -> np.ndarray:
        due = self._pacer.take(timeout)
        while len(self._ahead) < max(due, 1) and (chunk := next(self._chunks, None)) is not None:
            self._ahead = np.concatenate([self._ahead, chunk])
        if not len(self._ahead):
            self.status = Status(False, f"The replay of {self._name} has ended.")
            raise EOFError(self.status.message)
        samples, self._ahead = self._ahead[:due], self._ahead[due:]
        return samples

    def close(self) -> None:
        self._pacer.close()
