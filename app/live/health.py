"""The state of the electrodes, in words that tell a carer what to do."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...acoustic.frontend.gaze_map import GazeMap
from ...sensors.quality import DEFAULTS, Monitor

WINDOW_SECONDS = 4.0
_LOOSE_MICROVOLTS = 2000.0  # a swing that no eye makes: the largest real looks are about 400 µV from the centre
_LOOSE_FACTOR = 8.0  # times this channel's usual large swing, so that a source in raw counts raises no alarm
_RESTLESS_MICROVOLTS = 60.0  # from one tenth of a second to the next, while the eyes are still: a third of a look
_ADVICE = {  # the worst first
    "flat": "{} is flat. Check that its electrodes are on and their wires plugged in.",
    "railed": "{} is at the amplifier's limit. Press its electrodes on, wait half a minute, or lower the gain.",
    "loose": "{} jumps about. An electrode is loose: press it on, or put on a new one.",
    "hum": "{} has mains hum. Press on the forehead electrode, and unplug chargers near the bed.",
}
_KINDS = {"missing": "flat", "flat": "flat", "clipped": "railed", "hum": "hum"}
_PLAIN_NAMES = {"heog": "The left-right signal", "veog": "The up-down signal"}


@dataclass(frozen=True)
class Fault:
    """What is wrong with one raw channel: "flat", "railed", "loose" or "hum"."""

    channel: int
    name: str
    kind: str

    @property
    def advice(self) -> str:
        return _ADVICE[self.kind].format(_PLAIN_NAMES.get(self.name.lower(), f"Channel {self.name}"))

    @property
    def is_grave(self) -> bool:
        """The recogniser filters hum out, but can do nothing about the others."""
        return self.kind != "hum"


def _tenths(samples: np.ndarray, rate: float) -> np.ndarray:
    """Means over a tenth of a second, which hold no hum. Those with a gap in them are left out."""
    block = max(1, round(rate / 10))
    means = samples[: len(samples) // block * block].reshape(-1, block, samples.shape[1]).mean(axis=1)
    known = np.isfinite(means)
    return np.where(known, means, 0.0)[known[:, known.any(axis=0)].all(axis=1)]


def _faults(samples: np.ndarray, rate: float, names: Sequence[str], **known: np.ndarray) -> list[Fault]:
    """The worst fault of each channel that has one, the worst first. `known` is a mask of channels for a kind."""
    monitor = Monitor(rate, [str(channel) for channel in range(len(names))])
    monitor.feed(samples)
    found = [(int(finding.channel), _KINDS[finding.kind]) for finding in monitor.findings() if finding.kind in _KINDS]
    found += [(int(channel), kind) for kind, mask in known.items() for channel in np.flatnonzero(mask)]
    worst: dict[int, Fault] = {}
    for channel, kind in sorted(found, key=lambda pair: list(_ADVICE).index(pair[1])):
        worst.setdefault(channel, Fault(channel, names[channel], kind))
    return list(worst.values())


def faults_at_rest(samples: np.ndarray, rate: float, names: Sequence[str]) -> list[Fault]:
    """Judge a few seconds of (n, channels) microvolts in which the eyes were still, but for blinks."""
    tenths = _tenths(samples, rate)
    loose = np.zeros(len(names), dtype=bool)
    if len(tenths) > 2:
        restless = np.median(np.abs(np.diff(tenths, axis=0)), axis=0) > _RESTLESS_MICROVOLTS
        loose = restless | (np.ptp(tenths, axis=0) > _LOOSE_MICROVOLTS)
    return _faults(samples, rate, names, loose=loose)


class Health:
    """Watches the raw channels that a gaze map uses, while the eyes do as they please."""

    def __init__(self, rate: float, names: Sequence[str], gaze_map: GazeMap) -> None:
        self.faults: list[Fault] = []
        self._rate, self._used = rate, gaze_map.used
        self._names = [name for name, used in zip(names, self._used, strict=True) if used]
        weights = np.abs(gaze_map.weights[self._used])
        self._feeds = weights > 0.2 * weights.max(axis=0)  # (channels, 2): which axis a fault would spoil
        self._pieces: list[np.ndarray] = []
        self._count = 0
        self._swings: deque[np.ndarray] = deque(maxlen=150)  # ten minutes
        self._seconds: deque[np.ndarray] = deque(maxlen=12)  # each channel's swing in each of the last seconds

    def feed(self, raw: np.ndarray) -> None:
        self._pieces.append(raw[:, self._used])
        self._count += len(raw)
        if self._count < WINDOW_SECONDS * self._rate:
            return
        window = np.concatenate(self._pieces)
        self._pieces, self._count = [], 0
        if np.isfinite(window).any(axis=1).mean() < 0.5:  # a gap has its own notice
            self.faults = []
            return
        loose = np.zeros(len(self._names), dtype=bool)
        if len(tenths := _tenths(window, self._rate)):
            swing = np.ptp(tenths, axis=0)
            self._seconds.extend(np.ptp(tenths[start : start + 10], axis=0) for start in range(0, len(tenths), 10))
            if self._swings:
                usual = np.quantile(self._swings, 0.75, axis=0)
                loose = swing > np.maximum(_LOOSE_MICROVOLTS, _LOOSE_FACTOR * usual)
            if not loose.any():
                self._swings.append(swing)
        self.faults = _faults(window, self._rate, self._names, loose=loose, flat=self._dead())

    def _dead(self) -> np.ndarray:
        """The channels that show only noise while another moves in most seconds, which blinks alone do not make it."""
        if len(self._seconds) != self._seconds.maxlen:
            return np.zeros(len(self._names), dtype=bool)
        return np.median(self._seconds, axis=0).max() * DEFAULTS.dead_share > np.quantile(self._seconds, 0.9, axis=0)

    def verdicts(self) -> list[str]:
        """One word for each axis: "good", a kind of fault, or "unused"."""
        return [
            next((fault.kind for fault in self.faults if feeds[fault.channel]), "good" if feeds.any() else "unused")
            for feeds in self._feeds.T
        ]
