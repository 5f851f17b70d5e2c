"""Every figure that the engine answers for, in one table, with the last release beside it."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...acoustic import Model, load_model
from ...base.errors import InputError
from ...base.progress import Progress
from ...base.storage import replacing
from ...decoder.scoring.metrics import transfer_rate
from ...grammars import load_grammar
from ..runner.job import Job
from ..runner.report import Report, plotting
from ..runner.stages import cached, fingerprint, in_parallel
from .comparison import own_scoreboard
from .halves import without
from .measures import MEASURES
from .own_data import own_notes, own_trials
from .rows import ROWS, SOURCES, Row, Source
from .trials import Count, Counts, Share, by_row, read, summary, with_worst_alarms

RELEASE = Path(__file__).with_name("release.json")
_CHARACTERS = 27  # in the closed loop's sentences: the letters and the space
Figures = dict[str, Sequence[float]]  # for each row, its figure and its standard error


class Measure(NamedTuple):
    """A function like those of `MEASURES`, which reads for itself and yields no trials."""

    counts: Callable[[Share, Model], Iterable[Count]]


Counted = Source | Measure | str


def reader_for(model: Path | None, half: int, held_out: bool = True) -> Model:
    """The model with the costs and the verifier that were fitted without this half of the people, if there are any."""
    whole = load_model(model)
    return (without(whole, half) if held_out else None) or whole


def fitting_note(model: Path | None, held_out: bool = True) -> str:
    if held_out and without(load_model(model), 0):
        return "The costs and the verifier for electrodes were fitted without the person who is scored."
    return "The costs and the verifier are the model's own, and may have been fitted on the people who are scored."


def _count(source: Counted, share: Share, model: Path | None, held_out: bool, only: Sequence[str]) -> Counts:
    reader = reader_for(model, share.half, held_out)

    def wanted(words: str) -> bool:
        return not only or any(words in row for row in only)

    if isinstance(source, str):
        return by_row(MEASURES[source](share, reader) if wanted(source) else ())
    if isinstance(source, Measure):
        return by_row(source.counts(share, reader))
    trials = (trial for trial in source(share) if wanted(trial.row))
    return by_row(count for trial in trials for count in trial.count(trial, read(trial, reader)))


def verdict(now: Sequence[float], before: Sequence[float], point: float) -> str:
    """Whether two figures, each with its standard error, differ by more than twice their noise."""
    change = now[0] - before[0]
    if not point or abs(change) <= 2 * np.hypot(now[1], before[1]):
        return ""
    return "WORSE" if change * point > 0 else "better"


def _bits(name: str, figures: Figures) -> tuple[float, float] | None:
    """For a row of characters a minute, the transfer rate at the error rate of the same trials, with its noise."""
    if name not in figures or (errors := name.replace("characters a minute", "CER %")) not in set(figures) - {name}:
        return None
    (pace, pace_noise), (cer, cer_noise) = figures[name], figures[errors]
    choices = len(load_grammar("katakana").symbols) if name.startswith("katakana") else _CHARACTERS
    bits, fewer = (transfer_rate(choices, 1 - wrong / 100, 60 / pace) for wrong in (cer, cer + cer_noise))
    return bits, float(np.hypot(bits * pace_noise / pace, bits - fewer))


def _row(name: str, like: Row, now: Sequence[float], release: Sequence[float] | None) -> dict[str, Any]:
    signal, target, point = like
    row = {"test": name, "signal": signal, "now": now[0], "±": now[1], "target": target}
    return row | ({"release": release[0], "change": verdict(now, release, point)} if release else {})


def _rows(figures: Figures, known: Mapping[str, Row], only: Sequence[str]) -> list[dict[str, Any]]:
    """Trials may also count towards rows that are not in `only`. Those would be of a part of their trials."""
    release, rows = json.loads(RELEASE.read_text(encoding="utf-8")) if known is ROWS else {}, []
    for name in (name for name in only or known if name in figures):
        rows.append(_row(name, known[name], figures[name], release.get(name)))
        if bits := _bits(name, figures):
            rows.append(_row(name.replace("characters", "bits"), known[name], bits, _bits(name, release)))
    return rows


def count_rows(job: Job, sources: Iterable[Counted], share: Share, only: Sequence[str], held_out: bool) -> Counts:
    """The counts of one half of the people and then of the other.

    Args:
        sources: Functions that yield trials, or keys of `MEASURES`. Only their corpora are opened.
        share: Either half.
        only: Keeps to these rows.
    """
    tasks, counts = [], Counts()
    for source in sources:
        for half in share.halves:
            key = source, half, fingerprint(job.model), held_out, tuple(only)
            work = partial(_count, source, half, job.model, held_out, only)
            tasks.append(partial(cached, job.out, "scoreboard", key, work))
    for found in in_parallel("Scoring", tasks, job.jobs, job.progress):
        for row, trials in found.items():
            counts.setdefault(row, []).extend(trials)
    return with_worst_alarms(counts)


def report_rows(
    job: Job, name: str, counts: Counts, known: Mapping[str, Row], only: Sequence[str] = (), held_out: bool = True
) -> Report:
    """Also writes the plot NAME.png. The last release's figures are given only if `known` is `ROWS`."""
    rows = _rows({row: summary(trials, "an hour" in row) for row, trials in counts.items()}, known, only)
    if not rows:
        raise InputError(f"{only[0]!r} is counted along with other rows; name those too, or leave --only out")

    with plotting(job.out / f"{name}.png", size=(10, 0.24 * len(rows) + 1)) as (axes,):
        names = [row["test"] for row in rows]
        if known is ROWS:
            axes.plot([row.get("release", np.nan) for row in rows], names, "x", color="grey", label="last release")
        axes.errorbar([row["now"] for row in rows], names, xerr=[2 * row["±"] for row in rows], fmt="o", label="now")
        axes.set(title=name.capitalize(), xscale="symlog", xlim=(-0.1, 1000), ylim=(len(rows), -1))
        axes.legend()
    note = f"{fitting_note(job.model, held_out)} ± is one standard error over trials; a change is named beyond two."
    signal, *others = {row["signal"] for row in rows}
    return Report(name.capitalize(), "by row" if others else signal, rows, job.seed, [note])


