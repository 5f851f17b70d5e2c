"""The linear map from any number of raw channels to horizontal and vertical gaze, fitted on prompted looks.

The fit uses the step that each saccade makes and not the level at which the gaze rests, because levels drift and an
AC-coupled amplifier loses them within seconds.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

LOOK_MICROVOLTS = 200.0  # what a look from the centre to an edge becomes; the middle of the range seen in real writers
AXES = ("horizontal", "vertical")
USABLE_CORRELATION = 0.7  # below this a look is no larger than its error. Uneven simulated writers reach 0.8
_COARSE_RATE = 50.0  # Hz; averaging down to this removes most hum and muscle noise and keeps a saccade's edge
_BLINK_SECONDS = 0.6  # a running median this long removes a blink (up to half as long) and keeps a step
_EDGE_SECONDS = 0.1  # about as long as a saccade across the grid
_FAST = 0.25  # of the peak speed in a window; the decay of an AC-coupled amplifier stays under 0.1
_REACTION = (0.05, 0.6)  # seconds from the jump of a dot to the saccade after it, at the least and the most
_OUTLIER = 3.0  # times the median residual: a look that was missed, or made the wrong way
_FOLLOWS = 0.5  # share of a channel's steps that gaze must explain; noise gets there once in 128 fits of 16 looks


@dataclass(frozen=True, eq=False)
class GazeMap:
    """gaze = raw @ weights.

    Attributes:
        weights: (channels, 2). Right and up come out positive, and an edge of the grid at about LOOK_MICROVOLTS.
    """

    weights: np.ndarray

    @property
    def used(self) -> np.ndarray:
        """(channels,) whether each channel counts at all."""
        return np.asarray(self.weights.any(axis=1))

    def apply(self, samples: np.ndarray) -> np.ndarray:
        """(n, channels) to (n, 2). A sample is missing only where a channel that counts is."""
        used = self.used
        return samples[:, used] @ self.weights[used]


@dataclass(frozen=True, eq=False)
class GazeFit:
    """A map, and how well it does.

    Attributes:
        correlation: (2,) r between mapped steps and prompted jumps, each look mapped by a fit that did not see it.
        missed: The looks that were left out, by number.
    """

    map: GazeMap
    correlation: np.ndarray
    missed: tuple[int, ...]

    @property
    def lacking(self) -> tuple[str, ...]:
        """The axes that the channels do not carry well enough to write with."""
        return tuple(axis for axis, r in zip(AXES, self.correlation, strict=True) if not r >= USABLE_CORRELATION)


def measure_steps(samples: np.ndarray, rate: float, windows: Sequence[tuple[float, float]]) -> np.ndarray:
    """The step of every channel in each window: the sum of its saccades, as one look may take several.

    Args:
        samples: (n, channels), NaN where missing.
        windows: (start, end) in seconds: from a prompt to the latest time at which the eyes may answer it.

    Returns:
        (windows, channels), NaN where the signal was missing.
    """
    from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

    block = max(1, round(rate / _COARSE_RATE))
    rate /= block
    whole = len(samples) // block * block
    coarse = samples[:whole].reshape(-1, block, samples.shape[1]).mean(axis=1)
    missing = ~np.isfinite(coarse)
    for channel in np.flatnonzero(missing.any(axis=0)):
        known = np.flatnonzero(~missing[:, channel])
        coarse[:, channel] = np.interp(np.arange(len(coarse)), known, coarse[known, channel]) if len(known) else 0.0
    level = median_filter(coarse, size=(round(_BLINK_SECONDS * rate) | 1, 1), mode="nearest")
    change = np.diff(level, axis=0, prepend=level[:1])
    edge = round(_EDGE_SECONDS * rate) | 1
    # In units of its own noise, an open input with large swings cannot choose the moment.
    noise = np.median(np.abs(coarse[2:] - coarse[:-2]), axis=0)
    noise = np.maximum(noise, max(0.1 * np.median(noise), 1e-12))
    speed = np.linalg.norm(uniform_filter1d(change, edge, axis=0) / noise, axis=1)
    change[median_filter(missing, size=(edge, 1))] = np.nan  # a lost packet is bridged, and a longer gap is not
    found = np.full((len(windows), samples.shape[1]), np.nan)
    for number, (start, end) in enumerate(windows):
        first, last = max(0, round(start * rate)), min(len(speed), round(end * rate))
        if first < last:
            fast = maximum_filter1d(speed[first:last] >= _FAST * speed[first:last].max(), 3)
            found[number] = (change[first:last] * fast[:, None]).sum(axis=0)
    return found


def _were_missed(steps: np.ndarray, jumps: np.ndarray) -> np.ndarray:
    """(looks,) which lie far from a fit of least absolute error, a quarter of them at the most."""
    least = 0.05 * np.sqrt(np.square(steps).mean(axis=0)) + 1e-12  # nobody hits a place more exactly
    trust = np.ones((len(steps), 1))
    for _ in range(20):
        residual = steps - jumps @ np.linalg.lstsq(trust * jumps, trust * steps, rcond=None)[0]
        distance = np.linalg.norm(residual / np.maximum(np.median(np.abs(residual), axis=0), least), axis=1)
        trust = np.maximum(distance, 0.1)[:, None] ** -0.5
    return distance > max(_OUTLIER * max(np.median(distance), 1), np.quantile(distance, 0.75))


def _solve(steps: np.ndarray, jumps: np.ndarray) -> np.ndarray:
    """The map of least mean square error, scaled to a gain of 1 on each axis: (channels, 2).

    With steps = jumps A + noise of covariance S, it is inv(S) A' inv(A inv(S) A' + I). The I, for jumps of about 1,
    keeps an axis that the channels hardly see from spoiling the other.
    """
    response = np.linalg.lstsq(jumps, steps, rcond=None)[0]
    residual = steps - jumps @ response
    covariance = residual.T @ residual / len(steps)
    # Sixteen looks cannot show how 24 channels vary together, so trust that less the more channels there are.
    doubt = min(1.0, 0.2 + steps.shape[1] / len(steps))
    variance = np.diag(covariance) + 1e-3 * np.square(steps).mean()
    covariance = (1 - doubt) * covariance + doubt * np.diag(variance)
    # An open input gets no weight at all, for it may be quiet now and swing from rail to rail later.
    follows = np.square(residual).sum(axis=0) <= (1 - _FOLLOWS) * np.square(steps).sum(axis=0)
    weighted = np.zeros((steps.shape[1], 2))
    weighted[follows] = np.linalg.solve(covariance[np.ix_(follows, follows)], response.T[follows])
    weights = weighted @ np.linalg.inv(response @ weighted + np.eye(2))
    return weights / np.maximum(np.diag(response @ weights), 1e-9)


def correlation(mapped: np.ndarray, jumps: np.ndarray) -> np.ndarray:
    """Pearson's r of each axis between two (looks, 2) arrays; 0 where one of them does not vary."""
    a, b = mapped - mapped.mean(axis=0), jumps - jumps.mean(axis=0)
    return (a * b).sum(axis=0) / np.maximum(np.linalg.norm(a, axis=0) * np.linalg.norm(b, axis=0), 1e-300)


