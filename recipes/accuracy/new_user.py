"""The headline test: people whom the model has never seen, at once and after three examples of each stroke."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...acoustic import Model, load_model
from ...acoustic.replay import replaying
from ...base.progress import Progress
from ...decoder.adaptation.choice import adapt
from ...sensors.manifest import Utterance
from ..corpora.sentences import MANNERS, character_errors, load_sentences, splice_sentences, split_trials
from ..corpora.strokes import TEST, by_participant
from ..runner.report import Report, plotting
from ..runner.stages import cached, cached_model, fingerprint, in_parallel
from ..scoring.participants import accuracy_rows, error_summary
from .strokes import read_strokes

_EXAMPLES = 3
_STAGES = ("new user", "after three examples")


def _measure(trials: Sequence[Utterance], model: Model, sentences: Sequence[str], seed: int) -> dict[str, Any]:
    result: dict[str, Any] = {"strokes": read_strokes(trials, model)}
    for manner, (via_centre, pace) in MANNERS.items():
        spliced = splice_sentences(trials, sentences, seed, via_centre, pace)
        readers = [replaying(model, utterance.recording) for utterance in spliced]
        for name, live in ((manner, True), (f"{manner}, file", False)):
            errors = [
                character_errors([one], model=reader, settle=live)[0]
                for one, reader in zip(spliced, readers, strict=True)
            ]
            result[name] = [(counts.errors, counts.length) for counts in errors]
    return result


def _participant(
    out: Path, trials: Sequence[Utterance], model: Path | None, sentences: Sequence[str], seed: int
) -> list[dict[str, Any]]:
    user, key, start = trials[0].user, (fingerprint(model), seed), load_model(model)
    examples, others = split_trials(trials, _EXAMPLES, seed)
    adapted = cached_model(out, f"adapted-{user}", key, lambda: adapt(examples, start).model)
    return [
        cached(out, f"new-user-{user}", (key, stage, sentences), partial(_measure, tested, reader, sentences, seed))
        for stage, tested, reader in zip(_STAGES, (trials, others), (start, adapted), strict=True)
    ]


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
    tasks = [partial(_participant, out, participants[user], model, chosen, seed) for user in TEST]
    results = in_parallel("Participants", tasks, jobs, progress)
    rows: list[dict[str, Any]] = []
    for index, stage in enumerate(_STAGES):
        own = {user: result[index] for user, result in zip(TEST, results, strict=True)}
        strokes = accuracy_rows({user: result["strokes"] for user, result in own.items()}, {"004-006": TEST})[-1]
        rows.append({"stage": stage, "test": "isolated strokes", "signal": "real"})
        rows[-1] |= {column: strokes[column] for column in ("accuracy %", "95 % interval", "worst %")}
        for manner in MANNERS:
            summary = error_summary({user: result[manner] for user, result in own.items()}, seed)
            rows.append({"stage": stage, "test": manner, "signal": "spliced"} | summary)
            rows[-1]["CER % as a file"] = error_summary({u: r[f"{manner}, file"] for u, r in own.items()}, seed)[
                "CER %"
            ]

    with plotting(out / "new-user.png", size=(7.5, 4.5)) as (axes,):
        for shift, stage in zip((-0.2, 0.2), _STAGES, strict=True):
            rates = [row["CER %"] for row in rows if row["stage"] == stage and "CER %" in row]
            axes.bar_label(axes.bar(np.arange(len(rates)) + shift, rates, 0.4, label=stage), fmt="%.1f")
        axes.set_xticks(range(len(MANNERS)), MANNERS)
        axes.set(title="Spliced Katakana sentences, participants 004-006", ylabel="CER %")
        axes.legend()
    note = f"{len(chosen)} sentences each, read as by `live`. After adapting, the examples are left out."
    return Report("New users", "real strokes and spliced sentences", rows, seed, [note])
