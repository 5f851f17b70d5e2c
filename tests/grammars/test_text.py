import codecs
import unicodedata

import pytest
from eyewrite.base.errors import InputError
from eyewrite.grammars.text import fold, guard_cell, normalise, read_lines, read_text, unguard_cell
from hypothesis import given
from hypothesis import strategies as st

WESTERN = ["I’m at the café", "“don’t” – he said…", "cafés", "it’s", "éléphants", "time,heog (µV)", "20°C", "Grüße"]
JAPANESE = ["ガッコウ ニ イク", "ｶﾞｯｺｳ", "a.csv,ｱ,katakana", "ア", "ねこ", "水平,垂直", "heog (μV)", "山田"]
pytestmark = pytest.mark.filterwarnings("ignore:.*encoding is guessed")
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [(text, "cp1252") for text in WESTERN]
    + [(text, "cp932") for text in JAPANESE]
    + [(text, encoding) for text in (WESTERN[0], JAPANESE[0]) for encoding in UNICODE],
)
def test_every_encoding_reads_back(tmp_path, text, encoding):
    (tmp_path / "t").write_bytes(f"{text}\r\n".encode(encoding))
    assert read_text(tmp_path / "t") == text + "\n"


def test_line_ends_of_every_system_give_the_same_lines(tmp_path):
    (tmp_path / "t").write_bytes(b"a\r\nb\rc\n\nd\r\r\n" + codecs.BOM_UTF8 + b"e")
    assert read_lines(tmp_path / "t") == ["a", "b", "c", "", "d", "e"]


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"PK\x03\x04", "Excel"), (bytes(range(256)), "binary"), ("ア\nイウエ\n".encode() + b"\xff", "line 3")],
)
def test_what_is_not_text_is_refused_for_its_cause(tmp_path, data, cause):
    (tmp_path / "t").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "t")


@given(data=st.binary(max_size=40), mark=st.sampled_from([b"", codecs.BOM_UTF8, codecs.BOM_UTF16_LE]))
def test_any_bytes_give_text_or_a_clear_error(tmp_path_factory, data, mark):
    path = tmp_path_factory.getbasetemp() / "any-bytes.txt"
    path.write_bytes(mark + data)
    try:
        assert "\r" not in read_text(path)
    except InputError as error:
        assert str(path) in str(error)


@pytest.mark.parametrize("spelling", ["ガパ", "ｶﾞﾊﾟ", "がぱ", "カ゛は゜", unicodedata.normalize("NFD", "がパ")])
def test_kana_are_spelled_one_way(spelling):
    assert normalise(spelling) == "ガパ"


def test_case_quotes_and_white_space_are_spelled_one_way():
    assert normalise(" I’M\u00a0 “Ｏk”\tdon´t\u200b ") == "i'm \"ok\" don't"


@given(st.text(st.sampled_from("aZ’ \u3000かカｶﾞﾟ゛゜\u3099うゝー")))
def test_normalising_twice_changes_nothing(text):
    assert normalise(normalise(text)) == normalise(text)


@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_latin_letters_fold_to_their_base_letters(form):
    names = "Søren Łukasz Weiß Guðrún Þór Æsa cœur Đặng Işık İpek Ħal Ǿrn Ĳs José"
    bases = "Soren Lukasz Weiss Gudrun Thor Aesa coeur Dang Isik Ipek Hal Orn IJs Jose"
    assert fold(unicodedata.normalize(form, names)) == bases


def test_every_letter_of_europes_latin_alphabets_folds_and_no_other_script_does():
    letters = [chr(code) for code in range(0xC0, 0x180) if chr(code).isalpha()]
    assert [letter for letter in letters if not (fold(letter).isascii() and fold(letter).isalpha())] == []
    assert fold("ガパ йё ά 2×3 ¿") == "ガパ йё ά 2×3 ¿"


@given(st.text("'=+-@ a\t", max_size=5))
def test_guarded_cells_are_no_formulas_and_come_back(text):
    assert not guard_cell(text).lstrip(" ").startswith(("=", "+", "-", "@", "\t"))
    assert unguard_cell(guard_cell(text)) == text
