"""The front end: samples at any rate in, feature frames out. It is causal, and no cut of the input changes it."""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from ...base.errors import InputError
from . import envelope
from .normaliser import Normaliser, SteadyScale
from .resampler import REACH_SECONDS, Resampler

MIN_RATE, MAX_RATE = 49.0, 20_000.0  # a nominal 50 Hz may measure a little less
_SCALE_LEAD = 7  # samples by which the scale looks ahead, so that a first saccade is divided by its own size
_SLOW_SECONDS = 4.0
_MARKED = 8  # samples at the start of a stream
_STEP_REACH = 4  # samples on each side over which a whole saccade is measured
# The columns of a stream's rows, after the position. _SLOW is a slower position and _AXES each axis's steady scale.
_SLOW, _SCALE, _NOISE, _GAP, _STEADY, _AXES, _ENVELOPE = 2, 4, 5, 6, 7, 8, 10
_COLUMNS = _ENVELOPE + envelope.COLUMNS


@dataclass(frozen=True)
class Features:
    """What a frame holds. The defaults are the expanded features of Fang and Shinozaki 2018.

    Attributes:
        rate: Samples a second after resampling.
        cutoff_hz: Of the low-pass.
        dc_seconds: Time constant of the DC blocker (1 - z^-1) / (1 - R z^-1); R = 0.999 at 1 kHz is one second.
        deltas: 0 for the signal alone, 1 to add its speed, 2 to add its acceleration too.
        delta_window: Samples on each side of the regression that gives a delta.
        stack: Samples joined into one frame.
        normalise: Remove drift, divide by the running size of a look, and compress outliers.
        cues: Add what a network can use to judge the rest: a slower position, the contrast, and its change.
        steady: Add the displacement and the position against the size of looks with blinks left out, and how far that
            size is below the other. They show small looks between large blinks.
        axes: Add the displacement against each axis's own size of look, and how those two sizes compare.
        warm: Keep the sizes of looks through a rest, and add a mark on the first moments of a stream. With that mark a
            network can start again from the centre, and keep what it has learnt of the writer.
        levels: Add the level with no DC blocker, against its mean and against the extremes of the last seconds.
    """

    rate: float = 50.0
    cutoff_hz: float = 20.0
    dc_seconds: float = 1.0
    deltas: int = 2
    delta_window: int = 2
    stack: int = 2
    normalise: bool = False
    cues: bool = False
    steady: bool = False
    axes: bool = False
    warm: bool = False
    levels: bool = False

    def __post_init__(self) -> None:
        counts = ((self.deltas, 0, 2), (self.delta_window, 1, 10), (self.stack, 1, 16))
        if not (
            all(isinstance(count, int) and low <= count <= high for count, low, high in counts)
            and 10 <= self.rate <= 1000
            and 1 <= self.cutoff_hz <= 100
            and self.dc_seconds > 0
            and (self.normalise or not self.cues)
            and (self.cues or not self.steady)
            and (self.steady or not self.axes)
            and (self.axes or not self.warm)
            and (self.warm or not self.levels)
        ):
            raise InputError(f"{self} is out of range; start from one of: {', '.join(PRESETS)}")

    @property
    def dimension(self) -> int:
        added = 4 * self.cues + 5 * self.steady + 3 * self.axes + self.warm + envelope.FEATURES * self.levels
        return self.stack * (2 + 2 * self.deltas + added)

    @property
    def frame_seconds(self) -> float:
        return self.stack / self.rate

    @property
    def lead(self) -> int:
        """Resampled samples that must follow one before its features are known."""
        return max(self.deltas * self.delta_window, _SCALE_LEAD * self.normalise)

    @property
    def delay(self) -> float:
        """Seconds from the end of a frame until it is ready."""
        return (self.lead - 1) / self.rate + REACH_SECONDS


