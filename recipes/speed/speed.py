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
from ...base.progress import Progress
from ...decoder import Recognizer, decode
from ...grammars import InputError
from ..runner.report import Report, plotting
from ..runner.stages import cached, fingerprint
from .commands import Commands, Usage
from .search import OURS, PRUNING, SAME_RATE, compare_searches
from .signal import RATE, unbroken_writing

Rows = list[dict[str, Any]]
PARTS = "search,stream,start,long,jobs,train"
_STREAM_SECONDS = 300
_FEED_SECONDS = 0.04


def _row(measure: str, result: float, unit: str, reach: str = "", met: bool | None = None, detail: str = "") -> dict:
    verdict = "" if met is None else "yes" if met else "NO"
    return {"measure": measure, "result": result, "unit": unit, "reach": reach, "met": verdict, "detail": detail}


def _used(usage: Usage) -> str:
    return f"{usage.seconds:.1f} s, {usage.cpu_seconds:.1f} s of CPU, {usage.megabytes:.0f} MB"


def _search_rows(name: str, found: dict[str, Any]) -> Rows:
    def compared(points: dict[str, tuple[float, float, float]]) -> tuple[float, str]:
        peer = min((decoder for decoder in points if decoder != OURS), key=lambda decoder: points[decoder][2])
        told = ("{}: beam {:g}, CER {:.2f} %, {:.2f} µs a frame".format(who, *points[who]) for who in (OURS, peer))
        return points[peer][2] / points[OURS][2], "; ".join(told)

    ratio, detail = compared(found["matched"])
    default_ratio, default_detail = compared({decoder: curve[-1] for decoder, curve in found["curves"].items()})
    return [
        _row(f"search, {name}, same error rate", ratio, "x FasterDecoder", "2 or more", ratio >= 2, detail),
        _row(f"search, {name}, default beam, one run", default_ratio, "x FasterDecoder", detail=default_detail),
    ]


def _stream_rows(model: Path | None, repeats: int, seed: int) -> Rows:
    recording, loaded = unbroken_writing("katakana", _STREAM_SECONDS, seed), load_model(model)
    decode(recording, "katakana", model=loaded)  # loads the kernels
    speeds, calls = [], []
    for _ in range(repeats):
        start = time.process_time()
        decode(recording, "katakana", model=loaded)
        speeds.append(recording.seconds / (time.process_time() - start))
        recognizer, clock = Recognizer("katakana", RATE, loaded), [time.perf_counter()]
        for chunk in recording.samples.reshape(-1, round(_FEED_SECONDS * RATE), 2):
            recognizer.feed(chunk)
            clock.append(time.perf_counter())
        calls.append(1000 * np.percentile(np.diff(clock), [50, 99]))
    speed, (median, slow) = statistics.median(speeds), np.median(calls, axis=0).tolist()
    return [
        _row("samples to text, Katakana 5-gram", speed, "x real time", "500 or more", speed >= 500, "CPU time"),
        _row("a feed of 40 ms, 99th percentile", slow, "ms", "under 1", slow < 1, f"median {median:.2f} ms"),
    ]


def _start_rows(commands: Commands) -> Rows:
    rows = [_row("decode, first run", commands.first.seconds, "s", "says that it compiles", commands.announced)]
    rows[0]["detail"] = _used(commands.first)
    for name, usage in commands.short_files().items():
        met = usage.seconds < 1.5 and usage.megabytes < 300
        rows.append(_row(f"decode, short file, {name}", usage.seconds, "s", "under 1.5 s, 300 MB", met, _used(usage)))
    return rows


def _long_rows(commands: Commands, hours: float) -> Rows:
    tenth, whole = commands.long_file(hours)
    longer, larger = whole.seconds / tenth.seconds, 100 * (whole.megabytes / tenth.megabytes - 1)
    name = f"{hours:g} hours against {6 * hours:g} minutes"
    return [
        _row(f"{name}, time", longer, "x", "10 at most", longer <= 10, f"{_used(whole)}; {_used(tenth)}"),
        _row(f"{name}, memory", larger, "% more", "10 at most", larger <= 10),
    ]


