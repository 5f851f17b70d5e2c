import io
import json
import os
import sys

import pytest
from eyewrite.app.cli import COMMANDS, main
from eyewrite.grammars.encodings import VARIABLE, GuessedEncoding
from eyewrite.grammars.text import read_text

TEXTS = {
    "cp1252": ["Søren\nJosé\nWeiß\nZoë", "Mir ist übel, öffne bitte die Tür", "¿Qué hora es? Mañana", "ça va, à côté"],
    "cp1250": [
        "chcę pić",
        "Proszę, włącz światło. Źle się czuję.",
        "Příliš mě bolí záda",
        "Fűtsd be a szobát, először",
    ],
    "iso8859_2": ["Proszę, włącz światło, bo jest już ciemno"],
    "cp1251": ["call анна", "Да", "Мне холодно, закройте окно, пожалуйста", "Мені боляче, покличте лікаря"],
    "koi8_r": ["Мне холодно, закройте окно", "хочу пить"],
    "cp866": ["Мне холодно, закройте окно"],
    "cp1253": ["Κρυώνω, κλείσε το παράθυρο σε παρακαλώ"],
    "cp1254": ["Üşüyorum, lütfen ışığı kapatır mısın"],
    "cp1255": ["קר לי, בבקשה תסגרו את החלון ותביאו לי שמיכה"],
    "cp1256": ["أشعر بالبرد، أغلق النافذة من فضلك"],
    "gbk": ["我想喝水", "请把窗户关上，我有点冷。", "time,水平,垂直"],
    "big5": ["請把窗戶關上，我有點冷。", "我想喝水"],
    "cp949": ["물 주세요", "창문을 닫아 주세요. 조금 추워요."],
    "cp932": ["窓を閉めてください。少し寒いです。"],
    "euc_jp": ["窓を閉めてください。少し寒いです。"],
    "iso2022_jp": ["窓を閉めてください"],
}


@pytest.mark.parametrize(("codec", "text"), [(codec, text) for codec, texts in TEXTS.items() for text in texts])
def test_a_code_page_is_guessed_and_the_guess_is_named(tmp_path, codec, text):
    (tmp_path / "t").write_bytes(text.encode(codec))
    with pytest.warns(GuessedEncoding, match="guessed to be .*--encoding"):
        assert read_text(tmp_path / "t") == text


@pytest.fixture
def score(tmp_path, capsys):
    def run(text, codec, *options):
        (tmp_path / "ref").write_bytes(text.encode(codec))
        (tmp_path / "hyp").write_bytes(text.encode())
        status = main(["score", str(tmp_path / "ref"), str(tmp_path / "hyp"), "--json", *options])
        out, err = capsys.readouterr()
        return json.loads(out)["cer"] if status == 0 else None, err

    return run


def test_a_guess_is_one_line_on_standard_error(score):
    cer, said = score("мне холодно", "cp1251")
    assert cer == 0 and said.count("\n") == 1 and "ref" in said and "cp1251" in said


@pytest.mark.parametrize("codec", ["mac_cyrillic", "utf-16-le"])
def test_a_named_encoding_is_no_guess_leaves_utf8_alone_and_is_forgotten(score, codec):
    assert score("Мне холодно", codec, "--encoding", codec) == (0, "")
    assert not os.environ.get(VARIABLE)


@pytest.mark.parametrize("name", ["klingon", "base64", "ascii"])
def test_a_wrong_name_is_refused(score, name):
    cer, said = score("Мне холодно", "cp1251", "--encoding", name)
    assert cer is None and name in said and said.count("\n") == 1


@pytest.mark.parametrize("command", ["decode", "check", "score", "lm train", "grammar show", "detect sleep", "adapt"])
def test_commands_that_read_files_show_the_option(capsys, command):
    assert command.split()[0] in COMMANDS and main([*command.split(), "--help"]) == 0
    assert "--encoding" in capsys.readouterr().out


def test_redirected_katakana_is_utf8_whatever_the_systems_code_page(monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    assert main(["grammar", "show", "katakana"]) == 0
    assert "ヒ" in sys.stdout.buffer.getvalue().decode()
