"""The scoreboard and the curve of caution on a laboratory's own recordings, beside another system."""

import json
import math
import shutil
import sys

import pytest
from eyewrite.app.cli import main
from eyewrite.grammars import load_grammar
from eyewrite.recipes.scoreboard.own_data import tokens_of
from eyewrite.sensors import Recording, simulate, write_recording

TEXTS = ["too hot", "yes", "no", "wait", "stop", "help"]
SECONDS = 36.0  # of each recording, so that a hundred of them are an hour


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Six takes; and a recording in which "hi" is written, though it is listed as idling."""
    folder = tmp_path_factory.mktemp("lab")
    (folder / "idle").mkdir()
    for name, text in [*enumerate(TEXTS), ("idle/tv", "hi")]:
        samples = simulate(text, seed=1, rate=50).recording.samples
        rested = samples[[min(at, len(samples) - 1) for at in range(int(SECONDS * 50))]]
        noise = simulate("a", seed=2, rate=50).recording.samples[:20]
        rested[len(samples) :] += (noise - noise.mean(axis=0))[[at % 20 for at in range(len(rested) - len(samples))]]
        write_recording(folder / f"{name}.csv", Recording(rested, 50))
    rows = [f"{name}.csv,{text},{'ann' if name else 'bo'}\n" for name, text in enumerate(TEXTS)]
    (folder / "takes.csv").write_text("path,text,user\n" + "".join(rows))
    (folder / "other.txt").write_text("".join(f"{n} {text[:-1]}x\n" for n, text in enumerate(TEXTS)) + "tv abcde\n")
    return folder


@pytest.fixture
def recipe(lab, tmp_path, monkeypatch):
    monkeypatch.chdir(lab)

    def run(name, flags, status=0):
        assert main(["recipe", name, *flags.split(), "-o", str(tmp_path), "--jobs", "1"]) == status
        return status or json.loads((tmp_path / f"{name}.json").read_text())["rows"]

    return run


def test_two_systems_are_scored_on_the_same_takes(recipe, tmp_path):
    rows = {row["test"]: row for row in recipe("scoreboard", "--manifest takes.csv --idle idle --against other.txt")}
    found = {name: (row["eyewrite"], row["other"]) for name, row in rows.items()}
    pace, right = 24 / (6 * SECONDS / 60), 18 / 24
    symbols = len(load_grammar("latin").symbols)
    bits = math.log2(symbols) + right * math.log2(right) + (1 - right) * math.log2((1 - right) / (symbols - 1))
    assert found == {
        "latin: CER %": pytest.approx((0, 25)),
        "latin: WER %": pytest.approx((0, 600 / 7)),
        "latin: takes right %": pytest.approx((100, 0)),
        "latin: characters a minute": pytest.approx((pace, pace)),
        "latin: bits a minute": pytest.approx((pace * math.log2(symbols), pace * bits)),
        "latin: false events an hour": pytest.approx((200, 500)),
        "latin, ann: CER %": pytest.approx((0, 500 / 17)),
        "latin, bo: CER %": pytest.approx((0, 100 / 7)),
    }
    assert (rows["latin: CER %"]["difference"], rows["latin: CER %"]["p"]) == pytest.approx((-25, 2 / 2**6))
    assert rows["latin: false events an hour"].get("95 % interval") is None  # of one recording

    assert rows["latin: false events an hour"]["±"] == pytest.approx(100 * math.sqrt(2))

    again = recipe("scoreboard", f"--manifest takes.csv --idle idle --against {tmp_path / 'decoded.txt'}")
    assert all(row["eyewrite"] == row["other"] for row in again)


def test_the_other_systems_text_is_never_lost(recipe, lab, tmp_path):
    other = shutil.copy(lab / "other.txt", tmp_path / "decoded.txt")
    recipe("scoreboard", f"--manifest takes.csv --against {other}")
    assert (tmp_path / "decoded-before.txt").read_text() == (lab / "other.txt").read_text() != other.read_text()


def test_what_is_left_out_of_the_figures_is_named(recipe, lab, tmp_path, capsys):
    (idle := tmp_path / "idle").mkdir()
    for name in ("a.csv", "B.CSV", "._a.csv", "night.edf"):
        shutil.copy(lab / "idle/tv.csv", idle / name)
    assert recipe("scoreboard", f"--idle {idle}")[0]["takes"] == 2
    out = capsys.readouterr().out
    assert "not night.edf (1 in all)" in out and "0.02 hours of idling" in out
    recipe("scoreboard", "--manifest takes.csv --grammar quick")
    assert "--grammar is for --idle" in capsys.readouterr().out


def test_it_needs_no_joblib(lab, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "joblib", None)
    assert main(["recipe", "scoreboard", "--idle", str(lab / "idle"), "-o", str(tmp_path)]) == 0


def test_commands_in_a_transcript_are_scored_as_written(recipe, lab):
    for name, grammar in (("l", "latin"), ("g", "grid")):
        write_recording(lab / f"{name}.csv", simulate("yes <delete>hello ", grammar, seed=1, rate=50).recording)
    (lab / "edits.csv").write_text("path,text,grammar\nl.csv,yes <delete>hello ,latin\ng.csv,yes <delete>hello ,grid\n")
    rows = {row["test"]: row["eyewrite"] for row in recipe("scoreboard", "--manifest edits.csv")}
    assert rows["latin: CER %"] == rows["grid: CER %"] == 0


@pytest.mark.parametrize(
    ("text", "grammar", "tokens"),
    [
        ("Up-left up<sleep> what", "gestures", ["up-left", "up", "<sleep>", "what"]),
        ("12 1", "strokes", ["12", "1"]),
        ("ア イ", "katakana", ["ア", "イ"]),
        ("a<space>b", "latin", ["a", "<space>", "b"]),
        ("it's cold.<speak>", "quick", ["it's", "cold", ".", "<speak>"]),
    ],
)
def test_a_text_is_cut_into_what_the_grammar_writes_at_once(text, grammar, tokens):
    assert tokens_of(text, load_grammar(grammar)) == tokens


def test_more_caution_trades_false_events_for_misses(recipe, tmp_path):
    *ours, other = recipe("caution", "--manifest takes.csv --idle idle --against other.txt")
    misses, false = ([row[column] for row in ours] for column in ("misses %", "false events an hour"))
    assert (misses[0], false[0]) == pytest.approx((0, 200)) and misses[-1] > 0 and false[-1] < false[0]
    assert misses == sorted(misses) and false == sorted(false, reverse=True)
    assert (other["misses %"], other["false events an hour"]) == pytest.approx((25, 500))
    assert (tmp_path / "caution.png").exists()


@pytest.mark.parametrize(
    ("name", "flags", "cause"),
    [
        ("scoreboard", "--against other.txt", "--manifest"),
        ("scoreboard", "--manifest takes.csv --idle idle --against takes.csv", "no line for 'tv'"),
        ("scoreboard", "--manifest takes.csv --idle nowhere", "nowhere"),
        ("scoreboard", "--manifest takes.csv --model takes.csv", "not an eyewrite model"),
        ("caution", "--manifest takes.csv", "--idle"),
    ],
)
def test_what_cannot_be_scored_gets_one_line(recipe, capsys, name, flags, cause):
    recipe(name, flags, status=2)
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
