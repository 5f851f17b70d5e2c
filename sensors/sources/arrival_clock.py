"""What arrival times tell about a stream that carries no clock: its rate, and where it has gaps."""

import numpy as np

from .link import missing

SILENCE_SECONDS = 0.3  # Bluetooth bursts are at most 36 ms apart (measured), and we look every 40 ms
CATCH_UP_SECONDS = 0.25
BACKLOG_SECONDS = 0.2  # what comes first has waited in buffers, and would raise the rate


def arrival_rate(arrivals: list[tuple[float, int]]) -> float | None:
    """Samples a second from (time, samples that had newly come). A fitted line is not misled by bursts."""
    times, counts = np.array(arrivals, dtype=float).reshape(-1, 2).T
    if len(times) < 4 or times[-1] - times[0] < 3 * BACKLOG_SECONDS:
        return None
    steady = times >= min(times[0] + BACKLOG_SECONDS, times[-3])
    return float(np.polyfit(times[steady] - times[0], np.cumsum(counts)[steady], 1)[0])


class GapFinder:
    """Tells samples that were lost from samples that were only late.

    After a silence, it holds back what comes for a moment. If a backlog does not make up the time, NaN rows do.
    """

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._last: float | None = None
        self._held: list[np.ndarray] = []
        self._silent_from = self._release_at = 0.0

    def feed(self, now: float, samples: np.ndarray) -> np.ndarray:
        """The samples to pass on, given those that had come by `now`."""
        if len(samples):
            if not self._held and self._last is not None and now - self._last > SILENCE_SECONDS:
                self._silent_from, self._release_at = self._last, now + CATCH_UP_SECONDS
            self._last = now
            self._held.append(samples)
        if self._last is None or not self._held or now < self._release_at:
            return samples[:0]
        held, self._held = np.concatenate(self._held), []
        if self._release_at:
            self._release_at = 0.0
            short = round((self._last - self._silent_from) * self._rate) - len(held)
            if short > SILENCE_SECONDS / 2 * self._rate:
                return np.concatenate([missing(short, held.shape[1]), held])
        return held
