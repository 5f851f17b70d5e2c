import json

import numpy as np
import pytest
from eyewrite.app.cli import main
from eyewrite.sensors.files import read_recording, write_recording
from eyewrite.sensors.files.description import Outline
from eyewrite.sensors.recording import Recording


@pytest.fixture
def faulty(tmp_path):
    samples = np.column_stack([np.random.default_rng(0).normal(0, 20, 2500), np.zeros(2500)])
    samples[1000:1250] = np.nan
    write_recording(tmp_path / "r.csv", Recording(samples, 250))
    return str(tmp_path / "r.csv")


def check(capsys, *arguments):
    assert main(["check", "--json", *map(str, arguments)]) == 0
    return json.loads(capsys.readouterr().out)


def test_check_gives_the_facts_and_the_warnings_that_decoding_gives(faulty, capsys):
    found = check(capsys, faulty)
    assert (found["rate"], found["seconds"], found["channels"]) == (250, 10, ["heog", "veog"])
    assert (found["gaps"], found["units"]) == ([[4, 1]], ["µV", "µV"])
    assert tuple(found["warnings"]) == read_recording(faulty).warnings
    assert "gap" in found["warnings"][0] and "veog is flat" in found["warnings"][1]


def test_a_channel_of_the_plain_format_is_in_microvolts_although_it_is_not_read(faulty, capsys):
    assert check(capsys, faulty, "--channels", "none,heog")["units"] == ["µV", "µV"]


def test_a_file_too_slow_to_decode_is_still_described(faulty, capsys):
    assert main(["check", faulty, "--rate", "10", "--channels", "-2,1"]) == 0
    printed = capsys.readouterr().out
    assert "too slow" in printed and "horizontal -veog" in printed and "250.00 s" in printed


def test_one_bad_file_keeps_its_line_and_does_not_stop_the_others(faulty, capsys):
    assert main(["check", "--json", "gone.csv", faulty]) == 2
    first, second = map(json.loads, capsys.readouterr().out.splitlines())
    assert "gone.csv" in first["error"] and second["rate"] == 250


def test_the_plot_is_written_and_an_unknown_kind_is_refused(faulty, tmp_path):
    pytest.importorskip("matplotlib")
    assert main(["check", faulty, "--plot", str(tmp_path / "p.svg")]) == 0
    assert "gaps in red" in (tmp_path / "p.svg").read_text("utf-8")
    assert main(["check", faulty, "--plot", str(tmp_path / "p.doc")]) == 2


def test_the_outline_keeps_the_extremes_of_every_stretch():
    samples = np.random.default_rng(0).normal(size=(32000, 2))
    outline = Outline(2)
    for piece in np.array_split(samples, 37):
        outline.feed(piece)
    np.testing.assert_array_equal(outline.high, samples.reshape(-1, outline.stride, 2).max(axis=1))


@pytest.mark.parametrize(
    ("file", "rate", "seconds", "channels", "warning"),
    [
        ("formats/openbci-gui-2018.txt", 250, 144.2, 8, "4 gaps"),
        ("formats/openbci-gui-v5.txt", 250, 19.5, 8, "hum at 60 Hz"),
        ("formats/brainflow-2020.txt", 250, 15.4, 8, "--channels"),
        ("formats/openbci-sleep.bdf", 125, 247, 19, "--channels"),
        ("formats/subsecond_starttime.edf", 512, 5, 3, "--channels"),
        ("formats/test.vhdr", 1000, 7.9, 32, "not voltages"),
        ("formats/minimal.xdf", 10, 0.9, 3, "too slow"),
        ("formats/clock_resets.xdf", 100, 551.7, 8, "1 gap with 273"),
        ("formats/eog_200hz.csv --rate 200", 200, 300.1, 2, "swapped"),
        ("formats/opensignals.txt", 1000, 41.85, 6, "A4 is clipped"),
        ("formats/eegdroid.csv", 250, 26.7, 6, "hold only 6"),
        ("formats/mind-monitor.csv", 0.98, 26.4, 5, "too slow"),
        ("recordings/sleep/rem.csv", 256, 420, 2, "no vertical"),
        ("recordings/traumschreiber/run3.csv --channels ch1,ch2", 244, 210, 8, "ch2 looks dead"),
        ("recordings/traumschreiber/weird_problem.csv", 244, 32.2, 8, "ch2 looks dead"),
    ],
)
def test_real_files_are_described(shared, capsys, file, rate, seconds, channels, warning):
    name, *options = file.split()
    found = check(capsys, shared / name, *options)
    assert (found["rate"], found["seconds"]) == pytest.approx((rate, seconds), rel=0.005)
    assert len(found["channels"]) == channels and warning in " ".join(found["warnings"])
