import json
from dataclasses import replace
from itertools import islice, product
from pathlib import Path

import pytest
from eyewrite.grammars import InputError, Motion, load_grammar
from eyewrite.grammars.checking import check_grammar
from eyewrite.grammars.loading import LargeGrammar
from eyewrite.grammars.saving import save_alphabet
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

VERSION_1 = Path(__file__).parent / "data" / "version-1.toml"


def written(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "mine.toml"
    path.write_bytes(text.encode(encoding))
    return load_grammar(path)


def paths(glyphs):
    return [str(glyph) for glyph in glyphs]


def test_a_version_1_file_opens_with_every_form_of_path():
    grammar = load_grammar(VERSION_1)
    assert paths(grammar.symbols.values()) == ["W E, N S", "NW SE, NE SW", "S C", "NW NE, N S", "E blink"]
    assert grammar.symbols["plus"].stroke_names == ("bar", "post")
    assert grammar.glyph("<delete>").path == (Motion.E, Motion.N, Motion.W, Motion.C)


def test_a_bar_may_name_a_stroke_as_it_could_in_version_1(tmp_path):
    grammar = written(tmp_path, 'version = 1\n[strokes]\n"|" = "N S"\n"-" = "W E"\n[symbols]\nt = "- |"\nl = "|"')
    assert paths(grammar.shapes) == ["W E, N S", "N S"]
    save_alphabet(replace(grammar, other_paths={"l": (grammar.symbols["t"],)}), tmp_path / "saved.toml")
    assert paths(load_grammar(tmp_path / "saved.toml").paths_of("l")) == ["N S", "W E, N S"]


def test_a_large_grammar_opens_as_it_did_in_the_first_release_but_with_a_warning(tmp_path):
    ways = islice(product(["N C", "E C", "S C", "W C", "NE C", "SW C"], repeat=5), 3500)
    rows = "".join(f's{number} = "{" ".join(way)}"\n' for number, way in enumerate(ways))
    with pytest.warns(LargeGrammar, match="35,000 motions"):
        assert len(written(tmp_path, f"{'#' * 2**20}\n[symbols]\n{rows}").symbols) == 3500


@pytest.mark.parametrize(
    ("name", "text", "tokens"),
    [
        ("latin", " It’s  A<delete>?", ["i", "t", "'", "s", " ", "a", "<delete>", "?"]),
        ("katakana", "ｶﾞ っ\u3000ハ\u309a", ["ガ", "ッ", "パ"]),
        ("strokes", "1 12 10", ["1", "12", "10"]),
        ("gestures", "UP up-left<sleep>", ["up", "up-left", "<sleep>"]),
        ("answers", "no i DON’T know yes", ["no", "I don't know", "yes"]),
        ("latin", "", []),
    ],
)
def test_transcripts_are_normalised_and_split(name, text, tokens):
    assert load_grammar(name).split(text) == tokens


@pytest.mark.parametrize(
    ("name", "text", "culprit"),
    [("latin", "a; b", "';'"), ("grid", "hi:", "':'"), ("strokes", "1 13", "'13'"), ("latin", "<spell>a", "<spell>")],
)
def test_an_unwritable_character_is_named(name, text, culprit):
    with pytest.raises(InputError, match=culprit):
        load_grammar(name).split(text)


def test_prose_is_reduced_to_what_can_be_written():
    assert "".join(load_grammar("latin").writable("“Well,” he said — at the café (twice).")) == (
        "well, he said - at the cafe twice."
    )
    assert "".join(load_grammar("katakana").writable("これ は、ペン。")) == "コレハペン"


@pytest.mark.parametrize(
    ("text", "places"),
    [
        ("an", "W E S C"),
        ("all no", "W C W C W S C E C E S C"),
        ("no. a", "E C E S N C W S C"),
        ("a 12 a", "W S C N S N C W C E C S C W S C"),
        ("a2.", "W S C N S N C E C S N C"),
        ("a<undo>", "W NW SE C"),
    ],
)
def test_a_version_2_file_gives_the_places_of_words_repeats_marks_and_digits(text, places):
    assert " ".join(map(str, load_grammar(VERSION_1.with_name("version-2.toml")).places(text))) == places


def test_prose_for_word_keys_has_base_letters_and_its_numbers_apart():
    assert "".join(load_grammar("quick").writable("Søren,Łukasz & Weiß: 4pm !")) == "soren, lukasz weiss 4 pm!"


def test_an_apostrophe_takes_no_key():
    grid = load_grammar("grid")
    assert grid.join(grid.split("Don't")) == "don't"
    assert grid.glyphs("don't") == grid.glyphs("dont")


def test_spelling_gives_each_key_and_position_and_ends_with_one_space():
    grid = load_grammar("grid")
    letters = ["S SE C", "S C", "E C", "E C", "N C", "N C"]  # z is 4th of wxyz, o 3rd of mno, e 2nd of def
    assert paths(grid.spelled("Zoe")) == [str(grid.commands["spell"]), *letters, str(grid.symbols[" "])]
    assert grid.glyphs("<spell>zoe is") == grid.spelled("zoe") + grid.glyphs("is")


def test_a_grammar_may_tell_capitals_from_small_letters(tmp_path):
    assert written(tmp_path, '[symbols]\nA = "N S"\na = "W E"').split("aA") == ["a", "A"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_a_file_from_windows_reads_the_same(tmp_path, encoding):
    grammar = written(tmp_path, '[symbols]\r\n"はい" = "n c"\r\n"いいえ" = "s c"\r\n', encoding)
    assert grammar.name == "mine"
    assert paths(grammar.glyphs("はい いいえ")) == ["N C", "S C"]


def test_curly_quotes_and_no_break_spaces_from_a_word_processor_are_read(tmp_path):
    assert paths(written(tmp_path, "[symbols]\n“thank you”\u00a0= “N C”").glyphs("thank you")) == ["N C"]


def test_a_language_model_is_found_beside_the_file(tmp_path):
    assert written(tmp_path, 'lm = "own.arpa"\n[symbols]\na = "N S"').lm == str(tmp_path / "own.arpa")


def test_json_entries_can_be_pasted_into_a_file(tmp_path):
    shown = load_grammar("latin").as_json()
    rows = [
        f"{json.dumps(name)} = {{ path = {json.dumps(entry['path'])} }}" for name, entry in shown["symbols"].items()
    ]
    assert written(tmp_path, "[symbols]\n" + "\n".join(rows)).as_json()["symbols"] == shown["symbols"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no symbols"),
        ("version = 99\nnovel = true", "newer"),
        ("[symbols\n", "not valid TOML"),
        pytest.param("version = " + "9" * 5000, "not valid TOML", id="a number too long for Python"),
        ('[symbol]\na = "N S"', "did you mean 'symbols'"),
        ('[symbols]\na = "N UP"', "unknown motion 'UP'"),
        ('[symbols]\na = "N sil"', "unknown motion"),
        ('[symbols]\na = ""', "0 motions"),
        ("[symbols]\na = 1.5", "no path"),
        ('[symbols]\na = "N N"', "twice running"),
        ('[symbols]\na = "C"', "only C"),
        ('[symbols]\na = "N S"\n[commands]\nredo = "W E"', "no command 'redo'"),
        ('lm = "english-words"\n[keys]\nabc = "N C"', "ends each word"),
        ('lm = "english-words"\n[keys]\nab = "N C"\n" " = "S C"\n[commands]\nspell = "W E"', "needs 2 paths"),
    ],
)
def test_a_faulty_file_is_refused_for_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"mine.toml: .*{cause}"):
        written(tmp_path, text)


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(InputError, match="latin, katakana"):
        load_grammar("klingon")


SCRAPS = st.sampled_from([b"", b'"', b"[", b"]", b"{}", b"=", b",", b"\n", b"N", b"\xff", b"0", b"\\u0000", b"[keys]"])


@pytest.mark.filterwarnings("ignore:.*encoding is guessed")
@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.integers(0, 300), st.integers(0, 12), SCRAPS), min_size=1, max_size=3))
def test_a_damaged_file_is_refused_or_usable(tmp_path, edits):
    data = VERSION_1.read_bytes()
    for at, length, scrap in edits:
        data = data[:at] + scrap + data[at + length :]
    (tmp_path / "damaged.toml").write_bytes(data)
    try:
        grammar = load_grammar(tmp_path / "damaged.toml")
    except InputError as error:
        assert "damaged.toml" in str(error)
    else:
        check_grammar(grammar)
        assert all(grammar.glyph(name).path for name in grammar.symbols)
