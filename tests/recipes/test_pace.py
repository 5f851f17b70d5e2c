"""The closed loop, with a made-up dot-follower whose saccades are exact."""

import json

import numpy as np
import pytest
from eyewrite.app.cli import main
from eyewrite.decoder import Recognizer
from eyewrite.recipes.corpora.closed_loop import LoopWriter
from eyewrite.recipes.corpora.dots import CELL, dot_followers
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


def test_the_recipe_calls_its_figures_spliced(dots, tmp_path):
    (tmp_path / "text").write_text("thank you\n")
    options = ["--dots", dots, "--text", tmp_path / "text", "--ways", "quick", "--sentences", 1, "--jobs", 1]
    assert main(["recipe", "pace", "--out", str(tmp_path), *map(str, options)]) == 0
    report = json.loads((tmp_path / "pace.json").read_text())
    assert report["signal"] == "spliced" and report["rows"][0]["characters a minute"] == pytest.approx(60 * 9 / 6.0)
