"""`decode --language --spelling`, and a further language from `lm language`."""

import json
from pathlib import Path

import pytest
from eyewrite.app.cli import main
from eyewrite.decoder.text.languages import in_language, language_code, word_model
from eyewrite.decoder.text.spelling import Speller
from eyewrite.grammars import InputError
from eyewrite.lm import language_file, load_lm

STORED = Path(__file__).parents[1] / "lm" / "data" / "language-v1.lm"
POLISH = "Chcę pić.\nGdzie jest Łucja?\nTo jest mała łyżka.\nWidzę tę małą łyżkę.\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return run


@pytest.mark.parametrize("grammar", ["latin", "grid"])
def test_german_is_read_and_spelt_only_on_request(run, grammar):
    assert main(["simulate", "ich bin mude.", "--grammar", grammar, "-o", "a.csv"]) == 0
    assert run(f"decode a.csv --grammar {grammar} --language de --plot a.svg").out == "ich bin mude.\n"
    assert run(f"decode a.csv --grammar {grammar} --language de --spelling").out == "Ich bin müde.\n"


@pytest.mark.parametrize(("phrases", "said"), [("", "empty"), ("Наташа\n", "cannot be written")])
def test_useless_phrases_get_a_warning(run, phrases, said):
    Path("p.txt").write_text(phrases, encoding="utf-8")
    run("simulate no -o a.csv")
    printed = run("decode a.csv --phrases p.txt --json")
    assert said in printed.err and said in json.loads(printed.out)["warnings"][0]


def test_a_text_becomes_a_language(run):
    Path("pl.txt").write_text(POLISH * 20, encoding="utf-16")
    run("lm language pl.txt --code pl -o polish.lm")
    assert main(["simulate", "chce pic", "--grammar", "grid", "-o", "a.csv"]) == 0
    assert run("decode a.csv --grammar grid --language polish.lm --spelling").out == "Chcę pić\n"
    assert Speller(in_language("latin", "polish.lm")).spell("to jest mala lyzka. widze te mala lyzke.") == (
        "To jest mała łyżka. Widzę tę małą łyżkę."
    )


def test_the_first_format_opens_whole():
    grammar = in_language("latin", STORED)
    assert language_code(grammar) == "pl" and "lyzka" in word_model(grammar).tokens
    assert load_lm(grammar.lm).cost("chce pic.") < load_lm(grammar.lm).cost("pic chce.")
    assert Speller(grammar).spell("jest mala lyzka, te mala lyzke") == "Jest mała łyżka, tę małą łyżkę"


def test_a_newer_a_damaged_or_another_file_is_refused(tmp_path, monkeypatch):
    data = STORED.read_bytes()
    (tmp_path / "cut.lm").write_bytes(data[: len(data) // 2])
    for path in (tmp_path / "cut.lm", STORED.with_name("version-1.lm"), Path(__file__)):
        with pytest.raises(InputError, match=f"{path.name}: not a usable language .*lm language"):
            in_language("latin", path)
    monkeypatch.setattr(language_file, "VERSION", 0)
    with pytest.raises(InputError, match="upgrade"):
        in_language("latin", STORED)


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("Я хочу пить.\n", "--code ru -o x.lm", "Latin letters"),
        ("", "--code pl -o x.lm", "Latin letters"),
        (POLISH, "--code polish -o x.lm", "--code"),
        (POLISH, "--code pl -o t.txt", "would be replaced"),
    ],
)
def test_what_makes_no_language_gets_one_line(run, text, options, said):
    Path("t.txt").write_text(text, encoding="utf-8")
    (line,) = run(f"lm language t.txt {options}", status=2).err.splitlines()
    assert said in line and not Path("x.lm").exists()


@pytest.mark.parametrize("text", ["a", "tak\n123\n", "¿?\né 1"])
def test_the_least_text_makes_a_language(run, text):
    Path("t.txt").write_text(text, encoding="utf-8")
    run("lm language t.txt --code xx -o x.lm")
    assert Speller(in_language("latin", "x.lm")).spell("so. no") == "So. No"


def test_a_person_whose_page_is_in_japanese_can_be_decoded(run, ida):
    (ida / "preferences.json").write_text('{"version": 2, "language": "ja"}')
    run("simulate no -o a.csv")
    assert run("decode a.csv --user ida").out == "no\n"
