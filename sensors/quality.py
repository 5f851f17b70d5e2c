"""What can be wrong with a signal: flat, dead, clipped or loose channels, jaw noise, mains hum, and swapped names.

`assess` judges a window of samples, such as the last ten seconds from a device. `Monitor` judges a recording of any
length, piece by piece, in constant memory.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .blinks import count_blinks
from .faults import ADVICE, Fault, FaultWatch, Kind

PAIR = ("horizontal", "vertical")
_LISTED = 3  # stretches of one fault that a message names
_MAINS = (50, 60)  # Hz
_MOVEMENT_BINS = np.geomspace(1e-9, 1e12, 21 * 16)  # a histogram stands in for the list of every second's movement


@dataclass(frozen=True)
class Finding:
    """One fault of one channel. `message` is a sentence for the user, with the remedy."""

    channel: str
    kind: Literal["missing", "flat", "dead", "clipped", "loose", "popping", "jaw", "hum", "swapped", "inverted"]
    message: str


@dataclass(frozen=True)
class Thresholds:
    """Where a fault begins.

    Attributes:
        flat_seconds: A live electrode's noise changes the value within any second, so this is already generous.
        clipped_seconds, clipped_share: Time at the very highest or lowest value; either one is enough.
        hum_microvolts: Amplitude at 50 or 60 Hz; a small saccade is about as large.
        dead_seconds: A channel may rightly be still for less than this, while the eyes move along the other axis.
        dead_share: Of the liveliest channel's movement. Loose electrodes of a Traumschreiber measured 1 to 2 %, while
            looks along one axis leak more than this into the other.
        dead_microvolts: No eye movement is as small.
        blinks: The fewest from which to judge which channel is which.
    """

    flat_seconds: float = 2.0
    clipped_seconds: float = 0.5
    clipped_share: float = 0.02
    hum_microvolts: float = 30.0
    dead_seconds: float = 10.0
    dead_share: float = 0.03
    dead_microvolts: float = 15.0
    blinks: int = 3


DEFAULTS = Thresholds()


class Monitor:
    """Gathers the statistics of each channel, a second at a time.

    Args:
        stretches: Whether to find faults that come and go too. A caller with its own `FaultWatch` has those already.
    """

    def __init__(
        self, rate: float, names: Sequence[str], thresholds: Thresholds = DEFAULTS, stretches: bool = True
    ) -> None:
        self.rate, self.names, self.thresholds = rate, tuple(names), thresholds
        count = len(self.names)
        self._window = max(10, round(rate))
        self._waiting = np.empty((count, 0))
        self._present = np.zeros(count, dtype=int)
        self._rails = np.full((2, count), -np.inf)  # the highest value, and the lowest negated
        self._railed = np.zeros((2, count), dtype=int)
        self._least_step = np.full(count, np.inf)
        self._watch = FaultWatch(rate, count) if stretches and rate >= 10 else None
        self._stretches: dict[tuple[int, Kind], list[Fault]] = {}
        self._samples = 0
        self._movement = np.zeros((count, len(_MOVEMENT_BINS) + 1), dtype=int)
        self._hum_windows = np.zeros((len(_MAINS), count), dtype=int)
        self._hum_sum = np.zeros((len(_MAINS), count))

    def feed(self, samples: np.ndarray) -> None:
        """Take (n, channels) microvolts or counts; NaN is a missing sample."""
        if not len(samples):
            return
        rows = np.array(samples.T, dtype=float, order="C")
        present = np.isfinite(rows)
        rows[~present] = np.nan
        self._present += present.sum(axis=1)
        self._samples += len(samples)
        for fault in self._watch.feed(rows.T) if self._watch else ():
            stretches = self._stretches.setdefault((fault.channel, fault.kind), [])
            if stretches and fault.start <= stretches[-1].end + 2:  # it comes and goes
                fault.start = stretches.pop().start
            stretches.append(fault)
        self._watch_rails(rows)
        rows = np.concatenate([self._waiting, rows], axis=1)
        whole = rows.shape[1] // self._window * self._window
        self._waiting = rows[:, whole:]
        if whole:
            windows = rows[:, :whole].reshape(len(rows), -1, self._window)
            self._watch_movement(windows)
            self._watch_hum(windows)

    def _watch_rails(self, rows: np.ndarray) -> None:
        steps = np.abs(np.diff(rows, axis=1))
        self._least_step = np.minimum(self._least_step, np.where(steps > 0, steps, np.inf).min(axis=1, initial=np.inf))
        held = steps == 0
        for side, signed in enumerate((rows, -rows)):
            rail = np.fmax(self._rails[side], np.fmax.reduce(signed, axis=1))
            self._railed[side, rail > self._rails[side]] = 0
            self._railed[side] += (held & (signed[:, 1:] == rail[:, None])).sum(axis=1)
            self._rails[side] = rail

    def _watch_movement(self, windows: np.ndarray) -> None:
        # Means over a tenth of a second hold whole cycles of either mains frequency, and little noise.
        tenths = windows[:, :, : self._window // 10 * 10].reshape(*windows.shape[:2], 10, -1).mean(axis=3)
        for counts, movement in zip(self._movement, np.ptp(tenths, axis=2), strict=True):
            counts += np.bincount(
                np.searchsorted(_MOVEMENT_BINS, movement[np.isfinite(movement)]), minlength=len(counts)
            )

    def _watch_hum(self, windows: np.ndarray) -> None:
        if self.rate < 50:
            return
        taper = np.hanning(self._window)
        centred = windows - windows.mean(axis=2, keepdims=True)
        for index, mains in enumerate(_MAINS):
            seen_at = abs(mains - self.rate * round(mains / self.rate))  # a slow rate folds the line down
            if seen_at < 15:
                continue
            # The line, give or take an inexact rate, and then the noise beside it.
            frequencies = seen_at + np.array([-1, -0.5, 0, 0.5, 1, -3, -4, -5, -6, -7, -8])
            phases = 2 * np.pi * np.outer(np.arange(self._window) / self.rate, frequencies)
            weights = taper[:, None] * 2 / taper.sum()
            amplitudes = np.hypot(centred @ (weights * np.cos(phases)), centred @ (weights * np.sin(phases)))
            line = amplitudes[:, :, :5].max(axis=2)
            loud = (line > self.thresholds.hum_microvolts) & (line > 5 * amplitudes[:, :, 5:].mean(axis=2))
            self._hum_windows[index] += loud.sum(axis=1)
            self._hum_sum[index] += np.where(loud, line, 0).sum(axis=1)

    def _large_movements(self) -> np.ndarray:
        """For each channel, the movement that one second in fifty exceeds."""
        below = self._movement.cumsum(axis=1)
        return _MOVEMENT_BINS[np.minimum((below < 0.98 * below[:, -1:]).sum(axis=1), len(_MOVEMENT_BINS) - 1)]

    def _silence(self, channel: int) -> Finding | None:
        """The fault of a channel that carries nothing at all."""
        name, limits = self.names[channel], self.thresholds
        if not self._present[channel]:
            return Finding(name, "missing", f"channel {name} is dead: all its values are missing; check its electrodes")
        span = self._rails[:, channel].sum()
        jitters = self._present[channel] > self._window and span <= 2.001 * self._least_step[channel] <= 2.001
        if (span == 0 and self._present[channel] > 1) or jitters:
            return Finding(name, "flat", f"channel {name} is flat (dead) throughout; check its electrodes")
        movements = self._large_movements()
        if (
            self._movement[channel].sum() * self._window / self.rate >= limits.dead_seconds
            and movements[channel] < min(limits.dead_microvolts, limits.dead_share * movements.max())
            and self.rate >= 50
        ):
            return Finding(name, "dead", f"channel {name} looks dead: it is flat but for noise; check its electrodes")
        return None

    def _clipping(self, channel: int) -> list[Finding]:
        name, limits, railed = self.names[channel], self.thresholds, self._railed[:, channel].sum()
        coarse = self._rails[:, channel].sum() < 16 * self._least_step[channel] <= 16  # few levels: it must repeat
        least = min(limits.clipped_seconds * self.rate, max(limits.clipped_share * self._present[channel], 10))
        if railed < max(least, 3) or coarse:
            return []
        share = railed / self._present[channel]
        message = f"channel {name} is clipped: it stays at its limit for {railed / self.rate:.1f} s"
        return [Finding(name, "clipped", f"{message} ({share:.0%}); lower the gain or refit its electrodes")]

    def _passing_faults(self, channel: int, found: list[Finding]) -> list[Finding]:
        """`found`, and those that come and go. A still stretch is told only if nothing else explains it."""
        name, now, found = self.names[channel], self._samples / self.rate, list(found)
        for (spoilt, kind), stretches in self._stretches.items():
            spans = [(fault.start, min(fault.end, now)) for fault in stretches if fault.is_certain(now)]
            if spoilt != channel or not spans:
                continue
            if kind in ("flat", "railed") and (found or sum(b - a for a, b in spans) < self.thresholds.flat_seconds):
                continue
            when = ", ".join(f"from {a:.0f} to {b:.0f} s" if b - a > 1 else f"at {a:.0f} s" for a, b in spans[:_LISTED])
            more = f" and {len(spans) - _LISTED} more times" if len(spans) > _LISTED else ""
            state, remedy = ADVICE[kind]
            message = f"channel {name} {state} {when}{more}; {remedy}"
            found.append(Finding(name, "clipped" if kind == "railed" else kind, message))
        return found

    def _hum(self, channel: int) -> list[Finding]:
        name, worst = self.names[channel], int(self._hum_sum[:, channel].argmax())
        if (loud := self._hum_windows[worst, channel]) <= 0.2 * self._movement[channel].sum():
            return []
        message = f"channel {name} has mains hum at {_MAINS[worst]} Hz"
        amplitude = self._hum_sum[worst, channel] / loud
        return [Finding(name, "hum", f"{message} (amplitude {amplitude:.0f}); check the ground electrode")]

    def findings(self) -> list[Finding]:
        """The faults of everything fed so far, channel by channel."""
        found: list[Finding] = []
        for channel in range(len(self.names)):
            if silence := self._silence(channel):
                found.append(silence)
            else:
                found += self._passing_faults(channel, self._clipping(channel)) + self._hum(channel)
        return found


def judge_blinks(counts: np.ndarray, names: Sequence[str], thresholds: Thresholds = DEFAULTS) -> list[Finding]:
    """Blinks belong on the vertical channel, pointing up. `counts` is from `count_blinks`, horizontal first."""
    horizontal, vertical = names
    across, (up, down) = counts[0], counts[1]
    # Quick looks go both ways, whereas blinks all point one way.
    if across.max() >= max(thresholds.blinks, 3 * across.min(), 3 * max(up, down)):
        message = f"the channels look swapped: the blinks are on {horizontal}, which is taken as horizontal"
        return [Finding(horizontal, "swapped", message)]
    if down >= max(2 * thresholds.blinks, 4 * up):  # more are needed, as a quick look down can resemble one
        return [Finding(vertical, "inverted", f"channel {vertical} looks upside down: its blinks point downwards")]
    return []


def assess(
    samples: np.ndarray, rate: float, names: Sequence[str] = PAIR, thresholds: Thresholds = DEFAULTS
) -> list[Finding]:
    """Judge (n, channels) microvolts. Two channels are taken as horizontal and vertical.

    One second shows flatness, clipping and hum. A dead channel takes ten, and swapped names take three blinks.
    """
    if not len(samples):
        return []
    monitor = Monitor(rate, names, thresholds)
    monitor.feed(samples)
    found = monitor.findings()
    return found + judge_blinks(count_blinks(samples, rate), names, thresholds) if len(names) == 2 else found
