"""What silence costs: missed symbols against false events an hour, as the caution goes from none to its limit."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from rapidfuzz.distance import LCSseq

from ...acoustic import Model, load_model
from ...base.errors import InputError
from ...base.progress import reported
from ...decoder import SearchSettings
from ..runner.job import Job
from ..runner.report import Report, plotting
from .own_data import IDLING, idle_hours, our_texts, own_notes, own_trials, their_texts, tokens_of
from .scoreboard import fitting_note, reader_for
from .spliced import amid_office_work, office
from .trials import HALVES, Share, Trial

# At the first the verifier is off. Calibration chooses from 0 to 6, and a profile may hold up to 20.
CAUTIONS = (-8, -6, -4, -2, 0, 3, 6, 10, 20)
_MISSES = "misses %"


def operating_point(trials: Sequence[Trial], texts: Sequence[str]) -> dict[str, Any]:
    """A miss is a written token that the output lacks, or has another in place of. Idling has only false events."""
    written = missed = false = 0
    for trial, text in zip(trials, texts, strict=True):
        tokens, got = trial.clip.tokens, tokens_of(text, trial.grammar)
        written, missed = written + len(tokens), missed + len(tokens) - LCSseq.similarity(tokens, got)
        false += 0 if tokens else len(got)
    return {_MISSES: 100 * missed / written, IDLING: false / idle_hours(trials), "missed": missed, "false": false}


def _amid_work(share: Share, grammar: str) -> list[Trial]:
    rows = f"messages amid work in {grammar}: CER %", f"office work: {IDLING} in {grammar}"
    return [trial for source in (amid_office_work, office) for trial in source(share) if trial.row in rows]


def _draw(path: Path, rows: Sequence[dict[str, Any]], title: str) -> None:
    ours = [row for row in rows if row["caution"] in CAUTIONS]
    with plotting(path) as (axes,):
        axes.plot([row[IDLING] for row in ours], [row[_MISSES] for row in ours], "o-", label="eyewrite, by caution")
        for point, alike in groupby(ours, lambda row: (row[IDLING], row[_MISSES])):
            axes.annotate(", ".join(str(row["caution"]) for row in alike), point, (5, 4), textcoords="offset points")
        for row in rows[len(ours) :]:
            axes.plot(row[IDLING], row[_MISSES], "x", color="C1", label=row["caution"])
        axes.set_xscale("symlog", linthresh=1)
        axes.margins(0.1)  # for the labels
        axes.set(title=title, xlabel=IDLING, ylabel=_MISSES, xlim=(-0.1, None), ylim=(0, None))
        axes.legend()


def run(
    job: Job,
    manifest: Path | None = None,
    idle: Path | None = None,
    against: Path | None = None,
    grammar: str | None = None,
    corpora: Path = Path("../shared"),
    rate: float | None = None,
    channels: str | None = None,
    gaze: str | None = None,
    grid: str | None = None,
    size: float = 1.0,
) -> Report:
    """Misses against false events an hour at each caution: of your own recordings, or of messages amid office work.

    Args:
        manifest: Your own takes, in place of --corpora. A take with no text is idling.
        grammar: That listens to --idle, if not the manifest's first; with --corpora, latin, quick or grid.
    """
    groups: list[tuple[list[Trial], Model]]
    if manifest or idle or against:
        named = own_trials(manifest, idle, grammar, rate=rate, channels=channels, gaze=gaze, grid=grid)
        groups = [([*named.values()], load_model(job.model))]
        signal, notes = "as recorded", own_notes(named, manifest, idle, grammar)
    else:
        shares = [Share(corpora, half, size=size, seed=job.seed) for half in range(HALVES)]
        groups = [(_amid_work(share, grammar or "latin"), reader_for(job.model, share.half)) for share in shares]
        signal, notes = "spliced messages, real idling", [fitting_note(job.model)]
    trials = [trial for own, _ in groups for trial in own]
    written = sum(len(trial.clip.tokens) for trial in trials)
    hours = idle_hours(trials)
    if not (written and hours):
        raise InputError(
            "this needs both writing and idling; give --manifest and --idle, or --corpora with latin, quick or grid"
        )
    other = [{"caution": against.name} | operating_point(trials, their_texts(named, against))] if against else []
    rows: list[dict[str, Any]] = []
    for caution in reported("Cautions", CAUTIONS, job.progress):
        settings = SearchSettings().wary(caution)
        texts = [text for own, reader in groups for text in our_texts(own, reader, job.jobs, settings=settings)]
        rows.append({"caution": caution} | operating_point(trials, texts))
    names = ", ".join(dict.fromkeys(trial.grammar.name for trial in trials))
    _draw(job.out / "caution.png", rows + other, f"{names} ({signal})")
    note = f"{written} tokens were written in {names}, and there are {hours:.3g} hours of idling."
    return Report("Misses and false events", signal, rows + other, job.seed, [note, *notes])
