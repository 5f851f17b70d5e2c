"""What bounding the delay costs, which Fang and Shinozaki 2018 leave open."""

from pathlib import Path

from ...base.progress import Progress
from ...decoder.recognizer import DEFAULT_MAX_DELAY
from ..corpora.continuous import load_corpus
from ..paper.bench import Bench, Condition, System, draw_errors
from ..runner.report import Report, plotting

_DELAYS = (1, 2, 3, 5, 10, DEFAULT_MAX_DELAY, None)


def run(
    out: Path,
    text: Path | None = None,
    manifest: Path | None = None,
    data: Path | None = None,
    model: Path | None = None,
    sentences: int = 25,
    seed: int = 0,
    jobs: int = 2,
    progress: Progress = None,
) -> Report:
    """Character errors by max_delay, with the longest delay that was seen.

    Args:
        text: Katakana sentences, one a line, to splice from the real strokes.
    """
    bench = Bench(out, load_corpus(text, manifest, data, sentences, seed), model, seed)
    results = bench.measure([Condition(System("default"), max_delay=delay) for delay in _DELAYS], jobs, progress)
    rows = [
        {"model": "default", "max_delay s": f"{delay:g}" if delay else "none"}
        | bench.summary(result)
        | {"longest delay s": max(sentence.delay for own in result.values() for sentence in own)}
        for delay, result in zip(_DELAYS, results, strict=True)
    ]
    with plotting(out / "max-delay.png") as (axes,):
        draw_errors(axes, rows, "max_delay s", "model")
        axes.set_title(f"Continuous writing ({bench.corpus.signal})")
    return Report("Bounded delay", bench.corpus.signal, rows, seed, [bench.corpus.note])
