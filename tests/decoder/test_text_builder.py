"""The editor, the suggestions and a person's words, with no signal."""

from pathlib import Path

import numpy as np
import pytest
from eyewrite.decoder.costs import Costs
from eyewrite.decoder.graph.word_tree import key_table, word_vocabulary
from eyewrite.decoder.search.prices import words_below
from eyewrite.decoder.text.builder import Entry, TextBuilder
from eyewrite.decoder.text.editor import Editor
from eyewrite.decoder.text.language import Language
from eyewrite.decoder.text.own_words import MAX_WORDS, OwnWords
from eyewrite.decoder.text.phrases import phrase_warnings
from eyewrite.grammars import InputError, load_grammar
from eyewrite.lm import load_lm, train_lm
from eyewrite.lm.neural import shipped_network
from hypothesis import given, settings
from hypothesis import strategies as st

LATIN, GRID = load_grammar("latin"), load_grammar("grid")
CHANGES = st.sampled_from(["a", "b", " ", ".", "delete", "delete-word", "clear", "speak"])


class Typing:
    """A builder that is given one entry a second, and shows the text after each."""

    def __init__(self, grammar="latin", text="", phrases=()):
        self.words, self.now = OwnWords(), 0
        language = Language(load_grammar(grammar), None, phrases, Costs(), False)
        self.builder = TextBuilder(language, text, self.words, frame_seconds=1.0, lag=0.0)
        self.builder.show(0)

    def write(self, text, reading=False, after=1):
        for token in self.builder.editor.grammar.split(text):
            self.builder.show(self.now, was_read=reading)
            self.now += after
            entry = Entry(command=token[1:-1]) if token[0] == "<" else Entry(token)
            self.builder.commit(entry._replace(start=self.now, end=self.now))
            self.builder.show(self.now)
        return self.builder.editor.text


@pytest.mark.parametrize(
    ("grammar", "text", "name", "value", "result"),
    [
        ("latin", "so tired ", "delete-word", "", "so "),
        ("latin", "so", "delete", "", "s"),
        ("grid", "room 42.", "delete", "", "room 42"),
        ("grid", "call [?]", "delete", "", "call"),
        ("grid", "go good", "choose", "home", "go home"),
        ("bedside", "yes I am in pain", "delete", "", "yes"),
        (None, "call call", "delete", "", "call"),
        ("latin", "now", "restore", "before", "before now"),
        ("latin", "", "undo", "", ""),
    ],
)
def test_an_edit_does_what_it_says(grammar, text, name, value, result):
    assert Editor(grammar and load_grammar(grammar), text).edited(name, value).text == result


@settings(max_examples=100, derandomize=True)
@given(st.sampled_from([LATIN, GRID]), st.lists(CHANGES, max_size=15))
def test_undo_goes_back_through_every_text_that_there_was(grammar, changes):
    editor, texts = Editor(grammar), [""]
    for change in changes:
        editor = editor.written(change) if len(change) == 1 else editor.edited(change)
        texts += [editor.text] * (editor.text != texts[-1])
    for text in reversed(texts[:-1]):
        editor = editor.edited("undo")
        assert editor.text == text


@pytest.mark.parametrize(
    ("grammar", "written", "text"),
    [
        ("latin", "yes<speak>no<speak>", "yes no"),
        ("latin", "yes<speak> no", "yes no"),
        ("latin", "yes<speak>!", "yes!"),
        ("katakana", "ハイ<speak>イイエ", "ハイ イイエ"),
        ("latin", "than<pick1><undo>", "than"),
        ("latin", "zzqq<pick1>", "zzqq"),
        ("latin", "i need wate<pick1>. ok", "i need water. ok"),
        ("latin", "i need wate<pick1> now", "i need water now"),
    ],
)
def test_messages_picks_and_marks_are_spaced_as_a_person_would(grammar, written, text):
    assert Typing(grammar).write(written) == text


@pytest.mark.parametrize(("first", "then", "text"), [("yes", "n", "yes n"), ("i need wate", "r", "i need water")])
def test_after_a_long_pause_a_message_begins_unless_a_word_was_half_written(first, then, text):
    typing = Typing()
    typing.write(first)
    assert typing.write(then, after=60) == text


@pytest.mark.parametrize(("before", "letters"), [("", ""), ("can you ", ""), ("i want some ", "w"), ("hi. how ", "a")])
def test_suggestions_are_the_likeliest_words_by_brute_force(before, letters):
    lm = load_lm("english-words")
    chances = shipped_network().chances(before.rpartition(".")[2].split())
    fitting = [word for word in lm.tokens[3:] if word.startswith(letters) and word != letters]
    best = sorted(fitting, key=lambda word: -chances[lm.index(word)])[:3]
    assert Typing(text=before + letters).builder.suggestions == best


