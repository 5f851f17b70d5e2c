import pytest
from eyewrite.grammars import load_grammar
from eyewrite.lm import load_lm


@pytest.mark.parametrize("name", ["latin", "katakana"])
def test_a_character_model_knows_exactly_its_alphabet(name):
    grammar = load_grammar(name)
    assert set(load_lm(grammar.lm).tokens[3:]) == set(grammar.symbols)


def test_the_grid_can_key_every_one_of_at_least_20000_words():
    grid = load_grammar("grid")
    words = load_lm(grid.lm).tokens[3:]
    assert len(words) >= 20_000 and {"don't", "nurse", "pillow"} <= set(words)
    assert set("".join(words)) <= {*grid.symbols, *grid.silent}


@pytest.mark.parametrize(
    ("name", "likely", "unlikely"),
    [
        ("english", "i need some water", "i neeb some water"),
        ("english", "my name is tolvaric", "my name is tlvcraio"),
        ("english", "i am cold. can you help", "i am cold.c an you help"),
        ("english-words", ["i", "want", "to", "go", "home"], ["i", "want", "to", "in", "good"]),
        ("katakana", "ワタシハガッコウヘイキマス", "ワタシメガツコウヘイキマヌ"),
    ],
)
def test_sense_is_likelier_than_nonsense(name, likely, unlikely):
    assert load_lm(name).cost(likely) < load_lm(name).cost(unlikely) - 3


@pytest.mark.parametrize("name", ["german", "spanish", "french"])
def test_every_language_covers_latin_and_has_words_that_can_be_keyed(name):
    assert set(load_lm(name).tokens[3:]) == set(load_grammar("latin").symbols)
    words, grid = load_lm(f"{name}-words").tokens[3:], load_grammar("grid")
    assert len(words) >= 20_000 and set("".join(words)) <= {*grid.symbols, *grid.silent}


@pytest.mark.parametrize("text", ["yes,", "thank you!", "i need an x-"])
def test_a_mark_is_likely_where_it_belongs(text):
    english = load_lm("english")
    assert english.step(english.state_after(text[:-1]), english.index(text[-1]))[0] < 6


def test_english_never_rules_a_character_out():
    english = load_lm("english")
    for history in ("than", "i would lik", "what?", "room 4", "q"):
        assert max(english.step(english.state_after(history), token)[0] for token in range(2, len(english.tokens))) < 14
