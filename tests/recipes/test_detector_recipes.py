import pytest
from eyewrite.acoustic.detectors import Detection
from eyewrite.recipes.accuracy import lucid, switch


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


def test_the_switch_recipe_hears_simulated_people(tmp_path):
    pytest.importorskip("matplotlib")
    rows = switch.run(tmp_path, people=3).rows
    best = next(row for row in rows if (row["amplifier"], row["method"]) == ("laboratory", "parallel"))
    assert best["hits %"] >= 90 and best["false alarms %"] <= 10 and (tmp_path / "switch.png").exists()


def test_the_lucid_recipe_runs_on_simulated_sleep(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(lucid, "AMPLIFIERS", {"as recorded": lucid.CLEAN})
    report = lucid.run(tmp_path, rounds=1)
    assert report.signal == "simulated" and report.rows[0]["signs"] == 56 and report.rows[0]["found %"] > 75
