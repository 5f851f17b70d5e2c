"""How the shipped model is made: first on the simulator alone, then with participants 001-003 mixed in."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...acoustic import Model
from ...base.errors import require
from ...base.progress import Progress
from ...sensors.manifest import Utterance
from ..scoring.participants import accuracy_row
from ..runner.report import Report, plotting
from ..runner.stages import cached_model
from ..corpora.strokes import DEVELOPMENT, by_participant
from ..accuracy.strokes import read_strokes

SIMULATED_STEPS = 12_000
REAL_STEPS = 900
_LEG = 1000  # steps between two saved stages
_PEAK_RATE = 4e-3
_FREEHAND_RATES = (2e-3, 1.6e-3)  # of the last two legs
_ACOUSTIC_SCALE = 0.6  # real eyes surprise the network more than its odds allow; chosen on 001-003, each left out
_CREDIT = (
    "Trained on simulated EOG and on participants 001-003 of Fuming Fang and Takahiro Shinozaki "
    "(doi:10.1371/journal.pone.0192684), as edited by Hoang Anh Dau for the UCR time-series archive."
)


def simulated_model(out: Path, steps: int, seed: int, progress: Progress = None) -> Model:
    """The network after the simulator alone: `steps` on tidy writers, then two legs on freehand ones."""
    require("torch", "train", "Training a network")
    from ...acoustic.training.network.sessions import simulated_session
    from ...acoustic.training.network.train import Schedule, train_network

    tidy_legs = -(-steps // _LEG)
    rates = [_PEAK_RATE * min(1, 1.25 * (tidy_legs - leg) / tidy_legs) for leg in range(tidy_legs)] + [*_FREEHAND_RATES]
    model = None
    for leg, rate in enumerate(rates):

        def report(_: str, done: int, total: int, leg: int = leg) -> None:
            if progress:
                progress("Training on the simulator", leg * total + done, len(rates) * total)

        last = leg in (tidy_legs - 1, len(rates) - 1)
        schedule = Schedule(steps // tidy_legs, rate, decay=float(last), seed=1000 * seed + leg)
        train = partial(
            train_network, [(partial(simulated_session, tidy=leg < tidy_legs), 1.0)], schedule, model, report
        )
        model = cached_model(out, f"simulated-{leg}", (steps, seed), train)
    assert model is not None
    return model


def taught_model(
    out: Path, trials: Sequence[Utterance], simulated_steps: int, real_steps: int, seed: int, progress: Progress = None
) -> Model:
    """That network after these real trials too."""
    start = simulated_model(out, simulated_steps, seed, progress)
    from ...acoustic.training.network.takes import train_on_takes

    key = (sorted({trial.user for trial in trials}), simulated_steps, real_steps, seed)
    model = cached_model(
        out, "taught", key, lambda: train_on_takes(trials, seed, progress, start=start, steps=real_steps)
    )
    return replace(model, acoustic_scale=_ACOUSTIC_SCALE)


def run(
    out: Path,
    data: Path | None = None,
    simulated_steps: int = SIMULATED_STEPS,
    real_steps: int = REAL_STEPS,
    seed: int = 0,
    progress: Progress = None,
) -> Report:
    """Train the default model, in about an hour on one core, and write default.safetensors."""
    participants = by_participant(data)
    trials = [trial for user in DEVELOPMENT for trial in participants[user]]
    model = taught_model(out, trials, simulated_steps, real_steps, seed, progress)
    replace(model, description=_CREDIT).save(out / "default.safetensors")

    stages = {"simulator alone": simulated_model(out, simulated_steps, seed), "with 001-003": model}
    rows = [
        {"trained on": name} | accuracy_row("001-003", read_strokes(trials, stage)) for name, stage in stages.items()
    ]
    with plotting(out / "default-model.png") as (axes,):
        axes.bar_label(axes.bar(list(stages), [row["accuracy %"] for row in rows]), fmt="%.1f")
        axes.set(title="Real strokes of 001-003", ylabel="accuracy %")
    note = "Neither row is a test: the simulator's ranges were set on these people, and the second row trained on them."
    return Report("Training the default model", "real", rows, seed, [note])
