"""The commands `grammar`, `lm` and `score`."""

import json
from pathlib import Path

import pytest
from eyewrite.app.cli import main
from eyewrite.lm import load_lm


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        assert main(line.split()) == status
        out, err = capsys.readouterr()
        if status:
            assert err.count("\n") == 1
        return err if status else out

    return run


def test_show_json_has_the_documented_shape(run):
    katakana = json.loads(run("grammar show katakana --json"))
    assert list(katakana) == ["name", "symbols", "commands"]
    assert katakana["symbols"]["ヒ"] == {"path": ["NE", "SW", "N", "S", "E"], "strokes": ["3", "9"]}
    assert list(katakana["commands"]["wake"]) == ["path"]
    assert json.loads(run("grammar show latin --json"))["symbols"]["a"] == {"path": ["SW", "N", "SE", "W", "E"]}
    assert json.loads(run("grammar show strokes --json"))["symbols"]["12"] == {"path": ["blink"]}
    assert json.loads(run("grammar show grid --json"))["symbols"]["b"] == {"path": ["N", "NW", "C"]}


def test_check_notes_look_alikes_and_fails_on_a_command_that_is_text(run):
    assert "'ハ', 'メ' have identical paths" in run("grammar check katakana")
    Path("mine.toml").write_text('[symbols]\nx = "W E"\n[commands]\ndelete = "W E W E"')
    assert "delete (W E W E) equals the symbols 'x' 'x'" in run("grammar check mine.toml", 2)


@pytest.mark.parametrize(("suffix", "magic"), [("svg", b"<svg"), ("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_the_suffix_picks_the_kind_of_chart(run, suffix, magic):
    run(f"grammar chart answers -o chart.{suffix}")
    assert Path(f"chart.{suffix}").read_bytes().startswith(magic)


def test_training_and_evaluation_normalise_alike(run):
    Path("plain.txt").write_text("it's cold\nガス\n", encoding="utf-8")
    Path("windows.txt").write_bytes("It’s  COLD\r\n\r\nｶﾞ す\r\n".encode("utf-16"))
    run("lm train plain.txt -o plain.lm")
    run("lm train windows.txt -o windows.lm")
    assert Path("plain.lm").read_bytes() == Path("windows.lm").read_bytes()
    result = json.loads(run("lm eval plain.lm windows.txt --json"))
    assert (result["sentences"], result["tokens"], result["unknown"]) == (2, 13, 0)
    assert result["perplexity"] < 3


def test_a_grammar_decides_the_unit_and_the_vocabulary(run):
    Path("a.txt").write_text("Hello, Zoe!\nDon't go.\n")
    Path("b.txt").write_text("Go home\n")
    assert "weight 0.750  a.txt" in run("lm train a.txt b.txt --weights 3,1 --grammar grid -o words.arpa")
    run("lm convert words.arpa -o words.lm")
    assert load_lm("words.lm").tokens[3:] == ("don't", "go", "hello", "home", "zoe")
    run("lm train a.txt --grammar latin --order 3 -o letters.lm")
    letters = load_lm("letters.lm")
    assert letters.order == 3 and "7" in letters.tokens and ";" not in letters.tokens


def test_score_counts_errors_after_normalising(run):
    Path("ref.txt").write_bytes("The cat’s hat\r\nno\r\n\r\n".encode("cp1252"))
    Path("hyp.txt").write_text("the bat's hats\n\n")
    result = json.loads(run("score ref.txt hyp.txt --json"))
    assert (result["cer"], result["wer"]) == (4 / 15, 3 / 4)
    assert (result["substitutions"], result["deletions"], result["insertions"]) == (1, 2, 1)
    assert "REF  the cat's hat*\nHYP  the bat's hats\n         S        I" in run("score ref.txt hyp.txt")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("grammar show klingon", "no such grammar"),
        ("grammar chart latin -o chart.doc", ".svg"),
        ("lm train missing.txt -o x.lm", "missing.txt"),
        ("lm train empty.txt -o x.lm", "empty.txt: has no text"),
        ("lm train one.txt -o one.txt", "would be replaced"),
        ("lm train one.txt -o x.lm --order 0", "order"),
        ("lm train one.txt -o x.lm --weights heavy", "not numbers"),
        ("lm train one.txt -o x.lm --grammar katakana", "katakana grammar"),
        ("lm eval one.txt one.txt", "not a usable language model"),
        ("score empty.txt one.txt", "empty.txt: has no text"),
        ("score one.txt two.txt", "has 2 lines"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(run, line, cause):
    for name, text in {"empty": "", "one": "a\n", "two": "a\nb\n"}.items():
        Path(f"{name}.txt").write_text(text)
    assert cause in run(line, 2)
