"""The window classifier of Amo Olea 2019, exactly as in its Table 3. It is a baseline, and no scorer."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from ....base.progress import Progress
from ....sensors.recording import Recording
from ...scorers.cnn import CHANNELS, FILTERS
from .networks import Trunk
from .windows import HOP, LEAD, RATE, WINDOW, next_window, preprocess, resampled

FIXATION = "fixation"
# Table 2: the first and the last shift of each label's windows, in samples. A longer gesture leaves less room.
SHIFTS = {
    FIXATION: (-60, 50),
    **dict.fromkeys(("up", "down"), (-350, 0)),
    **dict.fromkeys(("left", "right"), (-250, 0)),
    **dict.fromkeys(("up-left", "up-right", "down-left", "down-right"), (-150, 0)),
    **dict.fromkeys(("lucid-sign", "upper-rectangle", "lower-rectangle"), (-30, 30)),
}
LABELS = tuple(SHIFTS)
_SHIFT_STEP, _BATCH = 10, 100
_RATE = 5e-3  # five times Adam's usual rate, as an epoch here is far shorter


class WindowCnn(nn.Module):
    """From (batch, 3 kinds, 3 channels, 700 samples) to the logits of the twelve labels."""

    def __init__(self) -> None:
        super().__init__()
        self.trunk = Trunk()
        dense = nn.Linear(CHANNELS * 44 * FILTERS, 20)
        self.head = nn.Sequential(
            nn.Dropout(0.5), nn.Flatten(), dense, nn.ReLU(), nn.BatchNorm1d(20), nn.Linear(20, len(LABELS))
        )

    def forward(self, windows: Tensor) -> Tensor:
        return self.head(self.trunk(windows))


class Example(NamedTuple):
    """A label, and a stretch of preprocessed signal that holds each of its shifted windows."""

    label: str
    stretch: np.ndarray

    def window(self, rng: np.random.Generator) -> np.ndarray:
        """One of them, at random."""
        start = _SHIFT_STEP * rng.integers((self.stretch.shape[2] - WINDOW) // _SHIFT_STEP + 1)
        return self.stretch[:, :, start : start + WINDOW]


def examples(recording: Recording, names: Sequence[str], spans: Sequence[tuple[float, float]]) -> list[Example]:
    """Each gesture with its (start, end) seconds, and the fixation between each two."""
    channels = resampled(recording)
    starts = [(name, round(start * RATE) - LEAD) for name, (start, _) in zip(names, spans, strict=True)]
    for (_, end), (start, _) in zip(spans, spans[1:], strict=False):
        starts.append((FIXATION, round((end + start) / 2 * RATE) - WINDOW // 2))
    found = []
    for label, start in starts:
        first, last = SHIFTS[label]
        found.append(Example(label, preprocess(channels, start + last + WINDOW)[:, :, first - last - WINDOW :].copy()))
    return found


def train_window_cnn(shown: Iterable[Example], epochs: int = 20, seed: int = 0, progress: Progress = None) -> WindowCnn:
    """Adam on batches of 100. The thesis shows every shift in every epoch, some 16 times as much; this draws one."""
    torch.manual_seed(seed)
    pool, rng, network = list(shown), np.random.default_rng(seed), WindowCnn()
    batches = max(1, round(len(pool) / _BATCH))
    optimiser = torch.optim.Adam(network.parameters(), _RATE)
    for epoch in range(epochs):
        optimiser.param_groups[0]["lr"] = _RATE * min(1, 2 * (1 - epoch / epochs))
        for batch in np.array_split(rng.permutation(len(pool)), batches):
            windows = torch.tensor(np.stack([pool[index].window(rng) for index in batch]))
            labels = torch.tensor([LABELS.index(pool[index].label) for index in batch])
            optimiser.zero_grad()
            nn.functional.cross_entropy(network(windows), labels).backward()
            optimiser.step()
        if progress:
            progress("Training the window CNN", epoch + 1, epochs)
    return network.eval()


@torch.no_grad()
def read_gestures(network: WindowCnn, recording: Recording) -> list[str]:
    """Classify the window at each saccade. A gesture uses its whole window up, so it needs a rest after it."""
    channels, gestures, position = resampled(recording), [], 0
    while (start := next_window(channels, position)) is not None:
        window = preprocess(channels, start + WINDOW)[None, :, :, -WINDOW:]
        label = LABELS[int(network(torch.tensor(window)).argmax())]
        gestures += [label] * (label != FIXATION)
        position = start + (LEAD + HOP if label == FIXATION else WINDOW)
    return gestures
