"""Sentences made by joining one person's real, isolated strokes. The strokes are real; the saccades between are not."""

import copy
import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...grammars import Grammar, InputError, Motion, load_grammar
from ..manifest import Utterance
from ..recording import Recording
from .simulator import Simulation
from .timeline import TimedMotion, smooth_step

Path = tuple[Motion, ...]
_STILL = 0.11  # the eye counts as moving above this share of its peak speed
_HALT = 0.25  # a halt within a motion is forgiven all but this share of that
_MARGIN = 0.04  # seconds kept on each side of a saccade


def locate_motions(
    recording: Recording, path: Path, not_before: float = 0.0, briefest: float = 0.0
) -> list[TimedMotion]:
    """When each motion of one known stroke was made, found with no acoustic model.

    It takes the stretches, in order, over which the signal travels furthest in each motion's direction. It
    overlooks what comes `not_before` that second, and, unless the stroke is a blink, spikes shorter than `briefest`.
    """
    from scipy.ndimage import gaussian_filter1d, median_filter

    width = 1 if Motion.BLINK in path else 2 * int(briefest * recording.rate) + 1
    samples = np.column_stack([median_filter(channel, width, mode="nearest") for channel in recording.samples.T])
    speed = gaussian_filter1d(samples, 0.025 * recording.rate, axis=0, order=1, mode="nearest") @ (1, 1j)
    speed -= np.median(speed.real) + 1j * np.median(speed.imag)
    speed[: max(0, int(not_before * recording.rate))] = 0
    still = _STILL * np.abs(speed).max()
    directions, place = [], Motion.C
    for motion in path:
        shift = complex(*motion.position) - complex(*place.position)
        directions += [1j, -1j] if motion is Motion.BLINK else [shift / (abs(shift) or 1)]
        place = motion.leaves_gaze_at(place)

    # Stages alternate between moving and staying. best[t] is the best total with the stage so far ending at t.
    best, origins = np.zeros(len(speed) + 1), []
    for direction in directions:
        headway = (speed / (direction or 1)).real
        moving = np.maximum(headway - still, np.minimum(headway, -_HALT * still))
        for gain in (moving, np.full(len(speed), -0.2 * _HALT * still)):
            total = np.concatenate([[0], np.cumsum(gain)])
            peak = np.maximum.accumulate(best - total)
            origins.append(np.maximum.accumulate(np.where(best - total >= peak, np.arange(len(total)), 0)))
            best = peak + total
    edges = [int(np.argmax(best))]
    for origin in reversed(origins):
        edges.append(int(origin[edges[-1]]))
    times = iter(np.array(edges[:0:-1]).reshape(-1, 2) / recording.rate)
    motions = []
    for motion in path:
        start, end = next(times)
        motions.append(TimedMotion(motion, float(start), float(next(times)[1] if motion is Motion.BLINK else end)))
    return motions


