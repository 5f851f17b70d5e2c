"""Trials that only the views run: weak and unusual eyes, failing electrodes, and a user's own recordings."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...acoustic.frontend.gaze_map import fit_gaze_map
from ...acoustic.frontend.target_runs import TargetRun
from ...grammars import load_grammar
from ...sensors.files import read_recording
from ...sensors.recording import Recording
from ...sensors.simulation.faults import spoilt
from ...sensors.simulation.simulator import simulate
from ...sensors.simulation.writer import Writer
from ..corpora.tracked import as_read, lids_lost, through_tracker
from ..corpora.work import Clip, by_person, clip_of, written
from ..scoring.intent import were_meant
from .rows import Row
from .spliced import unbroken
from .trials import Count, Reading, Share, Trial, character_errors, false_events, token_errors

# Each takes a trait past anything that `Writer.random` gives, or three deviations out where it has no limit.
_UNUSUAL: dict[str, dict[str, Any]] = {
    "saccades of 0.35 s": {"saccade": 0.35, "fixation": 0.8},
    "a quarter of the vertical range": {"gains": (200, 210, 48, 35), "blink_height": 7.0},
    "30 tall blinks a minute": {"blinks": 30.0, "blinks_writing": 30.0, "blink_height": 6.0},
    "axes turned by 20 degrees": {"crosstalk": (0.364, -0.364)},
    "poor aim and rhythm": {"aim": 0.17, "rhythm": 0.55},
    "short and overshooting looks": {"undershoot": 0.9, "corners": 0.68, "overshoot": 0.8},
}
_SENTENCE = "please open the window and bring me some water"
_FAULTS, _FAULT_SECONDS = ("flat", "dead", "railed", "rattling"), 30.0
_MADE_UP = "a channel fails for 30 s: made-up characters a fault"
_KEPT = "a channel fails for 30 s, a third of the sentence: characters read %"
_TRAUMSCHREIBER = "unbroken Traumschreiber dots: symbol errors %"
_TRACKERS = {rate: f"latin by tracker at {rate} Hz, a blink every 4 s: CER %" for rate in (24, 30, 60)}
_LISTENERS = {f"in {name}": name for name in ("latin", "grid", "bedside", "sideways")} | {"asleep": "latin"}
_IDLE_GAZE = "gaze that writes nothing: false events an hour"

ROWS = {f"latin, {eyes}: CER %": Row("simulated") for eyes in _UNUSUAL}
ROWS |= dict.fromkeys((_MADE_UP, _KEPT, *_TRACKERS.values()), Row("spliced"))
ROWS |= dict.fromkeys((_TRAUMSCHREIBER, *(f"{_IDLE_GAZE} {listener}" for listener in _LISTENERS)), Row("real"))


def unusual_eyes(share: Share) -> Iterator[Trial]:
    """Simulated writers unlike any in training."""
    rng, latin = share.rng(41), load_grammar("latin")
    for text in share.sentences(share.many(8), rng):
        for eyes, traits in _UNUSUAL.items():
            made = simulate(text, latin, seed=rng, rate=128, writer=replace(Writer(), **traits))
            yield Trial(f"latin, {eyes}: CER %", clip_of(made, text, latin), latin, character_errors)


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
    latin = load_grammar("latin")
    for number, person in enumerate(share.writers):
        rng = share.rng(43, number)
        for text in share.sentences(share.many(6), rng):
            made = person.write(latin.glyphs(text), rng)
            for rate, row in _TRACKERS.items():
                gaze = through_tracker(lids_lost(made), rng, rate, noise=0.0, blink_every=4.0) * (1, -1)
                yield Trial(row, Clip(as_read(gaze, None), list(text), []), latin, character_errors)


def idle_gaze(folder: Path, share: Share) -> Iterator[Trial]:
    """Every CSV file of a folder of gaze that writes nothing."""
    for path in share.own([path for own in by_person(folder).values() for path in own]):
        clip = Clip(read_recording(path), [], [])
        for listener, name in _LISTENERS.items():
            options = {"asleep": listener == "asleep"}
            yield Trial(f"{_IDLE_GAZE} {listener}", clip, load_grammar(name), false_events, options)
