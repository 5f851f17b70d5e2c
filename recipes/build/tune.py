"""Fit a model's costs, its verifier and its confidence, against the scoreboard's recordings of electrodes.

The people are dealt into two halves, and everything is fitted on each half alone, so that the scoreboard can score the
other half with it. What ships has the mean of the two sets of costs, and a verifier that is fitted on both halves.
"""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...acoustic import Model, load_model
from ...base.progress import Progress
from ...decoder.costs import Costs
from ..runner.job import Job
from ..runner.report import Report, draw_pairs, plotting
from ..runner.stages import in_parallel
from ..scoreboard.costs import STEPS, fit_costs, with_costs
from ..scoreboard.halves import save_halves
from ..scoreboard.intent import Examples, confidence_examples, examples, fit_verifier, with_confidence
from ..scoreboard.replay import score_all
from ..scoreboard.rows import ELECTRODES
from ..scoreboard.trials import HALVES, Share, errors_and_confidence

_STARTING_SCALE = 0.63


def untuned(model: Model) -> Model:
    """With the costs from which the fitting starts, and no verifier."""
    return replace(model, costs=asdict(Costs()), verifier={}, acoustic_scale=_STARTING_SCALE)


class _Half(NamedTuple):
    model: Model
    examples: Examples
    events: np.ndarray


def _fit_half(share: Share, model: Model, updates: int, progress: Progress) -> _Half:
    scored = score_all((trial for source in ELECTRODES for trial in source(share)), model)
    model = replace(model, verifier=fit_verifier(examples(scored[:: 2 if updates else 1], model)))
    model = with_costs(model, fit_costs(scored, model, updates, share.seed + share.half, progress))
    found = examples(scored, model)
    model = replace(model, verifier=fit_verifier(found))
    events = confidence_examples([pair for pair in scored if pair[0].count is errors_and_confidence], model)
    return _Half(replace(model, verifier=with_confidence(model.verifier, events)), found, events)


def _values(model: Model) -> dict[str, float]:
    return {name: {**model.costs, "acoustic_scale": model.acoustic_scale}[name] for name in STEPS}


def _joined(halves: Sequence[_Half]) -> Model:
    means = {name: round(float(np.mean([_values(half.model)[name] for half in halves])), 3) for name in STEPS}
    verifier = fit_verifier(*(half.examples for half in halves))
    verifier = with_confidence(verifier, np.concatenate([half.events for half in halves]))
    return replace(with_costs(halves[0].model, means), verifier=verifier)


def run(
    job: Job,
    recordings: Path | None = None,
    dots: Path | None = None,
    text: Path | None = None,
    data: Path | None = None,
    steps: bool = True,
    corpora: Path = Path("../shared"),
    updates: int = 50,
    size: float = 1.0,
) -> Report:
    """Fit the costs, the verifier and the confidence of a model. Writes tuned.safetensors and halves.json.

    To ship them, copy the first to acoustic/data/default.safetensors and the second to recipes/scoreboard/.

    Args:
        text: Katakana sentences, in place of those in --corpora.
        steps: With --no-steps the costs stay at their starting values.
        updates: Of the costs, for each half of the people.
    """
    # What the model has was fitted on everybody, and would carry each half into the other's fit.
    start = untuned(load_model(job.model))
    others = Share.in_place_of(office=recordings, dots=dots, katakana=text, strokes=data)
    shares = [Share(corpora, half, True, size, job.seed, others) for half in range(HALVES)]
    tasks = [
        partial(_fit_half, share, start, updates * steps, job.progress if job.jobs == 1 else None) for share in shares
    ]
    halves = in_parallel("Halves of the people", tasks, job.jobs, job.progress)
    (tuned := _joined(halves)).save(job.out / "tuned.safetensors")
    save_halves(job.out / "halves.json", tuned, [half.model for half in halves])

    columns = {"start": start, "first half": halves[0].model, "second half": halves[1].model, "mean": tuned}
    rows = [{"cost": name} | {title: _values(each)[name] for title, each in columns.items()} for name in STEPS]
    with plotting(job.out / "tune.png", size=(14, 5)) as (axes,):
        draw_pairs(axes, rows, "cost", ("first half", "second half"))
        axes.tick_params(axis="x", rotation=90)
    meant = np.concatenate([half.examples.meant for half in halves])
    note = (
        f"The verifier was fitted on {meant.sum()} judgements of what was meant, and {(~meant).sum()} of what was not."
    )
    return Report("Tuning the search", "real idling; spliced, simulated and real writing", rows, job.seed, [note])