@dataclass(frozen=True, eq=False)
class _Piece:
    """One trial without its drift, and zero at the centre."""

    samples: np.ndarray
    motions: list[TimedMotion]

    @classmethod
    def of(cls, recording: Recording, motions: list[TimedMotion]) -> "_Piece":
        rate = recording.rate
        start, end, span = int(motions[0].start * rate), int(motions[-1].end * rate), int(0.4 * rate)
        quiet = recording.samples[max(0, start - 2 * span) : start], recording.samples[end + span : end + 6 * span]
        slopes = np.concatenate([(part[span:] - part[: max(0, len(part) - span)]) / span for part in quiet])
        slope = np.median(slopes, axis=0) if len(slopes) else np.zeros(2)
        level = recording.samples - np.arange(len(recording.samples))[:, None] * slope
        return cls(level - np.median(level[max(0, start - span // 2) : start + 1], axis=0), motions)


class Splicer:
    """Joins the trials of one person.

    Args:
        trials: Recordings at one rate, each of a single stroke that starts from a rest at the centre.
    """

    def __init__(self, trials: Iterable[Utterance]) -> None:
        takes = []
        for trial in trials:
            strokes = [stroke for glyph in trial.grammar.glyphs(trial.text) for stroke in glyph.strokes]
            if len(strokes) != 1:
                raise InputError(f"{trial.name}: holds {len(strokes)} strokes; splicing takes one in each recording")
            takes.append((trial.recording, strokes[0]))
        rates = {round(recording.rate) for recording, _ in takes}
        if len(rates) != 1:
            raise InputError("splicing needs at least one trial, and all at one rate")
        self.rate = float(rates.pop())
        # Where trials start on a cue, whatever the eyes did well before it is no part of the stroke.
        rough = [locate_motions(*take) for take in takes]
        early, usual, late = np.percentile([motions[0].start for motions in rough], [25, 50, 75])
        not_before = usual - 0.5 if late - early < 0.3 else 0.0
        # Nor is a blink that comes with a saccade, which is far briefer than this person's motions.
        beats = [motions[1].start - motions[0].start for motions in rough if len(motions) > 1]
        briefest = 0.3 * float(np.median(beats or [0]))
        self._pieces: dict[Path, list[_Piece]] = defaultdict(list)
        for recording, path in takes:
            self._pieces[path].append(_Piece.of(recording, locate_motions(recording, path, not_before, briefest)))
        motions = [piece.motions for pieces in self._pieces.values() for piece in pieces]
        stays = [after.start - before.end for trial in motions for before, after in zip(trial, trial[1:], strict=False)]
        self._stay = max(0.15, float(np.median(stays or [0.3])))

    @property
    def strokes(self) -> list[Path]:
        """The strokes of which there is a trial."""
        return list(self._pieces)

    def slanted(self, rng: np.random.Generator, deviation: float) -> "Splicer":
        """The same person in another hand: each stroke is sheared and stretched in a way of its own."""
        other = copy.copy(self)
        slants = {path: np.eye(2) + rng.normal(0, deviation, (2, 2)) for path in self._pieces}
        other._pieces = {
            path: [_Piece(piece.samples @ slants[path], piece.motions) for piece in pieces]
            for path, pieces in self._pieces.items()
        }
        return other

    def splice(
        self,
        text: str,
        grammar: Grammar | str | os.PathLike[str],
        rng: np.random.Generator,
        via_centre: bool = False,
        pace: float = 1.0,
    ) -> Simulation:
        """Write `text`, straight on from stroke to stroke or by way of the centre, at `pace` times the real speed."""
        return self.join([glyph.strokes for glyph in load_grammar(grammar).glyphs(text)], rng, via_centre, pace)

    def join(
        self,
        glyphs: Sequence[Sequence[Path]],
        rng: np.random.Generator,
        via_centre: float = 0.0,
        pace: float = 1.0,
        saccade: float = 0.1,
        cut: float = 0.0,
    ) -> Simulation:
        """The same for glyphs given as strokes, with a chance of going by the centre, and the joins' duration.

        A join takes the share `cut` from the stay that it leads to, and with it the slow drift that the eyelid adds.
        """
        tape = _Tape(self.rate)
        spans = []
        piece = None
        for strokes in glyphs:
            first = None
            for stroke in strokes:
                if stroke not in self._pieces:
                    raise InputError(f"there is no trial of the stroke {' '.join(map(str, stroke))} to splice")
                if piece:
                    tape.play(piece, piece.motions[-1].end, self._stay * rng.uniform(0.7, 1.4))
                piece = self._pieces[stroke][rng.integers(len(self._pieces[stroke]))]
                if not tape.motions:
                    tape.rest_before(piece, 1.0)
                elif tape.place is not Motion.C and rng.random() < via_centre:
                    tape.jump(Motion.C, np.zeros(2), saccade * rng.uniform(0.8, 1.25))
                    tape.rest_before(piece, self._stay * rng.uniform(0.7, 1.4))
                first = tape.now if first is None else first
                tape.stroke(piece, saccade * rng.uniform(0.8, 1.5), cut)
            spans.append((first or 0.0, tape.now))
        if piece is None:
            raise InputError("there is nothing to splice; give some text")
        tape.play(piece, piece.motions[-1].end, 1.2 * pace)
        samples = np.concatenate(tape.parts)
        moments = np.arange(0, len(samples) - 1, pace)
        hurried = np.column_stack([np.interp(moments, np.arange(len(samples)), channel) for channel in samples.T])
        motions = [TimedMotion(motion, start / pace, end / pace) for motion, start, end in tape.motions]
        return Simulation(Recording(hurried, self.rate), motions, [(a / pace, b / pace) for a, b in spans])


class _Tape:
    """The sentence so far. Each part goes on from the level at which the last one stopped."""

    def __init__(self, rate: float) -> None:
        self.rate, self.now, self.place = rate, 0.0, Motion.C
        self.parts = [np.zeros((1, 2))]
        self.motions: list[TimedMotion] = []

    def play(self, piece: _Piece, start: float, seconds: float) -> None:
        first = round(start * self.rate)
        part = piece.samples[np.arange(first, first + round(seconds * self.rate) + 1).clip(0, len(piece.samples) - 1)]
        self._append(part[1:] - part[0])

    def rest_before(self, piece: _Piece, seconds: float) -> None:
        self.play(piece, piece.motions[0].start - _MARGIN - seconds, seconds)

    def jump(self, place: Motion, level: np.ndarray, seconds: float) -> None:
        start = self.now
        shape = smooth_step(np.linspace(0, 1, max(2, round(seconds * self.rate)) + 1)[1:])
        self._append(shape[:, None] * (level - self.parts[-1][-1]))
        self.motions.append(TimedMotion(place, start, self.now))
        self.place = place

    def stroke(self, piece: _Piece, saccade: float, cut: float) -> None:
        """The trial's own first saccade serves from the centre; from elsewhere one is made, if one is needed."""
        motions, start = piece.motions, piece.motions[0].start - _MARGIN
        if self.place is not Motion.C and motions[0].motion.is_place:
            arrival, *motions = motions
            start = min([arrival.end + _MARGIN, *(motion.start for motion in motions)])
            skipped = cut * max(0.0, motions[0].start - _MARGIN - start) if motions else 0.0
            start += skipped
            if arrival.motion is not self.place:
                self.jump(arrival.motion, piece.samples[min(round(start * self.rate), len(piece.samples) - 1)], saccade)
            self.rest_before(piece, skipped)
        shift = self.now - start
        self.play(piece, start, max(0.0, piece.motions[-1].end - start))
        for motion, begin, end in motions:
            self.motions.append(TimedMotion(motion, begin + shift, end + shift))
            self.place = motion.leaves_gaze_at(self.place)

    def _append(self, change: np.ndarray) -> None:
        if len(change):
            self.parts.append(self.parts[-1][-1] + change)
            self.now += len(change) / self.rate
