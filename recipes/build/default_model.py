"""How the shipped model is made: on simulated writing and idling, and on participants 001-003."""

import subprocess
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np

from ...acoustic import Model, load_model
from ...acoustic.training.network.mmi import MARGIN
from ...acoustic.training.network.scenarios import everyday_mix
from ...acoustic.training.network.sessions import SessionMaker
from ...acoustic.training.network.takes import OTHER_PEOPLE, TakeSessions
from ...base.errors import require
from ...base.progress import Progress
from ...sensors.manifest import Utterance
from ..accuracy.strokes import read_strokes
from ..corpora.strokes import DEVELOPMENT, by_participant
from ..runner.report import Report, plotting
from ..runner.stages import cached_model, fingerprint
from ..scoring.participants import accuracy_row

SIMULATED_STEPS = 22_000
REAL_STEPS = 14_000
_LEG = 2000  # steps between two saved stages
_RATES = (3.2e-3, 1.0e-3)  # at the start of each stage; the rate falls along a line, and at the very end is zero
_AGAIN = 0.75
_REAL_SHARE = 0.14  # of the frames, once there are real trials
REVISING_STEPS, _REVISING_RATE = 52_000, 1.7e-3
_ALIGNING_SCALE = 0.55  # during training
_ACOUSTIC_SCALE = 0.45  # with the released costs, which hold until `recipe tune` fits its own
_CREDIT = (
    "Trained on simulated EOG and on participants 001-003 of Fuming Fang and Takahiro Shinozaki "
    "(doi:10.1371/journal.pone.0192684), as edited by Hoang Anh Dau for the UCR time-series archive."
)


def _leg_progress(progress: Progress, stage: str, leg: int, legs: int) -> Progress:
    return progress and (lambda _, done, total: progress(stage, leg * total + done, legs * total))


def _commit() -> str:
    """The code that is running: its commit in a checkout, or else its version."""
    root = Path(__file__).resolve().parents[2]
    if not (root / ".git").exists():
        return f"version {version('eyewrite')}"
    command = ["git", "-C", str(root), "describe", "--always", "--dirty", "--exclude=*"]
    return f"commit {subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()}"


def _makers(model: Model | None, trials: Sequence[Utterance]) -> list[tuple[SessionMaker, float]]:
    """Where sessions come from, with their shares. `model` aligns the trials."""
    if not (model and trials):
        return everyday_mix(1)
    return [*everyday_mix(1 - _REAL_SHARE), (TakeSessions(model, trials, OTHER_PEOPLE), _REAL_SHARE)]


def _stage(
    out: Path,
    name: str,
    key: object,
    model: Model | None,
    trials: Sequence[Utterance],
    rates: tuple[float, float],
    steps: int,
    seed: int,
    progress: Progress,
) -> Model:
    """Train in legs, each of which is kept. A stage whose rate falls to zero gives the mean of its later legs.

    The description of a model is the code that each of its legs ran.
    """
    require("torch", "train", "Training a network")
    from ...acoustic.training.network.train import Schedule, averaged, train_network

    legs = -(-steps // _LEG)
    edges = np.linspace(*rates, legs + 1).tolist()

    def train(leg: int, start: Model | None) -> Model:
        margin = MARGIN * (start is not None)  # it would only hinder a network that knows nothing yet
        schedule = Schedule(steps // legs, edges[leg], 1.0, seed=1000 * seed + leg, again=_AGAIN, margin=margin)
        report = _leg_progress(progress, f"Training the network: {name}", leg, legs)
        schedule = replace(schedule, floor=edges[leg + 1] / edges[leg], rough=leg < legs - 1)
        trained = train_network(_makers(start, trials), schedule, start, report)
        code = [*trained.description.split(" and "), _commit()]
        return replace(trained, description=" and ".join(dict.fromkeys(filter(None, code))))

    trained = []
    for leg in range(legs):
        trained.append(model := cached_model(out, f"{name}-{leg}", (key, steps, seed), partial(train, leg, model)))
    return trained[-1] if rates[1] else averaged(trained[legs // 2 :])


def simulated_model(out: Path, steps: int, seed: int, progress: Progress = None) -> Model:
    """The network that has seen no real eyes."""
    model = _stage(out, "simulated", None, None, (), _RATES, steps, seed, progress)
    return replace(model, acoustic_scale=_ALIGNING_SCALE)


def finetuned_model(
    out: Path, start: Model, key: object, trials: Sequence[Utterance], steps: int, seed: int, progress: Progress = None
) -> Model:
    """`start`, which `key` names, after a stage in which some of the sessions are these real trials."""
    model = _stage(out, "taught", (key, _people(trials)), start, trials, (_RATES[1], 0.0), steps, seed + 1, progress)
    return replace(model, acoustic_scale=_ACOUSTIC_SCALE)


def revised_model(
    out: Path, start: Path, trials: Sequence[Utterance], steps: int, seed: int, progress: Progress = None
) -> Model:
    """A released network grown to today's size and features, after a stage on today's sessions."""
    require("torch", "train", "Training a network")
    from ...acoustic.training.network.train import grown

    model = replace(grown(load_model(start), seed), acoustic_scale=_ALIGNING_SCALE)
    model = replace(model, description="", costs={}, verifier={})
    key = fingerprint(start), _people(trials)
    model = _stage(out, "revised", key, model, trials, (_REVISING_RATE, 0.0), steps, seed + 4, progress)
    return replace(model, acoustic_scale=_ACOUSTIC_SCALE)


def _people(trials: Sequence[Utterance]) -> list[str]:
    return sorted({trial.user for trial in trials})


def run(
    out: Path,
    data: Path | None = None,
    simulated_steps: int = SIMULATED_STEPS,
    real_steps: int = REAL_STEPS,
    seed: int = 0,
    progress: Progress = None,
    start: Path | None = None,
    further_steps: int = REVISING_STEPS,
) -> Report:
    """Train the default network, in one or two hours on one core, and write default.safetensors for `recipe tune`.

    Args:
        start: A released model to go on from, in place of the two stages that train from nothing.
        further_steps: Updates from that start.
    """
    participants = by_participant(data)
    trials = [trial for user in DEVELOPMENT for trial in participants[user]]
    if start:
        first, model = load_model(start), revised_model(out, start, trials, further_steps, seed, progress)
    else:
        first = simulated_model(out, simulated_steps, seed, progress)
        model = finetuned_model(out, first, simulated_steps, trials, real_steps, seed, progress)
    source = f"the model {fingerprint(start)}" if start else "nothing"
    origin = f"Trained from {source} by `recipe default-model`, with seed {seed}, at {model.description}."
    replace(model, description=f"{_CREDIT} {origin}").save(out / "default.safetensors")

    stages = {"its start" if start else "the simulator": first, "and then 001-003": model}
    rows = [
        {"trained on": name} | accuracy_row("001-003", read_strokes(trials, stage)) for name, stage in stages.items()
    ]
    with plotting(out / "default-model.png") as (axes,):
        axes.bar_label(axes.bar(list(stages), [row["accuracy %"] for row in rows]), fmt="%.1f")
        axes.set(title="Real strokes of 001-003", ylabel="accuracy %")
    note = "Neither row is a test: the simulator's ranges were set on these people, and the second row trained on them."
    return Report("Training the default model", "real", rows, seed, [note])
