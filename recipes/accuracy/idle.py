"""Silence: how much is typed by eyes that are not writing, beside how often a real wake gesture is heard."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...base.progress import Progress
from ...decoder import decode
from ...grammars import InputError, load_grammar
from ...sensors.files import read_recording
from ...sensors.recording import Recording
from ...sensors.simulation.amplifier import Amplifier
from ...sensors.simulation.gaze import ACTIVITIES, Gaze
from ...sensors.simulation.simulator import record, simulate_idle, write_glyph
from ...sensors.simulation.writer import Writer
from ..runner.report import Report, plotting
from ..runner.stages import cached, fingerprint, in_parallel

_GRAMMARS = ("latin", "katakana", "grid", "gestures")
_PEOPLE = 6
_WAKES = 200


def false_output(recordings: Sequence[Recording], model: Path | None) -> dict[str, float]:
    """Events an hour: asleep, where all grammars share one wake gesture, and awake in each grammar."""
    hours = sum(recording.seconds for recording in recordings) / 3600

    def count(grammar: str, asleep: bool) -> int:
        events = [e for r in recordings for e in decode(r, grammar, model=model, asleep=asleep).events]
        return sum(event.value == "wake" for event in events) if asleep else len(events)

    row = {"minutes": 60 * hours, "false wakes an hour": count("latin", True) / hours}
    return row | {f"{grammar}, awake": count(grammar, False) / hours for grammar in _GRAMMARS}


def wakes_heard(model: Path | None, seed: int) -> float:
    """The share of simulated wake gestures that are heard, by any writer at any amplifier, straight after idling."""
    heard, wake = 0, load_grammar("latin").commands["wake"]
    for number in range(_WAKES):
        rng = np.random.default_rng([seed, number, 2])
        activity = ACTIVITIES[number % len(ACTIVITIES)]
        gaze = Gaze(Writer.random(rng, closed_eyes=activity == "rem"), rng)
        if activity != "rest":
            gaze.wander(15, activity)
        gaze.rest(rng.uniform(0.5, 2))
        write_glyph(gaze, wake.strokes)
        gaze.rest(2)
        events = decode(record(gaze, 128, Amplifier.random(rng)), model=model, asleep=True).events
        heard += any(event.value == "wake" for event in events)
    return heard / _WAKES


def simulated_idling(activity: str, seed: int, minutes: float) -> list[Recording]:
    """Several people at several amplifiers."""
    rngs = [np.random.default_rng([seed, person, 3]) for person in range(_PEOPLE)]
    options: list[dict[str, Any]] = [
        {"seed": rng, "writer": Writer.random(rng), "amplifier": Amplifier.random(rng)} for rng in rngs
    ]
    return [simulate_idle(60 * minutes, activity, rate=128, **own).recording for own in options]


def _simulated_row(activity: str, model: Path | None, seed: int, minutes: float) -> dict[str, Any]:
    return {"eyes": activity, "signal": "simulated"} | false_output(simulated_idling(activity, seed, minutes), model)


def _real_row(folder: Path, model: Path | None) -> dict[str, Any]:
    recordings = [read_recording(path) for path in sorted(folder.glob("*.csv"))]
    if not recordings:
        raise InputError(f"{folder}: holds no CSV recordings; give a folder of eyes that write nothing")
    return {"eyes": folder.name, "signal": "real"} | false_output(recordings, model)


def run(
    out: Path,
    recordings: Path | None = None,
    model: Path | None = None,
    minutes: float = 10.0,
    seed: int = 0,
    jobs: int = 2,
    progress: Progress = None,
) -> Report:
    """False output an hour, and wake gestures heard. --recordings adds a folder of real eyes that write nothing."""
    works = [partial(_simulated_row, activity, model, seed, minutes) for activity in ACTIVITIES]
    works += [partial(_real_row, recordings, model)] if recordings else []
    works.append(partial(wakes_heard, model, seed))  # type: ignore[arg-type]
    tasks = [partial(cached, out, "idle", (work.func.__name__, work.args, fingerprint(model)), work) for work in works]
    *rows, heard = in_parallel("Idling", tasks, jobs, progress)

    columns = list(rows[0])[3:]
    with plotting(out / "idle.png", size=(8, 4.5)) as (axes,):
        for index, column in enumerate(columns):
            bars = axes.bar(np.arange(len(rows)) + (index - 2) / 6, [row[column] for row in rows], 1 / 6, label=column)
            axes.bar_label(bars, fmt="%.0f", size=7)
        axes.set_xticks(range(len(rows)), [f"{row['eyes']}\n({row['signal']})" for row in rows])
        axes.set(title="False output", ylabel="events an hour")
        axes.legend()
    note = f"Hit rate: {100 * heard:.1f} % of {_WAKES} simulated wake gestures were heard, a quarter with closed eyes."
    return Report("False events an hour", "simulated or real, by row", rows, seed, [note])
