import csv

import numpy as np
import pytest
from eyewrite.base.errors import InputError
from eyewrite.sensors.files import write_recording
from eyewrite.sensors.manifest import Take, load_utterances, read_manifest, write_manifest
from eyewrite.sensors.recording import Recording


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("path,text,user,grammar\nsub/a.csv,アイ,ann,katakana\n", "utf-8-sig"),
        ("sep=;\r\nPath;Text;User;Grammar;\r\nsub\\a.csv;アイ;ann;Katakana;\r\n;;;;\r\n", "cp932"),
        ('Takes of May\n\nuser\tgrammar\ttext\tpath\n# redone\nann\tkatakana\t"アイ"\tsub/a.csv', "utf-16"),
        (",path, text, user, grammar\n0,sub/a.csv, アイ , ann, katakana\n", "utf-8"),
    ],
)
def test_manifests_read_alike_however_they_were_saved(tmp_path, text, encoding):
    (tmp_path / "m.csv").write_bytes(text.encode(encoding))
    assert read_manifest(tmp_path / "m.csv") == [Take(tmp_path / "sub" / "a.csv", "アイ", "ann", "katakana")]


def test_written_text_is_no_formula_and_reads_back(tmp_path):
    takes = [Take(tmp_path / "-a.csv", '=1+1, "x"', "@zoë", str(tmp_path / "own.toml")), Take(tmp_path / "b.csv", "")]
    write_manifest(tmp_path / "m.csv", takes)
    rows = list(csv.reader((tmp_path / "m.csv").read_text("utf-8-sig").splitlines()))
    assert rows[1] == ["'-a.csv", '\'=1+1, "x"', "'@zoë", "own.toml"]
    assert read_manifest(tmp_path / "m.csv") == takes


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("a.csv,yes, please,ann,latin", "line 3: has more cells"),
        (",hi,ann,latin", "line 3: has no path"),
        ('a.csv,"hi,ann,latin\na.csv,ho,ann,latin', "line 3: .*quotation"),
        ("a.csv,ア,ann,latin", "line 3: .*ア"),
        ("gone.csv,hi,ann,latin", "line 3: .*gone.csv"),
    ],
)
def test_a_bad_row_is_named(tmp_path, rows, cause):
    write_recording(tmp_path / "a.csv", Recording(np.zeros((10, 2)), 250))
    (tmp_path / "m.csv").write_text(f"path,text,user,grammar\na.csv,hi,ann,latin\n{rows}\n", "utf-8")
    with pytest.raises(InputError, match=cause):
        load_utterances(tmp_path / "m.csv")


def test_utterances_carry_their_recording_and_grammar(tmp_path):
    write_recording(tmp_path / "a.csv", Recording(np.ones((10, 2)), 200))
    (tmp_path / "m.csv").write_text("path,text,grammar\na.csv,up,gestures\n")
    (utterance,) = load_utterances(tmp_path / "m.csv")
    assert (utterance.name, utterance.grammar.name, utterance.recording.rate) == ("a.csv", "gestures", 200)
