"""Text tables: each way of saving one recording must give back that recording."""

import gzip
import json
import os
import re
import threading
import tracemalloc

import numpy as np
import pytest
from eyewrite.acoustic.detectors.montage import open_sleep
from eyewrite.base.errors import InputError
from eyewrite.sensors.files import open_channels, open_recording, read_recording, write_recording
from eyewrite.sensors.recording import Recording
from hypothesis import given, settings
from hypothesis import strategies as st

N = 400
SAMPLES = (np.sin(np.arange(N) / 40)[:, None] * [1500, -300] + np.random.default_rng(0).normal(0, 9, (N, 2))).round(2)


def table(header="time,heog,veog", row="{t:.3f},{h:.2f},{v:.2f}", scale=1.0):
    rows = [
        row.format(i=i, j=i + 1, t=i / 250, ms=4 * i, h=h, v=v, n=i % 16) for i, (h, v) in enumerate(SAMPLES * scale)
    ]
    return "\n".join([header, *rows] if header else rows) + "\n"


def commas(text):
    return text.translate(str.maketrans(",.", ";,"))


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "r.csv").write_bytes(text.encode(encoding) if isinstance(text, str) else text)
        return tmp_path / "r.csv"

    return save


PLAIN = table()
ORDINARY = {
    "plain": PLAIN,
    "no final line end": PLAIN.rstrip(),
    "windows": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": PLAIN.replace("\n", "\r"),
    "excel unicode text": PLAIN.replace(",", "\t").encode("utf-16"),
    "windows-1252": table("Zeit [s],HEOG [µV],VEOG [µV]").encode("cp1252"),
    "shift-jis": table("眼電図の記録\n時間(秒),水平(μV),垂直(μV)").encode("cp932"),
    "gzip": gzip.compress(PLAIN.encode()),
    "decimal commas": "sep=;\n" + commas(PLAIN),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', PLAIN),
    "thousands": table("time;heog;veog", "{t:.3f};{h:,.2f};{v:,.2f}").translate(str.maketrans(",.", ".,")),
    "titles": table("Ann, 3 May 2024,,\nAge,34,\n\n# baud rate 9600\ntime,heog,veog\n,,"),
    "settings above": "1,2,3\n" * 4 + PLAIN,
    "zeros after a power cut": PLAIN + "\0" * 4096,
    "blank rows": PLAIN.replace("\n", "\n\n") + ",,\n" * 9,
    "comments": PLAIN.replace("\n0.400", "\n# cough\n0.400"),
    "pandas index": table(",time,heog,veog", "{i},{t},{h},{v}"),
    "r row names": table('"time","heog","veog"', '"{j}",{t},{h},{v}'),
    "trailing separators": PLAIN.replace("\n", ",\n"),
    "other order": table("Vertical,marker,Time_ms,EOG-H", "{v},rest,{ms},{h}"),
    "differences": table("t,EOG ROC-M1,EOG LOC-M2,VEOG upper,VEOG lower", "{t},{h},{n},{v},{n}"),
    "volts": table("time (s),heog (V),veog (V)", "{t},{h:.8f},{v:.8f}", 1e-6),
    "units row": table("time,EOG (H),EOG (V)\nms,mV,mV", "{ms},{h:.5f},{v:.5f}", 1e-3),
    "unit suffix": table("time_s,heog_mV,veog_mV", "{t},{h:.5f},{v:.5f}", 1e-3),
    "unit above": table("# Units: mV\n# Sampling rate (Hz): 250\nh,v", "{h:.5f},{v:.5f}", 1e-3),
    "unlabelled milliseconds": table(row="{ms},{h},{v}"),
    "epoch": table("timestamp,heog,veog", "170000000{t:.3f},{h},{v}"),
    "epoch milliseconds": table("timestamp,heog,veog", "170000000{ms:04},{h},{v}"),
    "clock": commas(table("date,time,heog,veog", "03/05/2024,09:15:{t:06.3f},{h},{v}")),
    "iso": table(row="2024-03-05T09:15:{t:06.3f}+01:00,{h},{v}"),
    "savetxt": table("# time heog veog", "{t:.18e} {h:.18e} {v:.18e}"),
    "aligned": table("time (s)  heog (uV)  veog (uV)", "{t:8.3f} {h:10.2f} {v:10.2f}"),
    "no header": table(""),
    "header only in pandas numbers": table("0,1,2"),
}


