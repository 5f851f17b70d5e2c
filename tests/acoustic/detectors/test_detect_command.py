"""`eyewrite detect`, and its exports as other programs read them."""

import csv
import datetime
import json

import edfio
import numpy as np
import pytest
from eyewrite.app.cli import main

SECONDS = np.arange(40 * 200) / 200
SIGN = -150 * np.sign(np.sin(2 * np.pi * SECONDS)) * (np.abs(SECONDS - 21) < 1)
PRESS = 200.0 * (np.abs(SECONDS - 6) < 1)
NOISE = np.random.default_rng(0).normal(0, 5, (3, len(SECONDS)))


def table(path, **columns):
    rows = np.column_stack([SECONDS, *(values + noise for values, noise in zip(columns.values(), NOISE, strict=False))])
    np.savetxt(path, rows, "%.3f", ",", header=",".join(["time", *columns]), comments="")
    return str(path)


def found(capsys, *arguments):
    assert main(["detect", *map(str, arguments), "--json"]) == 0
    return [(each["kind"], round(each["start"])) for each in json.loads(capsys.readouterr().out)["detections"]]


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"ROC": SIGN, "LOC": -SIGN, "Cz": PRESS}, []),
        ({"heog": SIGN, "veog": PRESS}, []),
        ({"heog": SIGN, "veog": PRESS}, ["--channels", "heog,veog"]),
        ({"LOC": -SIGN, "Cz": PRESS}, []),
        ({"Fpz": PRESS, "EOG": SIGN}, []),
        ({"a1": SIGN}, []),
        ({"a1": SIGN, "a2": -SIGN, "a3": PRESS}, ["--channels", "a2,a1"]),
        ({"heog": -SIGN}, ["--first", "either"]),
    ],
)
def test_the_horizontal_channel_is_found_in_any_montage(tmp_path, capsys, columns, options):
    assert found(capsys, "lucid", table(tmp_path / "night.csv", **columns), *options) == [("lucid-sign", 20)]


def test_a_night_exports_as_csv_and_as_annotations_that_mne_reads(tmp_path, capsys):
    mne = pytest.importorskip("mne")
    eyes = [
        edfio.EdfSignal(way * SIGN + NOISE[way], 200, label=name, physical_dimension="uV")
        for way, name in ((-1, "E1-M2"), (1, "E2-M2"))
    ]
    began = datetime.datetime(2021, 3, 4, 23, 5, 6)
    edfio.Edf(eyes, recording=edfio.Recording(startdate=began.date()), starttime=began.time()).write(tmp_path / "n.edf")
    printed = found(capsys, "sleep", tmp_path / "n.edf", "--csv", tmp_path / "out.csv", "--edf", tmp_path / "out.edf")
    assert sorted(printed) == [("lucid-sign", 20), ("rem", 20)]
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [(row["kind"], round(float(row["start"]))) for row in rows] == printed
    marks = mne.read_annotations(tmp_path / "out.edf")
    for mark in marks:
        (row,) = (row for row in rows if row["kind"] == mark["description"])
        assert (mark["onset"], mark["onset"] + mark["duration"]) == pytest.approx(
            (float(row["start"]), float(row["end"])), abs=0.011
        )
    assert len(marks) == 2
    assert edfio.read_edf(tmp_path / "out.edf").startdatetime == began


def test_a_night_with_nothing_in_it_still_exports(tmp_path, capsys):
    assert not found(capsys, "sleep", table(tmp_path / "a.csv", heog=0 * SIGN), "--edf", tmp_path / "out.edf")
    assert [mark.text for mark in edfio.read_edf(tmp_path / "out.edf").annotations] == ["nothing found"]


def test_the_switch_takes_the_vertical_channel_and_learns_from_files(tmp_path, capsys):
    session, rest = table(tmp_path / "a.csv", heog=SIGN, veog=PRESS), table(tmp_path / "rest.csv", veog=0 * PRESS)
    assert main(["detect", "switch", session]) == 0
    assert capsys.readouterr().out.startswith("0:00:05.0")
    ((_, start),) = found(capsys, "switch", session, "--method", "knn", "--rest", rest, *["--press", session] * 3)
    assert start in (4, 5)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["rem", "--channels", "Cz"], "LEFT,RIGHT"),
        (["lucid"], "choosing from Fz, Cz, Pz"),
        (["switch"], "--channels NAME"),
        (["switch", "--channels", "Cz", "--method", "knn"], "examples"),
        (["lucid", "--channels", "Cz", "--csv", "a.csv"], "would be replaced"),
    ],
)
def test_bad_input_gets_one_line(tmp_path, capsys, monkeypatch, arguments, complaint):
    monkeypatch.chdir(tmp_path)
    assert main(["detect", *arguments, table(tmp_path / "a.csv", Fz=SIGN, Cz=SIGN, Pz=SIGN)]) == 2
    error = capsys.readouterr().err
    assert complaint in error and error.count("\n") == 1
