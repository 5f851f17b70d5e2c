"""Decision-tree state tying (Young, Odell and Woodland 1994), with questions about the geometry of the grid.

The potential is nearly linear in the gaze, so a regression on the saccades that were seen predicts the others. Those
predictions enter the tree as a few frames each, which gives every context a fitting state, seen or not.
"""

import heapq
import itertools

import numpy as np

from ....grammars import Motion
from . import contexts
from .contexts import FOLLOWER, FROM, IS_SACCADE, MOTION, ONWARD, ORIGIN, POSITION, TO

# "Moments" are rows of (count, sum of frames, sum of squared frames), which add up when contexts are pooled.

_PREDICTED_FRAMES = 4.0  # the weight of the prediction for one state of one saccade
_MIN_FRAMES = 12.0  # in a leaf, predicted ones included
_MAX_LEAVES = 240
_PENALTY = 0.5  # of the description length of a Gaussian, which a split must gain (Shinoda and Watanabe 1997)


def _questions() -> np.ndarray:
    """(questions, contexts) of yes and no."""
    shift = TO - FROM
    amounts = [*shift.T, *TO.T, *FROM.T, *ONWARD.T, shift.sum(axis=1), shift[:, 0] - shift[:, 1], *np.abs(shift).T]
    answers = [amount > level for amount in amounts for level in np.unique(amount)[:-1]]
    answers += [Motion.C == ORIGIN, Motion.C == MOTION, Motion.SIL == FOLLOWER, Motion.BLINK == FOLLOWER]
    return np.array(answers)


_QUESTIONS = _questions()


def mean_and_variance(moments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of moments in the last axis."""
    mean, square = np.split(moments[..., 1:] / np.maximum(moments[..., :1], 1e-10), 2, axis=-1)
    return mean, np.maximum(square - mean**2, 0)


def predicted_moments(moments: np.ndarray) -> np.ndarray:
    """From (contexts, moments) as seen, a few made-up frames for every context."""
    means, variances = mean_and_variance(moments)
    counts = moments[:, :1]
    overall = mean_and_variance(moments.sum(axis=0))
    mean, variance = (np.tile(part, (contexts.COUNT, 1)) for part in overall)
    weight = np.full((contexts.COUNT, 1), 1.0 / (contexts.SHAPE[0] * contexts.SHAPE[2]))
    places = np.column_stack([TO - FROM, 0.2 * (TO + FROM)])  # the ridge thus favours displacement over place
    axes = (TO != FROM) @ (1, 2)
    for position in range(contexts.STATES):
        rows = np.flatnonzero(IS_SACCADE & (position == POSITION))
        weighted = places[rows] * counts[rows]
        mean[rows] = places[rows] @ np.linalg.solve(weighted.T @ places[rows] + np.eye(4), weighted.T @ means[rows])
        scatter = counts[rows] * (variances[rows] + (means[rows] - mean[rows]) ** 2)
        pooled = (scatter.sum(axis=0) + overall[1]) / (counts[rows].sum() + 1)
        for alike in (axes[rows] == moved for moved in (1, 2, 3)):  # a channel scatters more when the eye moves in it
            variance[rows[alike]] = (scatter[alike].sum(axis=0) + 20 * pooled) / (counts[rows[alike]].sum() + 20)
        weight[rows] = _PREDICTED_FRAMES / contexts.SHAPE[2]
    return weight * np.column_stack([np.ones(contexts.COUNT), mean, variance + mean**2])


def mono_motion_tying() -> np.ndarray:
    """The pdf of each context when a motion sounds the same wherever it comes from. A rest has just one."""
    return np.where(MOTION < Motion.SIL, 1 + MOTION * contexts.STATES + POSITION, 0)


def tri_motion_tying(moments: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """The pdf of each context, from (contexts, moments) and a least variance.

    One tree for each position holds all saccades, so those that move alike can share a state. Pdf 0 is the rest, and
    a blink has one for each position.
    """
    threshold = _PENALTY * len(floor) * np.log(moments[IS_SACCADE, 0].sum())
    pdfs = np.where(MOTION == Motion.BLINK, 1 + POSITION, 0)
    splits: list[tuple[float, int, np.ndarray, np.ndarray]] = []
    numbers = itertools.count(1 + contexts.STATES)

    def add_leaf(rows: np.ndarray, pdf: int) -> None:
        pdfs[rows] = pdf
        answers, total = _QUESTIONS[:, rows], moments[rows].sum(axis=0)
        yes = answers @ moments[rows]
        gains = _log_likelihood(yes, floor) + _log_likelihood(total - yes, floor) - _log_likelihood(total, floor)
        gains[np.minimum(yes[:, 0], total[0] - yes[:, 0]) < _MIN_FRAMES] = 0
        best = np.argmax(gains)
        if gains[best] > threshold:
            heapq.heappush(splits, (-gains[best], pdf, rows[answers[best]], rows[~answers[best]]))

    for position in range(contexts.STATES):
        add_leaf(np.flatnonzero(IS_SACCADE & (position == POSITION)), next(numbers))
    while splits and pdfs.max() + 1 < _MAX_LEAVES:
        _, pdf, yes, no = heapq.heappop(splits)
        add_leaf(yes, pdf)
        add_leaf(no, next(numbers))
    return pdfs


def _log_likelihood(moments: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """Of the frames under their own Gaussian, less a constant for each frame."""
    return -0.5 * moments[..., 0] * np.log(mean_and_variance(moments)[1] + floor).sum(axis=-1)
