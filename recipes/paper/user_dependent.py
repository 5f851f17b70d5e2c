"""The default network in the paper's user-dependent test: ten folds within each participant."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ...acoustic.training.network.adapter import fine_tune
from ...base.progress import Progress
from ...sensors.manifest import Utterance
from ..accuracy.leave_one_out import Participants, model_without
from ..accuracy.strokes import read_strokes
from ..build.default_model import REAL_STEPS, SIMULATED_STEPS, simulated_model
from ..corpora.strokes import by_participant
from ..runner.stages import cached, in_parallel

FOLDS = 10
_EFFORT = 2.0


def split_fold(trials: Sequence[Utterance], fold: int) -> tuple[list[Utterance], list[Utterance]]:
    """The trials to train on and to test on. Each fold tests about one trial of each stroke."""
    ordered = sorted(trials, key=lambda trial: int(trial.text))
    return [trial for index, trial in enumerate(ordered) if index % FOLDS != fold], ordered[fold::FOLDS]


def _participant(out: Path, participants: Participants, user: str) -> list[tuple[str, str]]:
    def test(fold: int) -> list[tuple[str, str]]:
        training, testing = split_fold(participants[user], fold)
        return read_strokes(testing, fine_tune(model_without(out, participants, user), training, fold, _EFFORT))

    key = (SIMULATED_STEPS, REAL_STEPS, _EFFORT)
    folds = (cached(out, f"ten-fold-{user}-{fold}", key, partial(test, fold)) for fold in range(FOLDS))
    return [(written, read) for pairs in folds for written, read in pairs]


def ten_fold(out: Path, data: Path | None, jobs: int, progress: Progress = None) -> dict[str, list[tuple[str, str]]]:
    """What was written and read in every trial. Each fold adapts a network that never saw this participant."""
    participants = by_participant(data)
    simulated_model(out, SIMULATED_STEPS, 0, progress)
    tasks = [partial(_participant, out, participants, user) for user in participants]
    return dict(zip(participants, in_parallel("Default network, ten folds", tasks, jobs, progress), strict=True))
