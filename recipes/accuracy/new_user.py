"""People whom the model has never seen, before and after `adapt` on three examples of each stroke."""

import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...acoustic import Model, load_model
from ...base.progress import Progress
from ...decoder.adaptation.choice import adapt
from ...sensors.manifest import Utterance
from ..corpora.sentences import character_errors, load_sentences, splice_sentences, split_trials
from ..corpora.strokes import TEST, by_participant
from ..runner.report import Report, draw_pairs, plotting
from ..runner.stages import cached, fingerprint, in_parallel
from ..scoring.participants import error_summary
from .strokes import read_strokes

_EXAMPLES = 3
_ISOLATED = "isolated strokes"
_MANNERS: dict[str, dict[str, Any]] = {
    "straight on": {},
    "via centre": {"via_centre": True},
    "straight on, 1.4x": {"pace": 1.4},
    "via centre, 1.4x": {"via_centre": True, "pace": 1.4},
    "abrupt joins": {"saccade": 0.04, "settled": 1.0},  # with none of the eyelid's slow tail
}


def _measure(trials: Sequence[Utterance], model: Model, sentences: Sequence[str], seed: int) -> dict[str, Any]:
    """For each test, the errors and the length of each trial or sentence."""
    result = {_ISOLATED: [(int(written != read), 1) for written, read in read_strokes(trials, model)]}
    for manner, joining in _MANNERS.items():
        errors = character_errors(splice_sentences(trials, sentences, seed, **joining), model=model)
        result[manner] = [(counts.errors, counts.length) for counts in errors]
    return result


def _participant(
    trials: Sequence[Utterance], model: Path | None, sentences: Sequence[str], seed: int
) -> dict[str, Any]:
    (examples, others), start, began = split_trials(trials, _EXAMPLES, seed), load_model(model), time.process_time()
    adaptation = adapt(examples, start)
    took = f"{trials[0].user}: {adaptation.method}, in {time.process_time() - began:.0f} s of CPU"
    before, after = (_measure(others, reader, sentences, seed) for reader in (start, adaptation.model))
    return {"before": before, "after": after, "took": took}


def _row(test: str, results: Sequence[dict[str, Any]], seed: int) -> dict[str, Any]:
    row: dict[str, Any] = {"test": test, "signal": "real" if test == _ISOLATED else "spliced"}
    rates = []
    for stage in ("before", "after"):
        counts = {user: result[stage][test] for user, result in zip(TEST, results, strict=True)}
        summary = error_summary(counts, seed)
        row |= {f"errors % {stage}": summary["CER %"], f"95 % interval {stage}": summary["95 % interval"]}
        rates.append([100 * np.divide(*np.sum(own, axis=0)) for own in counts.values()])
    return row | {"worst % after": max(rates[1]), "worst change, points": np.subtract(rates[1], rates[0]).max()}


def run(
    out: Path,
    text: Path,
    data: Path | None = None,
    model: Path | None = None,
    sentences: int = 100,
    seed: int = 0,
    jobs: int = 2,
    progress: Progress = None,
) -> Report:
    """Participants 004-006 before and after adapting: real strokes, and Katakana sentences from --text, spliced."""
    participants, chosen = by_participant(data), load_sentences(text, "katakana", sentences, seed)
    key = fingerprint(model), chosen, seed
    works = {user: partial(_participant, participants[user], model, chosen, seed) for user in TEST}
    tasks = [partial(cached, out, f"new-user-{user}", key, work) for user, work in works.items()]
    results = in_parallel("Participants", tasks, jobs, progress)
    rows = [_row(test, results, seed) for test in (_ISOLATED, *_MANNERS)]
    with plotting(out / "new-user.png", size=(9.5, 4.5)) as (axes,):
        named = [row | {"test": f"{row['test']}\n({row['signal']})"} for row in rows]
        draw_pairs(axes, named, "test", ("errors % before", "errors % after"))
        axes.set(title="Adapting to participants 004-006 with three examples of each stroke", ylabel="errors %")
    notes = [
        f"{len(chosen)} sentences each, read as by `live`. Both models read the same signal, which holds no example.",
        f"Adapted: {'; '.join(result['took'] for result in results)}.",
    ]
    return Report("New users", "real strokes and spliced sentences", rows, seed, notes)
