"""What the DNN and the CNN learn from: frames with the pdfs that a model aligns to them, varied and cut in pieces."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from ....base.errors import InputError
from ....base.progress import Progress
from ....sensors.manifest import Utterance
from ....sensors.recording import Recording
from ...frontend.features import MAX_RATE, MIN_RATE, Features
from ...hmm.evidence import occupancy
from ...model import Model

Labelled = tuple[np.ndarray, np.ndarray]  # frames with their look-ahead, and pdfs

# Chosen on participants 001-003 and the simulator.
_HELD_OUT = 0.1  # of the takes, if there are too few people to hold one out
_FEWEST_PEOPLE = 3
# Deviations: of the logarithm of the gain and of each channel's own, of the crosstalk, and of the level in spreads.
_GAIN, _OWN_GAIN, _CROSSTALK, _LEVEL = 0.3, 0.25, 0.12, 0.4
_UNLABELLED = -100  # what torch's losses ignore


@dataclass(frozen=True, eq=False)
class Examples:
    """Takes end to end, each after a stretch of zeros. `labels[t]` is the pdf that is due when frame t comes in."""

    frames: Tensor
    labels: Tensor
    context: int

    @classmethod
    def of(cls, takes: Sequence[Labelled], context: int, spare: int = 0) -> "Examples":
        """From each take's frames with their look-ahead and its pdfs. `spare` zeros at each end let pieces overhang."""
        frames, labels = [], []
        for values, pdfs in takes:
            frames.append(np.pad(values, ((context, 0), (0, 0))))
            labels.append(np.pad(pdfs, (len(frames[-1]) - len(pdfs), 0), constant_values=_UNLABELLED))
        joined = np.pad(np.concatenate(labels).astype(np.int64), spare, constant_values=_UNLABELLED)
        return cls(
            torch.tensor(np.pad(np.concatenate(frames), ((spare, spare), (0, 0)))), torch.tensor(joined), context
        )

    def shuffled(self) -> Tensor:
        """The labelled frames in a random order."""
        labelled = torch.nonzero(self.labels >= 0)[:, 0]
        return labelled[torch.randperm(len(labelled))]

    def pieces(self, middles: Tensor, length: int = 1) -> tuple[Tensor, Tensor]:
        """(n, context + length, dimension) frames and their (n, length) labels."""
        index = (middles - length // 2)[:, None] + torch.arange(-self.context, length)
        return self.frames[index], self.labels[index[:, self.context :]]

    def log_priors(self, pdfs: int) -> Tensor:
        counts = torch.bincount(self.labels[self.labels >= 0], minlength=pdfs) + 0.1
        return (counts / counts.sum()).log()


def align_takes(model: Model, utterances: Sequence[Utterance], progress: Progress) -> dict[Utterance, np.ndarray]:
    """The pdf of each frame."""
    takes = {}
    for done, utterance in enumerate(utterances, 1):
        graph, found = occupancy(model, utterance)
        if len(found.frame):
            takes[utterance] = graph.pdf[found.likeliest_states()]
        if progress:
            progress("Aligning the takes", done, len(utterances))
    if not takes:
        raise InputError("no take is long enough for its transcript; check the texts and the rate")
    return takes


def played(model: Model, take: Utterance, pdfs: np.ndarray, lookahead: int, pace: float = 1.0) -> Labelled:
    """A take's frames with their look-ahead and its pdfs, as they would be if it were written `pace` times as fast."""
    pace = float(np.clip(pace, MIN_RATE / take.recording.rate, MAX_RATE / take.recording.rate))
    frames = model.frames(Recording(take.recording.samples, take.recording.rate * pace), lookahead)
    return frames, pdfs[((np.arange(len(frames) - lookahead) + 0.5) * pace).astype(int).clip(0, len(pdfs) - 1)]


def hold_out(takes: Sequence[Utterance], rng: np.random.Generator) -> set[Utterance]:
    """A whole person, or else whole takes. Frames would not do: their neighbours in training are all but copies."""
    people = sorted({take.user for take in takes})
    if len(people) >= _FEWEST_PEOPLE:
        person = people[rng.integers(len(people))]
        return {take for take in takes if take.user == person}
    return {takes[index] for index in rng.permutation(len(takes))[: 1 + int(_HELD_OUT * len(takes))]}


def varied(frames: Tensor, features: Features, spread: Tensor) -> Tensor:
    """(n, length, dimension) frames as other electrodes would give them. `spread` is that of the two levels."""
    count, length, _ = frames.shape
    gains = (_GAIN * (not features.normalise) * torch.randn(count, 1) + _OWN_GAIN * torch.randn(count, 2)).exp()
    mixing = (torch.eye(2) + _CROSSTALK * torch.randn(count, 2, 2)) * gains[:, None]
    samples, plain = frames.reshape(count, length * features.stack, -1).clone(), 2 + 2 * features.deltas
    samples[..., :2] += _LEVEL * spread * torch.randn(count, 1, 2)
    samples[..., :plain] = (samples[..., :plain].reshape(count, -1, 2) @ mixing).reshape(count, -1, plain)
    return samples.reshape(frames.shape)
