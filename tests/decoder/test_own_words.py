"""The file of a person's words, as editors and spreadsheets save it."""

import pytest
from eyewrite.decoder.text.own_words import MAX_WORDS, OwnWords

COUNTS = {"zoë": 1200, "don't": 1, "mr. smith": 4, "2024": 7}


@pytest.mark.parametrize(
    "text",
    [
        "Zoë 1200\ndon’t\nMr. Smith\t4\n2024 7\n",
        '"# eyewrite words, version 1."\n"zoë","1,200"\n"don\'t",""\n"mr. smith","4"\n"2024","7"\n',
        ";zoë;1.200;\n;;;\n;don't;1,0;\n;mr. smith;4,00;\n;2024;7;\n",
        "\x1b[32m# eyewrite words\x1b[0m\nzoë\0,1200.0\ndon't,\nmr. smith,4.0\n2024,7.0\n",
    ],
)
def test_words_keep_their_counts_however_they_were_saved(tmp_path, text):
    (tmp_path / "words.txt").write_text(text, encoding="utf-8")
    assert OwnWords.load(tmp_path / "words.txt").counts == COUNTS


def test_a_pasted_word_list_is_cut_to_the_limit_and_keeps_the_used_and_the_new():
    words = OwnWords({"zoe": 3} | {f"w{number}": 1 for number in range(100_000)})
    words.learn(["tea"])
    assert list(words.counts) == ["zoe", *(f"w{number}" for number in range(100_002 - MAX_WORDS, 100_000)), "tea"]
