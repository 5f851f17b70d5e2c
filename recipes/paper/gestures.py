"""Eleven closed-eye gestures: the thesis's window CNN, its trunk under an HMM, and the default model."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ...acoustic import Model, load_model
from ...acoustic.hmm.evidence import ACOUSTIC_SCALES
from ...acoustic.training.trainer import train
from ...base.errors import InputError, require
from ...base.progress import Progress
from ...base.storage import replacing
from ...decoder.scoring.metrics import align, wilson_interval
from ...grammars import load_grammar
from ...sensors.manifest import Utterance, load_utterances
from ...sensors.simulation.amplifier import Amplifier
from ...sensors.simulation.simulator import Simulation, simulate
from ...sensors.simulation.writer import Writer
from ..corpora.continuous import digest
from ..corpora.sentences import read_all
from ..runner.job import Job
from ..runner.report import Report, draw_confusions, plotting
from ..runner.stages import cached, cached_model, fingerprint, in_parallel
from ..scoring.participants import percent_range
from ..scoring.precision_recall import precision_recall_f1

_REST = 3.0  # seconds between gestures in the thesis
_OPEN_EYES = 5  # one training run in so many, about the thesis's share
_SYSTEMS = ("window CNN", "CNN-HMM", "default")
_LOOKS = "real looks"

Run = tuple[Utterance, Simulation]


def _runs(count: int, seed: Sequence[int], rest: float | None, some_open: bool = False) -> list[Run]:
    """In each a new writer at a new amplifier makes every gesture once, in a random order."""
    grammar, rng, runs = load_grammar("gestures"), np.random.default_rng(seed), []
    for index in range(count):
        text = " ".join(rng.permutation(list(grammar.symbols)))
        writer = Writer.random(rng, closed_eyes=not (some_open and index % _OPEN_EYES == 0))
        made = simulate(text, grammar, seed=rng, rate=220, writer=writer, amplifier=Amplifier.random(rng), rest=rest)
        runs.append((Utterance(made.recording, text, str(index), grammar), made))
    return runs


def _window_reader(
    out: Path, runs: Sequence[Run], epochs: int, seed: int, progress: Progress
) -> Callable[[Sequence[Utterance]], list[str]]:
    from safetensors.torch import load_file, save_file

    from ...acoustic.training.hybrid.window_cnn import WindowCnn, examples, read_gestures, train_window_cnn

    path = out / "stages" / f"window-cnn-{digest([take for take, _ in runs])}-{epochs}.safetensors"
    if not path.exists():
        shown = (one for take, made in runs for one in examples(take.recording, take.text.split(), made.spans))
        with replacing(path) as scratch:
            weights = train_window_cnn(shown, epochs, seed, progress).state_dict()
            save_file({name: tensor.contiguous() for name, tensor in weights.items()}, scratch)
    network = WindowCnn().eval()
    network.load_state_dict(load_file(path))
    return lambda takes: [" ".join(read_gestures(network, take.recording)) for take in takes]


def _read_system(
    system: str,
    out: Path,
    tests: dict[str, list[Utterance]],
    model: Path | None,
    writers: int,
    epochs: int,
    seed: int,
    progress: Progress,
) -> dict[str, list[str]]:
    """What one system reads in each test. Only the HMM can learn from runs without rests."""
    key = fingerprint(model) if system == "default" else (writers, epochs, seed)

    @cache
    def reader() -> Callable[[Sequence[Utterance]], list[str]]:
        if system == "default":
            return partial(read_all, model=load_model(model))
        rested = _runs(writers, (seed, 0), _REST, some_open=True)
        if system == "window CNN":
            return _window_reader(out, rested, epochs, seed, progress)
        takes = [take for take, _ in rested[: writers // 2] + _runs(writers // 2, (seed, 1), None, some_open=True)]
        hybrid: Callable[[], Model] = partial(train, takes, "cnn", seed=seed, progress=progress)
        return partial(read_all, model=cached_model(out, "cnn-hmm", (digest(takes), ACOUSTIC_SCALES["cnn"]), hybrid))

    def read(test: list[Utterance]) -> list[str]:
        return cached(out, "gestures", (system, key, digest(test)), lambda: reader()(test))

    return {name: read(test) for name, test in tests.items()}


def _pairs(takes: Sequence[Utterance], texts: Sequence[str]) -> list[tuple[str, str]]:
    """Written against read, lined up; a gesture that was missed or made up has an empty partner."""
    aligned = (align(take.text, text, "word") for take, text in zip(takes, texts, strict=True))
    return [(pair.reference, pair.hypothesis) for pairs in aligned for pair in pairs]


def _row(takes: Sequence[Utterance], texts: Sequence[str]) -> dict[str, Any]:
    """A take is right only if it reads exactly as its transcript, so a blink must give nothing."""
    pairs = _pairs(takes, texts)
    written, hits = sum(bool(truth) for truth, _ in pairs), sum(truth == guess for truth, guess in pairs)
    row: dict[str, Any] = dict(zip(("precision", "recall", "F1"), precision_recall_f1(pairs), strict=True))
    row |= {"found %": 100 * hits / max(written, 1), "95 % interval": percent_range(wilson_interval(hits, written))}
    exact = [take.text.split() == text.split() for take, text in zip(takes, texts, strict=True)]
    return row | {"false": len(pairs) - written, "takes right": f"{sum(exact)}/{len(exact)}"}


def run(job: Job, looks: Path | None = None, writers: int = 48, runs: int = 40, epochs: int = 20) -> Report:
    """Closed-eye gestures by simulated people, with and without rests, read by three systems.

    Args:
        looks: A manifest of real gestures, to test on too.
        writers: Simulated people to train on; two or more.
        runs: Other simulated people, each of whom makes every gesture once in each test.
        epochs: Of the window CNN.
    """
    require("torch", "train", "This recipe")
    if writers < 2 or runs < 1 or epochs < 1:
        raise InputError("this needs at least two writers, one run and one epoch; give more")
    conditions = {"3 s rests": _REST, "no rests": 0.0}
    tests = {name: [take for take, _ in _runs(runs, (job.seed, 2), rest)] for name, rest in conditions.items()}
    if looks:
        tests[_LOOKS] = load_utterances(looks)
        if any(take.grammar.name != "gestures" for take in tests[_LOOKS]):
            raise InputError(f"{looks}: holds another grammar than gestures; give a manifest of gestures")
    inner = job.progress if job.jobs == 1 else None
    tasks = [
        partial(_read_system, system, job.out, tests, job.model, writers, epochs, job.seed, inner)
        for system in _SYSTEMS
    ]
    read = dict(zip(_SYSTEMS, in_parallel("Training and testing", tasks, job.jobs, job.progress), strict=True))

    rows = []
    for test, takes in tests.items():
        names = [name for name in load_grammar("gestures").symbols if any(name in t.text.split() for t in takes)]
        plot = "gestures.png" if test == "no rests" else f"gestures-{test.split()[-1]}.png"
        with plotting(job.out / plot, len(_SYSTEMS), (5.5, 5.5)) as panels:
            for axes, system in zip(panels, _SYSTEMS, strict=True):
                signal = "real" if test == _LOOKS else "simulated"
                rows.append({"test": test, "signal": signal, "system": system} | _row(takes, read[system][test]))
                pairs = [pair for pair in _pairs(takes, read[system][test]) if pair[0]]
                draw_confusions(
                    axes, f"{system}, {test} ({signal})", [a for a, _ in pairs], [b for _, b in pairs], names
                )
    note = (
        "Precision, recall and F1 are means over the gestures; fixations do not count. The thesis has a mean recall "
        "of 0.78 on real signals with rests. The slowest simulated writers overrun its window of 3.2 s."
    )
    return Report("Closed-eye gestures", "simulated, and real looks" if looks else "simulated", rows, job.seed, [note])
