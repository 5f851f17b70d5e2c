"""Periods of rapid eye movement, by the inverse dot product of Jae Choi's OpenLD (project log, 2016).

The eyes drive the two channels of a sleep montage in opposite directions, while the brain, the muscles and the
reference drive them alike. So IDP = -mean(left * right) is large only when the eyes move.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...base.errors import InputError
from .detection import Detection
from .smoothing import FRAME_RATE, Smoother


@dataclass(frozen=True)
class RemSettings:
    """How the product is taken, and what makes a period.

    Attributes:
        window: Seconds for each product. Choi's.
        high_pass: Hertz. Choi's; 0.3 keeps out more of the slow rolling of sleep onset.
        least: The smallest product that counts, in square microvolts. Choi's log gives none; ours was read off the
            REM recording, where it lies between the still stretches and the bursts.
        bridge: Seconds of stillness that do not end a period.
    """

    window: float = 2.0
    high_pass: float = 0.1
    least: float = 500.0
    bridge: float = 10.0


class RemPeriods:
    """Marks eye movement; it stages no sleep, and marks waking eyes too. The result does not depend on the chunks."""

    def __init__(self, rate: float, settings: RemSettings | None = None) -> None:
        from scipy.signal import butter

        self.settings = settings = settings or RemSettings()
        if not (
            0.1 <= settings.window <= 60 and 0 < settings.high_pass < 5 and min(settings.least, settings.bridge) >= 0
        ):
            raise InputError(
                "the REM detector needs a window of 0.1 to 60 s, a high-pass between 0 and 5 Hz, "
                "and a threshold and a bridge of 0 or more"
            )
        self._smoothers = Smoother(rate), Smoother(rate)
        self._sections = butter(2, settings.high_pass, "highpass", fs=FRAME_RATE, output="sos")
        self._state = np.zeros((len(self._sections), 2, 2))
        self._width = round(settings.window * FRAME_RATE)
        self._pending = np.empty(0)
        self._windows = 0
        self._open: tuple[float, float, float] | None = None  # start, end, largest product

    def feed(self, samples: np.ndarray) -> list[Detection]:
        """Take (n, 2) microvolts, left and right eye against one reference; return the periods that have ended."""
        found = []
        for product in self.products(samples):
            start, end = ((self._windows + k) * self._width / FRAME_RATE for k in (0, 1))
            self._windows += 1
            if product > self.settings.least:
                began, _, largest = self._open or (start, end, -math.inf)
                self._open = began, end, max(largest, float(product))
            elif self._open and end - self._open[1] > self.settings.bridge:
                found += self._close(end)
        return found

    def finish(self) -> list[Detection]:
        """The period in which the recording ended, if any."""
        return self._close((self._windows * self._width + len(self._pending)) / FRAME_RATE)

    def products(self, samples: np.ndarray) -> np.ndarray:
        """The IDP of each window that the samples complete. Use this or `feed`, not both."""
        from scipy.signal import sosfilt

        samples = np.asarray(samples, dtype=float)
        if samples.ndim != 2 or samples.shape[1] != 2:
            raise InputError(f"the REM detector takes two channels, left and right eye, not shape {samples.shape}")
        products = [np.empty(0)]
        for pair in zip(*(s.feed(c) for s, c in zip(self._smoothers, samples.T, strict=True)), strict=True):
            (left, right), self._state = sosfilt(self._sections, np.array(pair), zi=self._state)
            pending = np.concatenate([self._pending, -left * right])
            whole = len(pending) // self._width * self._width
            products.append(pending[:whole].reshape(-1, self._width).mean(axis=1))
            self._pending = pending[whole:]
        return np.concatenate(products)

    def _close(self, now: float) -> list[Detection]:
        period, self._open = self._open, None
        return [Detection("rem", period[0], period[1], now, period[2])] if period else []
