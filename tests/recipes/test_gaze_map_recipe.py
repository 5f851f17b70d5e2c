from eyewrite.recipes.accuracy.gaze_map import run


def test_the_map_follows_the_dot_on_real_runs_and_the_dead_vertical_channel_is_reported(shared, tmp_path, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda self, path, dpi: path.touch())
    for path in (shared / "recordings" / "traumschreiber").glob("*.csv"):
        (tmp_path / path.name).write_text("".join(path.read_text().splitlines(keepends=True)[:15_000]))
    report = run(tmp_path, tmp_path)
    rows = {(row["run"], row["channels"], row["looks fitted"] > 16): row for row in report.rows}
    assert rows["run0.csv", "all", True]["r horizontal"] >= 0.95
    assert rows["run0.csv", "all", False]["r horizontal"] >= 0.95
    assert rows["run0.csv", "ch1-ch3", True]["verdict"] == "both axes"
    assert rows["run3.csv", "ch1-ch3", True]["verdict"] == "no vertical signal"
    assert [note.split(":")[0] for note in report.notes if "no vertical signal" in note] == [
        "run3.csv",
        "weird_problem.csv",
    ]
