"""How the shipped model is made: on simulated writers, on their everyday lives, and on participants 001-003."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...acoustic import Model, load_model
from ...acoustic.scorers.conv_lstm import ConvLstmScorer
from ...base.errors import require
from ...base.progress import Progress
from ...sensors.manifest import Utterance
from ..accuracy.strokes import read_strokes
from ..corpora.strokes import DEVELOPMENT, by_participant
from ..runner.report import Report, plotting
from ..runner.stages import cached_model, fingerprint
from ..scoring.participants import accuracy_row

SIMULATED_STEPS = 12_000
REAL_STEPS = 2000
LIVED_STEPS = 8000
_LEG = 1000  # steps between two saved stages
_PEAK_RATE = 4e-3
_FREEHAND_RATES = (2e-3, 1.6e-3)  # of the last two legs
_LIVED_RATES = (2.2e-3, 2e-3, 1.8e-3, 1.6e-3, 1.4e-3, 1.2e-3, 1.1e-3, 1e-3)  # of its legs
_REAL_FROM_LEG, _MARGIN_FROM_LEG, _REAL_SHARE = 2, 3, 0.125
_LAST_REAL_SHARE = 0.2
_LAST_TURNS = ((1.0, 1.2e-3), (0.75, 7e-4))  # each one's share of the real steps, and its learning rate
_ACOUSTIC_SCALE = 0.55  # real eyes surprise the network more than its odds allow; see `recipe tune`
_CREDIT = (
    "Trained on simulated EOG and on participants 001-003 of Fuming Fang and Takahiro Shinozaki "
    "(doi:10.1371/journal.pone.0192684), as edited by Hoang Anh Dau for the UCR time-series archive."
)


def _leg_progress(progress: Progress, stage: str, leg: int, legs: int) -> Progress:
    return progress and (lambda _, done, total: progress(stage, leg * total + done, legs * total))


def simulated_model(out: Path, steps: int, seed: int, progress: Progress = None) -> Model:
    """The network after the simulator alone: `steps` on tidy writers, then two legs on freehand ones."""
    require("torch", "train", "Training a network")
    from ...acoustic.training.network.sessions import simulated_session
    from ...acoustic.training.network.train import Schedule, train_network

    tidy_legs = -(-steps // _LEG)
    rates = [_PEAK_RATE * min(1, 1.25 * (tidy_legs - leg) / tidy_legs) for leg in range(tidy_legs)] + [*_FREEHAND_RATES]
    model = None
    for leg, rate in enumerate(rates):
        report = _leg_progress(progress, "Training on the simulator", leg, len(rates))
        last = leg in (tidy_legs - 1, len(rates) - 1)
        schedule = Schedule(steps // tidy_legs, rate, decay=float(last), seed=1000 * seed + leg)
        train = partial(
            train_network, [(partial(simulated_session, tidy=leg < tidy_legs), 1.0)], schedule, model, report
        )
        model = cached_model(out, f"simulated-{leg}", (steps, seed), train)
    assert model is not None
    return model


def lived_model(
    out: Path, start: Model, key: object, trials: Sequence[Utterance], steps: int, seed: int, progress: Progress = None
) -> Model:
    """`start`, which `key` names, after learning to tell writing from living. The real `trials` may be none."""
    from ...acoustic.training.network.lives import everyday_mix
    from ...acoustic.training.network.mmi import MARGIN
    from ...acoustic.training.network.takes import OTHER_PEOPLE, TakeSessions
    from ...acoustic.training.network.train import Schedule, train_network, with_steady_features

    model, real = with_steady_features(start), TakeSessions(start, trials, OTHER_PEOPLE) if trials else None
    for leg, rate in enumerate(_LIVED_RATES):
        makers = everyday_mix(1)
        if real and leg >= _REAL_FROM_LEG:
            makers = [*everyday_mix(1 - _REAL_SHARE), (real, _REAL_SHARE)]
        schedule = Schedule(max(1, steps // len(_LIVED_RATES)), rate, 0.0, seed=1000 * seed + 100 + leg, again=0.5)
        schedule = replace(schedule, margin=MARGIN * (leg >= _MARGIN_FROM_LEG))
        report = _leg_progress(progress, "Training on everyday life", leg, len(_LIVED_RATES))
        train = partial(train_network, makers, schedule, model, report)
        model = cached_model(out, f"lived-{leg}", (key, _people(trials), steps, seed), train)
    return model


def untaught_model(out: Path, simulated_steps: int, seed: int, progress: Progress = None) -> Model:
    """The network that has seen no real eyes."""
    start = simulated_model(out, simulated_steps, seed, progress)
    return lived_model(
        out, start, simulated_steps, (), simulated_steps * LIVED_STEPS // SIMULATED_STEPS, seed, progress
    )


def taught_model(
    out: Path, start: Model, key: object, trials: Sequence[Utterance], steps: int, seed: int, progress: Progress = None
) -> Model:
    """`start`, which `key` names, after a last stage in which a fifth of the sessions are these real trials."""
    from ...acoustic.training.network.teaching import train_on_takes

    models = [start]
    for turn, (length, rate) in enumerate(_LAST_TURNS):
        options = {"steps": max(1, round(length * steps)), "share": _LAST_REAL_SHARE, "learning_rate": rate}
        train = partial(train_on_takes, trials, seed + turn, progress, start=models[-1], **options)  # type: ignore[arg-type]
        models.append(cached_model(out, f"taught-{turn}", (key, _people(trials), steps, seed), train))
    # Where a run ends, between reading too much and too little, is partly luck. The mean of two ends is steadier.
    mean = {
        name: np.mean([model.scorer.tensors[name] for model in models[1:]], axis=0) for name in start.scorer.tensors
    }
    return replace(start, scorer=ConvLstmScorer(mean), acoustic_scale=_ACOUSTIC_SCALE)


def _people(trials: Sequence[Utterance]) -> list[str]:
    return sorted({trial.user for trial in trials})


def run(
    out: Path,
    data: Path | None = None,
    simulated_steps: int = SIMULATED_STEPS,
    real_steps: int = REAL_STEPS,
    seed: int = 0,
    progress: Progress = None,
    lived_steps: int = LIVED_STEPS,
    start: Path | None = None,
) -> Report:
    """Train the default model, in some hours on one core, and write default.safetensors.

    --start takes a network in place of the first stage, in which it would learn from simulated writers alone.
    """
    require("torch", "train", "Training a network")
    participants = by_participant(data)
    trials = [trial for user in DEVELOPMENT for trial in participants[user]]
    first = load_model(start) if start else simulated_model(out, simulated_steps, seed, progress)
    key = fingerprint(start) if start else simulated_steps
    lived = lived_model(out, first, key, trials, lived_steps, seed, progress)
    model = taught_model(out, lived, (key, lived_steps), trials, real_steps, seed, progress)
    origin = f"the network {key}" if start else "nothing"
    replace(model, description=f"{_CREDIT} Seed {seed}, starting from {origin}.").save(out / "default.safetensors")

    stages = {"first stage": first, "all stages": model}
    rows = [
        {"trained on": name} | accuracy_row("001-003", read_strokes(trials, stage)) for name, stage in stages.items()
    ]
    with plotting(out / "default-model.png") as (axes,):
        axes.bar_label(axes.bar(list(stages), [row["accuracy %"] for row in rows]), fmt="%.1f")
        axes.set(title="Real strokes of 001-003", ylabel="accuracy %")
    note = "Neither row is a test: the simulator's ranges were set on these people, and the second row trained on them."
    return Report("Training the default model", "real", rows, seed, [note])
