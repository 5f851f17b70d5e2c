"""SSVEP and P300: how well one person's model reads what it has not seen, trial by trial and as a stream."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...acoustic.eeg import Choice, P300Chooser, SsvepChooser
from ...acoustic.eeg.p300 import P300Model
from ...acoustic.eeg.p300_training import TARGET, Classifier, shrinkage_lda, train_p300
from ...acoustic.eeg.recording import EegRecording
from ...acoustic.eeg.ssvep import SsvepModel
from ...acoustic.eeg.ssvep_training import SsvepSettings, train_ssvep
from ...base.errors import require
from ...base.progress import Progress, reported
from ...decoder.scoring.metrics import wilson_interval
from ..corpora.eeg import Pair, people
from ..paper.asterics import ssvep_baselines, svm_ensemble
from ..runner.report import Report, by_columns, draw_confusions, plotting
from ..scoring.participants import percent_range

SETTINGS = [SsvepSettings(harmonics, bands) for harmonics in (2, 4) for bands in (0.0, 1.0)]
SHIPPED = "as shipped"
CLASSIFIERS: dict[str, Classifier] = {
    "the report's SVM ensemble": svm_ensemble,
    "shrinkage LDA": partial(shrinkage_lda, stationary=False),
    SHIPPED: shrinkage_lda,
}
ITEMS = list("abcdefgh")  # of which the first is meant; one flash in eight is a target
CHUNK_SECONDS = 0.25


def _chunks(recording: EegRecording) -> Iterator[np.ndarray]:
    step = round(CHUNK_SECONDS * recording.rate)
    return (recording.samples[first : first + step] for first in range(0, len(recording.samples), step))


def replay_ssvep(model: SsvepModel, recording: EegRecording) -> list[tuple[str | None, Choice]]:
    """For each trial of a stream, what was meant and what was chosen."""
    chooser, marks, outcomes = SsvepChooser(model, recording.rate), list(recording.marks), []
    chooser.start(marks[0].onset)
    for chunk in _chunks(recording):
        if choice := chooser.feed(chunk):
            meant = marks.pop(0).text
            outcomes.append((None if meant == model.rest else meant, choice))
            if marks:
                chooser.start(marks[0].onset)
    return outcomes


def replay_p300(model: P300Model, recording: EegRecording, attending: bool, rng: np.random.Generator) -> list[Choice]:
    """Selections in a stream, with items dealt out to its flashes. Someone who is not attending has no targets."""
    chooser, deck = P300Chooser(model, recording.rate, ITEMS), list[str]()
    for mark in recording.marks:
        if mark.text.lower() != TARGET:
            deck = deck or rng.permutation(ITEMS[attending:]).tolist()
            chooser.flash(mark.onset, deck.pop())
        elif attending:
            chooser.flash(mark.onset, ITEMS[0])
    return [choice for chunk in _chunks(recording) if (choice := chooser.feed(chunk))]


def _accuracy(method: str, right: Mapping[str, np.ndarray]) -> dict[str, Any]:
    everyone = np.concatenate(list(right.values()))
    interval = percent_range(wilson_interval(int(everyone.sum()), len(everyone)), 0)
    return {
        "method": f"SSVEP, {method}",
        "n": len(everyone),
        "right %": 100 * everyone.mean(),
        "95 % interval": interval,
        "by person": " ".join(f"{100 * own.mean():.0f}" for own in right.values()),
    }


def _selections(name: str, outcomes: Sequence[tuple[str | None, Choice]]) -> Iterator[dict[str, Any]]:
    for attending in (True, False):
        if own := [(meant, choice) for meant, choice in outcomes if (meant is not None) == attending]:
            yield {
                "method": f"{name} chooser, {'attending' if attending else 'not attending'}",
                "n": len(own),
                "right %": 100 * np.mean([meant == choice.value for meant, choice in own]),
                "wrong %": 100 * np.mean([choice.value not in (meant, None) for meant, choice in own]),
                "seconds": np.mean([choice.emitted - choice.start for _, choice in own]),
            }


def _ssvep(pairs: Mapping[str, Pair], axes: Any, progress: Progress) -> list[dict[str, Any]]:
    right: dict[Any, dict[str, np.ndarray]] = {}
    outcomes, shown, read = [], list[str](), list[str]()
    for person, (first, second) in reported("SSVEP", pairs.items(), progress):
        models = {settings: train_ssvep([first], settings) for settings in {*SETTINGS, SsvepSettings()}}
        said: dict[Any, list[str]] = {**ssvep_baselines(first, second)}
        for settings, model in models.items():
            said[settings] = [model.judge(second.samples, second.rate, mark.onset).choice for mark in second.marks]
        truth = [mark.text for mark in second.marks]
        for method, choices in said.items():
            right.setdefault(method, {})[person] = np.array(choices) == truth
        outcomes += replay_ssvep(models[SsvepSettings()], second)
        shown, read = shown + truth, read + said[SsvepSettings()]
    held_out = {}
    for person in pairs:
        others = [sum(own.sum() for name, own in right[each].items() if name != person) for each in SETTINGS]
        held_out[person] = right[SETTINGS[int(np.argmax(others))]][person]
    draw_confusions(axes, "SSVEP, second runs", shown, read, sorted(set(shown)))
    axes.set(ylabel="shown")
    return [
        *(_accuracy(method, own) for method, own in right.items() if isinstance(method, str)),
        _accuracy("lines alone", right[SsvepSettings(bands=0.0)]),
        _accuracy(SHIPPED, right[SsvepSettings()]),
        _accuracy("settings chosen on the others", held_out),
        *_selections("SSVEP", outcomes),
    ]


def _p300(pairs: Mapping[str, Pair], axes: Any, rng: np.random.Generator, progress: Progress) -> list[dict[str, Any]]:
    from sklearn.metrics import roc_auc_score, roc_curve

    areas, outcomes = dict[str, list[float]](), list[tuple[str | None, Choice]]()
    for person, (first, second) in reported("P300", pairs.items(), progress):
        truth = [mark.text.lower() == TARGET for mark in second.marks]
        for method, classifier in CLASSIFIERS.items():
            model = train_p300([first], classifier)
            scores = [model.judge(second.samples, second.rate, mark.onset).score for mark in second.marks]
            areas.setdefault(method, []).append(roc_auc_score(truth, scores))
            if method == SHIPPED:
                axes.plot(*roc_curve(truth, scores)[:2], label=f"person {person}")
                for meant in (ITEMS[0], None):
                    outcomes += [(meant, choice) for choice in replay_p300(model, second, bool(meant), rng)]
    axes.set(title="P300, single flashes", xlabel="other flashes taken for targets", ylabel="targets found")
    axes.legend()
    count = sum(len(second.marks) for _, second in pairs.values())
    rows = [
        {"method": f"P300, {method}", "n": count, "AUC": np.mean(own), "by person": " ".join(f"{a:.2f}" for a in own)}
        for method, own in areas.items()
    ]
    return [*rows, *_selections("P300", outcomes)]


def run(out: Path, recordings: Path | None = None, seed: int = 0, progress: Progress = None) -> Report:
    """SSVEP from a person's first run to their second, and P300 from the first half of a recording to the second.

    Args:
        recordings: A folder of ssvep-PERSON-1.edf, ssvep-PERSON-2.edf and p300-PERSON.edf; else EEG is simulated.
    """
    require("sklearn", "eeg", "This recipe")
    ssvep, p300 = people(recordings, seed)
    with plotting(out / "eeg.png", 2) as (confusions, curves):
        rows = _ssvep(ssvep, confusions, progress) if ssvep else []
        rows += _p300(p300, curves, np.random.default_rng(seed), progress) if p300 else []
    notes = [
        "A chooser is fed the recording as a stream. It may choose nothing, which is right only for someone who is not "
        "attending; `wrong` is a choice that was not meant.",
        f"P300 selection is simulated: which item flashed was not recorded, so {len(ITEMS)} items are dealt out to the "
        "real flashes. For `not attending`, the targets are left out.",
    ]
    signal = "real; P300 selection simulated" if recordings else "simulated"
    return Report("EEG", signal, rows, seed, notes, tables=by_columns(rows))
