"""The accuracy recipes at a tiny size, on a simulated stand-in for the archive's files."""

import json
import re

import numpy as np
import pytest
from eyewrite.acoustic import load_model
from eyewrite.acoustic.training.network.sessions import simulated_session
from eyewrite.app.cli import main
from eyewrite.recipes.corpora.sentences import read_all
from eyewrite.recipes.corpora.strokes import by_participant
from eyewrite.recipes.paper.user_dependent import FOLDS, split_fold
from eyewrite.recipes.runner.stages import cached
from eyewrite.sensors import Writer, simulate


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    """Horizontal is positive to the left, as in the archive. One trial in twelve of 006 has the wrong label."""
    folder, rows = tmp_path_factory.mktemp("archive"), []
    for stroke in range(1, 13):
        samples = simulate(str(stroke), "strokes", rate=125, writer=Writer(sweep=0)).recording.samples
        rows.append(np.pad(samples, ((0, 1250 - len(samples)), (0, 0)), "edge") * (-1, 1))
    for axis, name in enumerate(("Horizontal", "Vertical")):
        signals = ["\t".join(f"{value:.0f}" for value in row[:, axis]) for row in rows]
        for part in ("TRAIN", "TEST"):
            labels = [1 + n % 12 + (part == "TEST" and n >= 241 and n % 12 == 1) for n in range(362)]
            lines = (f"{label}\t{signals[n % 12]}\n" for n, label in enumerate(labels))
            (folder / f"EOG{name}Signal_{part}.tsv").write_text("".join(lines))
    return folder


def report(out, name, *options):
    assert main(["recipe", name, "--out", str(out), *map(str, options)]) == 0
    assert (out / f"{name}.png").stat().st_size > 5000
    return json.loads((out / f"{name}.json").read_text())


def test_the_strokes_recipe_counts_each_participant(archive, tmp_path, monkeypatch):
    read = {}  # the archive repeats twelve signals

    def read_once(trials, **options):
        keys = [trial.recording.samples.tobytes() for trial in trials]
        new = {key: trial for key, trial in zip(keys, trials, strict=True) if key not in read}
        read.update(zip(new, read_all(new.values(), **options), strict=True))
        return [read[key] for key in keys]

    monkeypatch.setattr("eyewrite.recipes.accuracy.strokes.read_all", read_once)
    rows = {row["participant"]: row for row in report(tmp_path, "strokes", "--data", archive)["rows"]}
    assert [rows[f"00{number}"]["trials"] for number in range(1, 7)] == [120, 120, 122, 121, 120, 121]
    assert rows["001-003"]["accuracy %"] == 100
    assert rows["004-006"]["worst %"] == rows["006"]["accuracy %"] == pytest.approx(100 * 110 / 121)


def test_each_trial_is_tested_in_one_fold_and_never_trains_it(archive):
    trials = by_participant(archive)["003"]
    folds = [split_fold(trials, fold) for fold in range(FOLDS)]
    assert sorted(trial.name for _, testing in folds for trial in testing) == sorted(trial.name for trial in trials)
    assert all(
        len({trial.name for trial in training + testing}) == len(training + testing) for training, testing in folds
    )


def test_the_default_model_is_taught_by_the_first_three_participants_alone(archive, tmp_path, monkeypatch):
    heard = set()

    def listen(model, trials, variation):
        heard.update(trial.user for trial in trials)
        return simulated_session

    monkeypatch.setattr("eyewrite.recipes.build.default_model.TakeSessions", listen)
    monkeypatch.setattr("eyewrite.recipes.build.default_model.read_strokes", lambda trials, model: [("1", "1")])
    report(tmp_path, "default-model", "--data", archive, "--simulated-steps", 1, "--real-steps", 1, "--seed", 3)
    assert heard == {"001", "002", "003"}
    assert re.search(
        r"seed 3, at (commit [0-9a-f]{7}|version)", load_model(tmp_path / "default.safetensors").description
    )


def test_a_finished_stage_is_not_run_again_unless_its_key_changes(tmp_path):
    results = iter([1, 2])
    assert [cached(tmp_path, "stage", key, lambda: next(results)) for key in "aaba"] == [1, 1, 2, 1]
