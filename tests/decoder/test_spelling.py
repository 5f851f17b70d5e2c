import re

import pytest
from eyewrite.decoder import Recognizer
from eyewrite.decoder.text.languages import in_language, language_code
from eyewrite.decoder.text.spelling import Speller
from eyewrite.grammars import InputError, load_grammar
from eyewrite.grammars.text import fold
from hypothesis import given
from hypothesis import strategies as st

SPELLERS = {code: Speller(in_language("latin", code)) for code in ("en", "de", "es", "fr")}
WORDS = [
    "i",
    "a",
    "el",
    "esta",
    "que",
    "weiss",
    "fusse",
    "ou",
    "cote",
    "zzyx",
    "l'",
    "3",
    ".",
    "?",
    "!",
    ",",
    ":",
    "-",
    "[?]",
    "p.m.",
    "\n",
]
texts = st.lists(st.sampled_from([*WORDS, " ", " ", " ", " ", " ", " ", " ", " "]), max_size=25).map("".join)


def bare(text):
    return re.sub(r"[\s¿¡]", "", fold(text).lower())


@pytest.mark.parametrize(
    ("code", "shown"),
    [
        ("en", "Hello. I am Anna"),
        ("en", "I'm cold! Can you come on Monday at 5 p.m. or later?"),
        ("en", "Call [?] now"),
        ("de", "Meine Füße sind kalt"),
        ("de", "Das Essen ist gut. Wir essen später."),
        ("de", "Können Sie das Beatmungsgerät prüfen?"),
        ("es", "¿Dónde está el médico?"),
        ("es", "Él dice que esta cama es para él."),
        ("es", "Hace frío, ¿verdad? ¡Qué día!"),
        ("fr", "J'ai mal à la tête !"),
        ("fr", "Il a mangé à 10:30. Où est ma sœur ?"),
    ],
)
def test_capitals_accents_and_marks_come_back(code, shown):
    written = re.sub("[¿¡]| (?=[?!])", "", fold(shown).lower())
    assert SPELLERS[code].spell(written) == shown


def test_names_are_spelt_as_listed_and_ordinary_words_stay():
    speller = Speller("grid", ["Søren", "Łukasz Weiß", "José", "Will", "Water", "Please move me", "i need suction"])
    assert speller.spell("tell soren and lukasz weiss") == "Tell Søren and Łukasz Weiß"
    assert speller.spell("i will call will. jose's here") == "I will call Will. José's here"
    assert speller.spell("now please move me. i need water") == "Now please move me. I need water"


@given(texts, st.sampled_from(list(SPELLERS)))
def test_no_base_letter_changes_and_a_second_spelling_adds_no_marks(text, code):
    shown = SPELLERS[code].spell(text)
    assert bare(shown) == bare(text) and len(SPELLERS[code].spell(shown).split()) == len(shown.split())


@given(texts, texts, st.sampled_from(list(SPELLERS)))
def test_writing_on_leaves_earlier_sentences_alone(first, more, code):
    speller = SPELLERS[code]
    assert speller.spell(f"{first} so. {more}").startswith(speller.spell(f"{first} so."))
    text, draft = speller.spell_parts(first, more)
    assert text + draft == speller.spell(first + more) and abs(len(bare(draft)) - len(bare(more))) <= 1


def test_an_endless_sentence_changes_only_near_its_end():
    text = "que es esto " * 30
    assert SPELLERS["es"].spell(text + "que?")[:250] == SPELLERS["es"].spell(text)[:250]


def test_a_half_written_word_takes_no_capital_that_it_would_lose():
    assert {SPELLERS["en"].spell("i need blanket"[:end])[7] for end in range(10, 15)} == {"b"}


def test_a_suggestion_is_spelt_for_its_place():
    assert [SPELLERS["de"].spell_word(before, "mude") for before in ("ich bin", "gut. ")] == ["müde", "Müde"]


@pytest.mark.parametrize(("grammar", "text"), [("gestures", "up left"), ("katakana", "ガッコウ"), ("strokes", "1 12")])
def test_what_is_no_latin_prose_stays(grammar, text):
    assert in_language(grammar, "de") is load_grammar(grammar) and Speller(grammar).spell(text) == text


def test_a_language_brings_its_suggestions_and_its_voice():
    assert "bitte" in Recognizer(in_language("latin", "de_AT"), text="hilf mir bi").suggestions
    assert in_language("quick", "French").lm == "french-words"
    assert [language_code("grid"), language_code("bedside"), language_code("bedside", "es")] == ["en", None, "es"]
    with pytest.raises(InputError, match="lm language"):
        in_language("latin", "pl")
