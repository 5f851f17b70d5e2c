"""How fast everything is: the search against Kaldi's, a stream, the command line, and training."""

import os
import platform
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...acoustic import load_model
from ...base.errors import InputError
from ...base.progress import Progress
from ...decoder import Recognizer, decode
from ..runner.report import Report, plotting
from ..runner.stages import cached, fingerprint
from .commands import Commands, Usage
from .search import HELD_OUT, OURS, SAME_RATE, compare_searches
from .signal import RATE, unbroken_writing
from .versions import compare_versions

Rows = list[dict[str, Any]]
PARTS = "search,stream,start,long,jobs,train"
_STREAM_SECONDS = 120
_FEED_SECONDS = 0.04


def _row(measure: str, result: float, unit: str, detail: str = "") -> dict[str, Any]:
    return {"measure": measure, "result": result, "unit": unit, "method": detail}


def _used(usage: Usage) -> str:
    return f"{usage.seconds:.1f} s, {usage.cpu_seconds:.1f} s of CPU, {usage.megabytes:.0f} MB"


def _search_rows(name: str, found: dict[str, Any]) -> Rows:
    points = found["matched"]
    peer = min((decoder for decoder in points if decoder != OURS), key=lambda decoder: points[decoder][2])
    told = ("{}: beam {:.1f}, CER {:.2f} %, {:.2f} µs a frame".format(who, *points[who]) for who in (OURS, peer))
    ratio = points[peer][2] / points[OURS][2]
    return [_row(f"search, {name}, same error rate", ratio, "x FasterDecoder", "; ".join(told))]


def _stream_rows(name: str, model: Path | None, repeats: int, seed: int) -> Rows:
    recording, loaded = unbroken_writing(name, _STREAM_SECONDS, seed), load_model(model)
    decode(recording, name, model=loaded)  # loads the kernels
    speeds, calls = [], []
    for _ in range(repeats):
        start = time.process_time()
        decode(recording, name, model=loaded)
        speeds.append(recording.seconds / (time.process_time() - start))
        recognizer, clock = Recognizer(name, RATE, loaded), [time.process_time()]
        for chunk in recording.samples.reshape(-1, round(_FEED_SECONDS * RATE), 2):
            recognizer.feed(chunk)
            clock.append(time.process_time())
        calls.append(1000 * np.percentile(np.diff(clock), [50, 99]))
    median, slow = np.median(calls, axis=0).tolist()
    return [
        _row(f"samples to text, {name}", statistics.median(speeds), "x real time", "CPU time, unbroken writing"),
        _row(f"a feed of 40 ms, {name}, 99th percentile", slow, "ms", f"CPU time; median {median:.2f} ms"),
    ]


def _version_rows(name: str, other: Path, model: Path | None, repeats: int, seed: int, scratch: Path) -> Rows:
    recording = unbroken_writing(name, _STREAM_SECONDS, seed)
    sizes = {"whole": len(recording.samples), "in feeds of 40 ms": round(_FEED_SECONDS * RATE)}
    found = compare_versions(other, model, name, recording, [*sizes.values()], repeats, scratch)
    method = "CPU time, by turns; {:,.0f} against {:,.0f} x real time"
    return [
        _row(f"samples to text, {name}, {way}", ratio, "x the other version", method.format(*speeds))
        for way, (ratio, *speeds) in zip(sizes, found, strict=True)
    ]


def _start_rows(commands: Commands) -> Rows:
    told = "says that it compiles" if commands.announced else "compiles without saying so"
    rows = [_row("decode, first run", commands.first.seconds, "s", f"{_used(commands.first)}; {told}")]
    short = commands.short_files().items()
    return rows + [_row(f"decode, short file, {name}", usage.seconds, "s", _used(usage)) for name, usage in short]


def _long_rows(commands: Commands, hours: float) -> Rows:
    tenth, whole = commands.long_file(hours)
    name = f"{hours:g} hours against {6 * hours:g} minutes"
    return [
        _row(f"{name}, time", whole.seconds / tenth.seconds, "x", f"{_used(whole)}; {_used(tenth)}"),
        _row(f"{name}, memory", 100 * (whole.megabytes / tenth.megabytes - 1), "% more"),
    ]


def _jobs_rows(commands: Commands, hours: float) -> Rows:
    one, two = commands.many_files(hours)
    name = f"decode --jobs 2, {hours:g} hours in 60 files"
    return [_row(name, one.seconds / two.seconds, "x one job", f"{_used(two)}; {_used(one)}")]


def _train_rows(commands: Commands, hours: float) -> Rows:
    usage = commands.training(hours)
    return [_row(f"train on {hours:g} hours, GMM then DNN, one run", usage.seconds / 60, "minutes", _used(usage))]