PRESETS = {
    "paper": Features(),
    "base": Features(deltas=0, stack=1),
    "normalised": Features(normalise=True),
    "network": Features(
        deltas=1, delta_window=1, normalise=True, cues=True, steady=True, axes=True, warm=True, levels=True
    ),
}


class FrontEnd:
    """The state of one stream. Frame i covers the time from i to i + 1 times `features.frame_seconds`."""

    def __init__(self, features: Features, rate: float) -> None:
        if not MIN_RATE <= rate <= MAX_RATE:
            raise InputError(f"a rate of {rate:g} Hz cannot be decoded; it takes 50 Hz to 20 kHz, so check the rate")
        self.features = features
        self._rate = rate
        self._normaliser = Normaliser(features.warm) if features.normalise else None
        self._steady = SteadyScale(features.warm) if features.steady else None
        self._envelope = envelope.Envelope() if features.levels else None
        self.rewind()

    def rewind(self) -> None:
        """Start again at frame 0 with the gaze at the centre, but keep the sizes of looks and of the noise."""
        features, self._described = self.features, 0
        self._resampler = Resampler(self._rate, features.rate, features.cutoff_hz)
        self._previous = np.full((1, 2), np.nan)
        self._positions = np.zeros(4)
        self._past = max(1, features.deltas * features.delta_window, _STEP_REACH * features.steady)
        self._rows = np.ones((self._past, _COLUMNS))
        self._rows[:, :_SCALE] = self._rows[:, _GAP] = self._rows[:, _ENVELOPE:] = 0  # the stream starts from rest
        if self._envelope:
            self._envelope.rewind()

    def feed(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From (n, 2) samples to the (frames, dimension) that they complete, and which of those lie in a gap."""
        levels = self._resampler.feed(np.ascontiguousarray(samples, dtype=np.float64))
        joined = np.concatenate([self._previous, levels])
        self._previous = joined[-1:]
        steps = joined[1:] - joined[:-1]
        steps[np.isnan(steps)] = 0  # whatever the level is after a gap, the eye is taken not to have moved
        return self._frames(steps, np.isnan(levels[:, 0]))

    def coast(self, frames: int) -> tuple[np.ndarray, np.ndarray]:
        """Exactly `frames` more frames, as if the eye stood still from now on. This ends a stream."""
        count = frames * self.features.stack + self.features.lead
        values, gaps = self._frames(np.zeros((count, 2)), np.zeros(count, dtype=bool))
        return values[:frames], gaps[:frames]

    def _frames(self, steps: np.ndarray, gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        features, kept = self.features, len(self._rows)
        rows = np.ones((kept + len(steps), _COLUMNS))
        rows[:kept], rows[kept:, _GAP] = self._rows, gaps
        if self._normaliser:
            normalised = self._normaliser.feed(steps)
            if self._steady:
                rows[kept:, _STEADY:_ENVELOPE] = self._steady.feed(normalised)
            if self._envelope:
                self._envelope.feed(steps, rows[kept:, _AXES:_ENVELOPE], rows[kept:, _ENVELOPE:])
            steps, rows[kept:, _SCALE:_GAP] = np.ascontiguousarray(normalised[:, :2]), normalised[:, 2:]
        keep, slow_keep = (math.exp(-1 / (seconds * features.rate)) for seconds in (features.dc_seconds, _SLOW_SECONDS))
        _block_dc(steps, keep, slow_keep, self._positions, rows[kept:])

        frames = max(0, (len(rows) - self._past - features.lead) // features.stack)
        count = frames * features.stack
        out = np.empty((count, features.dimension // features.stack), dtype=np.float32)
        _describe(rows, self._past, features.lead, features.deltas, features.delta_window, features.normalise, out)
        if features.warm:
            mark = out.shape[1] - 1 - envelope.FEATURES * features.levels
            out[:, mark] = 0
            out[: max(0, _MARKED - self._described), mark] = 2
            self._described += count
        if features.levels:
            known = rows[self._past :]
            envelope.describe(known[:, _ENVELOPE:], known[:, _AXES:_ENVELOPE], features.lead, out[:, mark + 1 :])
        missing = rows[self._past : self._past + count, _GAP].reshape(frames, features.stack).any(axis=1)
        self._rows = rows[count:].copy()
        return out.reshape(frames, features.dimension), np.asarray(missing)


def frame_count(features: Features, samples: int, rate: float) -> int:
    """How many frames a whole stream of this length has."""
    return int(samples / rate / features.frame_seconds + 1e-6)


def extract(
    features: Features, samples: np.ndarray, rate: float, extra: int = 0, front_end: FrontEnd | None = None
) -> np.ndarray:
    """All (frames, dimension) of a whole recording, and `extra` more for a scorer that looks ahead."""
    front_end = front_end or FrontEnd(features, rate)
    ready, _ = front_end.feed(samples)
    rest, _ = front_end.coast(frame_count(features, len(samples), rate) + extra - len(ready))
    return np.concatenate([ready, rest])


@njit(cache=True)
def _block_dc(steps: np.ndarray, keep: float, slow_keep: float, positions: np.ndarray, rows: np.ndarray) -> None:
    for i in range(len(steps)):
        for column in range(4):
            level = positions[column] * (keep if column < 2 else slow_keep) + steps[i, column % 2]
            positions[column] = rows[i, column] = level if abs(level) > 1e-60 else 0.0  # denormals are slow


@njit(cache=True)
def _delta(rows: np.ndarray, at: int, axis: int, window: int) -> float:
    total = 0.0
    for k in range(1, window + 1):
        total += k * (rows[at + k, axis] - rows[at - k, axis])
    return 3 * total / (window * (window + 1) * (2 * window + 1))


@njit(cache=True)
def _describe(
    rows: np.ndarray, past: int, lead: int, deltas: int, window: int, normalise: bool, out: np.ndarray
) -> None:
    plain = 2 + 2 * deltas
    for i in range(len(out)):
        at = past + i
        scale, noise = rows[at + lead, _SCALE], rows[at + lead, _NOISE]
        for column in range(plain):
            order, axis = column // 2, column % 2
            if order == 0:
                value = rows[at, axis]
            elif order == 1:
                value = _delta(rows, at, axis, window)
            else:
                value = 0.0
                for k in range(1, window + 1):
                    value += k * (_delta(rows, at + k, axis, window) - _delta(rows, at - k, axis, window))
                value *= 3 / (window * (window + 1) * (2 * window + 1))
            # These factors bring a full look to about 1.5 in every column.
            out[i, column] = math.asinh(value / scale * 3.0 * 5.0**order) if normalise else value
        if out.shape[1] > plain:  # `Features.cues`
            out[i, plain] = math.asinh(3.0 * rows[at, _SLOW] / scale)
            out[i, plain + 1] = math.asinh(3.0 * rows[at, _SLOW + 1] / scale)
            out[i, plain + 2] = 0.5 * math.log(scale / noise) - 2.0
            out[i, plain + 3] = math.tanh(2.0 * math.log(scale / rows[at + lead - 1, _SCALE]))
        if out.shape[1] > plain + 4:  # `steady`, with `axes` from plain + 9 on
            steady = rows[at + lead, _STEADY]
            for axis in range(2):
                step = rows[at + _STEP_REACH, _SLOW + axis] - rows[at - _STEP_REACH, _SLOW + axis]
                out[i, plain + 4 + axis] = math.asinh(3.0 * step / steady)
                out[i, plain + 6 + axis] = math.asinh(3.0 * rows[at, _SLOW + axis] / steady)
                if out.shape[1] > plain + 9:
                    out[i, plain + 9 + axis] = math.asinh(2.0 * step / rows[at + lead, _AXES + axis])
            out[i, plain + 8] = math.log(scale / steady)
        if out.shape[1] > plain + 9:
            out[i, plain + 11] = math.log(rows[at + lead, _AXES + 1] / rows[at + lead, _AXES])