def _jobs_rows(commands: Commands, hours: float) -> Rows:
    one, two = commands.many_files(hours)
    gain, detail = one.seconds / two.seconds, f"{_used(two)}; {_used(one)}"
    return [
        _row(f"decode --jobs 2, {hours:g} hours in 60 files", gain, "x one job", "1.7 or more", gain >= 1.7, detail)
    ]


def _train_rows(commands: Commands, hours: float) -> Rows:
    usage = commands.training(hours)
    minutes, name = usage.seconds / 60, f"train on {hours:g} hours, GMM then DNN, one run"
    return [_row(name, minutes, "minutes", "under 15 for ten hours", minutes < 1.5 * hours, _used(usage))]


def _plot(path: Path, searches: dict[str, dict[str, Any]]) -> None:
    with plotting(path, len(searches)) as row:
        for axes, (name, found) in zip(row, searches.items(), strict=True):
            for decoder, curve in found["curves"].items():
                _, rates, times = zip(*curve, strict=True)
                (line,) = axes.semilogx(times, rates, ".-", label=decoder)
                _, rate, spent = found["matched"][decoder]
                axes.plot(spent, rate, "o", color=line.get_color(), fillstyle="none", markersize=12)
            axes.set(title=f"{name}: beams, with the compared ones ringed", xlabel="CPU µs a frame", ylabel="CER %")
            axes.minorticks_off()
            axes.xaxis.set_major_formatter("{x:g}")
            axes.legend()


def run(
    out: Path,
    parts: str = PARTS,
    model: Path | None = None,
    repeats: int = 5,
    sentences: int = 100,
    hours: float = 8.0,
    training_hours: float = 10.0,
    seed: int = 0,
    progress: Progress = None,
) -> Report:
    """Medians of --repeats runs, on simulated Katakana unless a row says otherwise. Leave the computer alone meanwhile.

    The search decodes --sentences for each grammar, and needs 3 GB of memory. The long file has --hours of signal,
    and the batch for --jobs half of that.
    """
    chosen = [part.strip() for part in parts.split(",")]
    if not set(chosen) <= set(PARTS.split(",")):
        raise InputError(f"there are no parts '{parts}'; choose from {PARTS}")
    if min(repeats, sentences) < 1 or not (hours >= 0.01 and training_hours >= 0.01):
        raise InputError("there is nothing to measure; give 1 or more repeats and sentences, and 0.01 or more hours")
    # Stages are kept only until the run is complete, since a later run is there to measure again.
    loaded, unfinished = load_model(model), out / "speed-unfinished"
    key = (fingerprint(model), repeats, sentences, hours, training_hours, seed)
    rows: Rows = []
    searches: dict[str, dict[str, Any]] = {}
    with tempfile.TemporaryDirectory(dir=out) as folder:
        commands = cache(lambda: Commands(Path(folder), model, repeats, seed))

        def search(name: str) -> Rows:
            arguments = (name, loaded, sentences, repeats, seed, Path(folder), progress)
            searches[name] = cached(unfinished, name, key, lambda: compare_searches(*arguments))
            return _search_rows(name, searches[name])

        measures: dict[str, Callable[[], Rows]] = {
            "stream": lambda: _stream_rows(model, repeats, seed),
            "start": lambda: _start_rows(commands()),
            "long": lambda: _long_rows(commands(), hours),
            "jobs": lambda: _jobs_rows(commands(), hours / 2),
            "train": lambda: _train_rows(commands(), training_hours),
        }
        for name in PRUNING if "search" in chosen else ():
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
            "{name}: both decoders use the shipped model pruned to a {lm}. Its static graph has {states:,} states and "
            "{arcs:,} arcs, and took {building:.0f} s to build.".format(name=name, **found)
        )
    if searches:
        _plot(out / "speed.png", searches)
        notes.append(
            f"Search: CPU time on {sentences} sentences drawn from the shipped model; the grid has no commands. Each "
            f"decoder has the narrowest beam from which on its CER is at most {SAME_RATE} points above the highest at "
            "the default beam. The faster of FasterDecoder's two settings counts."
        )
    shutil.rmtree(unfinished)
    return Report("Speed", "simulated", rows, seed, notes)