def run(
    out: Path,
    corpora: Path = Path("../shared"),
    model: Path | None = None,
    held_out: bool = True,
    only: str = "",
    size: float = 1.0,
    seed: int = 0,
    jobs: int = 2,
    progress: Progress = None,
    manifest: Path | None = None,
    idle: Path | None = None,
    against: Path | None = None,
    grammar: str | None = None,
    isolated: bool = False,
    rate: float | None = None,
    channels: str | None = None,
    gaze: str | None = None,
    grid: str | None = None,
) -> Report:
    """Score a model on every row of --corpora; or on your own recordings, beside another system.

    With --corpora it also writes figures.json, which at a release becomes recipes/scoreboard/release.json.

    Args:
        held_out: Read each person with the costs and the verifier that were fitted without them. With --no-held-out,
            and for any other model than the shipped one, the model is read as it is.
        only: Keep to the rows of --corpora whose names hold one of these words, separated by semicolons.
        manifest: Your own takes, in place of --corpora. A take with no text is idling.
        grammar: That listens to --idle, if not the manifest's first.
        isolated: Read each take of the manifest as exactly one symbol.
    """
    if manifest or idle:
        trials = own_trials(manifest, idle, grammar, isolated, rate=rate, channels=channels, gaze=gaze, grid=grid)
        report = own_scoreboard(out, trials, against, model, jobs, progress)
        return replace(report, notes=[*report.notes, *own_notes(trials, manifest, idle, grammar)])
    if against or grammar or isolated or rate or channels or gaze or grid:
        raise InputError("some of these flags are for your own recordings; name those with --manifest or --idle")
    named = [row for row in ROWS if any(part and part in row for part in only.split(";"))]
    if only and not named:
        raise InputError(f"no row's name holds {only!r}; docs/results.md lists the rows")
    job, share = Job(out, model, seed, jobs, progress), Share(corpora, 0, size=size, seed=seed)
    counts = count_rows(job, (*MEASURES, *SOURCES), share, named, held_out)
    report = report_rows(job, "scoreboard", counts, ROWS, named, held_out)
    if fingerprint(model) != fingerprint(None) and any("by the guide" in row["test"] for row in report.rows):
        report = replace(report, notes=[*report.notes, "The guide's row is always read with the shipped model."])
    figures = {row["test"]: [round(row["now"], 3), round(row["±"], 3)] for row in report.rows if row["test"] in ROWS}
    with replacing(out / "figures.json") as scratch:
        scratch.write_text(json.dumps(figures, indent=0) + "\n")
    return report
