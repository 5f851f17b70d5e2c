"""Table 1 of Fang and Shinozaki 2018: isolated strokes, user-dependent, in ten folds."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ...acoustic.frontend.features import PRESETS, Features, extract
from ...base.errors import InputError, require
from ...base.progress import Progress
from ...sensors.manifest import Utterance
from ..corpora.strokes import by_participant
from ..runner.report import Report, plotting
from ..runner.stages import cached, in_parallel
from ..scoring.participants import Readings, accuracy_row
from ..scoring.precision_recall import precision_recall_f1
from .user_dependent import FOLDS, split_fold, ten_fold

_PUBLISHED_F1 = {("DTW", "base"): 0.775, ("HMM", "base"): 0.846, ("DTW", "expanded"): 0.776, ("HMM", "expanded"): 0.865}
_PRESETS = {"base": PRESETS["base"], "expanded": PRESETS["paper"]}

Frames = dict[Utterance, np.ndarray]
# From one stroke's training trials to the cost of explaining a trial by them.
Learner = Callable[[Sequence[Utterance]], Callable[[Utterance], float]]


def _templates(frames: Frames) -> Learner:
    """A stroke's template is its trial that lies nearest to the others."""
    from .whole_strokes import dtw_distance

    @cache
    def distance(pair: frozenset[Utterance]) -> float:
        return dtw_distance(*(frames[trial] for trial in pair)) if len(pair) == 2 else 0.0

    def learn(trials: Sequence[Utterance]) -> Callable[[Utterance], float]:
        template = min(trials, key=lambda one: sum(distance(frozenset((one, other))) for other in trials))
        return lambda trial: distance(frozenset((template, trial)))

    return learn


def _hmms(frames: Frames, gaussians: int, seed: int) -> Learner:
    from .whole_strokes import stroke_hmm

    # One unit for all strokes and folds, so that likelihoods compare. It takes nothing from the labels.
    unit = np.concatenate(list(frames.values())).std(axis=0, dtype=np.float64)

    def learn(trials: Sequence[Utterance]) -> Callable[[Utterance], float]:
        hmm = stroke_hmm([frames[trial] / unit for trial in trials], gaussians, seed)
        return lambda trial: -hmm.score(frames[trial] / unit)

    return learn


def cross_validate(
    trials: Sequence[Utterance], method: str, features: Features, gaussians: int, seed: int
) -> list[tuple[str, str]]:
    """What was written and what "DTW" or "HMM" reads in each of one participant's trials."""
    frames = {trial: extract(features, trial.recording.samples, trial.recording.rate) for trial in trials}
    learn, pairs = _templates(frames) if method == "DTW" else _hmms(frames, gaussians, seed), []
    for fold in range(FOLDS):
        training, testing = split_fold(trials, fold)
        strokes = dict.fromkeys(trial.text for trial in training) if testing else {}
        costs = {stroke: learn([trial for trial in training if trial.text == stroke]) for stroke in strokes}
        pairs += [(trial.text, min(costs, key=lambda stroke: costs[stroke](trial))) for trial in testing]
    return pairs


def _row(readings: Readings) -> dict[str, Any]:
    scores = np.array([precision_recall_f1(pairs) for pairs in readings.values()])
    pooled = accuracy_row("", [pair for pairs in readings.values() for pair in pairs])
    row = dict(zip(("precision", "recall", "F1"), scores.mean(axis=0), strict=True)) | {"worst F1": scores[:, 2].min()}
    return row | {column: pooled[column] for column in ("accuracy %", "95 % interval")}


def run(
    out: Path,
    data: Path | None = None,
    default: bool = True,
    rate: float = 25,
    gaussians: int = 16,
    seed: int = 0,
    jobs: int = 2,
    progress: Progress = None,
) -> Report:
    """DTW against whole-stroke GMM-HMMs, with the default network beside them.

    Args:
        default: Whether to train the default network for each participant too, which takes hours.
        rate: Frames a second for DTW and the HMMs. The paper has 125.
        gaussians: In each state of an HMM.
    """
    require("hmmlearn", "train", "This recipe")
    if not (10 <= rate <= 125 and gaussians >= 1):
        raise InputError("give a --rate from 10 to 125 Hz, and at least one Gaussian")
    participants, tasks = by_participant(data), []
    for method, name in _PUBLISHED_F1:
        features = replace(_PRESETS[name], rate=rate, cutoff_hz=min(20, 0.4 * rate))
        for user, trials in participants.items():
            compute = partial(cross_validate, trials, method, features, gaussians, seed)
            key = features if method == "DTW" else (features, gaussians, seed)
            tasks.append(partial(cached, out, f"table1-{method}-{user}", key, compute))
    results = iter(in_parallel("DTW and HMMs, ten folds", tasks, jobs, progress))
    rows = [
        {"method": method, "features": name} | _row({user: next(results) for user in participants}) | {"paper's F1": f1}
        for (method, name), f1 in _PUBLISHED_F1.items()
    ]
    if default:
        rows.append({"method": "default", "features": "its own"} | _row(ten_fold(out, data, jobs, progress)))

    with plotting(out / "table1.png", size=(7, 4.5)) as (axes,):
        names = [f"{row['method']}\n{row['features']}" for row in rows]
        bars = axes.bar(names, [row["F1"] for row in rows], label="mean")
        axes.bar_label(bars, fmt="%.3f", label_type="center", color="white")
        axes.plot(names, [row["worst F1"] for row in rows], "kv", label="worst participant")
        axes.plot(list(_PUBLISHED_F1.values()), "o", color="C1", label="paper")
        axes.set(title="Real strokes, user-dependent, ten folds", ylabel="F1", ylim=(0, 1.12))
        axes.legend(ncols=3, loc="upper center")
    note = f"Means over twelve strokes and six participants. DTW and HMM at {rate:g} Hz; {gaussians} Gaussians a state."
    return Report("Isolated strokes, user-dependent", "real", rows, seed, [note])
