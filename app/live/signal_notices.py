"""Noticing a disconnect, a gap or a bad electrode, and telling the carer."""

import numpy as np

from ...acoustic.frontend.gaze_map import GazeMap
from ...sensors.sources import Source
from .health import Health
from .notices import Notices

GAP_SECONDS = 0.3  # a lost packet or two is bridged, and is not worth a word
GAP_SHOWN_SECONDS = 5.0  # how long the notice stays after the gap, so that it can be read
GAP = "The signal broke off. The symbol that was being written may be lost; write it again."
RECOVERED = "The signal is good again."


class SignalNotices:
    """Keeps the notices about the signal true."""

    def __init__(self, source: Source, gaze_map: GazeMap, notices: Notices) -> None:
        self._source, self._notices = source, notices
        self._health = Health(source.rate, source.names, gaze_map)
        self._mixes = np.count_nonzero(gaze_map.weights, axis=0).max() > 1
        self._missing = 0  # samples missing in a row, up to now
        self._since_gap = np.inf  # seconds
        self._away = False

    def feed(self, raw: np.ndarray, gaze: np.ndarray) -> None:
        """Take the same samples before and after the gaze map. There may be none."""
        rate, status = self._source.rate, self._source.status
        if getattr(self._source, "electrodes", True):
            self._health.feed(raw)
        present = np.flatnonzero(np.isfinite(gaze).all(axis=1))
        runs = np.diff(present, prepend=-1 - self._missing, append=len(gaze)) - 1
        self._missing = int(runs[-1])
        self._since_gap = 0.0 if runs.max() >= GAP_SECONDS * rate else self._since_gap + len(gaze) / rate
        self._away |= not status.connected
        if self._away:  # a disconnect has its own notice, which stands for its gap too
            self._since_gap, self._away = np.inf, not (status.connected and len(present))
        self._notices.set("source", None if status.connected else status.message, cleared="The signal is back.")
        self._notices.set("link", status.message if status.connected and status.poor else None)
        self._notices.set("gap", GAP if self._since_gap < GAP_SHOWN_SECONDS else None)
        worst = self._health.faults[0] if self._health.faults and status.connected else None
        grave = worst.advice if worst and worst.is_grave else None
        self._notices.set("electrodes", grave, cleared=RECOVERED if status.connected else None, repeat=True)
        self._notices.set("hum", worst.advice if worst and not worst.is_grave else None, aloud=False)

    def readable(self, gaze: np.ndarray) -> np.ndarray:
        """The gaze, as a gap where a map has mixed a failing channel with others: the recogniser could not tell."""
        return np.where(self._health.blinded, np.nan, gaze) if self._mixes else gaze

    @property
    def verdicts(self) -> list[str]:
        """One word for each axis."""
        lost = not self._source.status.connected or self._missing >= GAP_SECONDS * self._source.rate
        return ["lost", "lost"] if lost else self._health.verdicts()
