"""Training sessions out of real takes, which are few: each is stretched, bent and spliced in many ways."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....grammars import InputError, Motion
from ....sensors.manifest import Utterance
from ....sensors.recording import Recording
from ....sensors.simulation.amplifier import Amplifier, lag, log_uniform
from ....sensors.simulation.gaze import TimedMotion
from ....sensors.simulation.simulator import Simulation
from ....sensors.simulation.splicer import Splicer
from ...hmm.alignment import timed_motions, transcript_graph, viterbi
from ...model import Model


@dataclass(frozen=True)
class Variation:
    """How far a take is changed each time that it is shown.

    Attributes:
        gain: Deviation of the logarithm of one channel's gain against the other's.
        crosstalk: Deviation of the share of each channel that is added to the other.
        strangers: Chance of a mirror image, of another person's leak through the eyelid, and of their aim.
        amplifiers: Chance of passing it through a random amplifier.
        slant: The most by which each stroke is sheared and stretched in a way of its own, as a deviation.
        rhythm: The most by which the pace varies from moment to moment, as the deviation of its logarithm.
    """

    gain: float
    crosstalk: float
    strangers: float
    amplifiers: float
    slant: float = 0.0
    rhythm: float = 0.0


OTHER_PEOPLE = Variation(gain=0.3, crosstalk=0.13, strangers=0.35, amplifiers=0.6, slant=0.3, rhythm=0.45)
SAME_PERSON = Variation(gain=0.12, crosstalk=0.04, strangers=0.0, amplifiers=0.2)
_SPLICED_SHARE = 0.75
_BEAT = 0.35  # seconds over which the pace of a take stays the same


class TakeSessions:
    """A `SessionMaker` over real takes, which `model` aligns. Single strokes are also spliced into sentences."""

    def __init__(self, model: Model, utterances: Sequence[Utterance], variation: Variation) -> None:
        self._variation = variation
        self._takes: list[Simulation] = []
        single = defaultdict(list)
        for utterance in utterances:
            recording, glyphs = utterance.recording, utterance.grammar.glyphs(utterance.text)
            graph = transcript_graph(glyphs, model.topology)
            alignment = viterbi(graph, model.prompted_scores(recording))
            if alignment.cost == np.inf:
                continue
            mapped = Recording(_without_gaps(model.map_channels(recording.samples)), recording.rate)
            motions = timed_motions(graph, alignment.states, model.features.frame_seconds)
            self._takes.append(Simulation(mapped, motions, []))
            if sum(len(glyph.strokes) for glyph in glyphs) == 1:
                single[utterance.user, round(recording.rate)].append(replace(utterance, recording=mapped))
        if not self._takes:
            raise InputError("no take is long enough for its transcript; check the texts and the rate")
        self._splicers = [splicer for takes in single.values() if len((splicer := Splicer(takes)).strokes) > 3]
        self._spliced_share = _SPLICED_SHARE * sum(map(len, single.values())) / len(self._takes)

    def __call__(self, rng: np.random.Generator, seconds: float) -> Simulation:
        variation = self._variation
        slant = variation.slant and variation.slant * rng.random()
        if self._splicers and seconds > 10 and rng.random() < self._spliced_share:
            session = self._sentence(rng, seconds, slant)
        else:
            session = _trimmed(self._takes[rng.integers(len(self._takes))], rng)
            variation = replace(variation, crosstalk=float(np.hypot(variation.crosstalk, 0.6 * slant)))
        session = _hurried(session, log_uniform(rng, 0.75, 1.55))
        if variation.rhythm:
            session = _uneven(session, variation.rhythm * rng.random(), rng)
        return _varied(session, variation, rng)

    def _sentence(self, rng: np.random.Generator, seconds: float, slant: float) -> Simulation:
        splicer = self._splicers[rng.integers(len(self._splicers))]
        splicer = splicer.slanted(rng, slant) if slant else splicer
        glyphs = [[splicer.strokes[index]] for index in rng.integers(len(splicer.strokes), size=int(0.8 * seconds))]
        via_centre = float(rng.choice([0, 1, rng.random()]))
        cut = float(rng.choice([0, 1, rng.random()]))
        return splicer.join(glyphs, rng, via_centre, saccade=log_uniform(rng, 0.03, 0.22), cut=cut)


def _without_gaps(samples: np.ndarray) -> np.ndarray:
    known = np.flatnonzero(np.isfinite(samples).all(axis=1))
    if not len(known):
        return np.zeros_like(samples)
    filled = np.column_stack([np.interp(np.arange(len(samples)), known, channel[known]) for channel in samples.T])
    return filled - filled[0]


def _trimmed(take: Simulation, rng: np.random.Generator) -> Simulation:
    """The take from some moment on at which the gaze rests at the centre."""
    rests, place, since = [], Motion.C, 0.0
    for motion, start, end in take.motions:
        if place is Motion.C and start > since:
            rests.append((since, start))
        place, since = motion.leaves_gaze_at(place), end
    low, high = rests[rng.integers(len(rests))] if rests and take.recording.seconds > 20 else (*rests, (0, 0))[0]
    cut, rate = rng.uniform(low, max(low, high - 0.15)) * (rng.random() < 0.6 or low > 0), take.recording.rate
    motions = [TimedMotion(motion, start - cut, end - cut) for motion, start, end in take.motions if start >= cut]
    return Simulation(Recording(take.recording.samples[int(cut * rate) :], rate), motions, [])


def _hurried(session: Simulation, pace: float) -> Simulation:
    """The same samples played faster. The mains is filtered out first, or a slower pace would bring it into band."""
    rate = session.recording.rate
    samples = lag(lag(session.recording.samples - session.recording.samples[0], 0.006, rate), 0.006, rate)
    pace = max(pace, 50 / rate)
    motions = [TimedMotion(motion, start / pace, end / pace) for motion, start, end in session.motions]
    return Simulation(Recording(samples, rate * pace), motions, [])


def _uneven(session: Simulation, deviation: float, rng: np.random.Generator) -> Simulation:
    """The same samples at a pace that changes with every beat."""
    samples, rate = session.recording.samples, session.recording.rate
    before = np.linspace(0, len(samples) / rate, 2 + int(len(samples) / rate / _BEAT))
    after = np.append(0, np.cumsum(np.diff(before) * np.exp(rng.normal(0, deviation, len(before) - 1))))
    moments = np.interp(np.arange(0, after[-1], 1 / rate), after, before) * rate
    warped = np.column_stack([np.interp(moments, np.arange(len(samples)), channel) for channel in samples.T])
    motions = [TimedMotion(motion, *np.interp(span, before, after).tolist()) for motion, *span in session.motions]
    return Simulation(Recording(warped, rate), motions, [])


def _varied(session: Simulation, variation: Variation, rng: np.random.Generator) -> Simulation:
    samples, rate, motions = session.recording.samples.copy(), session.recording.rate, session.motions
    span = max(1, int(0.2 * rate))
    if len(samples) > span:  # the simulated amplifiers expect microvolts, whatever the take was stored in
        samples *= 330 / (np.percentile(np.abs(samples[span:] - samples[:-span]), 99.5) or 1)
    if rng.random() < variation.strangers:
        raised = np.zeros(len(samples))
        for motion, start, end in motions:
            if motion.is_place:
                raised[int((start + end) / 2 * rate) :] = (motion.position[1] > 0) * rng.uniform(0.5, 1.3)
        samples[:, 0] += rng.normal(20, 90) * lag(raised, log_uniform(rng, 0.08, 0.35), rate)
    if rng.random() < 2 * variation.strangers:
        samples += _another_hand(motions, len(samples), rate, rng)
    if rng.random() < 0.6 * variation.strangers:
        samples[:, 0] *= -1
        motions = [timed._replace(motion=_mirrored(timed.motion)) for timed in motions]
    mixing = np.diag([1, np.exp(rng.normal(0, variation.gain))]) + rng.normal(0, variation.crosstalk, (2, 2))
    amplifier = Amplifier.random(rng) if rng.random() < variation.amplifiers else Amplifier(noise=1, background=1)
    return Simulation(Recording(amplifier.record(samples @ mixing, rate, rng), rate), motions, [])


def _another_hand(motions: Sequence[TimedMotion], count: int, rate: float, rng: np.random.Generator) -> np.ndarray:
    """Microvolts that move each place of a take a little, during the very saccades that lead to it."""
    lasting, fresh = rng.normal(0, rng.uniform(10, 40), (9, 2)), rng.uniform(5, 30)
    lasting[Motion.C] = 0
    times, levels = [0.0], [np.zeros(2)]
    for motion, start, end in motions:
        if motion.is_place:
            times += [start, end]
            levels += [levels[-1], lasting[motion] + rng.normal(0, fresh, 2)]
    return np.column_stack([np.interp(np.arange(count) / rate, times, axis) for axis in np.transpose(levels)])


def _mirrored(motion: Motion) -> Motion:
    return Motion(motion - 2 * motion.position[0]) if motion.is_place else motion
