"""From a stream of EEG and the onsets of stimuli to a choice, as soon as it is sure.

Times are seconds of signal. The choices do not depend on how the samples are cut.
"""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.errors import InputError
from .p300 import AFTER, P300Model
from .recording import cut
from .ssvep import SsvepModel
from .storage import EegModel

KEPT_SECONDS = 20.0  # the longest trial, and time for an onset to be reported late
FIRST_LOOK, STEP = 2.0, 0.5  # seconds of a flicker's response before it is first judged, and between judgements


@dataclass(frozen=True)
class Choice:
    """The end of one selection: the stimuli may stop.

    Attributes:
        value: What was chosen, or None if nothing became sure.
        start: The first onset.
        emitted: How much signal the decision needed.
    """

    value: str | None
    start: float
    emitted: float


class _Buffer:
    """The recent samples."""

    def __init__(self, model: EegModel, rate: float) -> None:
        model.check_rate(rate, "the stream")
        self._rate, self._names = rate, model.channels
        self.samples, self._dropped = np.empty((0, len(model.channels))), 0

    def add(self, samples: np.ndarray) -> None:
        if np.ndim(samples) != 2 or np.shape(samples)[1] != len(self._names):
            raise InputError(f"the model needs a column for each of {', '.join(self._names)}; not {np.shape(samples)}")
        old = max(0, len(self.samples) - round(KEPT_SECONDS * self._rate))
        self.samples, self._dropped = np.concatenate([self.samples[old:], samples]), self._dropped + old

    def row(self, second: float) -> int:
        return round(second * self._rate) - self._dropped


class SsvepChooser:
    """Call `start` when the flicker begins, and `feed` all the while. The choice is one of the model's frequencies.

    Args:
        sure: The log-likelihood ratio, against rest and against every other flicker, that ends a trial early.
        enough: The ratio against rest that will do when the trial has lasted as long as those of the training.
    """

    def __init__(self, model: SsvepModel, rate: float, sure: float = 8.0, enough: float = 1.0) -> None:
        self._model, self._rate, self._sure, self._enough = model, rate, sure, enough
        self._buffer, self._onset = _Buffer(model, rate), 0.0
        self._lengths: deque[float] = deque()  # at which the trial is still to be judged

    def start(self, onset: float) -> None:
        """Begin a selection, and forget one that is under way."""
        whole = self._model.end - self._model.start
        self._onset, self._lengths = onset, deque([*np.arange(FIRST_LOOK, whole - STEP / 2, STEP).tolist(), whole])

    def feed(self, samples: np.ndarray) -> Choice | None:
        """Take (n, channels) microvolts in the model's order, with NaN for what is missing."""
        self._buffer.add(samples)
        begin = self._onset + self._model.start
        first = self._buffer.row(begin)
        while self._lengths and first + (count := round(self._lengths[0] * self._rate)) <= len(self._buffer.samples):
            length, trial = self._lengths.popleft(), cut(self._buffer.samples, first, count)
            value = None if trial is None else self._decide(trial, last=not self._lengths)
            if value or not self._lengths:
                self._lengths.clear()
                return Choice(value, self._onset, begin + length)
        return None

    def _decide(self, trial: np.ndarray, last: bool) -> str | None:
        # The bands may veto or break a tie, but never choose alone: they also answer to a change of posture.
        lines, bands = self._model.evidence(trial, self._rate)
        best = int((lines + bands).argmax())
        sure = lines[best] > self._enough if last else lines[best] - np.delete(lines, best).max(initial=0) > self._sure
        return self._model.labels[best] if sure and self._model.labels[best] != self._model.rest else None


class P300Chooser:
    """Call `flash` at every flash, and `feed` all the while. After a choice, the next flash begins a new selection.

    Each flash adds its log-likelihood ratio to the items that it lit. That nothing is attended to is one more
    possibility, as likely beforehand as all the items together, so that a person who sleeps seldom chooses.

    Args:
        sure: The probability of one item that ends the flashing.
        most: It ends with no choice when the items have been lit this often, on average.
    """

    def __init__(self, model: P300Model, rate: float, items: Sequence[str], sure: float = 0.99, most: int = 15) -> None:
        if not items or len(set(items)) < len(items) or not 0.5 <= sure < 1 or most < 1:
            raise InputError(
                "choosing needs items that differ, a `sure` from 0.5 to under 1, and a `most` of 1 or more"
            )
        self._model, self._rate, self._items, self._sure, self._most = model, rate, list(items), sure, most
        self._buffer = _Buffer(model, rate)
        self._waiting: deque[tuple[float, list[int]]] = deque()
        self._decided = -math.inf
        self._begin()

    def _begin(self) -> None:
        self._evidence, self._lit, self._start = np.zeros(len(self._items)), 0, math.inf

    @property
    def probabilities(self) -> dict[str, float]:
        """Of each item so far. What they lack of 1 is that of none."""
        total = np.logaddexp.reduce([*self._evidence, math.log(len(self._items))])
        return dict(zip(self._items, np.exp(self._evidence - total).tolist(), strict=True))

    def flash(self, onset: float, lit: str | Iterable[str]) -> None:
        """An item, or a row of them, lit up at second `onset`. Give the flashes in their order."""
        names = {lit} if isinstance(lit, str) else set(lit)
        if unknown := names - set(self._items):
            raise InputError(f"'{min(unknown)}' is not among the items; flash one of {', '.join(self._items)}")
        self._waiting.append((onset, [self._items.index(name) for name in names]))

    def feed(self, samples: np.ndarray) -> Choice | None:
        """Take (n, channels) microvolts in the model's order, with NaN for what is missing."""
        buffer = self._buffer
        buffer.add(samples)
        while self._waiting and buffer.row(self._waiting[0][0]) + round(AFTER * self._rate) <= len(buffer.samples):
            onset, lit = self._waiting.popleft()
            if onset < self._decided:  # it still belonged to the last selection
                continue
            verdict = self._model.judge(buffer.samples, self._rate, buffer.row(onset) / self._rate)
            self._evidence[lit] += verdict.score - self._model.prior
            self._lit, self._start = self._lit + len(lit), min(self._start, onset)
            item, probability = max(self.probabilities.items(), key=lambda pair: pair[1])
            if probability >= self._sure or self._lit >= self._most * len(self._items):
                self._decided = onset + AFTER
                choice = Choice(item if probability >= self._sure else None, self._start, self._decided)
                self._begin()
                return choice
        return None
