"""One stream's scores as the search gets them: sharpened by levels and jumps, and from a warm start if it can."""

from collections.abc import Iterator

import numpy as np

from . import jumps
from .displacements import Trust, fresh_clock, soften
from .model import Model

_REREAD = 16.0  # seconds; by then the network has learnt what it can, and the start matters little
_BLOCK = 16_384  # samples handled at once, whatever the caller's chunks, to bound the memory
Scored = tuple[np.ndarray, np.ndarray]  # (frames, pdfs) scores, and which frames lie in a gap


class Frames:
    """Keeps the first samples of a cold start, so that they can be read again.

    Attributes:
        reread_frames: Up to this frame, `reread` can be asked for.
    """

    def __init__(self, model: Model, rate: float, trust: Trust) -> None:
        self._model, self._rate, self.trust = model, rate, trust
        self.can_reread = model.electrodes and model.features.warm
        self.reread_frames = round(_REREAD / model.features.frame_seconds)
        self._kept: list[np.ndarray] = []
        self._start()

    @property
    def samples(self) -> int:
        """How many have been fed."""
        return self._stream.samples

    def blocks(self, samples: np.ndarray) -> Iterator[np.ndarray]:
        """The pieces in which to feed these samples: short while all that is scored may have to be scored again."""
        while len(samples):
            size = min(round(2 * self._rate), _BLOCK) if self._keeping else _BLOCK
            yield samples[:size]
            samples = samples[size:]

    def feed(self, samples: np.ndarray) -> Scored:
        """From (n, 2) samples to the frames that they complete."""
        if self._keeping:
            self._kept.append(samples.copy())
        else:
            self._kept.clear()
        return self._scored(samples)

    def finish(self) -> Scored:
        return self._sharpened(*self._stream.finish())

    def warm(self, samples: np.ndarray) -> None:
        """Learn from these samples, and start at frame 0. A model that was not trained for that learns nothing."""
        if self.can_reread:
            self._scored(samples)
            self._stream.rewind()
            self._clock = fresh_clock()
            if self._jumps:
                self._jumps.rewind()

    def reread(self, frame: int, ended: bool) -> Scored:
        """All frames so far once more, after learning from the samples that were known at this frame."""
        samples = np.concatenate([np.empty((0, 2)), *self._kept])
        known = int((frame * self._model.features.frame_seconds + self._model.delay) * self._rate) - 2
        self._start()
        self.warm(samples[:known])
        self.can_reread, self._kept = False, []
        parts = [self._scored(samples)]
        scores, gaps = zip(*parts, *([self.finish()] if ended else []), strict=True)
        return np.concatenate(scores), np.concatenate(gaps)

    @property
    def _keeping(self) -> bool:
        return self.can_reread and self.samples < (_REREAD + 1) * self._rate

    def _start(self) -> None:
        self._stream, self._clock = self._model.stream(self._rate), fresh_clock()
        self._jumps = jumps.Jumps(self._rate) if jumps.suits(self._model) else None

    def _scored(self, samples: np.ndarray) -> Scored:
        if self._jumps:
            self._jumps.feed(self._model.map_channels(samples))
        return self._sharpened(*self._stream.feed(samples))

    def _sharpened(self, scores: np.ndarray, gaps: np.ndarray) -> Scored:
        if self._jumps:
            self._stream.sharpen(scores, float(self.trust.level_weight))
            self._jumps.sharpen(scores, float(self.trust.jump_weight))
            if self._model.costs:
                soften(scores, self.trust, self._clock)
        return scores, gaps