@pytest.mark.parametrize("way", ORDINARY)
def test_an_ordinary_file_reads_as_the_clean_one(saved, way):
    recording = read_recording(saved(ORDINARY[way]))
    offset = np.arange(N)[:, None] % 16 if way == "differences" else 0
    assert recording.rate == 250 and ["cp932" in each for each in recording.warnings] == [True] * (way == "shift-jis")
    np.testing.assert_allclose(recording.samples + offset, SAMPLES, atol=1e-6)


@pytest.mark.parametrize("mark", ",.")
def test_whole_numbers_with_marks_between_thousands_are_not_fractions(saved, mark):
    recording = read_recording(saved(table("ms;heog;veog", "{ms};{h:,.0f};{v:.0f}").replace(",", mark)))
    np.testing.assert_allclose(recording.samples, SAMPLES, atol=0.5)


@pytest.mark.parametrize(("scale", "word"), [(1e-6, "as volts"), (1e-3, "as millivolts")])
def test_a_guessed_unit_is_warned_of(saved, scale, word):
    recording = read_recording(saved(table(row="{t},{h},{v}", scale=scale)))
    np.testing.assert_allclose(recording.samples, SAMPLES)
    assert word in recording.warnings[0]


@pytest.mark.parametrize(
    ("channels", "weights"),
    [
        ("c,A-1", [[0, 1], [0, 0], [1, 0]]),
        ("-2,3", [[0, 0], [-1, 0], [0, 1]]),
        ("a-1-b, -C", [[1, 0], [-1, 0], [0, -1]]),
        ("3-1", [[-1, 0], [0, 0], [1, 0]]),
    ],
)
def test_channels_are_names_numbers_signs_and_differences(saved, channels, weights):
    recording = read_recording(saved(table("time,A-1,B,C", "{t},{h},{v},{n}")), channels=channels)
    np.testing.assert_allclose(recording.samples, np.column_stack([SAMPLES, np.arange(N) % 16]) @ weights)


