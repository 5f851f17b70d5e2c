"""The closed loop and the views of the scoreboard, with a made-up dot-follower whose saccades are exact."""

import json
import shutil

import numpy as np
import pytest
from eyewrite.app.cli import main
from eyewrite.decoder import Recognizer
from eyewrite.grammars import load_grammar
from eyewrite.recipes.corpora.closed_loop import LoopWriter
from eyewrite.recipes.corpora.dots import CELL, dot_followers
from eyewrite.sensors import Recording, write_recording
from scipy.ndimage import gaussian_filter1d

RATE = 64


@pytest.fixture(scope="module")
def dots(tmp_path_factory):
    """Every jump between two places, twice, each pair followed by a blink."""
    folder, rng = tmp_path_factory.mktemp("dots"), np.random.default_rng(0)
    places = [(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)]
    rows = [(*place, cue) for a in places for b in places for place, cue in ((a, 1), (b, 2), (b, 3), (b, 3))] * 3
    table = np.repeat(rows, RATE, axis=0).astype(float)
    eyes = gaussian_filter1d(np.roll(table[:, :2], RATE // 5, axis=0), 1.2, axis=0) * (250, 180)
    eyes[:, 1] += gaussian_filter1d(np.roll(np.diff(table[:, 2] == 3, prepend=0) > 0, RATE // 3) * 5000.0, 4)
    columns = np.arange(len(table)) / RATE, eyes + rng.normal(0, 2, eyes.shape), table[:, :2] * CELL, table[:, 2]
    for person in "abc":
        np.savetxt(folder / f"{person}.csv", np.column_stack(columns), "%.4f", ",", header="time,heog,veog,h,v,cue")
    return folder


def test_a_look_takes_half_a_second_and_a_check_six_tenths(dots):
    def write(grammar, picking):
        recognizer = Recognizer(grammar, RATE, settle=True)
        writer = LoopWriter(dot_followers(dots)[0], recognizer, np.random.default_rng(0))
        return writer.write("thank you", picking, correcting=False), writer.looks, writer.checks, writer.seconds

    assert write("quick", False) == ("thank you", 12, 0, 6.0)  # SW NE NW W NE S C, SE W SW S C
    text, looks, checks, seconds = write("latin", True)
    assert text == "thank you" and looks < 20 < write("latin", False)[1] and checks > 1
    assert seconds == pytest.approx(0.5 * looks + 0.6 * checks)


@pytest.fixture
def view(dots, tmp_path):
    """Runs a recipe on one person, who writes "thank you". Gives each row's figure, and the report's signal."""
    (one := tmp_path / "one").mkdir()
    shutil.copy(dots / "a.csv", one)
    (tmp_path / "text").write_text("Thank you!\n")

    def run(name, *flags):
        inputs = ["--dots", one] * (name != "english") + ["--text", tmp_path / "text", "--sentences", 1] * (
            name != "idle"
        )
        assert main(["recipe", name, "--out", str(tmp_path), "--jobs", "1", *map(str, [*inputs, *flags])]) == 0
        assert (tmp_path / f"{name}.png").stat().st_size > 5000
        report = json.loads((tmp_path / f"{name}.json").read_text())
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


def test_idle_needs_no_text_and_no_more_than_one_person_at_work(view, work):
    rows, _ = view("idle", "--recordings", work, "--minutes", 0.01)
    assert rows["office work: false events an hour in latin"] == 0 and "bedside answers amid work: right %" in rows
    assert 30 < rows["a channel fails for 30 s, a third of the sentence: characters read %"] < 80


def test_quick_costs_reads_under_each_choice(view, work):
    rows, _ = view(
        "quick-costs", "--recordings", work, "--look-costs", "4", "--start-costs", "2,200", "--lm-weights", 0.9
    )
    assert [rows[f"look 4, start {start}, weight 0.9: quick, tidy: CER %"] for start in (2, 200)] == [0, 100]


def test_a_katakana_read_without_error_is_worth_the_bits_of_its_own_alphabet(view, tmp_path):
    (tmp_path / "text").write_text("ミズ\n", encoding="utf-8")
    rows, _ = view("pace", "--ways", "katakana")
    pace, bits = (rows[f"katakana, in a closed loop: {unit} a minute"] for unit in ("characters", "bits"))
    assert 2 ** (bits / pace) == pytest.approx(len(load_grammar("katakana").symbols))
