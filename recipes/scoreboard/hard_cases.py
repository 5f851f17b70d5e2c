"""Trials that only the views run: weak and unusual eyes, failing electrodes, and a user's own recordings."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ...acoustic import Model
from ...acoustic.frontend.gaze_map import fit_gaze_map
from ...acoustic.frontend.target_runs import TargetRun
from ...decoder.adaptation import adapt
from ...grammars import load_grammar
from ...sensors.files import read_recording
from ...sensors.recording import Recording
from ...sensors.simulation.amplifier import Amplifier
from ...sensors.simulation.faults import spoilt
from ...sensors.simulation.simulator import simulate, simulate_glyphs, simulate_idle
from ...sensors.simulation.writer import Writer
from ..accuracy.strokes import read_strokes
from ..corpora.sentences import character_errors as sentence_errors
from ..corpora.sentences import splice_sentences, split_trials
from ..corpora.strokes import TEST, by_participant
from ..corpora.tracked import as_read, lids_lost, through_tracker
from ..corpora.work import Clip, by_person, clip_of, written
from ..scoring.intent import were_meant
from .rows import Row
from .spliced import unbroken
from .trials import Count, Reading, Share, Trial, character_errors, false_events, token_errors

_TURN = (0.364, -0.364)
# Each takes a trait past anything that `Writer.random` gives, or three deviations out where it has no limit.
_UNUSUAL: dict[str, dict[str, Any]] = {
    "saccades of 0.35 s": {"saccade": 0.35, "fixation": 0.8},
    "a quarter of the vertical range": {"gains": (200, 210, 48, 35), "blink_height": 7.0},
    "30 tall blinks a minute": {"blinks": 30.0, "blinks_writing": 30.0, "blink_height": 6.0},
    "axes turned by 20 degrees": {"crosstalk": _TURN},
    "poor aim and rhythm": {"aim": 0.17, "rhythm": 0.55},
    "short and overshooting looks": {"undershoot": 0.9, "corners": 0.68, "overshoot": 0.8},
}
_SENTENCE = "please open the window and bring me some water"
_FAULTS, _FAULT_SECONDS = ("flat", "dead", "railed", "rattling"), 30.0
_MADE_UP = "a channel fails for 30 s: made-up characters a fault"
_KEPT = "a channel fails for 30 s, a third of the sentence: characters read %"
_TRAUMSCHREIBER = "unbroken Traumschreiber dots: symbol errors %"
_TURNED = "grid, axes turned by 20 degrees: CER %"
_HALTS = {"look_seconds": 1.0, "blink_every": 3.0, "halt": 2.0}
_MANNERS = {
    "latin, tidy: CER %": ("latin", {}),
    "grid, tidy: CER %": ("grid", {}),
    "latin, looks of 1 s and a halt of 2 s at each blink: CER %": ("latin", _HALTS),
}
# The grammar, the tracker's rate, and the seconds between blinks that are no part of the writing.
_TRACKERS = {f"latin by tracker at {rate} Hz, a blink every 4 s: CER %": ("latin", rate, 4.0) for rate in (24, 30, 60)}
_TRACKERS |= {f"{name} by tracker at 30 Hz: CER %": (name, 30, np.inf) for name in ("latin", "katakana")}
_TRACKERS |= {"sideways by tracker at 30 Hz, no vertical axis, a blink every 4 s: errors %": ("sideways", 30, 4.0)}
_VOICED = ("ミズガノミタイデス", "マドヲアケテクダサイ", "カゾクニデンワガシタイ")  # the voicing mark is a blink
_LISTENERS = {f"in {name}": name for name in ("latin", "grid", "bedside", "sideways")} | {"asleep": "latin"}
_IDLE_GAZE = "gaze that writes nothing: false events an hour"
WRITERS = [
    f"{who}{how}: CER %" for who in ("latin, unlike writers", "grid, closed eyes") for how in ("", ", any amplifier")
]
_IDLERS = {f"in {name}": name for name in ("latin", "gestures")} | {"asleep": "latin"}
ACTIVITIES = ("rest", "reading", "copying", "talking", "rem")
_IDLING = {(what, who): f"{what}: false events an hour {who}" for what in ACTIVITIES for who in _IDLERS}
_IDLE_PEOPLE = 6
_EXAMPLES = 3  # of each stroke
JOININGS: dict[str, dict[str, Any]] = {
    "straight on": {},
    "via centre": {"via_centre": 1.0},
    "straight on, 1.4x": {"pace": 1.4},
    "via centre, 1.4x": {"via_centre": 1.0, "pace": 1.4},
    "abrupt joins": {"saccade": 0.04, "cut": 1.0},  # with none of the eyelid's slow drift
}

ROWS = {f"latin, {eyes}: CER %": Row("simulated") for eyes in _UNUSUAL}
ROWS |= dict.fromkeys((_TURNED, *WRITERS, *_IDLING.values()), Row("simulated"))
ROWS |= dict.fromkeys((_MADE_UP, _KEPT, *_MANNERS, *_TRACKERS), Row("spliced"))
ROWS |= dict.fromkeys((_TRAUMSCHREIBER, *(f"{_IDLE_GAZE} {listener}" for listener in _LISTENERS)), Row("real"))


def unusual_eyes(share: Share) -> Iterator[Trial]:
    """Simulated writers unlike any in training."""
    rng, latin, grid = share.rng(41), load_grammar("latin"), load_grammar("grid")
    for text in share.sentences(share.many(8), rng):
        for eyes, traits in _UNUSUAL.items():
            made = simulate(text, latin, seed=rng, rate=128, writer=replace(Writer(), **traits))
            yield Trial(f"latin, {eyes}: CER %", clip_of(made, text, latin), latin, character_errors)
        made = simulate_glyphs(grid.ended(text), seed=rng, rate=128, writer=replace(Writer(), crosstalk=_TURN))
        yield Trial(_TURNED, clip_of(made, text, grid), grid, character_errors)


def random_writers(writers: int, sentences: int, share: Share) -> Iterator[Trial]:
    """Each with one unusual trait or with closed eyes, behind a clean amplifier and behind any."""
    for number in share.own(range(writers)):
        rng, traits = share.rng(44, number), [*_UNUSUAL.values()][number % len(_UNUSUAL)]
        unlike, closed, amplifier = (
            replace(Writer.random(rng), **traits),
            Writer.random(rng, True),
            Amplifier.random(rng),
        )
        for text in share.sentences(sentences, rng):
            tests = product(((unlike, load_grammar("latin")), (closed, load_grammar("grid"))), (None, amplifier))
            for row, ((writer, grammar), behind) in zip(WRITERS, tests, strict=True):
                made = simulate_glyphs(grammar.ended(text), seed=rng, rate=128, writer=writer, amplifier=behind)
                yield Trial(row, clip_of(made, text, grammar), grammar, character_errors)


def activities(minutes: float, share: Share) -> Iterator[Trial]:
    for number, activity in product(share.own(range(_IDLE_PEOPLE)), ACTIVITIES):
        rng = share.rng(45, number, ACTIVITIES.index(activity))
        writer, amplifier = Writer.random(rng), Amplifier.random(rng)
        made = simulate_idle(60 * minutes, activity, seed=rng, rate=128, writer=writer, amplifier=amplifier)
        for listener, name in _IDLERS.items():
            clip, options = Clip(made.recording, [], []), {"asleep": listener == "asleep"}
            yield Trial(_IDLING[activity, listener], clip, load_grammar(name), false_events, options)


def plain_and_halting(share: Share) -> Iterator[Trial]:
    for number, person in enumerate(share.writers):
        rng = share.rng(46, number)
        for text, (row, (name, manner)) in product(share.sentences(share.many(6), rng), _MANNERS.items()):
            grammar = load_grammar(name)
            yield Trial(row, written(person, text, grammar, rng, **manner), grammar, character_errors)


def _through_a_fault(trial: Trial, reading: Reading) -> Iterator[Count]:
    meant = were_meant(reading.events, trial.clip)
    yield Count(_MADE_UP, meant.count(False), 1)
    yield Count(_KEPT, 100 * sum(meant), len(trial.clip.tokens))


def failing_channels(share: Share) -> Iterator[Trial]:
    """One channel fails in the middle of a sentence."""
    latin = load_grammar("latin")
    for number, person in enumerate(share.writers):
        rng, length = share.rng(42, number), int(_FAULT_SECONDS * person.rate)
        for kind in _FAULTS:
            for axis in range(2):
                clip = written(person, _SENTENCE, latin, rng)
                channel = clip.recording.samples[:, axis]
                span = channel[int(rng.uniform(0.3, 0.7) * (len(channel) - length)) :][:length]
                span[:] = spoilt(span, person.rate, kind, rng)
                yield Trial(_MADE_UP, clip, latin, _through_a_fault)


def traumschreiber(path: Path, share: Share) -> Iterator[Trial]:
    """A run with a followed dot, through a gaze map that is fitted on its own jumps, as calibration would."""
    for run in map(TargetRun.read, share.own([path])):
        gaze = Recording(fit_gaze_map(*run.looks()).map.apply(run.samples), run.rate)
        pixels = run.target[np.isfinite(run.target).all(axis=1)]
        cells = ((pixels - pixels.min(axis=0)) / np.ptp(pixels, axis=0) * 2 - 1) * (1, -1)
        yield Trial(_TRAUMSCHREIBER, *unbroken(gaze, cells), token_errors)


def tracker_rates(share: Share) -> Iterator[Trial]:
    """Saccades that electrodes recorded, taken as gaze, with no tracker's noise or smoothing."""
    for number, person in enumerate(share.writers):
        rng = share.rng(43, number)
        texts = {"latin": share.sentences(share.many(6), rng), "katakana": _VOICED}
        for row, (name, rate, blink_every) in _TRACKERS.items():
            grammar = load_grammar(name)
            for text in texts.get(name, grammar.symbols):
                gaze = lids_lost(person.write(grammar.glyphs(text), rng))
                gaze = through_tracker(gaze, rng, rate, noise=0.0, blink_every=blink_every) * (1, -(name in texts))
                clip = Clip(as_read(gaze, None), grammar.split(text), [])
                yield Trial(row, clip, grammar, character_errors if name in texts else _answer_wrong)


