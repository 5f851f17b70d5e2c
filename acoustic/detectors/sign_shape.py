"""How much five edges in the horizontal signal look like left, right, left, right, centre.

Dreaming eyes make that sequence by chance. What they seldom do is make it evenly, from the centre and back to it,
larger than their other movements and apart from them. The evidence is a weighted sum of those traits,
with the weights that `eyewrite recipe lucid-weights` fits.
"""

from typing import NamedTuple

import numpy as np

from .smoothing import FRAME_RATE, edges

STEPS = np.array([-1, 2, -2, 2, -1])  # centre to left is half as far as left to right
SHARP = 4  # frames on each side of an edge that hold a saccade and little else
MARGIN = 12  # frames before and after a sign that the template must explain too
BEFORE, AFTER = 100, 40  # frames in which other movements count against it
DECAYS = (1.0, 0.35, 0.15)  # seconds: an AC-coupled amplifier, or closed eyes that slide back, besides a flat hold
SMALLEST_SWING = 40.0  # microvolts
QUIET_SHARE = 0.42  # of a lively swing: the least that is assumed of a sleeper's large movements


class Traits(NamedTuple):
    """Larger is more like a sign. Swings are the three full edges; ends are the half edges at the start and finish."""

    fit: float  # -log of the share of the velocity that the best template leaves unexplained
    apart: float  # log of the swing over the largest movement nearby
    even: float  # minus the deviation of the log durations of the four looks
    balanced: float  # minus the log ratio of the time spent left to the time spent right, unsigned
    alike: float  # minus the log ratio of the fastest swing to the slowest
    start: float  # minus what the first saccade lacks of half a swing
    ends: float  # the same for the weaker end
    size: float  # log of the swing over this sleeper's recent large movements
    beyond: float  # log of the smallest swing over what dreams reach, if it is above that
    centred: float  # minus how far the middle of the swings lies from the level before, as a share of a swing


def is_possible(sizes: np.ndarray) -> bool:
    """Whether five edge sizes, each positive if it goes the right way, deserve a closer look."""
    swings, ends = sizes[1:4], sizes[::4]
    endless = ends.min() > 0.8 * swings.mean()  # the middle of an oscillation
    return swings.min() >= max(SMALLEST_SWING, 0.3 * swings.max()) and ends.min() > 0.05 * swings.mean() and not endless


def traits(frames: np.ndarray, wide: np.ndarray, times: np.ndarray, width: int, usual: float, lively: float) -> Traits:
    """Measure one candidate.

    Args:
        frames: The signal, right positive. `wide` is its `edges` at `width`.
        times: The five edges, as indices.
        usual: The size of this sleeper's recent large movements.
        lively: A large natural swing, for when there have been few.
    """
    ways = np.sign(STEPS)
    swings = (wide[times] * ways)[1:4]
    sharp, reach = edges(frames, SHARP), width // 2
    speeds = np.array(
        [max(1, (way * sharp[t - reach : t + reach + 1]).max()) for t, way in zip(times, ways, strict=True)]
    )
    ends = speeds[::4] / speeds[1:4].mean()
    looks = np.log(np.diff(times))
    first, last = times[0] - width, times[-1] + width
    nearby = max(np.abs(wide[first - BEFORE : first]).max(), np.abs(wide[last : last + AFTER]).max())
    level = np.median(frames[first - BEFORE // 2 : first])
    peaks = np.array([(way * (frames[a:b] - level)).max() for way, a, b in zip(ways, times, times[1:], strict=False)])
    span = max(SMALLEST_SWING, 2 * peaks.mean())
    return Traits(
        fit=-np.log(max(0.05, 1 - _explained(frames, times))),
        apart=-np.log(nearby / swings.mean() + 0.1),
        even=-looks.std(),
        balanced=-abs(looks[0::2].mean() - looks[1::2].mean()),
        alike=-np.log(speeds[1:4].max() / speeds[1:4].min()),
        start=min(0, ends[0] - 0.5),
        ends=min(0, ends.min() - 0.45),
        size=np.clip(np.log(swings.mean() / max(QUIET_SHARE * lively, usual)), -0.7, 0.7),
        beyond=np.clip(np.log(swings.min() / max(lively, usual)), 0, 0.5),
        centred=-min(0.5, abs(peaks @ ways[:4]) / 4 / span),
    )


def _explained(frames: np.ndarray, times: np.ndarray) -> float:
    """The share of the velocity that the best of a few templates explains: saccades or sweeps, held or decaying."""
    from scipy.signal import lfilter

    span = np.arange(times[0] - MARGIN, times[-1] + MARGIN)
    pace = (times[-1] - times[0]) / 4
    ramps = np.array([5, max(8, 0.4 * pace), 0.9 * pace])[:, None, None]
    held = STEPS @ np.clip((span - times[:, None] + 0.5) / ramps + 0.5, 0, 1)
    keeps = np.exp(-1 / (FRAME_RATE * np.array(DECAYS)))
    shapes = np.concatenate([[frames[span]], held, *(lfilter([k, -k], [1, -k], held) for k in keeps)])
    moves = shapes[:, SHARP:] - shapes[:, :-SHARP]
    return max(0.0, float(np.corrcoef(moves)[0, 1:].max())) ** 2