@pytest.mark.parametrize("reading", [True, False])
def test_a_word_is_not_offered_again_once_it_was_read_and_passed_over(reading):
    typing = Typing(text="thank ")
    assert typing.builder.suggestions[0] == "you"
    typing.write("y", reading)
    assert ("you" in typing.builder.suggestions) != reading


def test_a_pick_takes_what_stood_there_when_it_began():
    typing = Typing(text="i want some ")
    then = typing.builder.suggestions
    typing.builder.show(5, [Entry("x")])
    typing.builder.commit(Entry(command="pick2", start=4, end=6))
    assert typing.builder.editor.text == f"i want some {then[1]} "


def test_a_stored_phrase_is_offered_whole_and_then_from_the_current_word():
    typing = Typing(phrases=["Fetch Søren, please"])
    typing.write("f")
    assert "fetch soren, please" in typing.builder.suggestions
    typing.write("etch sor", reading=True)
    assert typing.write(f"<pick{typing.builder.suggestions.index('soren, please') + 1}>") == "fetch soren, please "


def test_katakana_is_offered_ways_to_go_on():
    typing = Typing("katakana", "アリガトウゴ")
    first = typing.builder.suggestions[0]
    assert first.startswith("ザイマ") and typing.write("<pick1>") == "アリガトウゴ" + first


def test_a_word_is_learnt_at_once_and_taken_back_with_its_deletion():
    typing = Typing()
    typing.write("xiomara xi")
    assert typing.builder.suggestions[0] == "xiomara"
    typing.write("<delete-word><delete-word>pin 1234 ")
    assert typing.words.counts == {"pin": 1}


@pytest.mark.parametrize("added", [(), ("zoe",), ("ann", "goo", "homer", "timo", "zoe", "ミズ")])
def test_the_look_ahead_is_the_chance_of_the_words_below_a_node(added):
    lines = ["go home", "at home", "i am home", "in good time", "a good time", "i gone", "time in", "to go in"]
    lm = train_lm([[line.split() for line in lines]], "word", 3).model
    words = word_vocabulary(GRID, lm, Costs(), added=added)
    for state in range(len(lm.tables.backoff_state)):
        for node in np.flatnonzero(words.below[0]):
            below = [word for word in lm.tokens[3:] if word.translate(key_table(GRID)).startswith(words.keys_at(node))]
            costs = [lm.step(state, lm.index(word))[0] for word in below]
            paid, ahead, left = words_below(words.arcs.ranges, lm.tables, state, int(node))
            if not below:  # only added words, which have no chance until they are used
                assert ahead > 30
                continue
            assert costs == pytest.approx([paid + lm.step(left, lm.index(word))[0] for word in below], abs=1e-4)
            assert -1e-4 < -np.logaddexp.reduce(-np.array(costs)) - paid - ahead < np.log(lm.order)


def test_own_words_are_kept_forgotten_and_bounded(tmp_path):
    words = OwnWords.load(tmp_path / "words.txt")
    words.learn(["zoe", "tea", "zoe", "ミズ"])
    assert words.forget("Tea") and not words.forget("tea")
    words.save(tmp_path / "words.txt")
    assert OwnWords.load(tmp_path / "words.txt").counts == {"zoe": 2, "ミズ": 1}
    words.learn(f"w{number}" for number in range(MAX_WORDS))
    assert len(words.counts) == MAX_WORDS and "zoe" in words.counts and "ミズ" not in words.counts


def test_a_version_1_file_of_words_opens_and_a_newer_one_is_refused(tmp_path):
    assert OwnWords.load(Path(__file__).parent / "data" / "words-v1.txt").counts == {"xiomara": 3, "don't": 1, "zoe": 1}
    (tmp_path / "words.txt").write_text("# eyewrite words, version 99\n")
    with pytest.raises(InputError, match="newer"):
        OwnWords.load(tmp_path / "words.txt")


@pytest.mark.parametrize(
    ("phrases", "cause"),
    [([], "empty"), (["хочу пить"], "хочу"), (["ok", "call Анна"], "Анна"), (["Søren (Łukasz)", "Weiß, 4"], None)],
)
def test_phrases_that_cannot_be_used_get_a_warning(phrases, cause):
    assert [cause in warning for warning in phrase_warnings(phrases, GRID)] == [True] * bool(cause)
