"""Where the nine places lie, followed as a stream goes.

Each axis has a Bayesian filter over the centre and the size of the grid. Its evidence is the fixations after large
jumps, which lie on three levels if they are writing. Given places only drift; unknown ones may be anywhere.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

_STEP, _REACH = 0.05, 64  # cells between the centres that are tried, and how many lie on each side of the gaze
_STILL, _SHIFTED = 0.12, 0.08  # cells in three frames that are still a fixation; and by which one is weighed again
_SCATTER = 0.22  # of looks around their place, in cells
_REST = 20  # frames after which a stay is a rest, which is most often at the centre
CENTRE, SIZE, CERTAINTY, TIDINESS, COLUMNS = 0, 2, 4, 5, 6  # of what is found for each frame


class Prior(NamedTuple):
    """What is known beforehand. Sizes are in nominal cells.

    Attributes:
        sizes: Those that are tried, evenly spaced in their logarithm...
        size_spread: ...and its deviation.
        centre_spread: Of the centre around 0, or 0 if nothing is known of it.
        jump: The least that counts as a look.
        drift: The share of the belief that moves one step of the centre, each way, with each look.
        restart: The chance at each look that the grid is drawn anew.
        trust: The power to which each look's likelihood is raised.
    """

    sizes: np.ndarray
    size_spread: float
    centre_spread: float
    jump: float
    drift: float
    restart: float
    trust: float


GIVEN = Prior(np.geomspace(0.8, 1.25, 7), 0.06, 0.08, 0.6, 0.15, 0.002, 0.45)
UNKNOWN = Prior(np.geomspace(0.4, 2.5, 21), 0.4, 0.0, 0.4, 0.3, 0.03, 1.0)


class Belief(NamedTuple):
    """One stream's filters."""

    chances: np.ndarray  # (2, axes, sizes, centres): before the present fixation, and with it
    first: np.ndarray  # (axes,) the lowest centre, in steps
    points: np.ndarray  # (4, axes): the last fixation, the present one, that as it was weighed, and their running mean
    found: np.ndarray  # (COLUMNS,)
    counts: np.ndarray  # frames in this fixation, fixations so far, and the tidiness before this one


def new_belief(prior: Prior) -> Belief:
    chances = np.zeros((2, 2, len(prior.sizes), 2 * _REACH + 1))
    return Belief(chances, np.zeros(2), np.zeros((4, 2)), np.array([0.0, 0, 1, 1, 0, 0]), np.zeros(3))


@njit(cache=True)
def _fresh(prior: Prior, first: float, mean: float, spread: float) -> np.ndarray:
    """(sizes, centres): the belief of one axis with no evidence, but that an unknown centre is near `mean`."""
    centres = (first + np.arange(2 * _REACH + 1)) * _STEP
    off = centres / prior.centre_spread if prior.centre_spread else (centres - mean) / spread
    chances = np.outer(np.exp(-0.5 * (np.log(prior.sizes) / prior.size_spread) ** 2), (1 + off * off / 4) ** -3.0)
    return chances / chances.sum()


@njit(cache=True)
def _next_fixation(belief: Belief, prior: Prior, point: np.ndarray) -> None:
    """Take the present fixation as final, and let the grid drift."""
    opening = belief.counts[1] == 0  # a stream most often opens with a look at the centre
    last, present, _, mean = belief.points
    last[:], mean[:] = point if opening else present, point if opening else 0.8 * mean + 0.2 * present
    for axis in range(2):
        first = round(point[axis] / _STEP) - _REACH
        shift, belief.first[axis] = int(first - belief.first[axis]), first
        old, new = belief.chances[1, axis], belief.chances[0, axis]
        new[:] = prior.restart * _fresh(prior, first, mean[axis], 0.05 if opening else 0.5)
        for size in range(len(new)):
            smaller, larger = max(size - 1, 0), min(size + 1, len(new) - 1)
            for at in range(max(1, 1 + shift), min(2 * _REACH, 2 * _REACH + shift)):
                beside = old[size, at - 1] + old[size, at + 1] - 2 * old[size, at]
                resized = old[smaller, at] + old[larger, at] - 2 * old[size, at]
                new[size, at - shift] += old[size, at] + prior.drift * (beside + 0.1 * resized)
        new /= new.sum()
    belief.counts[0], belief.counts[1], belief.counts[2] = 0, belief.counts[1] + 1, belief.found[TIDINESS]


