import json
import re
import shutil
import subprocess

import numpy as np
import pytest
from eyewrite.app.cli import main
from eyewrite.grammars import load_grammar
from eyewrite.lm import load_lm
from eyewrite.sensors import Recording, simulate, write_recording
from eyewrite.sensors.simulation.simulator import simulate_glyphs


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Write these files, and run a command on them. Returns its status, its output and its warnings."""
    monkeypatch.chdir(tmp_path)

    def run(command, **files):
        for name, text in files.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        return main(command.split()), *capsys.readouterr()

    return run


KALDI = "ann_1 too hot\nann_2 yes\nbo_1 open it\n"
TRN = "open it (bo_1)\n;; a comment\nyes (ann_2)\ntoo not (ann_1)\n"


@pytest.mark.parametrize(("ref", "hyp"), [(KALDI, TRN), (TRN, KALDI)])
def test_ids_pair_lines_in_any_order_and_are_no_text(run, ref, hyp):
    status, out, err = run("score ref hyp --ids --json", ref=ref, hyp=hyp)
    found = json.loads(out)
    assert (status, err, found["cer"], found["wer"]) == (0, "", 1 / 17, 1 / 5)
    assert {name: own["wer"] for name, own in found["speakers"].items()} == {"ann": 1 / 3, "bo": 0}
    assert "--ids" in run("score ref ref")[2]


@pytest.mark.parametrize("text", ["01 hi\n02 1 2\n", "1 too hot\n2 no\n", "path,text\nhi.csv,hi\nno.csv,no\n"])
def test_numbered_lines_and_a_manifest_get_the_warning_of_ids(run, text):
    assert "--ids" in run("score ref ref", ref=text)[2]


@pytest.mark.parametrize("ref", ["a_1 no (laughs)\na_2 hi (cough)\n", "no (laughs) (a_1)\nhi (cough) (a_2)\n"])
def test_a_word_in_brackets_is_no_id(run, ref):
    assert json.loads(run("score ref hyp --ids --json", ref=ref, hyp="a_1 no\na_2 hi\n")[1])["wer"] == 2 / 4


def test_ids_that_utt2spk_lacks_are_named_and_keep_their_user(run):
    files = {"ref": "path,text,user\n1.csv,no,ann\n2.csv,hi,bo\n", "spk": "1 cy\nbo 2\n"}
    _, out, err = run("score ref ref --ids --json --utt2spk spk", **files)
    assert list(json.loads(out)["speakers"]) == ["bo", "cy"] and "for: 2 (1 in all)" in err


def test_a_speaker_who_wrote_nothing_has_no_error_rate(run):
    out = run("score ref hyp --ids", ref="a_1 hi\nb_1\n", hyp="a_1 hi\nb_1 x y z\n")[1]
    assert re.search(r"^b +1 +- +-$", out, re.M) and "WER 300.00 %" in out


def test_a_file_that_could_not_be_decoded_is_missing(run):
    hyp = run("decode a.csv b.csv --json", **{"a.csv": "", "b.csv": ""})[1]
    assert json.loads(run("score ref hyp --ids --json", ref="a no\nb\n", hyp=hyp)[1])["missing"] == ["a", "b"]


@pytest.mark.parametrize(
    "text", ["2 cups of tea\n", "1 2 3\n4 5 6\n", "2nd floor\n3rd floor\n", "yes (please)\nno\n", "10:30 is fine\n"]
)
def test_plain_text_gets_no_warning_of_ids(run, text):
    assert run("score ref ref", ref=text)[2] == ""


def test_a_missing_id_counts_as_deleted_and_an_extra_one_does_not_count(run):
    files = {"ref": KALDI, "hyp": "ann_1\nbo_1 open it\ncy_1 what\n", "spk": "ann_1 a\nann_2 b\nbo_1 b\n"}
    _, out, err = run("score ref hyp --ids --json --utt2spk spk", **files)
    found = json.loads(out)
    assert (found["missing"], found["extra"], found["words"]["deletions"]) == (["ann_2"], ["cy_1"], 3)
    assert found["speakers"]["b"]["wer"] == 1 / 3 and "ann_2" in err and "cy_1" in err


@pytest.mark.parametrize(
    ("hyp", "cause"),
    [
        ("a_1 x\na_1 y\n", "line 2: the id 'a_1' comes twice"),
        ("x y\n", "none of the"),
        ('{"file": "ann_1.csv", "symbols": []}\n', 'have no "text"'),
        ("too { hot / warm } (ann_1)\n", "line 1: alternatives such as { hot / warm }"),
        ("ann_2 1 0.50 1.20 yes\nbo_1 A 2.0 .3 open 0.9\n", "is a CTM"),
        (TRN + "no\n", "line 5: has no"),
        ('[\n {\n  "file": "ann_1.csv"\n }\n]\n', "one object on each line"),
    ],
)
def test_ids_that_cannot_be_paired_get_one_line(run, hyp, cause):
    status, _, err = run("score ref hyp --ids", ref=KALDI, hyp=hyp)
    assert status == 2 and cause in err and err.count("\n") == 1


def test_an_id_is_the_same_however_its_accents_are_stored(run):
    files = {"ref": "zoe\u0308 no\nre\u00e9 hi\n", "hyp": "path,text\nzo\u00eb.csv,no\nree\u0301.csv,hi\n"}
    assert json.loads(run("score ref hyp --ids --json", **files)[1])["cer"] == 0


def test_a_null_text_is_no_text(run):
    assert (
        json.loads(run("score ref hyp --ids --json", ref="a none\n", hyp='{"file": "a", "text": null}')[1])["cer"] == 1
    )


def test_two_systems_are_compared_utterance_by_utterance(run):
    files = {"ref": "a b\n" * 8, "one": "a b\n" * 8, "two": "a c\n" * 6 + "a b\n" * 2}
    found = json.loads(run("score ref one --against two --json", **files)[1])["against"]["wer"]
    assert (found["difference"], found["p"]) == (-6 / 16, 2 / 2**6) and found["interval"][1] < 0


def test_what_the_other_system_writes_for_a_blank_last_line_counts_against_it(run):
    files = {"ref": "a b\n\n", "one": "a b\n", "two": "a b\nc\n"}
    assert json.loads(run("score ref one --against two --json", **files)[1])["against"]["wer"]["difference"] == -1 / 2


def test_any_manifest_is_a_reference_and_ids_take_as_many_folders_as_they_need(run):
    files = {"ref": "Takes\nFile;Transcript\nann/1/a.csv;no\nbo/1/a.csv;hi\n", "hyp": "bo-1-a hi\nann-1-a go\n"}
    assert json.loads(run("score ref hyp --ids --json", **files)[1])["cer"] == 1 / 4


@pytest.mark.skipif(not shutil.which("sctk"), reason="needs NIST's scoring toolkit, which Debian has as sctk")
def test_each_speakers_word_errors_agree_with_sclite(run):
    rng, ref, hyp = np.random.default_rng(0), "", ""
    for number in range(60):
        words = [f"w{word}" for word in rng.choice(500, rng.integers(1, 9), replace=False)]
        heard = [rng.choice([word, "", "x", f"{word} y"], p=[0.7, 0.1, 0.1, 0.1]) for word in words]
        ref, hyp = (f"{text}{' '.join(line)} (s{number % 3}_{number})\n" for text, line in ((ref, words), (hyp, heard)))
    ours = json.loads(run("score ref hyp --ids --json", ref=ref, hyp=hyp)[1])["speakers"]
    command = "sctk sclite -r ref trn -h hyp trn -i spu_id -o rsum stdout"
    rows = re.findall(r"\| *(s\d) *\|(.*)", subprocess.check_output(command.split(), text=True))
    assert len(rows) == 3
    for speaker, cells in rows:
        lines, words, _, _, _, _, errors, _ = map(int, re.findall(r"\d+", cells))
        assert (ours[speaker]["lines"], ours[speaker]["wer"]) == (lines, errors / words)


def test_a_manifest_is_scored_against_what_decode_prints(run, tmp_path):
    for user, text in (("ann", "hi"), ("bo", "no")):
        (tmp_path / user).mkdir()
        write_recording(tmp_path / user / "1.csv", simulate(text, seed=1, rate=50).recording)
    files = {
        "hyp": run("decode bo/1.csv ann/1.csv --json")[1],
        "ref": "path,text,user\nann/1.csv,hi,A\nbo/1.csv,go,B\n",
    }
    found = json.loads(run("score ref hyp --ids --json", **files)[1])
    assert {name: own["cer"] for name, own in found["speakers"].items()} == {"A": 0, "B": 0.5}


def test_an_arpa_file_in_capitals_is_read_in_lower_case(run):
    arpa = "\\data\\\nngram 1=6\n\n\\1-grams:\n-99 <S>\n-1 </S>\n-1 HI\n-1 Ann\n-1 ON\n-2 on\n\n\\end\\\n"
    write_recording("a.csv", simulate("hi ann", "grid", seed=1, rate=50).recording)
    assert run("decode a.csv --grammar grid --lm arpa", arpa=arpa)[1] == "hi ann\n"
    model = load_lm("arpa")
    assert model.for_symbols("abc").tokens[3:] == ("hi", "ann", "ON", "on") and model.for_symbols("ABC") is model
    assert model.evaluate([["hi", "ann"]]).unknown == 0


def test_a_word_model_of_which_no_word_can_be_written_is_refused(run):
    arpa = "\\data\\\nngram 1=4\n\n\\1-grams:\n-99 <s>\n-1 </s>\n-1 ▁HI\n-1 МИР\n\n\\end\\\n"
    write_recording("a.csv", simulate("hi", "grid", seed=1, rate=50).recording)
    status, _, err = run("decode a.csv --grammar grid --lm arpa", arpa=arpa)
    assert status == 2 and "no word that the grid grammar can write" in err


def aligned(run, text, grammar="latin", flags="--json"):
    return run(f"align m {flags}", m=f'path,text,grammar\na.csv,"{text}",{grammar}\n')


@pytest.mark.parametrize(
    ("text", "grammar"), [("i am, ok", "latin"), ("ヒカリ", "katakana"), ("hi you", "quick"), ("hi you", "grid")]
)
def test_each_symbol_and_look_gets_the_times_at_which_it_was_simulated(run, text, grammar):
    made = simulate(text, grammar, seed=3, rate=100)
    write_recording("a.csv", made.recording)
    found = json.loads(aligned(run, text, grammar)[1])
    assert [symbol["value"] for symbol in found["symbols"]] == list(text) and found["matches"]
    # A simulated look may end with a corrective saccade, up to 0.3 s after the main one.
    np.testing.assert_allclose([(each["start"], each["end"]) for each in found["symbols"]], made.spans, atol=0.3)
    looks = [(each["value"], each["start"]) for each in found["motions"] if each["value"].isupper()]
    assert looks == [(str(m), pytest.approx(start, abs=0.2)) for m, start, _ in made.motions if m.is_place]


def test_with_word_keys_a_token_may_take_several_glyphs_or_none(run):
    write_recording("a.csv", simulate(text := "it's, 4 <spell>bo a", "grid", seed=3, rate=100).recording)
    found = json.loads(aligned(run, text, "grid")[1])
    assert [symbol["value"] for symbol in found["symbols"]] == load_grammar("grid").split(text) and found["matches"]
    assert [at for at, symbol in enumerate(found["symbols"]) if symbol["start"] == symbol["end"]] == [2, 5]


def test_a_symbol_may_be_written_by_any_of_its_paths(run):
    toml = '[symbols]\na = "N S W C | E SW NE C"\nb = "NW SE C"\n'
    run("grammar check g.toml", **{"g.toml": toml})
    grammar = load_grammar("g.toml")
    made = simulate_glyphs([*grammar.paths_of("a")[::-1], grammar.symbols["b"]], seed=3, rate=100)
    write_recording("a.csv", made.recording)
    found = json.loads(aligned(run, grammar.join("aab"), "g.toml")[1])
    np.testing.assert_allclose([(each["start"], each["end"]) for each in found["symbols"]], made.spans, atol=0.25)


def test_a_wrong_letter_is_pointed_out_and_a_take_that_is_too_short_is_refused(run):
    write_recording("a.csv", (made := simulate("too cold", seed=3, rate=100)).recording)
    status, out, err = aligned(run, "too hold")
    assert status == 0 and not json.loads(out)["matches"] and "most at 'h'" in err
    write_recording("a.csv", Recording(made.recording.samples[:100], 100))
    assert aligned(run, "too cold")[0] == 2


def test_the_files_hold_the_times_of_the_json(run, tmp_path):
    write_recording("a.csv", simulate("a, b", seed=3, rate=100).recording)
    times = [(each["start"], each["end"]) for each in json.loads(aligned(run, "a, b")[1])["symbols"]]
    for format in ("ctm", "textgrid", "mne"):
        assert aligned(run, "a, b", flags=f"-o out --format {format}") == (0, "", "")
    rows = [line.split() for line in (tmp_path / "out/a.ctm").read_text().splitlines()]
    assert [row[4] for row in rows] == ["a", ",", "<space>", "b"]
    np.testing.assert_allclose([(float(row[2]), float(row[2]) + float(row[3])) for row in rows], times)
    tier = (tmp_path / "out/a.TextGrid").read_text().partition('"motions"')[0]
    spans = re.findall(r'xmin = (\S+)\s+xmax = (\S+)\s+text = "(.*)"', tier)
    assert [(float(start), float(end)) for start, end, text in spans if text] == times
    assert [start for start, *_ in spans[1:]] == [end for _, end, _ in spans[:-1]]
    notes = pytest.importorskip("mne").read_annotations(tmp_path / "out/a.txt")
    symbols = [(note["onset"], note["onset"] + note["duration"]) for note in notes if "/" not in note["description"]]
    np.testing.assert_allclose(symbols, times)
