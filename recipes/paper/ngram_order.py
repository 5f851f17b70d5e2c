"""Fig 8 of Fang and Shinozaki 2018: what the language model's order is worth."""

import hashlib
from pathlib import Path

from ...base.errors import InputError
from ...base.progress import Progress
from ...decoder.text.corpus import natural_unit, read_corpus
from ...lm import save_lm, train_lm
from ..runner.job import Job
from ..runner.report import Report, plotting
from .bench import Bench, Condition, System, draw_errors

_ORDERS = range(1, 6)
_SYSTEMS = {"user-dependent GMM": System("gmm", dependent=True), "default": System("default")}


def _language_models(bench: Bench, text: Path, progress: Progress) -> dict[str, Path | str]:
    takes = [take for own in bench.corpus.test.values() for take in own]
    grammar = takes[0].grammar
    if any(take.grammar.name != grammar.name for take in takes):
        raise InputError("one language model cannot serve several grammars; give a manifest of one")
    unit, tested = natural_unit(grammar), {"".join(grammar.split(take.text)).replace(" ", "") for take in takes}
    corpus = [line for line in read_corpus(text, unit, grammar) if "".join(line).replace(" ", "") not in tested]
    if not corpus:
        raise InputError(f"{text}: holds nothing but the test sentences; give other text")
    name = hashlib.sha256(repr(corpus).encode()).hexdigest()[:10]
    paths = {order: bench.out / "stages" / f"{order}-gram-{name}.lm" for order in _ORDERS}
    for order, path in paths.items():
        if not path.exists():
            save_lm(train_lm([corpus], unit, order, alphabet=[] if grammar.words else [*grammar.symbols]).model, path)
        if progress:
            progress("Training language models", order, len(paths))
    return {str(order): path for order, path in paths.items()}


def run(
    job: Job,
    lm_text: Path,
    text: Path | None = None,
    manifest: Path | None = None,
    data: Path | None = None,
    sentences: int = 25,
    default: bool = True,
) -> Report:
    """Character errors with n-grams of order 1 to 5, trained on --lm-text less any test sentence.

    Args:
        text: Katakana sentences, one a line, to splice from the real strokes.
        lm_text: The text that the n-grams are trained on, one sentence a line.
        default: Whether to test the default network too.
    """
    bench = Bench.of(job, text, manifest, data, sentences)
    models = {"none": "none", **_language_models(bench, lm_text, job.progress)}
    systems = {name: system for name, system in _SYSTEMS.items() if default or name != "default"}
    table = [(name, order, Condition(system, lm)) for name, system in systems.items() for order, lm in models.items()]
    results = bench.measure([condition for _, _, condition in table], job.jobs, job.progress)
    rows = [
        {"model": name, "n-gram order": order} | bench.summary(result)
        for (name, order, _), result in zip(table, results, strict=True)
    ]
    with plotting(job.out / "ngram-order.png") as (axes,):
        draw_errors(axes, rows, "n-gram order", "model")
        axes.set_title(f"Continuous writing ({bench.corpus.signal})")
    note = "On its own recordings the paper's user-dependent GMM has 28.3 % with a 1-gram and 6.5 % with a 5-gram."
    return Report("Language model order", bench.corpus.signal, rows, job.seed, [bench.corpus.note, note])
