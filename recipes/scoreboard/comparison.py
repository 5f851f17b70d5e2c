"""The scoreboard of a laboratory's own recordings, with another system beside eyewrite."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...acoustic import load_model
from ...base.progress import Progress
from ...base.storage import replacing
from ...decoder.scoring.metrics import compare, transfer_rate
from ..runner.report import Report, plotting
from .own_data import IDLING, error_rate_of, idle_hours, our_texts, pace_of, their_texts
from .trials import Counts, Reading, Trial, by_row, summary

_OURS, _THEIRS = "eyewrite", "other"


def _counts(trials: Iterable[Trial], texts: Iterable[str]) -> Counts:
    pairs = zip(trials, texts, strict=True)
    return by_row(count for trial, text in pairs for count in trial.count(trial, Reading(text, [], [])))


def _row(name: str, counts: Mapping[str, Counts], is_pace: bool) -> dict[str, Any]:
    (ours, noise), takes = summary(counts[_OURS][name], name.endswith(IDLING)), len(counts[_OURS][name])
    row = {"test": name, "takes": takes, _OURS: ours, "±": noise if takes > 1 or name.endswith(IDLING) else None}
    if _THEIRS not in counts:
        return row
    row[_THEIRS] = summary(counts[_THEIRS][name], False)[0]
    if is_pace or takes == 1:  # the pace is the writer's, and one take has no spread
        return row
    (first, among), (second, _) = (np.transpose(counts[system][name]) for system in (_OURS, _THEIRS))
    difference, (low, high), p = compare(first.astype(int).tolist(), second.astype(int).tolist(), among.tolist())
    return row | {"difference": difference, "95 % interval": f"{low:+.1f} to {high:+.1f}", "p": p}


def _rows(trials: Iterable[Trial], counts: Mapping[str, Counts]) -> list[dict[str, Any]]:
    """For each grammar: its own rows, its bits a minute, its false events, and each person if there are several."""
    rows = []
    for name, grammar in {trial.grammar.name: trial.grammar for trial in trials}.items():
        errors, pace, idling = (f"{name}: {what}" for what in (error_rate_of(grammar), pace_of(grammar), IDLING))
        found = {row: _row(row, counts, row == pace) for row in counts[_OURS] if row.startswith(f"{name}: ")}
        rows += [row for title, row in found.items() if title != idling]
        if pace in found:
            seconds, choices = 60 / found[pace][_OURS], len(grammar.symbols)
            bits = {system: transfer_rate(choices, 1 - found[errors][system] / 100, seconds) for system in counts}
            rows.append({"test": f"{name}: bits a minute", "takes": found[pace]["takes"], **bits})
        rows += [found[idling]] if idling in found else []
        people = sorted(row for row in counts[_OURS] if row.startswith(f"{name}, "))
        rows += [_row(row, counts, False) for row in people if len(people) > 1]
    return rows


def own_scoreboard(
    out: Path, trials: Mapping[str, Trial], against: Path | None, model: Path | None, jobs: int, progress: Progress
) -> Report:
    """Also writes decoded.txt, which is eyewrite's output in the layout that `against` takes."""
    texts, decoded = {_THEIRS: their_texts(trials, against)} if against else {}, out / "decoded.txt"
    texts = {_OURS: our_texts([*trials.values()], load_model(model), jobs, progress)} | texts
    if against and decoded.exists() and against.samefile(decoded):  # an earlier run's, in the same folder
        against = decoded.replace(out / "decoded-before.txt")
    with replacing(decoded) as scratch:
        lines = (f"{name} {text}".rstrip() + "\n" for name, text in zip(trials, texts[_OURS], strict=True))
        scratch.write_text("".join(lines), encoding="utf-8")
    rows = _rows(trials.values(), {system: _counts(trials.values(), own) for system, own in texts.items()})

    with plotting(out / "scoreboard.png", size=(9, 0.35 * len(rows) + 1.2)) as (axes,):
        for system, marker in zip(texts, "ox", strict=False):
            axes.plot([row[system] for row in rows], [row["test"] for row in rows], marker, label=system)
        axes.set(title="Scoreboard", xlabel="in each row's own unit")
        axes.set(xscale="symlog", xlim=(-0.1, None), ylim=(len(rows), -1))
        axes.legend()
    notes = [
        "± is one standard error over takes. Bits a minute are by Wolpaw's formula, with all symbols equally likely."
    ]
    if against:
        notes.append(f"The other system is {against.name}. The difference is eyewrite's figure less the other's.")
    if hours := idle_hours(trials.values()):
        notes.append(f"There are {hours:.3g} hours of idling. The ± of false events is at least a Poisson count's.")
    return Report("Scoreboard", "as recorded", rows, 0, notes)
