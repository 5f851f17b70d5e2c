"""Any readable recording, played as if it came from a device."""

from pathlib import Path

import numpy as np

from ...grammars import Grammar
from ..files.base_reader import BaseReader
from ..files.formats import open_contents
from ..files.opening import GridFlag, open_gaze
from ..files.reader import EogReader
from ..files.trackers.choice import eog_direction_warning, require_certain
from ..recording import labelled
from .pacing import Pacer
from .protocol import Status, as_notes
from .selection import select


class ReplaySource:
    """Streams the file, so that a whole night takes no more memory than a minute."""

    def __init__(
        self,
        path: str,
        rate: float | None = None,
        channels: str | None = None,
        speed: float = 1.0,
        gaze: str | None = None,
        grid: GridFlag = None,
    ) -> None:
        self._name = Path(path).name
        contents, file = open_contents(path, rate)
        if tracked := open_gaze(contents, file, rate, channels, gaze, grid):
            self._file: BaseReader = tracked.require_decodable()
            self.names, self.is_gaze, self.notes = tuple(tracked.names), True, as_notes(tracked.warnings)
        else:
            selection = select(contents.channels, channels, file)
            self._file = EogReader(contents, file, selection.derivations, rate).require_decodable()
            guess = self._file.direction_warning = "" if channels else eog_direction_warning(contents)
            self.names, self.is_gaze = selection.names, selection.is_gaze
            self.notes = (*selection.notes, *as_notes([*filter(None, [guess]), *self._file.warnings]))
        self.rate, self.look_size, self.signal = float(self._file.rate), self._file.look_size, self._file.signal
        self.electrodes = self.signal == "eog"
        self.status = Status(True, f"Replaying {self._name}.")
        self._pacer = Pacer(self.rate, speed)
        self._chunks = iter(self._file.chunks())
        self._ahead = np.empty((0, len(self.names)))

    def require_certain(self, grammar: Grammar) -> None:
        """Raises InputError if up and down were guessed, and a wrong guess would swap two of this grammar's answers."""
        require_certain(self._file.direction_warning, grammar, self._name)

    def read(self, timeout: float = 0.1) -> np.ndarray:
        due = self._pacer.take(timeout)
        while len(self._ahead) < max(due, 1) and (chunk := next(self._chunks, None)) is not None:
            self._ahead = np.concatenate([self._ahead, chunk])
        if not len(self._ahead):
            self.status = Status(False, f"The replay of {self._name} has ended.")
            raise EOFError(self.status.message)
        samples, self._ahead = self._ahead[:due], self._ahead[due:]
        return labelled(samples, self.signal)

    def close(self) -> None:
        self._pacer.close()
