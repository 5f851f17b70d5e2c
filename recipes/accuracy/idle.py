"""Silence and recall together: what eyes that are not writing type, beside what is heard when they do write."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...acoustic import Model, load_model
from ...acoustic.replay import replaying
from ...base.errors import InputError
from ...base.progress import Progress
from ...grammars import load_grammar
from ...sensors.recording import Recording
from ...sensors.simulation.amplifier import Amplifier
from ...sensors.simulation.gaze import Gaze
from ...sensors.simulation.simulator import record, simulate_idle, write_glyph
from ...sensors.simulation.writer import Writer
from ..corpora.dots import DotFollower, dot_followers
from ..corpora.work import MESSAGES, amid_work, with_fault, workers, written
from ..runner.report import Report, plotting
from ..runner.stages import as_stages, in_parallel
from ..scoring.intent import errors_in, typed, were_meant

_ACTIVITIES = ("rest", "reading", "copying", "talking", "rem")
_PEOPLE = 6
_WAKES = 100
_SENTENCE = "please open the window and bring me some water"
_FAULTS = ("flat", "dead", "railed", "rattling")
_SURE = (0.8, 0.97)  # confidences that count as near 0.9

# A test's name, its signal, and one person's share of it: a count, and what that is divided by.
Tally = tuple[str, str, float, float]


def false_output(recordings: Sequence[Recording], model: Model, grammars: Sequence[str], eyes: str) -> Iterator[Tally]:
    """What these eyes type awake in each grammar, and how often they wake or call asleep."""
    signal = "real" if eyes == "work" else "simulated"
    for recording in recordings:
        reader, hours = replaying(model, recording), recording.seconds / 3600
        for grammar in grammars:
            events = typed(recording, grammar, reader).events
            yield f"{eyes}: false events an hour in {grammar}", signal, len(events), hours
            if signal == "real":
                aloud = sum(event.kind == "command" and event.value in ("speak", "call") for event in events)
                yield f"{eyes}: false speak or call an hour, by grammar", signal, aloud, hours
        roused = typed(recording, "latin", reader, asleep=True).events
        yield f"{eyes}: false wake or call an hour, asleep", signal, len(roused), hours


def _worker(folder: Path, person: str, model: Path | None) -> list[Tally]:
    grammars = ("latin", "grid", "katakana", "bedside", "answers")
    return list(false_output(workers(folder)[person], load_model(model), grammars, "work"))


def _idler(number: int, model: Path | None, seed: int, minutes: float) -> list[Tally]:
    """One simulated person at each activity, and waking from it."""
    rng, reader = np.random.default_rng([seed, number, 3]), load_model(model)
    tallies: list[Tally] = []
    for activity in _ACTIVITIES:
        made = simulate_idle(
            60 * minutes, activity, seed=rng, rate=128, writer=Writer.random(rng), amplifier=Amplifier.random(rng)
        )
        tallies += false_output([made.recording], reader, ("latin", "gestures"), activity)
    for turn in range(_WAKES // _PEOPLE):
        activity = _ACTIVITIES[turn % len(_ACTIVITIES)]
        gaze = Gaze(Writer.random(rng, closed_eyes=activity == "rem"), rng)
        if activity != "rest":
            gaze.wander(15, activity)
        gaze.rest(rng.uniform(0.5, 2))
        write_glyph(gaze, load_grammar("latin").commands["wake"].strokes)
        gaze.rest(2)
        events = typed(record(gaze, 128, Amplifier.random(rng)), "latin", reader, asleep=True).events
        tallies.append(("wake heard after idling, %", "simulated", 100 * any(e.value == "wake" for e in events), 1))
    return tallies


def _amid_work(
    writer: DotFollower, work: Sequence[Recording], model: Model, rng: np.random.Generator
) -> Iterator[Tally]:
    def read(text: str, grammar: str, asleep: bool = False) -> tuple[Any, ...]:
        message = written(writer, text, load_grammar(grammar), rng, rest=rng.uniform(0.7, 2))
        clip = amid_work(work[int(rng.integers(len(work)))], message, rng)
        return clip, *typed(clip.recording, grammar, model, asleep=asleep)

    for grammar, messages in (("latin", MESSAGES * 2), ("grid", MESSAGES)):
        for message in messages:
            clip, text, events = read(message, grammar)
            errors, length = errors_in(text, clip, " " if grammar == "grid" else "")
            yield f"short messages amid work in {grammar}: CER %", "spliced", 100 * errors, length
            for event, meant in zip(events, were_meant(events, clip), strict=True):
                if _SURE[0] <= event.confidence <= _SURE[1]:
                    yield "their events with a confidence near 0.9: right, %", "spliced", 100 * meant, 1
    for need in [*load_grammar("bedside").symbols] * 2:
        yield "bedside amid work: read, %", "spliced", 100 * (read(need, "bedside")[1] == need), 1
    for command, asleep in [("speak", False), ("call", False), ("call", True), ("wake", True)] * 3:
        heard = [event.value for event in read(f"<{command}>", "latin", asleep)[2]] == [command]
        yield f"{command} amid work{', asleep' * asleep}: heard, %", "spliced", 100 * heard, 1


def _writer(dots: Path, number: int, folder: Path | None, model: Path | None, seed: int) -> list[Tally]:
    """One person's real saccades: in the middle of everyone's work, and through a failing channel."""
    writer, reader, rng = dot_followers(dots)[number], load_model(model), np.random.default_rng([seed, number, 4])
    work = [recording for own in workers(folder).values() for recording in own] if folder else []
    tallies = list(_amid_work(writer, work, reader, rng)) if work else []
    for kind in _FAULTS:
        for axis in range(2):
            clip = with_fault(written(writer, _SENTENCE, load_grammar("latin"), rng), kind, axis, rng)
            meant = were_meant(typed(clip.recording, "latin", reader).events, clip)
            tallies.append(("a channel fails for 30 s: made-up characters a fault", "spliced", meant.count(False), 1))
            tallies.append(
                ("the same: characters read, % (about 35 fall in it)", "spliced", 100 * sum(meant), len(clip.tokens))
            )
    return tallies


def _rows(people: Sequence[Sequence[Tally]]) -> list[dict[str, Any]]:
    sums: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros((len(people), 2)))
    for person, tallies in enumerate(people):
        for test, signal, *amounts in tallies:
            sums[test, signal][person] += amounts
    return [
        {"test": test, "signal": signal, "figure": own[:, 0].sum() / own[:, 1].sum()}
        | {"by person": " ".join(f"{count / among:.3g}" for count, among in own if among), "among": own[:, 1].sum()}
        for (test, signal), own in sums.items()
    ]


def run(
    out: Path,
    recordings: Path | None = None,
    model: Path | None = None,
    minutes: float = 3.0,
    seed: int = 0,
    jobs: int = 2,
    progress: Progress = None,
    dots: Path | None = None,
) -> Report:
    """False output an hour, and what is heard amid it, as `live` reads it.

    Args:
        minutes: For each simulated person and activity.
        dots: A folder of people who follow a dot, from which the messages are spliced; by default `dots` beside the
            recordings.
    """
    if not minutes > 0:
        raise InputError("there is nothing to measure; give --minutes above 0")
    if recordings and not dots and (recordings.parent / "dots").is_dir():
        dots = recordings.parent / "dots"
    works = [partial(_worker, recordings, person, model) for person in workers(recordings)] if recordings else []
    works += (
        [partial(_writer, dots, n, recordings, model, seed) for n in range(len(dot_followers(dots)))] if dots else []
    )
    works += [partial(_idler, number, model, seed, minutes) for number in range(_PEOPLE)]
    tasks = as_stages(out, "idle", works, model)
    rows = _rows(in_parallel("Idling and writing", tasks, jobs, progress))

    with plotting(out / "idle.png", size=(9, 0.3 * len(rows) + 1)) as (axes,):
        names = [f"{row['test']} ({row['signal']})" for row in rows]
        axes.bar_label(axes.barh(names, [row["figure"] for row in rows]), fmt="%.1f", padding=2)
        axes.set(title="Silence and recall", xscale="symlog", xlim=(0, 400), ylim=(len(rows) - 0.5, -0.5))
    note = '"Among" is what a figure is divided by: hours, characters, events, faults or tries.'
    return Report("Silence and recall", "real, spliced or simulated, by row", rows, seed, [note])