@njit(cache=True, fastmath=True)
def _weigh(belief: Belief, prior: Prior, resting: bool) -> None:
    """Join the present fixation to the belief before it, and choose the grid."""
    last, present, weighed, _ = belief.points
    weighed[:] = present
    jump, fit = np.abs(present - last), 0.0
    for axis in range(2):
        # An axis that did not move would only say that the grid is small.
        moved, chances = min(1.0, 1.5 * jump[axis] / (jump.max() + 1e-9)), belief.chances[1, axis]
        for size, cell in enumerate(prior.sizes):
            shrunk = cell**-moved
            for at in range(2 * _REACH + 1):
                place = abs(present[axis] - (belief.first[axis] + at) * _STEP) / cell
                off = (min(place, abs(place - 1)) / _SCATTER) ** 2
                chance = (0.1 / (1 + place**4 / 8) + 2.0 / (1 + off / 6) ** 4) * (4.0 if resting and place < 0.5 else 1)
                chance = chance * shrunk if prior.trust == 1 else (chance * shrunk) ** prior.trust
                chances[size, at] = belief.chances[0, axis, size, at] * chance
        chances /= chances.sum()

    across, upright = belief.chances[1, 0].sum(axis=1), belief.chances[1, 1].sum(axis=1)
    logs, found = np.log(prior.sizes), belief.found
    alike = np.exp(-0.5 * ((logs[:, None] - logs[None, :]) / 0.35) ** 2)  # a grid is roughly square
    found[CERTAINTY] = 1.0
    for axis in range(2):
        joint = belief.chances[1, axis] * (alike * (across if axis else upright)).sum(axis=1)[:, None]
        size, at = divmod(joint.argmax(), joint.shape[1])
        low, high = max(0, size - 3), max(0, at - 6)
        peak = joint[low : size + 4, high : at + 7]
        mass = peak.sum()
        found[CERTAINTY] *= mass / joint.sum()
        found[SIZE + axis] = math.exp((peak.sum(axis=1) * logs[low : size + 4]).sum() / mass)
        steps = (peak.sum(axis=0) * np.arange(peak.shape[1])).sum() / mass
        found[CENTRE + axis] = (belief.first[axis] + high + steps) * _STEP
        place = abs(present[axis] - found[CENTRE + axis]) / found[SIZE + axis]
        fit += min(place, abs(place - 1)) ** 2
    found[TIDINESS] = 0.75 * belief.counts[2] + 0.25 * math.exp(-fit / 0.1)


@njit(cache=True)
def follow(belief: Belief, prior: Prior, points: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """What is known after each of (3 + n, 2) points but the first three, as (n, COLUMNS)."""
    out, counts = np.empty((len(points) - 3, COLUMNS)), belief.counts
    present, weighed = belief.points[1], belief.points[2]
    for t in range(3, len(points)):
        point = points[t]
        if seen[t] and math.hypot(point[0] - points[t - 3, 0], point[1] - points[t - 3, 1]) < _STILL * 2:
            if new := not counts[1] or math.hypot(point[0] - present[0], point[1] - present[1]) > prior.jump:
                _next_fixation(belief, prior, point)
            counts[0] += 1
            present += (point - present) / min(counts[0], 4)
            shifted = math.hypot(present[0] - weighed[0], present[1] - weighed[1]) > _SHIFTED
            if new or shifted or counts[0] == _REST:
                _weigh(belief, prior, counts[0] >= _REST)
        out[t - 3] = belief.found
    return out
