"""The linear channel map, which undoes swapped, inverted, rotated and unequal channels with any scorer."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...grammars import Motion
from ...sensors.manifest import Utterance
from ...sensors.recording import Recording
from ..hmm.alignment import timed_motions
from ..hmm.evidence import misfit, mismatch, motion_count, occupancy
from ..model import Model

_LOOK_SECONDS = 0.2
_LOOK_MICROVOLTS = 330.0  # the largest looks of participants 001-003
_OUT_OF_RACE = 15.0  # misfit by which a map may trail the best before it is dropped
_WIRED_RIGHT = 0.8  # misfit a motion, of the middle take
_RACED = 8  # takes, about
_WORTHWHILE = 0.9  # a new map must bring the misfit below this share, less one, of the old
_MARGIN_SECONDS = 0.06  # on each side of an aligned saccade
_RIDGE = 0.5  # saccades that vouch for the map so far, along an axis that the takes leave out


def _orientations() -> list[np.ndarray]:
    """Turns by eighths and their mirror images. Scorers bear the remaining error well enough to align."""
    angles = np.pi / 4 * np.array([0, 4, 2, 6, 1, 3, 5, 7])
    turns = [np.array([[np.cos(a), -np.sin(a)], [np.sin(a), np.cos(a)]]).round(12) + 0.0 for a in angles]
    return [turn * mirror for turn in turns for mirror in ((1, 1), (-1, 1))]


class ChannelSearch:
    """Finds maps for subsets of one person's takes, and remembers what it has scored.

    Args:
        utterances: All the takes. They choose the rough orientation together, and the rest is left to `fit`.
    """

    def __init__(self, model: Model, utterances: Sequence[Utterance]) -> None:
        self._model = model
        self._mismatches: dict[tuple[bytes, Utterance], float] = {}
        self._aligned: dict[tuple[bytes, Utterance], list[tuple[float, ...]]] = {}
        self._looks = np.concatenate([_changes(utterance.recording) for utterance in utterances])
        starts = [np.eye(2), *self._whitening()]
        self._candidates = [model.channel_map, *(self._sized(o @ start) for start in starts for o in _orientations())]
        self._coarse = self._race(utterances)

    def fit(self, utterances: Sequence[Utterance]) -> Model:
        """The model with the map that fits these takes best; the very same model if its own is about as good."""
        best = self._coarse
        for _ in range(2):
            refined = self._regress(best, utterances)
            if not self._better(refined, best, utterances, clearly=best is self._model.channel_map):
                break
            best = refined
        if best is not self._coarse or self._better(best, self._model.channel_map, utterances):
            return replace(self._model, channel_map=best)
        return self._model

    def _misfit(self, matrix: np.ndarray, utterance: Utterance) -> float:
        key = matrix.tobytes(), utterance
        if key not in self._mismatches:
            self._mismatches[key] = mismatch(replace(self._model, channel_map=matrix), utterance)
        return misfit(utterance, self._mismatches[key])

    def _better(self, new: np.ndarray, old: np.ndarray, utterances: Sequence[Utterance], clearly: bool = True) -> bool:
        after, before = (sum(self._misfit(matrix, take) for take in utterances) for matrix in (new, old))
        return after < (_WORTHWHILE * before - 1 if clearly else before)

    def _race(self, utterances: Sequence[Utterance]) -> np.ndarray:
        """The best candidate, scoring take by take only those that may still win. None runs if the wiring is right."""
        own = self._model.channel_map
        if np.median([self._misfit(own, take) / (1 + motion_count(take)) for take in utterances]) < _WIRED_RIGHT:
            return own
        totals = dict.fromkeys(range(len(self._candidates)), 0.0)
        for done, utterance in enumerate(utterances[:: max(1, len(utterances) // _RACED)]):
            totals = {i: total + self._misfit(self._candidates[i], utterance) for i, total in totals.items()}
            leaders = sorted(totals, key=totals.__getitem__)[: max(3, round(len(self._candidates) * 0.75**done))]
            totals = {i: totals[i] for i in leaders if totals[i] < totals[leaders[0]] + _OUT_OF_RACE}
        best = self._candidates[min(totals, key=totals.__getitem__)]
        return best if self._better(best, self._model.channel_map, utterances) else self._model.channel_map

    def _regress(self, matrix: np.ndarray, utterances: Sequence[Utterance]) -> np.ndarray:
        """Align with `matrix`, fit the signal's jumps to the saccades on the grid, and invert that."""
        model, key = replace(self._model, channel_map=matrix), matrix.tobytes()
        for take in utterances:
            if (key, take) not in self._aligned:
                self._aligned[key, take] = _saccades(model, take)
        rows = np.array([row for take in utterances for row in self._aligned[key, take]]).reshape(-1, 4)
        rows = rows[np.isfinite(rows).all(axis=1)]
        shifts, jumps = rows[:, :2], rows[:, 2:] @ matrix.T
        size = np.median((shifts * jumps).sum(axis=1) / (shifts**2).sum(axis=1)) if len(rows) else 0
        if not size > 0:
            return matrix
        weights = np.ones((len(rows), 1))
        for _ in range(4):  # reweighted, because some saccades are misaligned and some takes are of the wrong text
            weighted = (weights * shifts).T
            gains = np.linalg.solve(
                weighted @ shifts + _RIDGE * np.eye(2), weighted @ jumps / size + _RIDGE * np.eye(2)
            )
            weights = 1 / (1 + ((jumps / size - shifts @ gains) ** 2).sum(axis=1, keepdims=True) / 0.25)
        return self._sized(np.linalg.solve(gains.T, matrix)) if np.linalg.cond(gains) < 20 else matrix

    def _whitening(self) -> list[np.ndarray]:
        """The map that makes looks as large in every direction, unless a channel is flat or a copy of the other."""
        if len(self._looks) < 2:
            return []
        deviation = self._looks.std(axis=0)
        if not deviation.min() > 0:
            return []
        variances, axes = np.linalg.eigh(np.corrcoef(self._looks.T))
        return [axes / np.sqrt(variances) @ axes.T / deviation] if variances.min() > 1e-6 else []

    def _sized(self, matrix: np.ndarray) -> np.ndarray:
        """A front end that normalises is blind to the overall gain; any other needs looks of the usual size."""
        if self._model.features.normalise or not len(self._looks):
            return matrix / np.sqrt(abs(np.linalg.det(matrix)))
        return matrix * _LOOK_MICROVOLTS / (np.percentile(np.abs(self._looks @ matrix.T), 99.5) or _LOOK_MICROVOLTS)


