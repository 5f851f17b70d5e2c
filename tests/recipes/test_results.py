"""The manual's tables come from reports, and none passes for the shipped model's unless it is."""

import json
import re
from pathlib import Path

import pytest
from eyewrite.app.cli import main
from eyewrite.recipes.build import results
from eyewrite.recipes.build.result_tables import RUNS, TABLES
from eyewrite.recipes.runner.report import Report, by_columns
from eyewrite.recipes.runner.running import find_recipe, parameters_of
from eyewrite.recipes.runner.stages import fingerprint
from eyewrite.recipes.scoreboard.rows import ROWS

ROOT = Path(__file__).parents[2]
SHIPPED = [(ROOT / name).read_text(encoding="utf-8") for name in results.PAGES]


def test_the_manual_has_every_table_and_says_which_are_of_another_model():
    assert sorted(re.findall(r"<!-- table (\S+)", "".join(SHIPPED))) == sorted(TABLES)
    assert [results.rewritten(page, {}) for page in SHIPPED] == SHIPPED, "run: eyewrite recipe results --only none"


@pytest.mark.parametrize("name", RUNS)
def test_each_recipe_takes_the_flags_that_it_is_given(name):
    assert set(RUNS[name].options) <= set(parameters_of(find_recipe(name)))


@pytest.fixture
def rewrite(tmp_path, monkeypatch):
    """Run the recipe in a checkout of three tables. Returns its status and the two pages."""
    monkeypatch.chdir(tmp_path)
    Path("docs").mkdir()
    for page, names in zip(results.PAGES, (["headlines"], ["silence", "gaze-map"]), strict=True):
        Path(page).write_text("".join(f"Prose.\n<!-- table {name} -->\nNone yet.\n<!-- end -->\n" for name in names))
    return lambda flags: (main(["recipe", "results", *flags.split()]), *(Path(n).read_text() for n in results.PAGES))


BITS = [name.replace("characters", "bits") for name in ROWS if name.endswith("characters a minute")]


def save_scoreboard(model, names=(*ROWS, *BITS)):
    rows = [{"test": name, "signal": "real", "now": 12.34, "±": 0.5, "target": ""} for name in names]
    Path("board").mkdir(exist_ok=True)
    Report("", "", rows, 0, [], {"options": {}, "code": "c0", "model": model}).save(Path("board"), "scoreboard")


def test_an_earlier_report_fills_its_own_tables_and_no_others(rewrite):
    save_scoreboard(fingerprint(None))
    status, readme, page = rewrite("--reuse board")
    assert status == 0 and "| real | 12.3 %; 12.3 % |" in readme and "| real | 12.3; 12.3 |" in readme
    assert "| office work: false events an hour in latin | real | 12.3 | 0.5 |" in page and "CER" not in page
    assert (page.count("Prose."), page.count("None yet.")) == (2, 1) and "not the one that ships" not in readme + page


def test_the_plot_that_the_manual_shows_comes_with_its_table(rewrite):
    Path("board").mkdir()
    Report("", "", [{"caution": 0}], 0, [], {"options": {}, "code": "c0", "model": "m"}).save(Path("board"), "caution")
    Path("board/caution.png").write_bytes(b"the new plot")
    assert rewrite("--reuse board")[0] == 0 and Path("docs/images/caution.png").read_bytes() == b"the new plot"


def test_rows_with_other_columns_get_tables_of_their_own_and_the_json_keeps_one_list(rewrite):
    rows = [{"case": "a", "hits": 1}, {"case": "b", "false": 2}, {"case": "c", "hits": 3}]
    origin = {"options": {}, "code": "c0", "model": "m0"}
    Report("", "real", rows, 0, [], origin, tables=by_columns(rows)).save(Path(), "gaze-map")
    assert "| a | 1 |\n| c | 3 |\n\n| case | false |\n| --- | --- |\n| b | 2 |\n" in rewrite("--reuse .")[2]
    assert json.loads(Path("gaze-map.json").read_text())["rows"] == rows


def test_a_table_says_so_once_for_as_long_as_another_model_ships(rewrite, monkeypatch):
    save_scoreboard(fingerprint(None))
    before = rewrite("--reuse board")
    with monkeypatch.context() as other:
        other.setattr(results, "fingerprint", lambda _: "0123")
        assert [rewrite("--only none")[1].count("not the one that ships") for _ in range(2)] == [1, 1]
    assert rewrite("--only none") == before


def test_a_recipe_runs_again_only_when_the_code_or_its_flags_have_changed(rewrite, monkeypatch):
    calls = []

    def measure(out, folder=None, progress=None):
        calls.append(folder)
        return Report("", "real", [{"r": len(calls)}], 0)

    monkeypatch.setattr(results, "find_recipe", lambda name: measure)
    pages = [rewrite(f"--only gaze-map --corpora {folder}")[2] for folder in ("/a", "/a", "/b")]
    assert calls == [Path("/a/recordings/traumschreiber"), Path("/b/recordings/traumschreiber")]
    assert "| 2 |" in pages[2] and "`eyewrite recipe gaze-map --folder CORPORA/recordings/traumschreiber`" in pages[2]
    monkeypatch.setattr(results, "code_fingerprint", lambda: "0123")
    assert "| 3 |" in rewrite("--only gaze-map --corpora /b")[2]
    assert [row["state"] for row in json.loads(Path("results/results.json").read_text())["rows"]][0] == "has no figures"


@pytest.mark.parametrize("flags", ["--reuse board", "--reuse board --only eeg", "--reuse docs", "--only nonsense"])
def test_a_report_that_is_partial_or_missing_changes_nothing(rewrite, capsys, flags):
    save_scoreboard(fingerprint(None), [name for name in ROWS if "office" in name])
    _, *before = rewrite("--only none")
    capsys.readouterr()
    assert rewrite(flags) == (2, *before) and len(capsys.readouterr().err.splitlines()) == 1
