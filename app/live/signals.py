"""For someone with one movement left, or a unit with one channel: a yes, a call for the carer, or lucid signs."""

import numpy as np

from ...acoustic.detectors import LucidSigns, Switch
from ...acoustic.detectors.call import Calls
from ...acoustic.frontend.gaze_map import GazeMap
from ...decoder import Event
from ..options import ListenFor


class SignalListener:
    """One detector: a yes on the vertical axis if there is one, a call on either, lucid signs on the horizontal."""

    def __init__(self, signal: ListenFor, rate: float, gaze_map: GazeMap) -> None:
        vertical = int(gaze_map.weights[:, 1].any())
        self._detector: Calls | LucidSigns | Switch
        self._kind, self._value = "switch", signal.value
        if signal is ListenFor.CALL:
            self._detector, self._axes = Calls(rate, 2), [0, 1]
        elif signal is ListenFor.YES:
            self._detector, self._axes = Switch(rate), [vertical]
        else:
            self._detector, self._axes = LucidSigns(rate), [0]
            self._kind, self._value = "gesture", "lucid-sign"

    def feed(self, gaze: np.ndarray) -> list[Event]:
        found = self._detector.feed(gaze[:, self._axes])
        return [Event(self._kind, self._value, one.start, one.end, one.emitted, 1.0) for one in found]
