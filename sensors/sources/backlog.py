"""The queue between a device's thread and its reader."""

import math
import threading
import time
from collections import deque

import numpy as np

from .link import PULL_SECONDS, missing
from .protocol import LONGEST_READ_SECONDS

KEPT_SECONDS = 120.0  # a reader further behind than this finds NaN in place of the oldest samples
FILL_LAG_SECONDS = 0.3  # left unfilled while a device is away, for the samples that its first packets will hold


class Backlog:
    """Keeps signal time true in bounded memory: whatever is not there to be read is read as NaN."""

    def __init__(self, rate: float, channels: int) -> None:
        self._rate, self._channels = rate, channels
        self._changed = threading.Condition()
        self._blocks: deque[np.ndarray | int] = deque()  # samples, or a number of missing ones
        self._stored = 0
        self._accounted = time.monotonic()  # the moment up to which signal has been queued
        self._away = self._ended = False

    def put(self, samples: np.ndarray) -> None:
        with self._changed:
            if self._away:
                self._fill(time.monotonic() - len(samples) / self._rate)
            self._away, self._accounted = False, time.monotonic()
            self._blocks.append(samples)
            self._stored += len(samples)
            dropped = 0
            while self._stored > KEPT_SECONDS * self._rate and len(self._blocks) > 1:
                oldest = self._blocks.popleft()
                dropped += oldest if isinstance(oldest, int) else len(oldest)
                self._stored -= 0 if isinstance(oldest, int) else len(oldest)
            if dropped:
                self._blocks.appendleft(dropped)
            self._changed.notify_all()

    def mark_away(self) -> None:
        """From the last samples until the next ones, time passes as NaN."""
        with self._changed:
            self._away = True

    def end(self, discard: bool = False) -> None:
        with self._changed:
            self._ended, self._away = True, False
            if discard:
                self._blocks.clear()
            self._changed.notify_all()

    def get(self, timeout: float) -> np.ndarray:
        """As `Source.read`."""
        with self._changed:
            wait = min(timeout, 2 * PULL_SECONDS) if self._away else timeout
            self._changed.wait_for(lambda: self._blocks or self._ended, min(wait, threading.TIMEOUT_MAX))
            if self._away:
                self._fill(time.monotonic() - FILL_LAG_SECONDS)
            if self._ended and not self._blocks:
                raise EOFError("the source has ended")
            pieces, room = [missing(0, self._channels)], math.ceil(LONGEST_READ_SECONDS * self._rate)
            while self._blocks and room > 0:
                block = self._blocks.popleft()
                if isinstance(block, int):
                    if block > room:
                        self._blocks.appendleft(block - room)
                    block = missing(min(block, room), self._channels)
                else:
                    self._stored -= len(block)
                pieces.append(block)
                room -= len(block)
            return np.concatenate(pieces)

    def _fill(self, until: float) -> None:
        if (rows := int((until - self._accounted) * self._rate)) > 0:
            self._blocks.append(rows)
            self._accounted += rows / self._rate