def _answer_wrong(trial: Trial, reading: Reading) -> Iterator[Count]:
    yield Count(trial.row, 100 * ([reading.text] != trial.clip.tokens), 1)


def gaze_files(folder: Path, share: Share) -> list[Path]:
    return share.own([path for own in by_person(folder).values() for path in own])


def idle_gaze(folder: Path, share: Share) -> Iterator[Trial]:
    """Every CSV file of a folder of gaze that writes nothing."""
    for path in gaze_files(folder, share):
        clip = Clip(read_recording(path), [], [])
        for listener, name in _LISTENERS.items():
            options = {"asleep": listener == "asleep"}
            yield Trial(f"{_IDLE_GAZE} {listener}", clip, load_grammar(name), false_events, options)


def before_and_after(share: Share, model: Model) -> Iterator[Count]:
    """Both models read the same signal, which holds none of the examples. Each user has rows of their own."""
    everyone = by_participant(dict(share.others).get("strokes"))
    for number, user in enumerate(share.own(TEST)):
        examples, others = split_trials(everyone[user], _EXAMPLES, share.seed)
        readers = {"before": model, "after": adapt(examples, model).model}
        texts = share.katakana(share.many(16), share.rng(31, number))
        for stage, reader in readers.items():
            for written_stroke, read_stroke in read_strokes(others, reader):
                yield Count(f"isolated strokes, {stage}, {user}", 100 * (written_stroke != read_stroke), 1)
        for (manner, joining), (stage, reader) in product(JOININGS.items(), readers.items()):
            for counts in sentence_errors(splice_sentences(others, texts, share.seed, **joining), model=reader):
                yield Count(f"{manner}, {stage}, {user}", 100 * counts.errors, counts.length)
                if stage == "after" and "cut" not in joining:
                    yield Count("strangers' katakana, after adapt: CER %", 100 * counts.errors, counts.length)
