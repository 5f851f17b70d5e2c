import re
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from eyewrite.acoustic.detectors import Detection
from eyewrite.acoustic.detectors.weights import Weights
from eyewrite.recipes.accuracy import calls, lucid, switch
from eyewrite.recipes.build import lucid_weights
from eyewrite.recipes.corpora import dreams
from eyewrite.recipes.scoring.weighing import fit_weights
from eyewrite.sensors import write_recording
from eyewrite.sensors.simulation.simulator import simulate_idle


@pytest.mark.parametrize(
    ("choices", "accuracy", "seconds", "bits"),
    [(2, 0.94, 1.7, 23.7), (60, 0.81, 21, 11.7), (4, 1.0, 60, 2), (2, 0.3, 1, 0)],
)
def test_the_transfer_rate_is_that_of_the_papers_equation(choices, accuracy, seconds, bits):
    assert switch.transfer_rate(choices, accuracy, seconds) == pytest.approx(bits, abs=0.05)


def test_a_section_counts_once_and_no_alarm_counts_as_half():
    presses = [Detection("switch", 0, 0, at, 1) for at in (2, 6, 8, 11, 13, 26.5)]
    assert switch.score(presses) == ([1, 1.5], 1)
    assert [switch.false_alarm_rate(alarms, 10) for alarms in (0, 3)] == [0.05, 0.3]


def test_the_switch_recipe_hears_simulated_people(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda self, path, dpi: path.touch())
    monkeypatch.setattr(switch, "OPEN_EYES_SECONDS", 10.0)
    monkeypatch.setattr(calls, "CALLS_A_PERSON", 4)
    monkeypatch.setattr(calls, "IDLERS_A_PERSON", 1)
    rows = (report := switch.run(tmp_path, people=1)).rows
    assert not re.search(r"\| +\|", report.table()) and report.tables[2][0]["calls heard %"] == rows[-1]["hits %"]
    assert rows[-1]["method"] == "call, all" and rows[-1]["hits %"] >= 75 and rows[-1]["false calls"] == 0
    best = next(row for row in rows if (row.get("amplifier"), row["method"]) == ("laboratory", "parallel"))
    assert best["hits %"] >= 90 and best["false alarms %"] <= 10 and (tmp_path / "switch.png").exists()


def test_the_lucid_recipe_runs_on_simulated_sleep(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(lucid, "AMPLIFIERS", {"as recorded": dreams.CLEAN})
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda self, path, dpi: path.touch())
    monkeypatch.setattr(lucid, "VARIATIONS", 1)
    monkeypatch.setattr(lucid, "simulate_idle", lambda _, *kind, seed: simulate_idle(150, *kind, seed=seed))
    monkeypatch.setattr(lucid, "slow_waves", lambda rng: dreams.slow_waves(rng)[:6000])
    report = lucid.run(tmp_path, rounds=1)
    assert report.signal == "simulated" and report.rows[0]["signs"] == 20 and report.rows[0]["found %"] > 75


def test_fitted_weights_use_the_trait_that_tells_and_need_only_one_good_candidate():
    rng = np.random.default_rng(0)
    meant = [rng.normal([[6, 0], [0, 0]]) for _ in range(200)]
    unmeant = rng.normal(size=(3000, 2))
    weights = fit_weights(["telling", "idle"], meant[:100], unmeant[:2000], 0.01, 1e-3)
    assert weights.traits["idle"] < 0.2 * weights.traits["telling"]
    assert sum(weights.evidence(each[0]) > 0 for each in meant[100:]) >= 95
    assert sum(weights.evidence(each) > 0 for each in unmeant[2000:]) <= 2
    assert Weights(**tomllib.loads(weights.toml("a test"))) == weights


def test_a_held_out_stretch_has_no_say_in_its_weights(tmp_path):
    pytest.importorskip("matplotlib")
    write_recording(tmp_path / "rem.csv", simulate_idle(100, "rem", rate=100).recording)
    material = lucid_weights.Material.gather(*dreams.horizontal(tmp_path / "rem.csv"), None, 4, 0)
    first, *others = material.stretches
    spoilt = lucid_weights.Material([replace(first, dreams=np.concatenate(first.signs)), *others], {})
    assert spoilt.fit(without=0) == material.fit(without=0) and spoilt.fit() != material.fit()
    lucid_weights.run(tmp_path, tmp_path / "rem.csv", nights=4, seed=0)
    assert Weights(**tomllib.loads((tmp_path / "lucid.toml").read_text())) == material.fit()
