"""Several paths for a symbol, and learning them from takes."""

import json
from dataclasses import replace

import numpy as np
import pytest
from eyewrite.app.cli import main
from eyewrite.decoder import decode
from eyewrite.decoder.adaptation import learn_paths
from eyewrite.decoder.adaptation.handwriting import with_paths
from eyewrite.grammars import Glyph, InputError, Motion, load_grammar
from eyewrite.grammars.checking import new_clashes
from eyewrite.grammars.saving import save_alphabet
from eyewrite.sensors import Recording, Utterance, read_recording, simulate
from eyewrite.sensors.files import write_recording
from eyewrite.sensors.simulation.simulator import simulate_glyphs
from eyewrite.sensors.simulation.writer import Writer

LATIN = load_grammar("latin")
OWN = {"e": "NE NW SW SE, W E", "o": "N E S W N", "t": "N S, NW NE", "l": "NW SW SE"}
STRAIGHT_ON = Writer(via_centre=0, sweep=0)


def glyph(path):
    return Glyph(tuple(tuple(Motion[name] for name in stroke.split()) for stroke in path.split(",")))


def written(path, seed):
    return simulate_glyphs([glyph(path)], seed=seed, rate=64, writer=STRAIGHT_ON).recording


def takes(*pairs):
    return [Utterance(written(path, seed), name, "", LATIN) for seed, (name, path) in enumerate(pairs)]


def test_grammar_learn_writes_the_persons_shapes_and_keeps_all_else(tmp_path, capsys):
    rows = ["path,text,user,grammar"]
    for number, take in enumerate(takes(*[*OWN.items(), ("h", str(LATIN.symbols["h"]))] * 3)):
        write_recording(tmp_path / f"{number}.csv", take.recording)
        rows.append(f"{number}.csv,{take.text},ann,latin")
    (tmp_path / "takes.csv").write_text("\n".join([*rows, "0.csv,two words,ann,latin"]))
    assert main(["grammar", "learn", str(tmp_path / "takes.csv"), "-o", str(tmp_path / "ann.toml")]) == 0
    printed, learnt = capsys.readouterr(), load_grammar(tmp_path / "ann.toml")
    assert "h: NW SW, W E, NE SE (as before)" in printed.out and "left out" in printed.err
    assert {name: learnt.symbols[name].path for name in OWN} == {name: glyph(path).path for name, path in OWN.items()}
    assert with_paths(learnt, {name: [LATIN.symbols[name]] for name in OWN}) == LATIN

    own = with_paths(LATIN, {name: [glyph(path)] for name, path in OWN.items()})
    sentence = simulate("tell the hotel", own, rate=64).recording
    assert decode(sentence, learnt).text == "tell the hotel" != decode(sentence).text


def test_the_recorded_case_is_read_once_its_shapes_are_learnt(shared):
    learnt = learn_paths(takes(*[(name, OWN[name]) for name in "eot"] * 3)).grammar
    assert decode(read_recording(shared / "cases/signal/own-hand-too-hot-here.csv"), learnt).text == "too hot here"


def test_a_symbol_that_is_written_in_two_ways_gets_both_and_one_stray_take_gets_none():
    hand = learn_paths(takes(*[("o", OWN["o"]), ("o", "N W S E N")] * 3, ("o", "SW NE SW NE")))
    assert {way.path for way in hand.grammar.paths_of("o")} == {glyph(OWN["o"]).path, LATIN.symbols["o"].path}


def test_takes_that_disagree_or_hold_nothing_change_nothing():
    empty = [Utterance(Recording(np.full((size, 2), np.nan), 64), "a", "", LATIN) for size in (2, 200, 200)]
    hand = learn_paths([*takes(("o", "NW SE NW"), ("o", "SW NE W"), ("o", "E N SE S")), *empty])
    assert hand.grammar == LATIN and hand.unclear == ("o", "a")


def test_clashes_are_reported_and_old_ones_are_not():
    paths = {"l": [glyph("N S")], "z": [glyph("S NW S NW")], "q": [glyph("N S, SW SE")]}
    found = {(clash.kind, clash.tokens[:2]) for clash in new_clashes(LATIN, with_paths(LATIN, paths))}
    assert found == {
        ("shared path", ("i", "l")),
        ("command equals symbols", ("<delete>", "z")),
        ("symbol equals symbols", ("q", "i")),
    }
    katakana = load_grammar("katakana")
    assert new_clashes(katakana, replace(katakana)) == []


def test_word_keys_and_whole_words_are_refused():
    recording = written("N C", 0)
    for text, grammar, remedy in (("a", "grid", "choose another"), ("ab", "latin", "each symbol alone")):
        with pytest.raises(InputError, match=remedy):
            learn_paths([Utterance(recording, text, "", load_grammar(grammar))])


def test_each_path_of_a_symbol_is_read_and_is_shown(tmp_path, capsys):
    (tmp_path / "two.toml").write_text('[symbols]\nyes = "NW NE SE C | SW NE SW C"\nno = "NE SW SE C"\n')
    made = simulate_glyphs([glyph(path) for path in ("SW NE SW C", "NE SW SE C", "NW NE SE C")], rate=64, rest=1.0)
    assert decode(made.recording, tmp_path / "two.toml").text == "yes no yes"
    main(["grammar", "show", str(tmp_path / "two.toml"), "--json"])
    assert json.loads(capsys.readouterr().out)["symbols"]["yes"]["other_paths"] == [["SW", "NE", "SW", "C"]]


@pytest.mark.parametrize("name", ["latin", "katakana", "bedside", "gestures", "strokes"])
def test_a_saved_alphabet_loads_as_it_was(name, tmp_path):
    grammar = load_grammar(name)
    first = next(iter(grammar.symbols))
    grammar = with_paths(grammar, {first: [grammar.symbols[first], glyph("NW SE, S N")], 'a "\\\x7f': [glyph("W E W")]})
    save_alphabet(grammar, tmp_path / "saved.toml")
    assert load_grammar(tmp_path / "saved.toml") == grammar