def _levels(recording: Recording) -> np.ndarray:
    """The signal averaged over 0.1 s, which is whole cycles of either mains. The ends repeat."""
    width = max(1, round(0.1 * recording.rate))
    padded = np.pad(recording.samples, ((width // 2, (width - 1) // 2), (0, 0)), mode="edge")
    return np.lib.stride_tricks.sliding_window_view(padded, width, axis=0).mean(axis=2)


def _changes(recording: Recording) -> np.ndarray:
    """(n, 2) changes over the time of a look, less the drift."""
    span = max(1, round(_LOOK_SECONDS * recording.rate))
    if len(recording.samples) <= span:
        return np.zeros((0, 2))
    levels = _levels(recording)
    changes = (levels[span:] - levels[:-span])[:: max(1, span // 4)]
    changes = changes[np.isfinite(changes).all(axis=1)]
    return changes - np.median(changes, axis=0) if len(changes) else changes


def _saccades(model: Model, utterance: Utterance) -> list[tuple[float, ...]]:
    """For each aligned saccade, its shift on the grid and the jump in the two unmapped channels."""
    graph, found = occupancy(model, utterance)
    if not len(found.frame):
        return []
    levels, rate, place, rows = _levels(utterance.recording), utterance.recording.rate, Motion.C, []
    for motion, start, end in timed_motions(graph, found.likeliest_states(), model.features.frame_seconds):
        if motion.is_place and motion is not place:
            edges = (rate * np.array([start - _MARGIN_SECONDS, end + _MARGIN_SECONDS])).astype(int)
            before, after = levels[edges.clip(0, len(levels) - 1)]
            rows.append((*np.subtract(motion.position, place.position), *(after - before)))
        place = motion.leaves_gaze_at(place)
    return rows
