"""The acoustic scale of each of the paper's scorers, chosen on participants 001-003, each held out in turn."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...acoustic.hmm.evidence import ACOUSTIC_SCALES
from ...acoustic.replay import replaying
from ...base.errors import InputError
from ...base.progress import Progress
from ..corpora.continuous import digest, load_corpus
from ..corpora.sentences import character_errors
from ..corpora.strokes import DEVELOPMENT
from ..paper.bench import Bench, System
from ..runner.report import Report, plotting
from ..runner.stages import cached, in_parallel

_FACTORS = (0.7, 1.0, 1.5, 2.2)


def _errors(bench: Bench, user: str, scorer: str, scales: Sequence[float]) -> list[list[int]]:
    """For each scale, the errors and the characters."""
    model, takes = bench.model(System(scorer), user), bench.corpus.test[user]
    totals = np.zeros((len(scales), 2), dtype=int)
    for take in takes:
        reader = replaying(model, take.recording)
        for total, scale in zip(totals, scales, strict=True):
            (counts,) = character_errors([take], model=replace(reader, acoustic_scale=scale))
            total += counts.errors, counts.length
    return totals.tolist()


def run(
    out: Path,
    text: Path,
    data: Path | None = None,
    scorers: str = "gmm,dnn",
    sentences: int = 10,
    seed: int = 0,
    jobs: int = 2,
    progress: Progress = None,
) -> Report:
    """Errors at scales around the present ones. Put the best into acoustic/hmm/evidence.py.

    Args:
        text: Katakana sentences, one a line, to splice from the real strokes.
        scorers: Any of gmm, dnn and cnn.
    """
    names = [name.strip() for name in scorers.split(",")]
    if not set(names) <= set(ACOUSTIC_SCALES):
        raise InputError(f"there are no scorers '{scorers}'; choose from {', '.join(ACOUSTIC_SCALES)}")
    bench, rows = Bench(out, load_corpus(text, None, data, sentences, seed, DEVELOPMENT), None, seed), []
    for name in names:
        scales = [round(factor * ACOUSTIC_SCALES[name], 3) for factor in _FACTORS]
        works = {user: partial(_errors, bench, user, name, scales) for user in DEVELOPMENT}
        tasks = [
            partial(cached, out, "scales", (name, scales, digest(bench.corpus.test[user])), work)
            for user, work in works.items()
        ]
        errors, lengths = np.array(in_parallel(name, tasks, jobs, progress)).T
        for scale, wrong, among in zip(scales, errors, lengths, strict=True):
            each = " ".join(f"{rate:.1f}" for rate in 100 * wrong / among)
            rows.append({"scorer": name, "scale": scale, "CER %": 100 * wrong.sum() / among.sum(), "by person": each})
    with plotting(out / "scales.png") as (axes,):
        for name in names:
            own = [(row["scale"], row["CER %"]) for row in rows if row["scorer"] == name]
            axes.plot(*zip(*own, strict=True), "o-", label=name)
        axes.set(title="Strangers among 001-003", xlabel="acoustic scale", ylabel="CER %")
        axes.legend()
    return Report("Acoustic scales", "spliced", rows, seed)
