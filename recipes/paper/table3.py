"""Table 3 of Fang and Shinozaki 2018: GMM against DNN, user-independent and user-dependent, and the default."""

from pathlib import Path

from ..runner.job import Job
from ..runner.report import Report, plotting
from .bench import ADAPTED_DEFAULT, Bench, Condition, System, draw_errors

# Each with the paper's CER.
_SYSTEMS = [
    ("user-independent", "GMM", System("gmm"), 19.1),
    ("user-independent", "DNN", System("dnn"), 18.8),
    ("user-independent", "default", System("default"), None),
    ("user-dependent", "GMM", System("gmm", dependent=True), 6.5),
    ("user-dependent", "DNN", System("dnn", dependent=True), 6.2),
    ("user-dependent", "default", ADAPTED_DEFAULT, None),
]


def run(
    job: Job,
    text: Path | None = None,
    manifest: Path | None = None,
    data: Path | None = None,
    sentences: int = 25,
    default: bool = True,
) -> Report:
    """Character errors of the paper's GMM and DNN and of the default model, for a stranger and a known user.

    Args:
        text: Katakana sentences, one a line, to splice from the real strokes.
        default: Whether to test the default network too.
    """
    bench = Bench.of(job, text, manifest, data, sentences)
    table = [entry for entry in _SYSTEMS if bench.possible(entry[2]) and (default or entry[1] != "default")]
    results = bench.measure([Condition(system) for _, _, system, _ in table], job.jobs, job.progress)
    rows = [
        {"training": training, "scorer": scorer} | bench.summary(result) | {"paper %": published}
        for (training, scorer, _, published), result in zip(table, results, strict=True)
    ]
    with plotting(job.out / "table3.png") as (axes,):
        draw_errors(axes, rows, "training", "scorer", bars=True)
        axes.set_title(f"Continuous writing ({bench.corpus.signal})")
    notes = [bench.corpus.note, *["The user-dependent default is adapted to the same takes."] * default]
    return Report(
        "Scorers", bench.corpus.signal, rows, job.seed, [*notes, "The paper's figures are for its own recordings."]
    )
