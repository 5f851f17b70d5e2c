"""The rows and columns that the views' JSON had when each was a recipe of its own, for programs that read those."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...decoder import SearchSettings
from ..corpora.strokes import TEST
from ..scoring.participants import error_summary
from .hard_cases import ACTIVITIES, JOININGS
from .measures import loop_rows
from .trials import ALARMS, Counts, summary

Rows = Sequence[Mapping[str, Any]]
People = Callable[[str], Sequence[object]]  # for a row, who made each of the equally long runs of its trials
_RUNNING = ("running_look_cost", "running_start_cost", "running_lm_weight")
_CALLS = ("speak amid work: heard, %", "call amid work: heard, %")
_CALLS_ASLEEP = ("call amid work, asleep: heard, %", "wake amid work, asleep: heard, %")
_TRACKED = "by tracker at {} Hz, a blink every 4 s: CER %"
# The earlier name of each row, where that was not the part before the colon. The trials of several come in turn.
_NAMES: dict[str, str | tuple[str, ...]] = {
    "unbroken laboratory dots: symbol errors %": "unbroken, laboratory",
    "unbroken Traumschreiber dots: symbol errors %": "unbroken, Traumschreiber",
    "latin, tidy: CER %": "latin",
    "grid, tidy: CER %": "grid",
    "latin by tracker at 30 Hz: CER %": "latin, 30 Hz",
    "katakana by tracker at 30 Hz: CER %": "katakana, whose voicing mark is a blink, 30 Hz",
    "sideways by tracker at 30 Hz, no vertical axis, a blink every 4 s: errors %": (
        "sideways, no vertical axis, 30 Hz, 15 blinks a minute"
    ),
    **{f"latin {_TRACKED.format(rate)}": f"latin, {rate} Hz, 15 more blinks a minute" for rate in (24, 30, 60)},
    **{
        f"gaze that writes nothing: false events an hour in {name}": f"at a desk, {name}"
        for name in ("latin", "grid", "bedside", "sideways")
    },
    "gaze that writes nothing: false events an hour asleep": "at a desk, latin, asleep",
    **{
        f"office work: false events an hour in {name}": f"work: false events an hour in {name}"
        for name in ("latin", "grid", "katakana", "bedside", "answers")
    },
    "office work: false events an hour asleep": "work: false wake or call an hour, asleep",
    ALARMS: "work: false speak or call an hour, by grammar",
    **{f"{what}: false events an hour asleep": f"{what}: false wake or call an hour, asleep" for what in ACTIVITIES},
    "wake after idling: heard %": "wake heard after idling, %",
    "messages amid work in latin: CER %": "short messages amid work in latin: CER %",
    "messages amid work in grid: CER %": "short messages amid work in grid: CER %",
    "events with a confidence near 0.9: right %": "their events with a confidence near 0.9: right, %",
    "bedside answers amid work: right %": "bedside amid work: read, %",
    "call or speak amid work: heard %": _CALLS,
    "call or wake amid work, asleep: heard %": _CALLS_ASLEEP,
    "a channel fails for 30 s, a third of the sentence: characters read %": (
        "the same: characters read, % (about 35 fall in it)"
    ),
}


def _by_person(trials: Sequence[Sequence[float]], people: Sequence[object]) -> dict[str, np.ndarray]:
    runs = np.array_split(np.array(trials), len(people))
    pairs = [(str(person), run) for person, run in zip(people, runs, strict=True) if len(run)]
    return {name: np.concatenate([run for person, run in pairs if person == name]) for name, _ in pairs}


def _figures(own: Mapping[str, np.ndarray]) -> list[float]:
    return [summary(trials.tolist(), False)[0] for trials in own.values()]


def _errors(own: Mapping[str, np.ndarray], seed: int) -> dict[str, Any]:
    return error_summary({person: (trials / (100, 1)).tolist() for person, trials in own.items()}, seed)


def by_test(rows: Rows, counts: Counts, people: People, seed: int, of_errors: bool = True) -> Rows:
    """Those of `english`, `dots` and `gaze`, or of `idle`. After the rows come copies under their earlier names."""

    def filled(row: Mapping[str, Any], name: str, turn: int = 0, turns: int = 1) -> dict[str, Any]:
        trials, is_rate = counts[row["test"]][turn::turns], "an hour" in row["test"]
        own, (figure, noise) = _by_person(trials, people(row["test"])), summary(trials, is_rate)
        found = {**row, "test": name, "now": figure, "±": noise}
        found["by person"] = " ".join(f"{each:.3g}" for each in _figures(own))
        if not of_errors:
            return found | {"figure": figure, "among": sum(among for _, among in trials)}
        if is_rate:
            return found | {"false an hour": figure}
        return found | _errors(own, seed) | {"median %": np.median(_figures(own))}

    stored = [filled(row, row["test"]) for row in rows]
    for row in rows:
        names = _NAMES.get(row["test"], row["test"].partition(":")[0] if of_errors else ())
        names = (names,) if isinstance(names, str) else names
        stored += [filled(row, name, turn, len(names)) for turn, name in enumerate(names)]
    return stored


def by_stage(rows: Rows, counts: Counts, seed: int) -> Rows:
    """Those of `new-user`."""

    def stages(*tests: str) -> dict[str, Any]:
        found, rates = dict[str, Any](), []
        for stage in ("before", "after"):
            own = {user: np.concatenate([counts[f"{test}, {stage}, {user}"] for test in tests]) for user in TEST}
            errors = _errors(own, seed)
            found |= {f"errors % {stage}": errors["CER %"], f"95 % interval {stage}": errors["95 % interval"]}
            rates.append(_figures(own))
        now, noise = summary(np.concatenate([*own.values()]).tolist(), False)
        found |= {"worst % after": max(rates[1]), "worst change, points": np.subtract(rates[1], rates[0]).max()}
        return {"test": tests[0], "signal": "spliced", "now": now, "±": noise, "target": ""} | found

    isolated, sentences = stages("isolated strokes") | {"signal": "real"}, stages(*JOININGS)
    stored = [{**(isolated if row["signal"] == "real" else sentences), **row} for row in rows]
    return [*stored, isolated, *map(stages, JOININGS)]


def by_way(rows: Rows, counts: Counts, ways: Sequence[str], people: People) -> Rows:
    """Those of `pace`. Each row has all the figures of its way; one of no way has those of the last."""

    def columns(way: str) -> dict[str, Any]:
        (pace, errors), (corrected, left) = loop_rows(way, False), loop_rows(way, True)
        named = {"looks a character": f"{pace}: looks", "characters a minute": pace, "CER %": errors}
        named |= {"a minute, corrected": corrected, "CER % left": left}
        each = " ".join(f"{rate:.1f}" for rate in _figures(_by_person(counts[errors], people(errors))))
        found = {"way": way, "by person": each, "characters": sum(length for _, length in counts[errors])}
        return found | {column: summary(counts[row], False)[0] for column, row in named.items()}

    titles = {loop_rows(way, False)[0].partition(",")[0]: columns(way) for way in ways}
    return [{**row, **titles.get(row["test"].partition(",")[0], columns(ways[-1]))} for row in rows]


def by_costs(rows: Rows, choices: Mapping[str, SearchSettings]) -> Rows:
    """Those of `quick-costs`. Both rows of a choice have its costs and both its figures."""
    figures = {
        (row["test"].partition(":")[0], "CER %" if "CER" in row["test"] else "false events an hour"): row["now"]
        for row in rows
    }

    def columns(choice: str) -> dict[str, Any]:
        costs = {name: getattr(choices[choice], name) for name in _RUNNING}
        return costs | {column: figure for (own, column), figure in figures.items() if own == choice}

    return [{**row, **columns(row["test"].partition(":")[0])} for row in rows]
