"""What bounding the delay costs, which Fang and Shinozaki 2018 leave open."""

from pathlib import Path

from ...decoder.recognizer import DEFAULT_MAX_DELAY
from ..paper.bench import Bench, Condition, System, draw_errors
from ..runner.job import Job
from ..runner.report import Report, plotting

_DELAYS = (1, 2, 3, 5, 10, DEFAULT_MAX_DELAY, None)


def run(
    job: Job, text: Path | None = None, manifest: Path | None = None, data: Path | None = None, sentences: int = 25
) -> Report:
    """Character errors by max_delay, with the longest delay that was seen.

    Args:
        text: Katakana sentences, one a line, to splice from the real strokes.
    """
    bench = Bench.of(job, text, manifest, data, sentences)
    results = bench.measure(
        [Condition(System("default"), max_delay=delay) for delay in _DELAYS], job.jobs, job.progress
    )
    rows = [
        {"model": "default", "max_delay s": f"{delay:g}" if delay else "none"}
        | bench.summary(result)
        | {"longest delay s": max(sentence.delay for own in result.values() for sentence in own)}
        for delay, result in zip(_DELAYS, results, strict=True)
    ]
    with plotting(job.out / "max-delay.png") as (axes,):
        draw_errors(axes, rows, "max_delay s", "model")
        axes.set_title(f"Continuous writing ({bench.corpus.signal})")
    return Report("Bounded delay", bench.corpus.signal, rows, job.seed, [bench.corpus.note])
