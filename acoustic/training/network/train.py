"""Training the default network on a mixture of endless sessions."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from ....base.errors import InputError
from ....base.progress import Progress
from ...frontend.features import PRESETS, Features
from ...hmm.topology import saccade_topology
from ...model import Model
from ...scorers.conv_lstm import ConvLstmScorer
from .labelling import Labelled, labelled, pieces
from .mmi import PDFS, loss_and_gradient, margins
from .sessions import SessionMaker
from .torch_model import ConvLstm

_REMEMBERED = 1500  # sessions of each maker that can be shown again
_BFLOAT = torch.cpu._is_avx512_bf16_supported()  # twice as fast where the processor has it, and else far slower


@dataclass(frozen=True)
class Schedule:
    """How long and how hard to train.

    Attributes:
        steps: Updates, each on `lanes` sessions side by side and `frames` frames of each.
        learning_rate: Its peak, after a short warm-up.
        decay: The share of the steps, at the end, over which the rate falls to `floor` times its peak.
        again: The share of sessions that were shown before. Making one takes about as long as learning from it.
        margin: Nats a frame by which writing and wandering must be told apart; see `mmi.margins`.
        rough: Use bfloat16 if that is faster. It blurs the LSTM's memory, so the last steps should not.
    """

    steps: int
    learning_rate: float = 2.5e-3
    decay: float = 0.6
    lanes: int = 24
    frames: int = 128
    seed: int = 0
    again: float = 0.0
    margin: float = 0.0
    floor: float = 0.0
    rough: bool = False

    def rate_at(self, step: int) -> float:
        falling = (self.steps - step) / (self.decay * self.steps) if self.decay else 1
        falling = self.floor + (1 - self.floor) * falling
        return self.learning_rate * min(1, (step + 1) / min(50, 0.1 * self.steps + 1), falling)


class Muon(torch.optim.Optimizer):
    """Momentum made orthogonal (Jordan et al. 2024), which needs far fewer steps than Adam on these matrices.

    torch's own always works in bfloat16, which is very slow on a CPU without instructions for it.
    """

    def __init__(self, matrices: Iterable[Tensor]) -> None:
        super().__init__(matrices, {"lr": 0.0})

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        (group,) = self.param_groups
        for matrix in group["params"]:
            momentum = self.state[matrix].setdefault("momentum", torch.zeros_like(matrix)).lerp_(matrix.grad, 0.08)
            tall = matrix.shape[0] > matrix.shape[1]
            update = matrix.grad.lerp(momentum, 0.92)
            update = (update.T if tall else update) / (update.norm() + 1e-12)
            update = update.bfloat16().contiguous() if _BFLOAT else update
            for _ in range(5):
                gram = update @ update.T
                update = torch.addmm(
                    update, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), update, beta=3.4445
                )
            matrix.mul_(1 - 0.04 * group["lr"])
            matrix.sub_(update.T if tall else update, alpha=0.2 * group["lr"] * max(matrix.shape) ** 0.5)


def _mixture(
    makers: Sequence[tuple[SessionMaker, float]], features: Features, schedule: Schedule
) -> Iterator[Labelled]:
    """Endless sessions, in which each maker has its share of the frames."""
    rng, served = np.random.default_rng(schedule.seed), np.zeros(len(makers))
    remembered: list[deque[Labelled]] = [deque(maxlen=_REMEMBERED) for _ in makers]
    while True:
        number = int(served.argmin())
        (maker, share), shown = makers[number], remembered[number]
        if schedule.again and len(shown) > 50 and rng.random() < schedule.again:
            session = shown[rng.integers(len(shown))]
        else:
            shown.append(session := labelled(maker, features, schedule.frames, rng))
        served[number] += len(session[1]) / share
        yield session


def grown(model: Model, seed: int = 0) -> Model:
    """A network of an earlier release, with today's features and as many units as a new one has. It scores as it did.

    No weight leads from what is new to what was there, and the new units start at random.
    """
    if model.scorer.kind != "tcn":
        raise InputError(f"a {model.scorer.kind} model is no default network; start from a shipped model")
    torch.manual_seed(seed)
    features, old = PRESETS["network"], model.scorer.tensors
    new = dict(ConvLstm(features.dimension, PDFS).export().tensors)
    width, memory, hidden = (np.arange(len(old[name])) for name in ("entry.bias", "feedback.weight", "hidden.bias"))

    def spaced(units: np.ndarray, groups: int, total: int) -> np.ndarray:
        return (np.arange(groups)[:, None] * (total // groups) + units).ravel()

    inputs = spaced(np.arange(model.features.dimension // features.stack), features.stack, features.dimension)
    gates = spaced(memory, 4, len(new["gates.bias"]))
    ends = {"entry": (inputs, width), "gates": (width, gates), "feedback": (memory, gates)}
    ends |= {"hidden": (np.append(width, len(new["entry.bias"]) + memory), hidden), "output": (hidden, np.arange(PDFS))}
    for name, tensor in old.items():
        layer, _, part = name.partition(".")
        sources, targets = ends.get(layer, (width, width))
        if part == "bias":
            new[name][targets] = tensor
        else:
            new[name][..., targets] = 0
            new[name][..., sources[:, None], targets] = tensor
    return replace(model, features=features, scorer=ConvLstmScorer(new))


def averaged(models: Sequence[Model]) -> Model:
    """The last of one run's checkpoints, with the mean of their weights (Izmailov et al. 2018).

    The last alone fits the simulator a little better, and real eyes far worse.
    """
    names = models[-1].scorer.tensors
    means = {name: np.mean([model.scorer.tensors[name] for model in models], axis=0) for name in names}
    return replace(models[-1], scorer=ConvLstmScorer(means))


def train_network(
    makers: Sequence[tuple[SessionMaker, float]],
    schedule: Schedule,
    start: Model | None = None,
    progress: Progress = None,
) -> Model:
    """Train from scratch, or go on from `start`.

    Args:
        makers: Where sessions come from, each with its share of the frames. Their channels are already mapped.
    """
    torch.manual_seed(schedule.seed)
    if start is None:
        features = PRESETS["network"]
        start = Model(features, saccade_topology(), ConvLstm(features.dimension, PDFS).export())
    assert isinstance(start.scorer, ConvLstmScorer)
    network = ConvLstm.of(start.scorer)
    matrices = [p for name, p in network.named_parameters() if p.ndim == 2 and not name.startswith("output")]
    others = [p for p in network.parameters() if all(p is not matrix for matrix in matrices)]
    optimisers = [Muon(matrices), torch.optim.Adam(others, betas=(0.9, 0.98))]

    sessions = _mixture(makers, start.features, schedule)
    lanes = [pieces(sessions, schedule.frames) for _ in range(schedule.lanes)]
    state = network.fresh_state(schedule.lanes)
    torch.set_flush_denormal(True)  # saturated gates give denormal gradients, which are many times slower
    try:
        for step in range(schedule.steps):
            frames, labels, fresh = (np.stack(column) for column in zip(*map(next, lanes), strict=True))
            for part in state:
                part[torch.from_numpy(fresh)] = 0
            with torch.autocast("cpu", enabled=schedule.rough and _BFLOAT):
                scores, state = network(torch.from_numpy(frames), state)
            scores, state = scores.float(), [part.float() for part in state]
            network.zero_grad()
            _loss(scores, labels, schedule.margin).backward()
            torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            for optimiser in optimisers:
                optimiser.param_groups[0]["lr"] = schedule.rate_at(step)
                optimiser.step()
            if progress:
                progress("Training the network", step + 1, schedule.steps)
    finally:
        torch.set_flush_denormal(False)
    return replace(start, scorer=network.export())


def _loss(scores: Tensor, labels: np.ndarray, margin: float) -> Tensor:
    """Sequence loss, with a little frame loss that keeps each score meaningful on its own."""
    _, gradient = loss_and_gradient(scores.detach().numpy() + margin * margins(labels), labels)
    frame_loss = torch.nn.functional.cross_entropy(scores.flatten(0, 1), torch.from_numpy(labels).flatten())
    return (scores * torch.from_numpy(gradient)).sum() / labels.size + 0.03 * frame_loss
