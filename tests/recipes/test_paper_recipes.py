import json
from functools import cache

import numpy as np
import pytest
from eyewrite.acoustic.frontend.features import Features
from eyewrite.app.cli import main
from eyewrite.grammars import load_grammar
from eyewrite.recipes.corpora.continuous import digest, load_corpus
from eyewrite.recipes.paper import bench as continuous
from eyewrite.recipes.paper import table1
from eyewrite.recipes.paper.whole_strokes import dtw_distance
from eyewrite.recipes.scoring.precision_recall import precision_recall_f1
from eyewrite.sensors.files import write_recording
from eyewrite.sensors.manifest import Take, Utterance, write_manifest
from eyewrite.sensors.simulation.simulator import simulate
from sklearn.metrics import precision_recall_fscore_support


def test_dtw_is_the_cheapest_of_all_alignments():
    first, second = np.split(np.random.default_rng(0).normal(size=(17, 3)).astype(np.float32), [7])

    @cache
    def cheapest(i, j):
        before = [cheapest(i - a, j - b) for a, b in ((1, 0), (0, 1), (1, 1)) if i >= a and j >= b]
        return np.linalg.norm(first[i] - second[j]) + min(before, default=0)

    assert dtw_distance(first, second) == pytest.approx(cheapest(6, 9), rel=1e-5)


def test_precision_and_recall_are_those_of_scikit_learn():
    rng = np.random.default_rng(0)
    written, read = rng.choice(["a", "b", "c", ""], 200), rng.choice(["a", "b", "d", ""], 200)
    expected = precision_recall_fscore_support(written, read, labels=[*"abc"], average="macro", zero_division=0)
    assert precision_recall_f1([*zip(written, read, strict=True)])[:2] == pytest.approx(expected[:2])


@pytest.mark.parametrize("method", ["DTW", "HMM"])
def test_whole_stroke_classifiers_tell_simulated_strokes_apart(method, monkeypatch):
    monkeypatch.setattr(table1, "FOLDS", 4)
    strokes = load_grammar("strokes")
    trials = [Utterance(simulate(t, strokes, seed=i).recording, t, "", strokes) for i, t in enumerate("12" * 5)]
    pairs = table1.cross_validate(trials, method, Features(rate=25, cutoff_hz=10), 2, 0)
    assert len(pairs) == 4 and all(written == read for written, read in pairs)


@pytest.fixture(scope="module")
def manifest(tmp_path_factory):
    folder, takes = tmp_path_factory.mktemp("lab"), []
    for seed in range(8):
        text = " ".join(np.random.default_rng(seed).permutation(["up", "down", "left", "right"]))
        write_recording(folder / f"{seed}.csv", simulate(text, "gestures", seed=seed, rate=64).recording)
        takes.append(Take(folder / f"{seed}.csv", text, "ab"[seed % 2], "gestures"))
    write_manifest(folder / "manifest.csv", takes)
    return folder / "manifest.csv"


def test_no_system_learns_from_a_test_take_nor_a_stranger_from_the_user(manifest, tmp_path):
    bench = continuous.Bench(tmp_path, load_corpus(None, manifest, None, 25, 0), None, 0)
    own, strangers = (bench.takes(continuous.System("gmm", dependent), "a") for dependent in (True, False))
    assert {take.user for take in own} == {"a"} and {take.user for take in strangers} == {"b"}
    assert len(own) == 3 and not set(own) & set(bench.corpus.test["a"])
    assert bench.takes(continuous.System("gmm", methods=("map",), minutes=0.01), "a") == own[:1]
    assert digest(own) != digest(strangers)


def test_a_recipe_runs_on_a_manifest_and_resumes_without_training_again(manifest, tmp_path, monkeypatch):
    arguments = ["recipe", "context", "--manifest", str(manifest), "--out", str(tmp_path), "--jobs", "1"]
    assert main(arguments) == 0
    first = json.loads((tmp_path / "context.json").read_text())
    assert [row["CER %"] for row in first["rows"] if row["units"] == "tri-motion"] == [0, 0]
    monkeypatch.setattr(continuous, "train", None)
    monkeypatch.setattr(continuous, "decode", None)
    assert main(arguments) == 0
    assert json.loads((tmp_path / "context.json").read_text()) == first and (tmp_path / "context.png").exists()


def test_a_recipe_without_sentences_says_what_to_give(tmp_path, capsys):
    assert main(["recipe", "table3", "--out", str(tmp_path)]) == 2
    assert "--text" in capsys.readouterr().err
