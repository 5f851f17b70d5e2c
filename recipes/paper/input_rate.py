"""Table 2 of Fang and Shinozaki 2018: characters a minute."""

from pathlib import Path
from typing import Any

import numpy as np

from ...decoder.scoring.metrics import bootstrap_interval
from ..runner.job import Job
from ..runner.report import Report, draw_pairs, plotting
from .bench import Bench, Condition, System


def _row(who: str, rates: np.ndarray, table: np.ndarray, seed: int) -> dict[str, Any]:
    interval = "{:.1f}-{:.1f}".format(*bootstrap_interval(list(table[:, 1]), list(table[:, 2]), seed))
    return {"participant": who, "written a minute": rates[0], "right a minute": rates[1], "95 % interval": interval}


def run(
    job: Job, text: Path | None = None, manifest: Path | None = None, data: Path | None = None, sentences: int = 25
) -> Report:
    """Characters written in a minute of recording, and what is left after the default model's errors.

    Args:
        text: Katakana sentences, one a line, to splice from the real strokes.
    """
    bench = Bench.of(job, text, manifest, data, sentences)
    (result,) = bench.measure([Condition(System("default"))], job.jobs, job.progress)
    # For each sentence: its characters, those less its errors, and its minutes.
    tables = {
        user: np.array(
            [
                (sentence.length, max(0, sentence.length - sentence.errors), take.recording.seconds / 60)
                for sentence, take in zip(own, bench.corpus.test[user], strict=True)
            ]
        )
        for user, own in result.items()
    }
    rates = {user: table[:, :2].sum(axis=0) / table[:, 2].sum() for user, table in tables.items()}
    rows = [_row(user, rates[user], table, job.seed) for user, table in tables.items()]
    mean = _row("mean", np.mean([*rates.values()], axis=0), np.concatenate([*tables.values()]), job.seed)
    rows.append(mean | {"worst": min(right for _, right in rates.values())})
    with plotting(job.out / "input-rate.png") as (axes,):
        draw_pairs(axes, rows, "participant", ("written a minute", "right a minute"))
        axes.set(title=f"Continuous writing ({bench.corpus.signal})", xlabel="participant", ylabel="characters")
    note = "The paper's writers reach 19.9 to 34.0, with a mean of 27.9."
    spliced = ["Spliced strokes keep their real pace, but the time between them is the splicer's."] * (not manifest)
    return Report("Characters a minute", bench.corpus.signal, rows, job.seed, [bench.corpus.note, *spliced, note])
