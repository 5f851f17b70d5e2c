"""A model's accuracy on the real strokes, each trial decoded alone."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ...acoustic import Model, load_model
from ...base.progress import Progress
from ...sensors.manifest import Utterance
from ..corpora.sentences import read_all
from ..corpora.strokes import DEVELOPMENT, TEST, by_participant
from ..runner.report import Report
from ..runner.stages import in_parallel
from ..scoring.participants import accuracy_rows, plot_confusions


def read_strokes(trials: Sequence[Utterance], model: Model) -> list[tuple[str, str]]:
    """What was written and what is read in each trial."""
    return list(zip((trial.text for trial in trials), read_all(trials, model=model, isolated=True), strict=True))


def run(out: Path, data: Path | None = None, model: Path | None = None, progress: Progress = None) -> Report:
    """Accuracy on Fang and Shinozaki's 724 real strokes, which are fetched unless --data names their folder."""
    trials, loaded = by_participant(data), load_model(model)
    tasks = [partial(read_strokes, own, loaded) for own in trials.values()]
    readings = dict(zip(trials, in_parallel("Decoding", tasks, 1, progress), strict=True))
    groups = {"001-003": DEVELOPMENT, "004-006": TEST}
    plot_confusions(out / "strokes.png", readings, groups)
    note = "The shipped model was trained on 001-003 and not on 004-006, so only those are a test of it."
    return Report("Isolated strokes", "real", accuracy_rows(readings, groups), seed=0, notes=[note])
