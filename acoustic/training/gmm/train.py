"""Training a GMM-HMM from transcripts alone: flat start, state tying, Baum-Welch and mixture splitting."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....sensors.manifest import Utterance
from ...frontend.features import Features, extract
from ...hmm.evidence import ACOUSTIC_SCALES, ALIGNING_SCALE
from ...hmm.forward_backward import Occupancy, forward_backward
from ...hmm.topology import StateGraph, Topology
from ...model import Model
from ...scorers.gmm import GmmScorer
from . import contexts
from .flat_start import first_occupancies
from .mixtures import Shares, gaussian_moments, reestimate, single_gaussians, split
from .rests import still_frames
from .tying import mono_motion_tying, predicted_moments, tri_motion_tying

CONTEXTS = ("tri", "mono")
# Nats a frame for staying in any state but the rest, as in Kaldi's boosting of silence. The rest is a broad mixture,
# so without it a long rest would be spent in some narrow stay, reached by a saccade that was never made.
_HANDICAP = 1.5
_BEAM = 40.0
_REST_GAUSSIANS = 4  # from the start, or a saccade's broad Gaussian would explain a restless rest better than its own


@dataclass(frozen=True)
class GmmSchedule:
    """How a GMM-HMM is trained. All but `gaussians` were chosen on participants 001-003.

    Attributes:
        context: "tri" for tied tri-motions, or "mono".
        gaussians: The most in a mixture; 16 in Fang and Shinozaki 2018.
        tying_passes: Passes of Baum-Welch with single Gaussians, each with a new tree.
        passes: Passes after each doubling of the mixtures.
        floor: Added to every variance, as a share of the variance of all frames.
    """

    context: str = "tri"
    gaussians: int = 16
    tying_passes: int = 3
    passes: int = 2
    floor: float = 0.15


@dataclass(frozen=True, eq=False)
class _Statistics:
    """The posteriors of all takes, over the frames of all takes end to end."""

    frame: np.ndarray
    context: np.ndarray
    weight: np.ndarray
    staying: np.ndarray

    @classmethod
    def of(cls, found: Sequence[Occupancy], graphs: Sequence[StateGraph], starts: np.ndarray) -> "_Statistics":
        rows = [
            (one.frame + start, graph.pdf[one.state], one.weight, one.staying)
            for one, graph, start in zip(found, graphs, starts, strict=False)
        ]
        statistics = cls(*map(np.concatenate, zip(*rows, strict=True)))
        if not contexts.IS_SACCADE[statistics.context].any():
            raise InputError("no take holds a look that fits its transcript; check the texts, the rate and the lengths")
        return statistics

    def shares(self, pdfs: np.ndarray, resting: np.ndarray) -> Shares:
        """The `resting` frames belong to no take, and go to the rest."""
        rest = np.full(len(resting), pdfs[contexts.REST]), np.ones(len(resting))
        own = self.frame, pdfs[self.context], self.weight
        return Shares(*(np.concatenate(pair) for pair in zip(own, (resting, *rest), strict=True)))

    def topology(self, pdfs: np.ndarray) -> Topology:
        """One made-up stay and one leaving keep every transition possible."""
        stays, counts = (np.bincount(pdfs[self.context], part, pdfs.max() + 1) for part in (self.staying, self.weight))
        topology = contexts.topology_of(pdfs, (stays + 1) / (counts + 2))
        topology.stay_cost[1:] += _HANDICAP
        return topology


def train_gmm(
    utterances: Sequence[Utterance],
    features: Features,
    schedule: GmmSchedule | None = None,
    progress: Progress = None,
) -> Model:
    """Train from nothing. No step is random. A take too short for its transcript is passed over."""
    schedule, report = schedule or GmmSchedule(), progress or (lambda stage, done, total: None)
    graph_of, graphs, parts = cache(contexts.context_graph), [], []
    for utterance in utterances:
        graphs.append(graph_of(tuple(utterance.grammar.glyphs(utterance.text))))
        parts.append(extract(features, utterance.recording.samples, utterance.recording.rate))
        report("Preparing the takes", len(parts), len(utterances))
    frames, starts = np.concatenate(parts + still_frames(utterances, features)), np.cumsum([0, *map(len, parts)])
    resting = np.arange(starts[-1], len(frames))
    found = first_occupancies([utterance.recording for utterance in utterances], graphs, features)
    statistics = _Statistics.of(found, graphs, starts)
    spread = frames.var(axis=0, dtype=np.float64)
    if not spread.min() > 0:
        raise InputError("a channel is flat in every take; check the electrodes, or choose others with --channels")
    floor = schedule.floor * spread

    doublings = [2**power for power in range(1, (schedule.gaussians - 1).bit_length() + 1)]
    sizes = [1] * schedule.tying_passes + [size for size in doublings for _ in range(schedule.passes)]
    for done, size in enumerate(sizes):
        report("Training the GMM", done, len(sizes))
        if size == 1:
            pdfs, prior, gmm = _tie_states(frames, statistics, schedule.context, floor)
        shares = statistics.shares(pdfs, resting)
        most = np.full(len(prior), min(size, schedule.gaussians))
        most[0] = max(most[0], min(_REST_GAUSSIANS, schedule.gaussians))
        gmm = _grow(gmm, frames, shares, most, prior, floor)
        topology, score = statistics.topology(pdfs), gmm.stream()
        found = [
            forward_backward(
                contexts.tie(graph, topology, ALIGNING_SCALE), score(part) * np.float32(ALIGNING_SCALE), _BEAM
            )
            for graph, part in zip(graphs, parts, strict=True)
        ]
        statistics = _Statistics.of(found, graphs, starts)
    gmm = reestimate(gmm, frames, statistics.shares(pdfs, resting), prior, floor)
    report("Training the GMM", len(sizes), len(sizes))
    return Model(features, statistics.topology(pdfs), gmm, ACOUSTIC_SCALES["gmm"])


def _tie_states(
    frames: np.ndarray, statistics: _Statistics, context: str, floor: np.ndarray
) -> tuple[np.ndarray, np.ndarray, GmmScorer]:
    """The pdf of each context, the predicted moments of each pdf, and a Gaussian for each."""
    ones = np.ones((contexts.COUNT, frames.shape[1]))
    untied = GmmScorer(np.arange(contexts.COUNT + 1), ones[:, 0], ones, ones)
    seen = gaussian_moments(untied, frames, statistics.shares(np.arange(contexts.COUNT), np.arange(0)))
    predicted = predicted_moments(seen)
    pdfs = tri_motion_tying(seen + predicted, floor) if context == "tri" else mono_motion_tying()
    members = pdfs == np.arange(pdfs.max() + 1)[:, None]
    return pdfs, members @ predicted, single_gaussians(members @ (seen + predicted), floor)


def _grow(
    gmm: GmmScorer, frames: np.ndarray, shares: Shares, most: np.ndarray, prior: np.ndarray, floor: np.ndarray
) -> GmmScorer:
    """Re-estimate, and split until no mixture may grow. Halves take a few steps to part, which need no new pass."""
    counts = np.bincount(shares.pdf, shares.weight, len(most))
    gmm = reestimate(gmm, frames, shares, prior, floor)
    while len((larger := split(gmm, counts, most)).weights) > len(gmm.weights):
        gmm = larger
        for _ in range(4):
            gmm = reestimate(gmm, frames, shares, prior, floor)
    return gmm
