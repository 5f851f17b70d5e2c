import json
import subprocess
import sys

import pytest
from eyewrite.app.cli import main


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("decode")
    for name, text in (("yes", "yes"), ("no", "no thanks"), ("quiet", "")):
        assert main(["simulate", text, "-o", str(folder / f"{name}.csv")]) == 0
    (folder / "empty.csv").touch()
    (folder / "broken.csv").write_text("time,heog,veog\nno,numbers,here\n")
    (folder / "broken.model").write_bytes(b"\x80\x04 not a model")
    return folder


@pytest.fixture(autouse=True)
def inside(files, monkeypatch):
    monkeypatch.chdir(files)


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_each_file_keeps_its_line_and_a_bad_one_stops_no_other(capsys, jobs):
    assert main(["decode", "yes.csv", "broken.csv", "quiet.csv", "no.csv", "--jobs", jobs]) == 2
    printed = capsys.readouterr()
    assert printed.out == "yes\n\n\nno thanks\n" and "broken.csv" in printed.err


def test_json_has_events_and_readings(capsys):
    assert main(["decode", "yes.csv", "--json", "--nbest", "3"]) == 0
    line = json.loads(capsys.readouterr().out)
    assert (line["file"], line["text"], line["warnings"], line["nbest"][0]["text"]) == ("yes.csv", "yes", [], "yes")
    assert [(event["kind"], event["value"]) for event in line["events"]] == [("symbol", letter) for letter in "yes"]
    assert all(event["start"] < event["end"] <= event["emitted"] for event in line["events"])


def test_the_plot_names_motions_and_symbols(files):
    assert main(["decode", "no.csv", "--plot", "no.svg"]) == 0
    drawn = (files / "no.svg").read_text()
    assert "<!-- NW -->" in drawn and "<!-- k -->" in drawn


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("decode missing.csv", "missing.csv"),
        ("decode empty.csv", "empty.csv"),
        ("decode broken.csv", "broken.csv"),
        ("decode yes.csv --grammar runes", "runes"),
        ("decode yes.csv --model broken.model", "broken.model"),
        ("decode yes.csv --lm broken.model", "broken.model"),
        ("decode yes.csv --max-delay 0", "max_delay"),
        ("decode yes.csv --rate fast", "--rate"),
        ("decode yes.csv --plot out.doc", "out.doc"),
        ("simulate 100% -o out.csv", "'%'"),
        ("recipe soup", "soup"),
        ("recipe strokes --data .", "EOGHorizontalSignal"),
        ("fly", "fly"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(capsys, arguments, named):
    assert main(arguments.split()) == 2
    printed = capsys.readouterr()
    (line,) = (line for line in printed.err.splitlines() if not line.startswith("Compiling"))
    assert named in line and not printed.out


def test_the_demo_says_that_it_is_simulated_and_reads_its_sentence(capsys):
    assert main(["demo"]) == 0
    printed = capsys.readouterr().out
    assert "simulated" in printed and printed.endswith("\n  i would like some tea.\n")


def test_decoding_imports_nothing_heavy():
    script = "import sys; from eyewrite.app.cli import main; main(['decode', 'yes.csv']); print(*sys.modules)"
    text, modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.splitlines()
    assert text == "yes" and not {"torch", "matplotlib", "mne", "aiohttp", "scipy.signal"} & set(modules.split())


def test_a_usage_error_points_to_the_help_of_the_very_subcommand(capsys):
    assert main(["grammar", "chart", "latin"]) == 2
    assert "see: eyewrite grammar chart --help" in capsys.readouterr().err
