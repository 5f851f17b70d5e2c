from dataclasses import replace

import numpy as np
import pytest
from eyewrite.decoder import decode
from eyewrite.decoder.costs import Costs
from eyewrite.decoder.graph.vocabulary import symbol_vocabulary
from eyewrite.decoder.text.variant_costs import VariantCosts
from eyewrite.grammars import Glyph, Motion, load_grammar
from eyewrite.grammars.variants import common_paths, variants_of
from eyewrite.recipes.corpora.capitals import drawn, joined, pointed

LATIN = load_grammar("latin")
# As they are taught in school.
SCHOOL = {"t": "N S, NW NE", "h": "NW SW, NE SE, W E", "e": "NW SW, NW NE, W E, SW SE", "l": "NW SW SE"}


def glyph(text):
    return Glyph(tuple(tuple(Motion[name] for name in stroke.split()) for stroke in text.split(",")))


def written(glyphs, **options):
    rng = np.random.default_rng(0)
    return decode(pointed(joined([drawn(each, rng) for each in glyphs], rng, (0.3, 0.6))), **options).text


def test_school_capitals_are_read_with_no_lesson():
    text = "tell the hotel"
    assert written([glyph(SCHOOL[name]) if name in SCHOOL else LATIN.glyph(name) for name in text]) == text


def test_each_taught_path_still_writes_its_own_symbol_with_no_language_model():
    assert [written([path], lm="none", isolated=True) for path in LATIN.symbols.values()] == list(LATIN.symbols)


def test_each_capital_and_digit_has_chances_that_sum_to_one():
    assert len(common_paths()) == 36
    assert [sum(paths.values()) for paths in common_paths().values()] == pytest.approx([1] * 36, abs=0.01)


def test_only_an_alphabet_like_latin_has_variants_and_none_is_a_command():
    assert not any(variants_of(load_grammar(name), 5) for name in ("katakana", "quick", "bedside", "strokes"))
    assert glyph(SCHOOL["t"]) in variants_of(LATIN, 1)["t"] and not variants_of(LATIN, 0)
    taken = replace(LATIN, commands={"delete": glyph(SCHOOL["t"])})
    assert glyph(SCHOOL["t"]) not in variants_of(taken, 5)["t"]


def test_the_choice_narrows_to_the_writers_own_way():
    vocabulary = symbol_vocabulary(LATIN, None, Costs(variants=20))

    def cost(costs, name, path):
        arcs, label = vocabulary.arcs, vocabulary.glyphs.index(path)
        own = range(*arcs.first[label : label + 2])
        return next(costs[arc] for arc in own if vocabulary.outputs[arcs.output[arc]] == name)

    def after(uses):
        variant_costs = VariantCosts(vocabulary)
        return [variant_costs.note(vocabulary.glyphs.index(path), name, None) for name, path in uses][-1]

    first, (usual, rare, *_) = vocabulary.arcs.cost, variants_of(LATIN, 20)["e"]
    own, taught = after([("e", rare)] * 5), after([(name, LATIN.symbols[name]) for name in "the" * 9])
    assert cost(own, "e", rare) < cost(first, "e", usual) < cost(first, "e", rare) < cost(own, "e", usual) + 1
    assert cost(own, "e", LATIN.symbols["e"]) == cost(first, "e", LATIN.symbols["e"])
    unseen = next(iter(variants_of(LATIN, 20)["r"]))
    assert cost(taught, "r", unseen) > cost(first, "r", unseen) + 1
