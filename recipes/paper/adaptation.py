"""Fig 9 of Fang and Shinozaki 2018: errors by minutes of adaptation, for each method."""

from dataclasses import replace
from pathlib import Path

from ...base.errors import InputError
from ..runner.job import Job
from ..runner.report import Report, plotting
from .bench import ADAPTED_DEFAULT, Bench, Condition, System, draw_errors

_METHODS = {
    "GMM, MLLR": System("gmm", methods=("mllr",)),
    "GMM, MAP": System("gmm", methods=("map",)),
    "DNN, fine-tuning": System("dnn", methods=("finetune",)),
    "default, channel map": System("default", methods=("channels",)),
    "default, map and fine-tuning": ADAPTED_DEFAULT,
}


def _amounts(minutes: str) -> dict[str, float]:
    try:
        amounts = {label.strip(): float(label.replace("all", "inf")) for label in minutes.split(",")}
    except ValueError:
        amounts = {}
    if not amounts or not all(amount > 0 for amount in amounts.values()):
        raise InputError(f"--minutes {minutes} is no list of minutes; give one such as 0.7,1.4,2.7,6.9,all")
    return {"0": 0.0} | dict(sorted(amounts.items(), key=lambda entry: entry[1]))


def run(
    job: Job,
    text: Path | None = None,
    manifest: Path | None = None,
    data: Path | None = None,
    minutes: str = "0.7,2.7,all",
    sentences: int = 25,
) -> Report:
    """Character errors of user-independent models after adapting each to so many --minutes of the user.

    Args:
        text: Katakana sentences, one a line, to splice from the real strokes.
        minutes: Of the user's writing to adapt to, parted by commas.
    """
    amounts = _amounts(minutes)
    bench = Bench.of(job, text, manifest, data, sentences)
    table = [
        (name, label, replace(system, methods=system.methods if amount else (), minutes=amount))
        for name, system in _METHODS.items()
        for label, amount in amounts.items()
        if bench.possible(system)
    ]
    results = bench.measure([Condition(system) for _, _, system in table], job.jobs, job.progress)
    rows = [
        {"method": name, "minutes of adaptation": label} | bench.summary(result)
        for (name, label, _), result in zip(table, results, strict=True)
    ]
    with plotting(job.out / "adaptation.png", size=(7, 5)) as (axes,):
        draw_errors(axes, rows, "minutes of adaptation", "method")
        axes.set_title(f"Continuous writing ({bench.corpus.signal})")
    whole = sorted(sum(take.recording.seconds for take in bench.corpus.training[u]) / 60 for u in bench.corpus.test)
    notes = [
        f"All is {whole[0]:.1f} to {whole[-1]:.1f} minutes. Each method is applied as it is, without adapt's checks.",
        "On its own recordings the paper reaches 8.7 % (MLLR), 7.4 % (MAP) and 5.0 % (DNN) after 13.8 minutes.",
    ]
    return Report("Adaptation", bench.corpus.signal, rows, job.seed, [bench.corpus.note, *notes])
