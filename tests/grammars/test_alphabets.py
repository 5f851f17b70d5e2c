"""What the built-in alphabets promise, and the checker that guards them."""

import string
import unicodedata
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

import pytest
from eyewrite.grammars import Glyph, Grammar, Motion, chart, load_grammar
from eyewrite.grammars.chart import chart_svg
from eyewrite.grammars.checking import check_grammar, equal_run
from eyewrite.grammars.loading import BUILT_IN
from hypothesis import given, settings
from hypothesis import strategies as st


def glyph(text):
    return Glyph(tuple(tuple(Motion[name.upper()] for name in stroke.split()) for stroke in text.split(",")))


def grammar_of(symbols, commands=(), **options):
    parsed = [{name: glyph(path) for name, path in dict(table).items()} for table in (symbols, commands)]
    return Grammar("test", *parsed, **options)


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_grammars_have_no_faults(name):
    assert [finding.message for finding in check_grammar(load_grammar(name)) if finding.fault] == []


def test_latin_symbols_are_distinct_and_need_no_blink():
    latin = load_grammar("latin")
    assert set(latin.symbols) == set(string.ascii_lowercase + string.digits + " '.?,!:-")
    assert check_grammar(latin) == []
    assert all(motion.is_place for symbol in latin.symbols.values() for motion in symbol.path)


def test_no_latin_symbol_equals_a_run_of_others():
    latin = load_grammar("latin")
    for name, symbol in latin.symbols.items():
        others = Grammar("others", {other: latin.symbols[other] for other in latin.symbols if other != name})
        assert equal_run(symbol, others) is None, name


def test_katakana_is_made_of_the_twelve_strokes_with_marks_last():
    katakana, strokes = load_grammar("katakana"), load_grammar("strokes")
    assert set(katakana.symbols) == set(map(chr, range(ord("ァ"), ord("ヶ") + 1))) - set("ヰヱ") | {"ー"}
    for name, symbol in katakana.symbols.items():
        assert symbol.strokes == tuple(strokes.symbols[number].path for number in symbol.stroke_names)
        plain, *mark = unicodedata.normalize("NFD", name)
        marks = tuple({"\u3099": "12", "\u309a": "11"}[sign] for sign in mark)
        assert symbol.stroke_names == katakana.symbols[plain].stroke_names + marks


def test_commands_need_no_blink_and_wake_is_the_same_everywhere():
    grammars = [load_grammar(name) for name in BUILT_IN if name not in ("strokes", "sideways")]
    assert len({grammar.commands["wake"] for grammar in grammars}) == 1
    assert not any(Motion.BLINK in command.path for grammar in grammars for command in grammar.commands.values())
    for name in ("latin", "katakana", "grid"):
        assert {"delete", "next", "speak", "sleep", "wake"} <= set(load_grammar(name).commands)


def test_the_grid_keys_are_the_gestures_of_the_thesis():
    grid, gestures = load_grammar("grid"), load_grammar("gestures")
    boxes = ("up-left", "up", "up-right", "left", "right", "down-left", "down", "down-right")
    assert " ".join("".join(grid.keys[gestures.symbols[box]]) for box in boxes) == "abc def ghi jkl mno pqrs tuv wxyz"


def test_the_lucid_sign_would_be_a_fault_in_katakana():
    assert equal_run(glyph("W E W E C"), load_grammar("katakana")) in {("ニ",), ("ー", "ー")}


@pytest.mark.parametrize(
    ("command", "run"),
    [("W E S", ("a", "b")), ("W E C E S", ("a", "b")), ("W E, W E", ("a", "a")), ("W C E", None), ("W E W", None)],
)
def test_runs_join_straight_on_or_by_way_of_the_centre(command, run):
    assert equal_run(glyph(command), grammar_of({"a": "W E", "b": "E S"})) == run


def traces(glyphs):
    """Every sequence of places that the eyes can show for these glyphs, by enumeration."""
    strokes = [stroke for item in glyphs for stroke in item.strokes]
    for rests in product([(), (Motion.C,)], repeat=len(strokes)):
        places = [Motion.C, *(place for stroke, rest in zip(strokes, rests, strict=True) for place in stroke + rest)]
        yield tuple(place for before, place in zip(places, places[1:], strict=False) if place is not before)


STROKES = st.lists(st.sampled_from([Motion.W, Motion.C, Motion.E, Motion.N]), min_size=2, max_size=3, unique=True)


@settings(max_examples=150)
@given(st.lists(STROKES, min_size=1, max_size=2), st.lists(STROKES, min_size=2, max_size=2))
def test_the_search_for_equal_runs_agrees_with_enumeration(strokes, symbols):
    command = Glyph(tuple(map(tuple, strokes)))
    grammar = Grammar("test", {name: Glyph((tuple(stroke),)) for name, stroke in zip("ab", symbols, strict=True)})
    wanted = set(traces([command]))
    if run := equal_run(command, grammar):
        assert wanted & set(traces(map(grammar.glyph, run)))
    else:
        runs = (run for length in range(1, 5) for run in product(grammar.symbols.values(), repeat=length))
        assert not any(wanted & set(traces(run)) for run in runs)


def test_identical_paths_are_a_fault_unless_a_language_model_can_choose():
    symbols = {"a": "W E S", "b": "W E, E S C"}
    assert [(f.tokens, f.fault) for f in check_grammar(grammar_of(symbols))] == [(("a", "b"), True)]
    assert [f.fault for f in check_grammar(grammar_of(symbols, lm="english"))] == [False]


def test_commands_that_blink_or_coincide_are_faults():
    findings = check_grammar(grammar_of({"a": "N"}, {"delete": "blink blink", "next": "W E", "speak": "W E C"}))
    assert [(f.kind, f.fault) for f in findings] == [("blink", True), ("same commands", True), ("glance", False)]


def test_a_chart_is_valid_svg_with_an_arrow_for_each_movement():
    svg = ElementTree.fromstring(chart_svg(grammar_of({"<&>": "W E S, N S", "\t": "N blink N"})))
    labels = [text.text for text in svg.findall("{*}text")]
    assert "<&>" in labels and "\\t" in labels
    tips = [tuple(map(float, head.get("points").split()[0].split(","))) for head in svg.findall("{*}polygon")]
    assert len(tips) == 3
    east, south, _ = tips
    assert east[0] > south[0] and east[1] < south[1]


@pytest.mark.filterwarnings("error:Glyph")
def test_without_a_japanese_font_a_chart_names_the_kana(tmp_path, monkeypatch):
    monkeypatch.setattr(chart, "installed_fonts", lambda: ["DejaVu Sans"])
    chart.save_chart(grammar_of({"ツ": "N S", "ッ": "N S", "ー": "W E"}), tmp_path / "chart.png")
    assert (tmp_path / "chart.png").stat().st_size


@pytest.mark.parametrize("name", ["latin", "katakana", "grid", "quick", "gestures"])
def test_the_charts_in_the_manual_are_current(name):
    chart_file = Path(__file__).parents[2] / "docs" / "images" / f"{name}.svg"
    assert chart_file.read_text(encoding="utf-8") == chart_svg(load_grammar(name)), "redraw it: eyewrite grammar chart"
