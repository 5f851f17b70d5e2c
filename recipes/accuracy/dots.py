"""People whom the model has never seen follow a dot: read unbroken, and spliced into sentences. Then weaker eyes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from rapidfuzz.distance import Levenshtein

from ...acoustic import Model, load_model
from ...acoustic.frontend.gaze_map import fit_gaze_map
from ...acoustic.frontend.target_runs import TargetRun
from ...base.progress import Progress
from ...decoder import decode
from ...grammars import load_grammar
from ...sensors.recording import Recording
from ...sensors.simulation.simulator import simulate
from ...sensors.simulation.writer import Writer
from ..corpora.dots import dot_followers
from ..corpora.sentences import load_sentences
from ..corpora.work import Clip, written
from ..runner.report import Report, plotting
from ..runner.stages import as_stages, in_parallel
from ..scoreboard.spliced import unbroken
from ..scoring.intent import errors_in, typed
from ..scoring.participants import error_summary

_SPLICED: dict[str, tuple[str, dict[str, float]]] = {
    "latin": ("latin", {}),
    "grid": ("grid", {}),
    "latin, a look every 2 s and a blink every 4 s": ("latin", {"look_seconds": 2.0, "blink_every": 4.0}),
    "latin, looks of 1 s and a halt of 2 s at each blink": ("latin", {"look_seconds": 1, "blink_every": 3, "halt": 2}),
}
_TURN = float(np.tan(np.radians(20)))
_WEAK: dict[str, tuple[str, dict[str, Any]]] = {
    "latin, saccades of 0.35 s": ("latin", {"saccade": 0.35, "fixation": 0.8}),
    "latin, a quarter of the vertical range": ("latin", {"gains": (200, 210, 48, 35), "blink_height": 7.0}),
    "latin, 30 tall blinks a minute": ("latin", {"blinks": 30.0, "blinks_writing": 30.0, "blink_height": 6.0}),
    "grid, axes turned by 20 degrees": ("grid", {"crosstalk": (_TURN, -_TURN)}),
}

Errors = tuple[str, str, int, int]  # a test, its signal, and the errors among so many characters or symbols


def unbroken_errors(recording: Recording, targets: np.ndarray, model: Model) -> tuple[int, int]:
    """The errors among the symbols that a whole recording's (n, 2) targets spell."""
    clip, grammar = unbroken(recording, targets)
    text = decode(recording, grammar, model=model, settle=True).text
    return Levenshtein.distance(clip.tokens, text.split()), len(clip.tokens)


def _follower(dots: Path, number: int, texts: Sequence[str], model: Path | None, seed: int) -> list[Errors]:
    person, reader, rng = dot_followers(dots)[number], load_model(model), np.random.default_rng([seed, number, 6])

    def tests() -> Iterator[Errors]:
        whole = Recording(person.samples, person.rate)
        yield "unbroken, laboratory", "real", *unbroken_errors(whole, person.targets, reader)
        for test, (grammar, manner) in _SPLICED.items():
            for text in texts[:: 3 if manner else 1]:
                clip = written(person, _writable(text, grammar), load_grammar(grammar), rng, **manner)
                yield (
                    test,
                    "spliced",
                    *errors_in(typed(clip.recording, grammar, reader).text, clip, " " * (grammar == "grid")),
                )
        for test, (grammar, traits) in _WEAK.items():
            for text in (_writable(text, grammar) for text in texts[::3]):
                made = simulate(text, grammar, seed=rng, rate=128, writer=replace(Writer(), **traits)).recording
                yield test, "simulated", *errors_in(typed(made, grammar, reader).text, Clip(made, text, []))

    return list(tests())


def _writable(text: str, grammar: str) -> str:
    """For `grid`, the words alone."""
    words = "".join(letter if letter.isalpha() or letter == "'" else " " for letter in text).split()
    return " ".join(words) if grammar == "grid" else text


def _mask(path: Path, model: Path | None) -> list[Errors]:
    """A Traumschreiber run, through a gaze map that is fitted on its own jumps, as calibration would."""
    found = TargetRun.read(path)
    gaze = Recording(fit_gaze_map(*found.looks()).map.apply(found.samples), found.rate)
    pixels = found.target[np.isfinite(found.target).all(axis=1)]
    cells = ((pixels - pixels.min(axis=0)) / np.ptp(pixels, axis=0) * 2 - 1) * (1, -1)
    return [("unbroken, Traumschreiber", "real", *unbroken_errors(gaze, cells, load_model(model)))]


def run(
    out: Path,
    dots: Path,
    text: Path,
    traumschreiber: Path | None = None,
    model: Path | None = None,
    sentences: int = 18,
    seed: int = 0,
    jobs: int = 2,
    progress: Progress = None,
) -> Report:
    """Errors of people who follow a dot, unbroken and spliced into sentences, and of simulated weak eyes.

    Args:
        text: English sentences, one a line.
        traumschreiber: One Traumschreiber run with a followed dot in its columns x and y.
        sentences: How many each person writes; a third as many with slow or weak eyes.
    """
    people = len(dot_followers(dots))
    texts = load_sentences(text, "latin", sentences * people, seed)
    works = [partial(_follower, dots, number, texts[number::people], model, seed) for number in range(people)]
    works += [partial(_mask, traumschreiber, model)] if traumschreiber else []
    tasks = as_stages(out, "dots", works, model)
    tests: dict[tuple[str, str], dict[str, list[list[int]]]] = {}
    for person, errors in enumerate(in_parallel("People", tasks, jobs, progress)):
        for test, signal, *counts in errors:
            tests.setdefault((test, signal), {}).setdefault(str(person), []).append(counts)
    rows = [{"test": test, "signal": signal} | error_summary(own, seed) for (test, signal), own in tests.items()]
    with plotting(out / "dots.png", size=(9, 4)) as (axes,):
        bars = axes.barh([f"{row['test']} ({row['signal']})" for row in rows], [row["CER %"] for row in rows])
        axes.bar_label(bars, fmt="%.1f", padding=2)
        axes.set(xlabel="errors %", ylim=(len(rows) - 0.5, -0.5))
    note = "Unbroken rows count symbols of six looks, whose random targets lie anywhere in their cells."
    return Report("Following a dot", "real, spliced or simulated, by row", rows, seed, [note])
