"""A switch for a person with one eye movement left: close the eyes and look up.

Tamaki, Fujimori and Tanaka, "An Interface using Electrooculography with Closed Eyes", ISASE 2019.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...base.errors import InputError
from . import neighbours
from .detection import Detection
from .neighbours import SwitchExamples
from .smoothing import DELAY, FRAME_RATE, Smoother

RISE_SECONDS = 0.3  # left out of the RMS, so that a slow movement does not raise its own threshold
RELEASE_SECONDS = 8.0  # the paper's movements last up to 5 s


@dataclass(frozen=True)
class SwitchSettings:
    """The first four are the paper's; the others are ours, and keep blinks and small glances out.

    Attributes:
        method: The active threshold, the k-NN, or whichever fires first. "parallel" needs no examples.
        factor: The threshold is this times the RMS (equation 4).
        window: Seconds over which the RMS is taken (equation 3).
        k: Neighbours that vote.
        hold: Seconds for which the signal must stay over the threshold and over half its peak. A blink is shorter.
        least: The lowest threshold, in microvolts.
        direction: 1 or -1 if only a rise or only a fall is a press; 0 for either, so that the wiring is free.
        refractory: Seconds from one press to the next at the least. The paper also joins its two methods within 2 s.
    """

    method: Literal["threshold", "knn", "parallel"] = "parallel"
    factor: float = 4.0
    window: float = 2.0
    k: int = 5
    hold: float = 0.3
    least: float = 40.0
    direction: int = 0
    refractory: float = 2.0


class Switch:
    """Finds presses in one channel, as they happen. The result does not depend on how the samples are cut."""

    def __init__(
        self, rate: float, examples: SwitchExamples | None = None, settings: SwitchSettings | None = None
    ) -> None:
        self.settings = settings = settings or SwitchSettings()
        if settings.method not in ("threshold", "knn", "parallel"):
            raise InputError(f"the switch has no method '{settings.method}'; use threshold, knn or parallel")
        if settings.method == "knn" and examples is None:
            raise InputError("the k-NN switch has nothing to compare with; give examples of presses and of rest")
        if not (settings.factor > 0 and 0.1 <= settings.window <= 60 and 0 <= settings.hold <= 10 and settings.k > 0):
            raise InputError("the switch needs a factor and k above 0, a window of 0.1 to 60 s and a hold of 0 to 10 s")
        self._examples = None if settings.method == "threshold" else examples
        self._smoother = Smoother(rate, mark_gaps=True)
        self._window = round(settings.window * FRAME_RATE)
        self._hold = max(1, round(settings.hold * FRAME_RATE))
        self._span = max(self._window + round(RISE_SECONDS * FRAME_RATE) + self._hold, neighbours.WIDTH)
        self._past = np.full(self._span - 1, np.nan)
        self._frames = 0
        self._pressed_at, self._pressed_way = -math.inf, 0.0

    def feed(self, samples: np.ndarray) -> list[Detection]:
        """Take (n,) microvolts, with NaN for what is missing, and return the presses that they complete."""
        found = []
        for frames in self._smoother.feed(samples):
            recent = np.concatenate([self._past, frames])
            windows = sliding_window_view(recent, self._span)
            over, near = self._over_threshold(windows), self._near_examples(windows)
            for row in np.flatnonzero((over != 0) | (near != 0)):
                now = (self._frames + int(row)) / FRAME_RATE
                lag = self._hold if over[row] else neighbours.WIDTH - neighbours.LEAD
                start, size = now - lag / FRAME_RATE - DELAY, float(over[row] or near[row])
                if self._is_new_press(start, size):
                    self._pressed_at, self._pressed_way = start, size
                    found.append(Detection("switch", start, now, now, abs(size)))
            self._past = recent[len(frames) :]
            self._frames += len(frames)
        return found

    def finish(self) -> list[Detection]:
        """Nothing: a press is reported at once. It is here so that all detectors are used alike."""
        return []

    def _is_new_press(self, start: float, size: float) -> bool:
        since = start - self._pressed_at
        coming_back = size * self._pressed_way < 0 and since < RELEASE_SECONDS
        return since >= self.settings.refractory and not coming_back and size * self.settings.direction >= 0

    def _over_threshold(self, windows: np.ndarray) -> np.ndarray:
        """For each (span,) window, the signed size of the press that it ends in, or 0. Equations 3 to 5."""
        if self.settings.method == "knn":
            return np.zeros(len(windows))
        rise = round(RISE_SECONDS * FRAME_RATE)
        recent = windows[:, -self._window - rise - self._hold :]
        # The paper's amplifier has no offset or drift. Ours may, so all is measured from a line through the window.
        ramp = np.arange(recent.shape[1]) - (self._window - 1) / 2
        quiet, known = recent[:, : self._window], ramp[: self._window]
        level, slope = quiet.mean(axis=1), (quiet * known).sum(axis=1) / (known @ known)
        rms = np.sqrt(np.maximum(quiet.var(axis=1) - slope**2 * known.var(), 0))
        threshold = np.maximum(self.settings.factor * rms, self.settings.least)
        held = recent[:, -self._hold :] - level[:, None] - slope[:, None] * ramp[-self._hold :]
        way = np.sign(held[:, 0])
        held = held * way[:, None]
        peak = held.max(axis=1)
        return np.where(held.min(axis=1) >= np.maximum(threshold, peak / 2), way * peak, 0.0)

    def _near_examples(self, windows: np.ndarray) -> np.ndarray:
        """The same by the k-NN, which is asked ten times a second."""
        sizes = np.zeros(len(windows))
        asked = slice(-self._frames % neighbours.STEP, None, neighbours.STEP)
        if self._examples is not None and len(windows[asked]):
            queries = neighbours.vectors(windows[asked, -neighbours.WIDTH :])
            extremes = queries[np.arange(len(queries)), np.abs(queries).argmax(axis=1)]
            sizes[asked] = np.where(self._examples.vote(queries, self.settings.k), extremes, 0.0)
        return sizes
