"""A simulated person with a strong response, so that the whole of choosing by EEG can be tried with no amplifier."""

import numpy as np

from ...acoustic.eeg.simulation import CHANNELS, background, flicker_response, target_response
from ...sensors.sources import Status
from ...sensors.sources.pacing import Pacer

_LOOP_SECONDS = 300.0
_FLICKER_MICROVOLTS, _TARGET_MICROVOLTS = 4.0, 30.0


class SimulatedEeg:
    """A `Source` that answers to the stimuli of which it is told."""

    rate = 128.0
    names: tuple[str, ...] = CHANNELS
    is_gaze = False
    notes: tuple[str, ...] = ()
    status = Status(True, "Simulating a person's EEG.")

    def __init__(self, seed: int | None = None) -> None:
        self._noise = background(_LOOP_SECONDS, self.rate, np.random.default_rng(seed))[1]
        self._pacer, self._position = Pacer(self.rate, 1.0), 0
        self._hertz: float | None = None
        self._targets: list[float] = []

    def see_flicker(self, hertz: float | None) -> None:
        """From now on."""
        self._hertz = hertz

    def see_target(self, onset: float) -> None:
        """At that second of signal."""
        self._targets = [*self._targets[-3:], onset]

    def read(self, timeout: float = 0.1) -> np.ndarray:
        rows = self._position + np.arange(self._pacer.take(timeout))
        self._position += len(rows)
        samples = self._noise[rows % len(self._noise)]
        if self._hertz:
            samples += _FLICKER_MICROVOLTS * flicker_response(self._hertz * rows / self.rate)
        return samples + _TARGET_MICROVOLTS * target_response(rows / self.rate, self._targets)

    def close(self) -> None:
        self._pacer.close()
