"""Handing out stored or computed samples as fast as a device would."""

import math
import threading
import time

from ...base.errors import InputError
from .link import PULL_SECONDS
from .protocol import LONGEST_READ_SECONDS


class Pacer:
    """Says how many samples are due. The clock starts at the first `take`; `speed` may be infinite."""

    def __init__(self, rate: float, speed: float) -> None:
        if not speed > 0:
            raise InputError(f"a speed of {speed:g} plays nothing; give a number above 0, where 1 is real time")
        self._per_second = rate * speed
        self._most = math.ceil(rate * LONGEST_READ_SECONDS)
        self._block = math.ceil(min(self._most, self._per_second * PULL_SECONDS))
        self._began: float | None = None
        self._taken = 0
        self._closed = threading.Event()

    def take(self, timeout: float) -> int:
        """Wait up to `timeout` seconds for a block to fall due, and return the samples to hand out now."""
        if self._began is None:
            self._began = time.monotonic()
        wait = self._began + (self._taken + self._block) / self._per_second - time.monotonic()
        if self._closed.wait(max(0.0, min(wait, timeout))):
            raise EOFError("the source is closed")
        due = self._most
        if math.isfinite(self._per_second):
            due = min(due, int((time.monotonic() - self._began) * self._per_second) - self._taken)
        self._taken += due
        return due

    def close(self) -> None:
        self._closed.set()
