"""The recipes that became views of the scoreboard: their figures, and the JSON that programs read from them."""

import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from eyewrite.app.cli import main
from eyewrite.grammars import load_grammar
from eyewrite.recipes.scoreboard import hard_cases, strokes
from eyewrite.sensors import Recording, Utterance, simulate, write_recording

RATE = 64
RELEASED = json.loads((Path(__file__).parent / "release-2/reports.json").read_bytes())


@pytest.fixture
def view(dots, tmp_path):
    """Runs a recipe on one person, who writes "thank you". Gives each row's figure, and the report's signal.

    Every report must have the tests and the columns that the second release gave it.
    """
    (one := tmp_path / "one").mkdir()
    shutil.copy(dots / "a.csv", one)
    (tmp_path / "text").write_text("Thank you!\n")

    def run(name, *flags):
        inputs = ["--dots", one] * (name not in ("english", "new-user"))
        inputs += ["--text", tmp_path / "text", "--sentences", 1] * (name != "idle")
        assert main(["recipe", name, "--out", str(tmp_path), "--jobs", "1", *map(str, [*inputs, *flags])]) == 0
        assert (tmp_path / f"{name}.png").stat().st_size > 5000
        report = json.loads((tmp_path / f"{name}.json").read_text())
        run.rows = {row["test"]: row for row in report["rows"]}
        assert len(run.rows) == len(report["rows"])
        assert all({"signal", "now", "±", "target"} <= set(row) for row in report["rows"])
        assert all(any(set(kind["columns"]) <= set(row) for kind in RELEASED[name]) for row in report["rows"])
        for kind in RELEASED[name]:
            assert all(set(kind["columns"]) <= set(run.rows[test]) for test in kind["tests"])
        return {row["test"]: row["now"] for row in report["rows"]}, report["signal"]

    return run


@pytest.fixture
def work(tmp_path):
    """One person whose eyes keep still."""
    (folder := tmp_path / "work").mkdir()
    write_recording(folder / "anna_1.csv", Recording(np.random.default_rng(0).normal(0, 3, (60 * RATE, 2)), RATE))
    return folder


def test_pace_counts_twelve_looks_for_nine_characters_and_more_time_for_checking_them(view):
    rows, signal = view("pace", "--ways", "quick")
    assert signal == "spliced" and rows["quick, in a closed loop: characters a minute"] == pytest.approx(60 * 9 / 6.0)
    assert rows["quick, in a closed loop, correcting: characters a minute"] < 60 * 9 / 6.0
    expected = {"way": "quick", "looks a character": 12 / 9, "characters a minute": 90, "CER %": 0, "characters": 9}
    assert all({name: row[name] for name in expected} == pytest.approx(expected) for row in view.rows.values())


def test_english_says_that_it_is_simulated(view):
    rows, signal = view("english", "--writers", 1)
    assert signal == "simulated" and rows["latin, poor aim and rhythm: CER %"] < 30


def test_gaze_reads_sentences_at_each_rate_and_hears_nothing_in_a_steady_gaze(view, tmp_path):
    (folder := tmp_path / "steady").mkdir()
    table = np.column_stack([np.arange(600) / 30, np.random.default_rng(0).normal(0.5, 0.002, (600, 2))])
    np.savetxt(folder / "desk-1.csv", table, "%.4f", ",", header="time,gaze_x,gaze_y", comments="")
    rows, _ = view("gaze", "--recordings", folder)
    assert rows["latin by tracker at 30 Hz, a blink every 4 s: CER %"] < 25
    assert rows["gaze that writes nothing: false events an hour asleep"] == 0
    assert rows["sideways, no vertical axis, 30 Hz, 15 blinks a minute"] < 50


def test_idle_needs_no_text_and_no_more_than_one_person_at_work(view, work):
    rows, _ = view("idle", "--recordings", work, "--minutes", 0.01)
    assert rows["office work: false events an hour in latin"] == 0 and "bedside answers amid work: right %" in rows
    assert 30 < rows["a channel fails for 30 s, a third of the sentence: characters read %"] < 80
    assert len(view.rows["rem: false events an hour in latin"]["by person"].split()) == 6
    assert view.rows["office work: false speak, call or wake an hour"]["among"] == pytest.approx(1 / 60)


def test_quick_costs_reads_under_each_choice(view, work):
    rows, _ = view(
        "quick-costs", "--recordings", work, "--look-costs", "4", "--start-costs", "2,200", "--lm-weights", 0.9
    )
    assert [rows[f"look 4, start {start}, weight 0.9: quick, tidy: CER %"] for start in (2, 200)] == [0, 100]
    assert {row["running_start_cost"]: row["CER %"] for row in view.rows.values()} == {2: 0, 200: 100}


def test_a_katakana_read_without_error_is_worth_the_bits_of_its_own_alphabet(view, tmp_path):
    (tmp_path / "text").write_text("ミズ\n", encoding="utf-8")
    rows, _ = view("pace", "--ways", "katakana")
    pace, bits = (rows[f"katakana, in a closed loop: {unit} a minute"] for unit in ("characters", "bits"))
    assert 2 ** (bits / pace) == pytest.approx(len(load_grammar("katakana").symbols))


def test_dots_tells_the_worst_person_from_the_mean(view, dots, tmp_path):
    table = np.loadtxt(dots / "b.csv", delimiter=",")[: 200 * RATE]
    np.savetxt(tmp_path / "one/a.csv", table, "%.4f", ",", header="time,heog,veog,h,v,cue")
    table[:, 1:3] = np.random.default_rng(0).normal(0, 2, (len(table), 2))  # the electrodes are off
    np.savetxt(tmp_path / "one/b.csv", table, "%.4f", ",", header="time,heog,veog,h,v,cue")
    view("dots")
    row = view.rows["unbroken, laboratory"]
    assert row["worst %"] == 100 and 50 <= row["CER %"] < 75


def test_new_user_reads_the_same_signal_before_and_after(view, tmp_path, monkeypatch):
    grammar = load_grammar("strokes")
    takes = [Utterance(simulate(name, grammar, rate=RATE).recording, name, "", grammar) for name in grammar.symbols]
    monkeypatch.setattr(strokes, "by_participant", lambda _: dict.fromkeys(("004", "005", "006"), takes))
    monkeypatch.setattr(hard_cases, "by_participant", lambda _: dict.fromkeys(("004", "005", "006"), takes * 4))
    monkeypatch.setattr(hard_cases, "adapt", lambda examples, model: SimpleNamespace(model=model))
    (tmp_path / "text").write_text("ミズ\n", encoding="utf-8")
    rows, _ = view("new-user")
    wrong = 100 - rows["strangers' isolated strokes: right %"]
    assert view.rows["isolated strokes"]["errors % before"] == pytest.approx(wrong)
    assert {row["worst change, points"] for row in view.rows.values()} == {0}
