"""What the default system has beyond the paper's: each part is taken away in turn, on the same trials."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...acoustic import Model
from ...base.errors import require
from ...decoder.scoring.metrics import paired_test
from ...lm import LanguageModel, load_lm
from ..corpora.strokes import TEST
from ..paper.bench import Bench, System
from ..runner.job import Job
from ..runner.report import Report, plotting
from ..runner.stages import cached, fingerprint, in_parallel
from . import spliced, strokes
from .scoreboard import fitting_note, reader_for
from .trials import HALVES, Counts, Share, Trial, by_row, read, summary

# For each column, its source of trials and its row of the scoreboard.
_TESTS = {
    "katakana: CER %": (strokes.strokes, "strangers' katakana: CER %"),
    "latin: CER %": (spliced.habits, "latin, all habits: CER %"),
    "quick: CER %": (spliced.habits, "quick, all habits: CER %"),
    "first word: right %": (spliced.lone_words, "lone word in quick, a stream's first: right %"),
    "dots: errors %": (spliced.dots, "unbroken laboratory dots: symbol errors %"),
    "office: false an hour": (spliced.office, "office work: false events an hour in latin"),
}
_ERROR_ARCS = ("stray_cost", "hunting_cost", "missed_key_cost", "repeated_key_cost", "broken_off_cost")
_BARRED = 100.0  # a cost far beyond the beam


class Ablation(NamedTuple):
    """What is changed. `order` cuts the n-grams short, and at zero there is no language model."""

    costs: Mapping[str, float] = {}
    fields: Mapping[str, Any] = {}  # of the model
    order: int | None = None
    reread: bool = True


WHOLE = "the default system"
ABLATIONS = {
    WHOLE: Ablation(),
    "no sizes of jumps": Ablation({"jump_weight": 0.0}),
    "no level": Ablation({"level_weight": 0.0}),
    "places at full weight": Ablation({"stay_weight": 1.0, "place_weight": 1.0}),
    "no warm start": Ablation(reread=False),
    "no error arcs": Ablation(dict.fromkeys(_ERROR_ARCS, _BARRED)),
    "no verifier": Ablation(fields={"verifier": {}}),
    "n-grams cut to order 2": Ablation(order=2),
    "no language model": Ablation(order=0),
    "the network, with fixed costs": Ablation(fields={"verifier": {}, "costs": {}}),
}
_PAPERS = {"the paper's DNN, with fixed costs": "dnn", "the paper's GMM, with fixed costs": "gmm"}


@cache
def cut_to(lm: LanguageModel, order: int) -> LanguageModel:
    """The same model without its longer n-grams."""
    ngrams = lm.to_ngrams()
    shorter = replace(ngrams, keys=ngrams.keys[:order], probability=ngrams.probability[:order])
    return LanguageModel.from_ngrams(shorter.normalised(), lm.unit)


def ablated(trial: Trial, model: Model, ablation: Ablation) -> tuple[Trial, Model]:
    lm = trial.options.get("lm", trial.grammar.lm)
    if lm and ablation.order is not None:
        lm = cut_to(load_lm(lm), ablation.order) if ablation.order else "none"
        trial = replace(trial, options={**trial.options, "lm": lm})
    return trial, replace(model, **{"costs": {**model.costs, **ablation.costs}, **ablation.fields})


@cache
def _trials(share: Share) -> list[Trial]:
    sources, rows = zip(*_TESTS.values(), strict=True)
    return [trial for source in dict.fromkeys(sources) for trial in source(share) if trial.row in rows]


def _count(share: Share, model: Model, ablation: Ablation) -> Counts:
    readings = ((trial, read(*ablated(trial, model, ablation), ablation.reread)) for trial in _trials(share))
    return by_row(count for trial, reading in readings for count in trial.count(trial, reading))


def _row(counts: Counts, whole: Counts) -> dict[str, Any]:
    row: dict[str, Any] = {}
    differing = []
    for column, (_, name) in _TESTS.items():
        row[column] = summary(counts[name], False)[0]
        changes = np.subtract(counts[name], whole[name])[:, 0] / (100 if "%" in name else 1)
        if paired_test(changes.round().astype(int).tolist()) < 0.05:
            differing.append(column.partition(":")[0])
    return row | {"differs, p < 0.05": ", ".join(differing)}


def run(
    job: Job, corpora: Path = Path("../shared"), data: Path | None = None, paper: bool = True, size: float = 0.5
) -> Report:
    """Six rows of the scoreboard, with each part of the default system taken away in turn. Nothing is fitted again.

    Args:
        paper: Whether to train the paper's GMM and DNN too, as table3 does for a stranger.
    """
    share = Share(corpora, 0, size=size, seed=job.seed, others=Share.in_place_of(strokes=data))
    papers: dict[str, Model] = {}
    if paper:
        require("torch", "train", "The paper's DNN, which --no-paper leaves out,")
        bench = Bench.of(job, share.path("text/ja-tanaka-dev.txt"), None, data, 1)
        papers = {name: bench.model(System(scorer), TEST[0]) for name, scorer in _PAPERS.items()}
    names, tasks = [*ABLATIONS, *papers], []
    for half, name in product(range(HALVES), names):
        own, model = replace(share, half=half), papers.get(name) or reader_for(job.model, half)
        key = name, own, name in papers or fingerprint(job.model)
        work = partial(_count, own, model, ABLATIONS.get(name, ABLATIONS[WHOLE]))
        tasks.append(partial(cached, job.out, "ablation", key, work))
    found = in_parallel("Systems", tasks, job.jobs, job.progress)
    counts = {
        name: {row: [each for half in found[at :: len(names)] for each in half[row]] for _, row in _TESTS.values()}
        for at, name in enumerate(names)
    }
    rows: list[dict[str, Any]] = [{"system": name} | _row(counts[name], counts[WHOLE]) for name in names]

    with plotting(job.out / "ablation.png", len(_TESTS), (2.8, 4.5)) as panels:
        for axes, column in zip(panels, _TESTS, strict=True):
            axes.bar_label(axes.barh(names, [row[column] for row in rows]), fmt="%.1f")
            axes.axvline(rows[0][column], color="grey", linewidth=0.8)
            axes.set(title=column, ylim=(len(names) - 0.5, -0.5), xmargin=0.25)
            axes.tick_params(labelleft=axes is panels[0])
    trials = ", ".join(
        f"{len(counts[WHOLE][row])} of {column.partition(':')[0]}" for column, (_, row) in _TESTS.items()
    )
    note = f"{fitting_note(job.model)} The trials, which the test pairs with the default system's: {trials}."
    return Report("Ablation", "spliced; dots and office are real", rows, job.seed, [note])