def fit_gaze_map(steps: np.ndarray, jumps: np.ndarray, usable: np.ndarray | None = None) -> GazeFit:
    """Fit the map from measured steps to the jumps that were asked for.

    Args:
        steps: (looks, channels), from `measure_steps`.
        jumps: (looks, 2), where the centre to an edge is 1, and right and up are positive.
        usable: (channels,) False for a channel that must not count, such as one with a loose electrode.
    """
    known = np.isfinite(steps)
    channels = (known.mean(axis=0) > 0.5) & np.where(known, steps, 0).any(axis=0)
    if usable is not None:
        channels &= usable
    kept = known[:, channels].all(axis=1)
    weights = np.zeros((steps.shape[1], 2))
    if not channels.any() or kept.sum() < 8:
        return GazeFit(GazeMap(weights), np.zeros(2), tuple(range(len(steps))))
    steps = steps[:, channels]
    kept[kept] = ~_were_missed(steps[kept], jumps[kept])
    steps, jumps = steps[kept], jumps[kept]
    weights[channels] = LOOK_MICROVOLTS * _solve(steps, jumps)
    unseen = [step @ _solve(np.delete(steps, i, 0), np.delete(jumps, i, 0)) for i, step in enumerate(steps)]
    return GazeFit(GazeMap(weights), correlation(np.array(unseen), jumps), tuple(np.flatnonzero(~kept).tolist()))


def follow_target(samples: np.ndarray, target: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """Steps and jumps, as `fit_gaze_map` takes them, of someone who followed a dot that jumped about a screen.

    Args:
        samples: (n, channels).
        target: (n, 2) the dot in pixels, y growing downwards. The furthest that it went counts as the grid's edge.
    """
    rows = np.flatnonzero(np.isfinite(target).all(axis=1))
    moves = np.diff(target[rows], axis=0)
    moved = moves.any(axis=1)
    if not moved.any():
        return np.empty((0, samples.shape[1])), np.empty((0, 2))
    half_screen = np.maximum(np.ptp(target[rows], axis=0) / 2, 1e-9)
    windows = [(cue + _REACTION[0], cue + _REACTION[1]) for cue in rows[1:][moved] / rate]
    return measure_steps(samples, rate, windows), moves[moved] / half_screen * [1, -1]
