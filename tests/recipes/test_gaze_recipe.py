import numpy as np
import pytest
from eyewrite.recipes.accuracy import gaze
from eyewrite.sensors import simulate


def test_tracked_gaze_has_the_rate_grows_downwards_and_loses_each_blink():
    made = simulate("2 12 12", "strokes", seed=1)  # N S, and two blinks
    time, _, y = gaze.as_tracked(made, 30, np.inf, np.random.default_rng(0)).T
    np.testing.assert_allclose(np.diff(time), 1 / 30)
    north, south = (y[np.searchsorted(time, motion.end) + 1] for motion in made.motions[:2])
    assert north < y[0] < south and np.count_nonzero(np.diff(np.isnan(y))) == 4


def test_the_recipe_runs_on_one_person(shared, tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    for folder, name in (("dots", "person1.csv.gz"), ("gaze", "desk-1-read.csv.gz")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / name).symlink_to(shared / "recordings" / folder / name)
    (tmp_path / "text").write_text("thank you\n")
    monkeypatch.setattr(gaze, "_TESTS", {"latin": ("latin", 30, np.inf)})
    monkeypatch.setattr(gaze, "_AT_A_DESK", ())
    written, asleep = gaze.run(
        tmp_path, tmp_path / "dots", tmp_path / "text", tmp_path / "gaze", sentences=1, jobs=1
    ).rows
    assert written["CER %"] < 25 and asleep["false an hour"] == 0
