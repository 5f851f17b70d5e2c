"""Searching the same trials many times under other costs, with the network run once."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...acoustic import Model, jumps
from ...acoustic.displacements import fresh_clock, soften
from ...acoustic.frames import Frames
from ...acoustic.hmm.loop import IS_SACCADE
from ...decoder import OwnWords
from ...decoder.costs import Costs
from ...decoder.modes import Modes
from ...decoder.recognizer import DEFAULT_MAX_DELAY
from ...decoder.text.builder import TextBuilder
from ...decoder.transcriber import Transcriber
from ...decoder.verifier import Verifier
from .trials import Reading, Trial

_CACHED = Costs().trust  # the weights at which the changes are kept
_PIECE = 3000  # frames; a false word can gather its keys over a minute
_FIRST_COMMIT = 1.5  # seconds after the first token, by when a stream that began cold has about been read again


class _BothWays(Frames):
    """Gives (2, frames, pdfs): the plain scores, and what the levels and the jumps add."""

    def _sharpened(self, scores: np.ndarray, gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.stack([scores, super()._sharpened(scores.copy(), gaps)[0] - scores]), gaps


@dataclass(frozen=True, eq=False)
class CachedScores:
    """A trial's (frames, pdfs) scores at an acoustic scale of one, and what the levels and the jumps add to them.

    The jumps act on saccades alone and the levels on stays, so each can be given another weight afterwards.
    """

    scores: np.ndarray
    gaps: np.ndarray
    changed: tuple[np.ndarray, ...]  # indices
    changes: np.ndarray
    scale: float  # the acoustic scale at which they were found

    @classmethod
    def of(cls, trial: Trial, model: Model) -> "CachedScores":
        recording, spans = trial.clip.recording, trial.clip.spans
        frames = _BothWays(replace(model, costs={}), recording.rate, _CACHED)
        known = recording.seconds if trial.options.get("isolated") or not spans else spans[0][1] + _FIRST_COMMIT
        if known < frames.reread_frames * model.features.frame_seconds and not trial.options.get("asleep"):
            frames.warm(recording.samples[: int(known * recording.rate)])
        parts = zip(frames.feed(recording.samples), frames.finish(), strict=True)
        (plain, added), gaps = (np.concatenate(part, axis=-2 * (part[0].ndim > 1)) for part in parts)
        changed = tuple(index.astype(np.int32) for index in np.nonzero(added))
        return cls(plain / np.float32(model.acoustic_scale), gaps, changed, added[changed], model.acoustic_scale)

    def cut(self, start: int, end: int) -> "CachedScores":
        """These frames alone."""
        frames, pdfs = self.changed
        within = (start <= frames) & (frames < end)
        changed, changes = (frames[within] - start, pdfs[within]), self.changes[within]
        return CachedScores(self.scores[start:end], self.gaps[start:end], changed, changes, self.scale)


def score_all(trials: Iterable[Trial], model: Model) -> list[tuple[Trial, CachedScores]]:
    """Trials of one recording share its scores."""
    known: dict[tuple[object, bool], CachedScores] = {}
    for trial in (trials := list(trials)):
        if (key := (trial.clip.recording, "isolated" in trial.options)) not in known:
            known[key] = CachedScores.of(trial, model)
    return [(trial, known[trial.clip.recording, "isolated" in trial.options]) for trial in trials]


def in_pieces(scored: Iterable[tuple[Trial, CachedScores]]) -> list[tuple[Trial, CachedScores]]:
    """Idling is cut short, so that a stream's start is no sign of writing, and so that hard stretches can be drawn."""
    pieces = []
    for trial, whole in scored:
        starts = range(0, len(whole.scores), _PIECE)
        pieces += [(trial, whole.cut(at, at + _PIECE)) for at in starts] if trial.is_idling else [(trial, whole)]
    return pieces


class Replayer:
    """Reads scores as `Recognizer` would with this model, but for the watch for faults."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._modes: dict[object, Modes] = {}

    def read(self, trial: Trial, scored: CachedScores, verifier: Verifier | None = None) -> Reading:
        """`verifier` stands in for the model's."""
        modes, model = self._modes_for(trial, trial.options), self._model
        scores, seconds = scored.scores * np.float32(model.acoustic_scale), model.features.frame_seconds
        trust = modes.how.awake.trust
        level = trust.level_weight / _CACHED.level_weight
        shares = trust.jump_weight / _CACHED.jump_weight, level * model.acoustic_scale / scored.scale
        scores[scored.changed] += np.where(IS_SACCADE[scored.changed[1]], *shares) * scored.changes
        if model.costs and jumps.suits(model):
            soften(scores, trust, fresh_clock())
        builder = TextBuilder(modes.language, "", OwnWords(), seconds, model.delay / seconds - 1)
        verifier = None if modes.how.threshold is None else verifier or Verifier(model.verifier)
        transcriber = Transcriber(modes, builder, None, verifier, trial.options.get("asleep", False))
        events = transcriber.take(scores, scored.gaps)
        last, best = transcriber.finish()
        return Reading(builder.editor.text, events + last, [reading.text for reading in best])

    def _modes_for(self, trial: Trial, options: Mapping) -> Modes:
        lm, isolated, nbest = options.get("lm"), options.get("isolated", False), options.get("nbest", 1)
        if (key := (trial.grammar, lm, isolated, nbest)) not in self._modes:
            search = {"isolated": isolated, "nbest": nbest, "settle": not isolated}
            modes = self._modes[key] = Modes(trial.grammar, self._model, lm, DEFAULT_MAX_DELAY, **search)
            modes.limits = modes.limits._replace(glance=0)  # no trial reads the suggestions, and showing them is slow
        return self._modes[key]


def totals(pairs: Sequence[tuple[Trial, Reading]]) -> dict[str, np.ndarray]:
    """For each row, its count and what that is among."""
    sums: dict[str, np.ndarray] = {}
    for trial, reading in pairs:
        for row, *amounts in trial.count(trial, reading):
            sums[row] = sums.get(row, 0) + np.array(amounts, dtype=float)
    return sums