def _plot(path: Path, searches: dict[str, dict[str, Any]]) -> None:
    with plotting(path, len(searches)) as row:
        for axes, (name, found) in zip(row, searches.items(), strict=True):
            for decoder, curve in found["curves"].items():
                beam, rate, spent = found["matched"][decoder]
                (line,) = axes.plot(*zip(*curve, strict=True), ".-", label=f"{decoder}: {spent:.1f} µs a frame")
                axes.plot(beam, rate, "o", color=line.get_color(), fillstyle="none", markersize=12)
            axes.set(title=f"{name}: the beams that are timed are ringed", xlabel="beam", ylabel="CER %")
            axes.legend()


def run(
    out: Path,
    parts: str = PARTS,
    model: Path | None = None,
    repeats: int = 5,
    sentences: int = 450,
    hours: float = 8.0,
    training_hours: float = 10.0,
    seed: int = 0,
    progress: Progress = None,
    text: Path | None = None,
    grammars: str = ",".join(HELD_OUT),
    against: Path | None = None,
) -> Report:
    """Speeds on simulated writing, in Katakana unless a row says otherwise. Leave the computer alone meanwhile.

    Args:
        parts: Any of search (against Kaldi; needs 4 GB of memory), stream (samples to text), start (a short file), long
            (a long one), jobs (many files) and train.
        repeats: The runs of which each figure is the median. The search is timed once, over all its sentences.
        sentences: How many the search decodes in each grammar.
        hours: The signal of the long file; the many files hold half as much.
        training_hours: The signal to train on.
        text: A folder with en-aac-dev.txt and ja-tanaka-dev.txt, whose sentences the search decodes. Without it they
            are drawn from the language model, which makes them easier than real ones.
        grammars: Those of search and stream, among katakana, grid and quick.
        against: The Python of an environment with another version of eyewrite, whose samples to text are timed too.
    """
    names = [name.strip() for name in grammars.split(",")]
    if not set(names) <= set(HELD_OUT):
        raise InputError(f"there are no grammars '{grammars}' here; choose from {','.join(HELD_OUT)}")
    chosen = [part.strip() for part in parts.split(",")]
    if not set(chosen) <= set(PARTS.split(",")):
        raise InputError(f"there are no parts '{parts}'; choose from {PARTS}")
    if min(repeats, sentences) < 1 or not (hours >= 0.01 and training_hours >= 0.01):
        raise InputError("there is nothing to measure; give 1 or more repeats and sentences, and 0.01 or more hours")
    # Stages are kept only until the run is complete, since a later run is there to measure again.
    loaded, unfinished = load_model(model), out / "speed-unfinished"
    key = (fingerprint(model), repeats, sentences, hours, training_hours, seed, text, names, against)
    rows: Rows = []
    searches: dict[str, dict[str, Any]] = {}
    with tempfile.TemporaryDirectory(dir=out) as folder:
        commands = cache(lambda: Commands(Path(folder), model, repeats, seed))

        def search(name: str) -> Rows:
            arguments = (name, loaded, text, sentences, seed, Path(folder), progress)
            searches[name] = cached(unfinished, name, key, lambda: compare_searches(*arguments))
            return _search_rows(name, searches[name])

        measures: dict[str, Callable[[], Rows]] = {
            "stream": lambda: [row for name in names for row in _stream_rows(name, model, repeats, seed)],
            "start": lambda: _start_rows(commands()),
            "long": lambda: _long_rows(commands(), hours),
            "jobs": lambda: _jobs_rows(commands(), hours / 2),
            "train": lambda: _train_rows(commands(), training_hours),
        }
        if against:
            versions = (_version_rows(name, against, model, repeats, seed, Path(folder)) for name in names)
            rows += cached(unfinished, "against", key, lambda: [row for found in versions for row in found])
        for name in names if "search" in chosen else ():
            rows += search(name)
        for done, part in enumerate(later := [part for part in measures if part in chosen]):
            if progress:
                progress(f"Measuring: {part}", done, len(later))
            rows += cached(unfinished, part, key, measures[part])

    notes = [f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}. Repeats: {repeats}."]
    if sys.dont_write_bytecode:
        notes.append("Python writes no bytecode here, so unless it was installed with some, each start is slower.")
    for name, found in searches.items():
        notes.append(
            "{name}: {characters:,} characters. Both decoders use the shipped language model pruned to a {lm}. The "
            "static graph has {states:,} states and {arcs:,} arcs, and took {building:.0f} s to build.".format(
                name=name, **found
            )
        )
    if searches:
        _plot(out / "speed.png", searches)
        source = "held-out sentences" if text else "sentences drawn from the shipped model"
        notes.append(
            f"Search: CPU time on {sentences} {source}, with the model's own costs and its arcs for a writer's errors. "
            "Word keys have no commands, marks or digits, and no provisional text is shown. Each decoder has the beam "
            f"at which its CER comes to {SAME_RATE} points above the highest at the default beam. The faster of "
            "FasterDecoder's two settings counts."
        )
    shutil.rmtree(unfinished)
    return Report("Speed", "simulated", rows, seed, notes)
