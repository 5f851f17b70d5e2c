"""What context is worth: a GMM whose motions know where the gaze comes from, against one whose motions do not."""

from pathlib import Path

from ...acoustic.training.gmm.train import CONTEXTS
from ...base.progress import Progress
from ..corpora.continuous import load_corpus
from ..runner.report import Report, plotting
from .bench import Bench, Condition, System, draw_errors


def run(
    out: Path,
    text: Path | None = None,
    manifest: Path | None = None,
    data: Path | None = None,
    sentences: int = 25,
    seed: int = 0,
    jobs: int = 2,
    progress: Progress = None,
) -> Report:
    """Character errors of mono-motion and tri-motion GMMs.

    Args:
        text: Katakana sentences, one a line, to splice from the real strokes.
    """
    bench = Bench(out, load_corpus(text, manifest, data, sentences, seed), None, seed)
    systems = [System("gmm", dependent, context) for dependent in (False, True) for context in CONTEXTS]
    systems = [system for system in systems if bench.possible(system)]
    rows = [
        {"training": "user-dependent" if system.dependent else "user-independent", "units": f"{system.context}-motion"}
        | bench.summary(result)
        for system, result in zip(systems, bench.measure([*map(Condition, systems)], jobs, progress), strict=True)
    ]
    with plotting(out / "context.png") as (axes,):
        draw_errors(axes, rows, "training", "units", bars=True)
        axes.set_title(f"GMM, continuous writing ({bench.corpus.signal})")
    return Report("Mono-motions and tri-motions", bench.corpus.signal, rows, seed, [bench.corpus.note])