def test_loc_and_roc_alone_give_a_zero_vertical_channel_and_a_warning(saved):
    recording = read_recording(saved(table("time,LOC,ROC")))
    np.testing.assert_allclose(recording.samples, SAMPLES @ [[-1, 0], [1, 0]])
    assert len(recording.warnings) == 1 and "no vertical channel" in recording.warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("", {}, "is empty"),
        ("time,heog,veog\n", {}, "no samples"),
        ("Dear Ann,\nsee you at 5.\nBob\n", {}, "not a recording"),
        (table("heog,veog", "{h},{v}"), {}, "--rate"),
        (table(row="{i},{h},{v}"), {}, "--rate"),
        (table("time,Fp1,Fp2"), {}, "--channels H,V, choosing from Fp1, Fp2"),
        (table("time,heog,EOG_H"), {}, "several channels"),
        (PLAIN, {"channels": "0,1"}, "numbers from 1 to 2"),
        (PLAIN, {"channels": "heog,1"}, "twice"),
        (PLAIN, {"rate": float("nan")}, "no sampling rate"),
        (table("time (s),a,b", "{i},{h},{v}"), {}, "1 Hz is too slow"),
        ("# rate: 1e12\n" + PLAIN, {}, "claims a sampling rate"),
        (PLAIN.replace(".", ","), {}, "both separator and decimal mark"),
        (table(row="-{t},{h},{v}"), {}, "backwards"),
        (("1," * 3000 + "1\n") * 2, {}, "transpose"),
        (("1," * 3000 + "1\n") * 70, {}, "3001 channels"),
        (table(row="{t},left,up"), {}, "no numbers in heog, veog"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_unclear_file_is_refused_with_its_cause(saved, text, options, cause):
    with pytest.raises(InputError, match=f"r.csv: .*{cause}"):
        read_recording(saved(text), **options)


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#N/A", "inf", "err", "1,2"])
def test_one_bad_cell_is_bridged_with_a_warning(saved, cell):
    recording = read_recording(saved(PLAIN.replace(f"0.400,{SAMPLES[100, 0]:.2f}", f"0.400,{cell}")))
    assert recording.samples[100, 0] == pytest.approx(SAMPLES[[99, 101], 0].mean())
    np.testing.assert_array_equal(np.delete(recording.samples, 100, 0), np.delete(SAMPLES, 100, 0))
    assert "1 missing sample" in recording.warnings[-1]


def test_a_run_of_empty_rows_is_a_gap_where_there_is_no_time_column(saved):
    lines = table("heog,veog", "{h},{v}").splitlines()
    lines[101:151] = [","] * 50
    recording = read_recording(saved("\n".join(lines) + "\n"), rate=250)
    assert np.flatnonzero(np.isnan(recording.samples[:, 0])).tolist() == list(range(100, 150))


def test_a_corrupt_packet_is_no_eye_movement(saved):
    recording = read_recording(saved(PLAIN.replace(f"0.400,{SAMPLES[100, 0]:.2f}", "0.400,30000")))
    assert abs(recording.samples[100, 0] - SAMPLES[100, 0]) < 50 and "spikes" in recording.warnings[0]


@pytest.mark.parametrize("lost", range(2, len(PLAIN.splitlines()[-1]) + 1))
def test_a_last_line_cut_anywhere_is_left_out(saved, lost):
    recording = read_recording(saved(PLAIN[:-lost]))
    np.testing.assert_array_equal(recording.samples, SAMPLES[:-1])
    assert "cut off" in recording.warnings[0]


@pytest.mark.parametrize("holes", [slice(0, 2), slice(50, 51), slice(0, 390), slice(0, N)])
def test_a_journal_reads_exactly_as_written_up_to_where_it_was_killed(saved, holes):
    samples = SAMPLES / 1000
    samples[holes] = np.nan
    rows = "".join(f"{i / 243.65:.4f},{h!r},{v!r}\n" for i, (h, v) in enumerate(samples.tolist()))
    recording = read_recording(saved(f"# rate: 243.65\n# mapped\ntime,heog,veog\n{rows}1.6417,0.123456,0.123456"))
    assert recording.rate == 243.65
    np.testing.assert_array_equal(recording.samples, samples)


@pytest.mark.parametrize("rate", [50, 176, 243.6, 1000, 16000])
def test_what_is_written_reads_back(tmp_path, rate):
    write_recording(tmp_path / "r.csv", Recording(SAMPLES, rate))
    recording = read_recording(tmp_path / "r.csv")
    assert recording.rate == rate
    np.testing.assert_array_equal(recording.samples, SAMPLES)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read_like_a_file(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_text, args=(PLAIN,), daemon=True).start()
    np.testing.assert_array_equal(read_recording(tmp_path / "pipe").samples, SAMPLES)


SIGNALS = {"00:07": {"sampling rate": 250, "label": ["A1", "A2"], "column": ["nSeq", "I1", "A1", "A2"]}}
EXPORTS = {
    "OpenBCI GUI": table(
        "%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz", "{i}, {h}, {v}, 1, 2, 0, 0, 1, 15:38:{t:06.3f}"
    ),
    "OpenBCI GUI 5": table(
        "%OpenBCI Raw EXG Data\nSample Index, EXG Channel 0, EXG Channel 1, Accel Channel 0, Other, Timestamp",
        "{i}.0, {h}, {v}, 0.1, 192.0, 160771168{t:.3f}",
    ),
    "BrainFlow": table("", "{i}\t{h}\t{v}" + "\t7" * 19 + "\t160722803{t:.3f}\t0"),
    "OpenSignals": table(f"# OpenSignals Text File\n# {json.dumps(SIGNALS)}\n# EndOfHeader", "{n}\t0\t{h}\t{v}\t"),
    "muse-lsl": table("timestamps,TP9,AF7,Right AUX,Marker0", "160722803{t:.3f},{h},{v},3,0"),
    "EEG-Droid": table(
        "Username,User ID,Resolution (Hz),Unit Measure\nann,1,243.0,µV\nPkg ID,Time,Ch-1,Ch-2,Ch-3,Ch-4",
        "{n},{ms}.0,{h},{v},",
    ),
}


@pytest.mark.parametrize("program", EXPORTS)
def test_the_exports_of_recording_programs_are_known(saved, program):
    reader = open_recording(saved(EXPORTS[program]), channels="1,2")
    assert program.startswith(reader.contents.format) and reader.rate == 250
    np.testing.assert_array_equal(np.concatenate(list(reader.chunks())), SAMPLES)


@pytest.mark.parametrize("rate", [None, 250])
@pytest.mark.parametrize("rows", [40, 10, 3])
def test_a_target_that_steps_upwards_is_no_clock(saved, rate, rows):
    text = "".join(f"{800 + i // rows * 5},{h},{v}\n" for i, (h, v) in enumerate(SAMPLES))
    recording = read_recording(saved(text if rate else f"# fs = 250\n{text}"), rate, "2,3")
    np.testing.assert_array_equal(recording.samples, SAMPLES)


def test_stamps_for_each_packet_that_keep_the_given_rate_are_a_clock(saved):
    text = "".join(f"{800 + i // 10 * 40},{h},{v}\n" for i, (h, v) in enumerate(SAMPLES))
    np.testing.assert_array_equal(read_recording(saved(text), 250).samples, SAMPLES)


@pytest.mark.parametrize("other", ["HR", "HR (bpm)", "POL HR", "SO2", "VT"])
def test_the_heart_and_the_lungs_are_no_electrodes_of_the_eye(saved, other):
    path = saved(table(f"time,LOC,ROC,{other}", "{t},{h},{v},{n}"))
    assert open_recording(path).names == ("ROC-LOC", "none")
    assert open_sleep(path).reader.names == ("LOC", "ROC")


def test_all_signals_open_without_their_time_and_markers(saved):
    reader = open_channels(saved(table("index,time,Fp1,Fp2,Cz,marker", "{i},{t},{h},{v},{h},0")))
    assert reader.names == ("Fp1", "Fp2", "Cz")
    np.testing.assert_array_equal(np.concatenate(list(reader.chunks())), SAMPLES[:, [0, 1, 0]])


def test_memory_does_not_grow_with_length(tmp_path, monkeypatch):
    monkeypatch.setattr("eyewrite.sensors.files.tables._PIECE", 1 << 15)
    monkeypatch.setattr("eyewrite.sensors.files.base_reader._HEAD_ROWS", 1 << 12)
    peaks = []
    for repeats in (25, 100):
        write_recording(tmp_path / "r.csv", Recording(np.tile(SAMPLES, (repeats, 1)), 250))
        tracemalloc.start()
        assert sum(map(len, open_recording(tmp_path / "r.csv").chunks())) == repeats * N
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


SHRAPNEL = st.sampled_from([b"", b"\n", b",", b";", b'"', b"\0", b"\xff", b"-", b":", b"#", b"e308", b"9" * 30, b"nan"])


@settings(max_examples=60)
@given(
    source=st.sampled_from([*ORDINARY.values(), *EXPORTS.values()]),
    length=st.integers(0, 900),
    damage=st.lists(st.tuples(st.integers(0, 900), st.integers(0, 30), SHRAPNEL | st.binary(max_size=4)), max_size=5),
)
@pytest.mark.filterwarnings("error")
def test_a_damaged_table_gives_samples_or_one_clear_line(tmp_path_factory, source, length, damage):
    data = bytearray(source.encode() if isinstance(source, str) else source)[: 900 - length // 2]
    for place, removed, added in damage:
        data[place : place + removed] = added
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(data)
    try:
        recording = read_recording(path, channels="1,2")
    except InputError as error:
        assert str(error).startswith(str(path)) and ";" in str(error)
    else:
        assert recording.samples.shape[1] == 2 and not np.isinf(recording.samples).any()
