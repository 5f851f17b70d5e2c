"""For someone with one movement left, or a unit with one channel: a yes, a call for the carer, or lucid signs."""

from enum import StrEnum

import numpy as np

from ...acoustic.detectors import LucidSigns, Switch
from ...acoustic.frontend.gaze_map import GazeMap
from ...decoder import Event


class Signal(StrEnum):
    """What to listen for in place of writing."""

    YES = "yes"
    CALL = "call"
    LUCID = "lucid"


class SignalListener:
    """Runs one detector on one axis: the switch on the vertical if there is one, lucid signs on the horizontal."""

    def __init__(self, signal: Signal, rate: float, gaze_map: GazeMap) -> None:
        lucid = signal is Signal.LUCID
        self._detector = LucidSigns(rate) if lucid else Switch(rate)
        self._axis = int(not lucid and gaze_map.weights[:, 1].any())
        self._kind, self._value = ("gesture", "lucid-sign") if lucid else ("switch", signal.value)

    def feed(self, gaze: np.ndarray) -> list[Event]:
        found = self._detector.feed(gaze[:, self._axis])
        return [Event(self._kind, self._value, one.start, one.end, one.emitted, 1.0) for one in found]
