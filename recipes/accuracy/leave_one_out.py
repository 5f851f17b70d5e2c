"""Leave-one-subject-out on the real strokes: nothing is known of the user beyond the trial itself."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from ...acoustic import Model
from ...base.progress import Progress
from ...sensors.manifest import Utterance
from ..build.default_model import REAL_STEPS, SIMULATED_STEPS, finetuned_model, simulated_model
from ..build.tune import untuned
from ..corpora.strokes import TEST, by_participant
from ..runner.report import Report
from ..runner.stages import in_parallel
from ..scoring.participants import accuracy_rows, plot_confusions
from .strokes import read_strokes

Participants = Mapping[str, Sequence[Utterance]]


def model_without(
    out: Path,
    participants: Participants,
    user: str,
    simulated_steps: int = SIMULATED_STEPS,
    real_steps: int = REAL_STEPS,
    seed: int = 0,
) -> Model:
    """The default network, trained on everyone but `user`."""
    others = [trial for name, trials in participants.items() if name != user for trial in trials]
    return finetuned_model(out, simulated_model(out, simulated_steps, seed), simulated_steps, others, real_steps, seed)


def _fold(out: Path, participants: Participants, user: str, *settings: int) -> list[tuple[str, str]]:
    """Read as the shipped model reads, but without what `tune` fits, since that takes in 001-003."""
    return read_strokes(participants[user], untuned(model_without(out, participants, user, *settings)))


def run(
    out: Path,
    data: Path | None = None,
    simulated_steps: int = SIMULATED_STEPS,
    real_steps: int = REAL_STEPS,
    seed: int = 0,
    jobs: int = 2,
    progress: Progress = None,
) -> Report:
    """Train on the simulator and five people, and test on the sixth. The first stage is that of default-model."""
    participants = by_participant(data)
    simulated_model(out, simulated_steps, seed, progress)
    tasks = [partial(_fold, out, participants, user, simulated_steps, real_steps, seed) for user in participants]
    readings = dict(zip(participants, in_parallel("Folds", tasks, jobs, progress), strict=True))
    groups = {"all six": list(participants), "004-006": TEST}
    plot_confusions(out / "leave-one-out.png", readings, groups)
    note = (
        "No fold is blind. The simulator's ranges and the settings were chosen on 001-003, "
        "and the recordings and scores of 004-006 prompted some of them."
    )
    return Report("Leave-one-subject-out", "real", accuracy_rows(readings, groups), seed, [note])
