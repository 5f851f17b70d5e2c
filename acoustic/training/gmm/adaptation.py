"""Moving a GMM's means towards one person: MLLR (Leggetter and Woodland 1995) and MAP (Gauvain and Lee 1994)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....grammars import Motion
from ....sensors.manifest import Utterance
from ...hmm.evidence import occupancy
from ...model import Model
from ...scorers.gmm import GmmScorer
from .mixtures import Shares, gaussian_moments

# Chosen on participants 001-003.
_PASSES = 2  # the second aligns with what the first has learnt
_MLLR_PRIOR = 100.0  # frames, spread over all states, that are taken to lie on the old means
_MAP_PRIOR = 5.0  # the same for each Gaussian


def _statistics(model: Model, gmm: GmmScorer, utterances: Sequence[Utterance]) -> tuple[np.ndarray, np.ndarray]:
    """The (gaussians, 1) counts and (gaussians, dimension) sums of the frames, with `gmm` as the model's scorer."""
    model, moments = replace(model, scorer=gmm), np.zeros((len(gmm.weights), 1 + 2 * gmm.means.shape[1]))
    for utterance in utterances:
        graph, found = occupancy(model, utterance)
        shares = Shares(found.frame, graph.pdf[found.state], found.weight)
        moments += gaussian_moments(gmm, model.frames(utterance.recording), shares)
    return moments[:, :1], moments[:, 1 : 1 + gmm.means.shape[1]]


def mllr_means(gmm: GmmScorer, counts: np.ndarray, sums: np.ndarray, members: np.ndarray, prior: float) -> np.ndarray:
    """The `members`' means after the affine transform that makes the frames likeliest.

    The `prior` keeps the transform at the identity in directions that the takes do not reach.
    """
    means, variances = gmm.means[members].astype(np.float64), gmm.variances[members]
    pseudo = prior * gmm.weights[members, None] / gmm.weights[members].sum()
    counts, shifts = counts[members] + pseudo, sums[members] - counts[members] * means
    inputs = np.column_stack([means / np.sqrt(variances.mean(axis=0)), np.ones(len(means))])
    for axis in range(means.shape[1]):
        weighted = inputs / variances[:, axis, None]
        normal = weighted.T @ (counts * inputs)
        means[:, axis] += inputs @ np.linalg.lstsq(normal, weighted.T @ shifts[:, axis], rcond=1e-9)[0]
    return means


def adapt_mllr(model: Model, utterances: Sequence[Utterance]) -> Model:
    """One transform for all saccades, seen or not, and one for blinks. The rest's many frames would swamp either."""
    start = gmm = model.scorer
    assert isinstance(start, GmmScorer) and isinstance(gmm, GmmScorer)
    tying = model.topology.tying
    blink, rest = (np.isin(start.owners, tying[:, motion]) for motion in (Motion.BLINK, Motion.SIL))
    for _ in range(_PASSES):
        counts, sums = _statistics(model, gmm, utterances)
        means = start.means.astype(np.float64)
        for members in (~blink & ~rest, blink):
            means[members] = mllr_means(start, counts, sums, members, _MLLR_PRIOR)
        gmm = replace(start, means=means)
    return replace(model, scorer=gmm)


def adapt_map(model: Model, utterances: Sequence[Utterance]) -> Model:
    """Each mean moves towards its own frames, the further the more there are."""
    start = gmm = model.scorer
    assert isinstance(start, GmmScorer) and isinstance(gmm, GmmScorer)
    for _ in range(_PASSES):
        counts, sums = _statistics(model, gmm, utterances)
        gmm = replace(start, means=(_MAP_PRIOR * start.means + sums) / (_MAP_PRIOR + counts))
    return replace(model, scorer=gmm)
