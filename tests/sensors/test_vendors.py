"""Vendors' headers and serial logs, written here from their layouts: each must give back its recording."""

import numpy as np
import pytest
from eyewrite.base.errors import InputError
from eyewrite.sensors.files import open_channels, read_recording
from eyewrite.sensors.files.description import describe
from hypothesis import given, settings
from hypothesis import strategies as st

N = 240
SAMPLES = (np.sin(np.arange(N) / 20)[:, None] * [500, -300] + np.random.default_rng(0).normal(0, 9, (N, 2))).round()


def rows(row):
    """h and v are whole microvolts, and H and V millivolts. `stamp` is a host's, the same for five rows."""
    return "".join(
        row.format(
            t=i / 250, ms=4 * i, h=int(h), v=int(v), H=h / 1e3, V=v / 1e3, stamp=f"09:15:{(i // 5 * 5 + 4) / 250:06.3f}"
        )
        + "\n"
        for i, (h, v) in enumerate(SAMPLES)
    )


ACQ = "C:\\a.acq\n4 msec/sample\n3 channels\nVertical\nmV\nPulse 2\nBPM\nEOG - Horizontal\nVolts\n"
CHART = "Interval=\t4 ms\nExcelDateTime=\t4.5e+04\t01/02/24 10:00:00.0\nDateFormat=\nChannelTitle=\tHEOG\tVEOG\n"
RANGE = "Range=\t2.000 mV\t2.000 mV\n"
JINS = "// Transmission speed  : 125Hz\n//\n//ARTIFACT,NUM,DATE,ACC_X,EOG_L1,EOG_L2,EOG_H1,EOG_H2,EOG_V1,EOG_V2\n"
JINS_ROWS = [
    f"{'x' * (i == 9)},{i + 1},2024/01/02 10:00:{i / 125:06.3f},7,1,2,{h1:g},{h2:g},{v1:g},{v2:g}\n"
    for i, (h1, v1, h2, v2) in enumerate(SAMPLES.reshape(-1, 4))
]
WITH_RATE = {
    "acqknowledge": ACQ + "min\tCH1\tCH4\tCH12\t\n\t240\t240\t240\t\n" + rows("0.0{ms}\t{V}\t61\t{h}e-6\t"),
    "acqknowledge, commas, no time": ACQ + "CH1,CH2,CH3,\n240,240,240,\n" + rows("{V},61,{h}e-6,"),
    "acqknowledge, decimal commas": ACQ + "CH1\tCH2\tCH3\n240\t240\t240\n" + rows("{V}\t61\t{h}e-6").replace(".", ","),
    "labchart": CHART + RANGE + rows("{t}\t{H}\t{V}").replace("\n0.4\t", "\t#* eyes 2 shut \n0.4\t"),
    "labchart, no time": CHART + RANGE + rows("{H}\t{V}").replace("\n", "\t#1 start\n", 1),
    "labchart, own units": CHART + "Range=\t10 V\t2 mV\nUnitName=\tµV\t*\nTopValue=\t9\t*\n" + rows("{t}\t{h}\t{V}"),
    "labchart, dates": CHART + RANGE + rows("1/2/2024\t{t}\t{H}\t{V}"),
    "labchart, decimal commas": (CHART + RANGE + rows("{H}\t{V}")).replace(".", ","),
    "biosppy": "# Simple Text Format\n# Sampling Rate (Hz):= 250.00\n# Labels:= VEOG\tHEOG\n" + rows("{v}\t{h}"),
    "jins": JINS + "".join(JINS_ROWS),
    "jins, no settings": JINS.partition("//\n//")[2] + "".join(JINS_ROWS),
    "an interval": "Sampling interval: 4 ms\nheog,veog\n" + rows("{h},{v}"),
    "monitor stamps": "09:14:59.000 -> ready\n" + rows("{stamp} -> {h},{v}"),
    "stamps and names": "09:14:59.000 -> veog, heog\n" + rows("{stamp} -> {v}, {h}"),
    "stamps and labels": rows("{stamp} -> VEOG:{v}\tHEOG:{h}"),
    "stamps and turns": rows("[{stamp}] H {h}\n[{stamp}] V {v}"),
    "a labelled clock": rows("millis:{ms},heog:{h},veog:{v}"),
    "a row for each value": "time,channel,value\n" + rows("{t},heog,{h}\n{t},veog,{v}"),
    "a row for each value, by number": "time,channel,value\n" + rows("{t},1,{h}\n{t},2,{v}"),
    "a banner with the rate": "Sample rate: 250\n" + rows("heog={H}mV veog={V}mV"),
}
WITHOUT_RATE = {
    "labels": rows("heog:{h},veog:{v}"),
    "labels after a torn line": "og:17\n" + rows("Horizontal: {h}  Vertical: {v}"),
    "teleplot": rows(">veog:{v}\n>heog:{h}"),
    "terminals": rows("00> {h}\n01> {v}"),
    "one terminal": rows("00> {h}, {v}"),
    "terminals with empty lines": rows("00> {h}\n00> \n01> {v}\n01> "),
    "numbers": rows("0,{h}\n1,{v}"),
    "numbers with colons": rows("0: {h}\n1: {v}"),
    "numbers in brackets": rows("[0] {h}\n[1] {v}"),
    "letters with no space": rows("H{h}\nV{v}"),
    "labels with no sign": rows("heog {h} veog {v}"),
    "letters": rows("H,{h}\nV,{v}"),
}
ALL = WITH_RATE | WITHOUT_RATE


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "r.txt").write_text(text, "utf-8", newline="\r\n")
        return tmp_path / "r.txt"

    return save


@pytest.mark.parametrize("way", ALL)
def test_names_units_and_rate_are_taken_and_no_header_row_is_a_sample(saved, way):
    recording = read_recording(saved(ALL[way]), 250 if way in WITHOUT_RATE else None)
    assert (recording.rate, recording.warnings) == (250, ())
    np.testing.assert_allclose(recording.samples, SAMPLES)


def test_a_lost_line_does_not_swap_the_channels_and_a_remark_is_placed(saved):
    lines = WITHOUT_RATE["terminals"].splitlines()
    lines[101] = "battery low"
    recording = read_recording(saved("\n".join(lines) + "\n"), 250)
    np.testing.assert_array_equal(np.delete(recording.samples, 50, 0), np.delete(SAMPLES, 50, 0))
    assert "on line 102" in recording.warnings[0] and "1 missing sample" in recording.warnings[1]


def test_a_table_with_a_column_of_words_is_no_log(saved):
    assert open_channels(saved("time,state,a,b\n" + rows("{t},rest,{h},{v}"))).names == ("a", "b")


@pytest.mark.parametrize("clock", ["38:{:06.3f}", "{:.3f}"])
def test_minutes_and_seconds_and_a_channel_that_cycles_make_no_log(saved, clock):
    text = "".join(f"{clock.format(i / 250)},{i % 3},{i % 5}\n" for i in range(N))
    recording = read_recording(saved(text))
    assert recording.rate == 250
    np.testing.assert_array_equal(recording.samples, np.arange(N)[:, None] % [3, 5])


def test_a_second_labchart_block_is_said_and_its_header_is_no_sample(saved):
    recording = read_recording(saved(2 * (CHART + RANGE + rows("{H}\t{V}"))))
    np.testing.assert_allclose(recording.samples, np.tile(SAMPLES, (2, 1)))
    assert "a new block" in recording.warnings[0]


def test_rows_that_the_glasses_lost_are_a_gap(saved):
    recording = read_recording(saved(JINS + "".join(JINS_ROWS[:40] + JINS_ROWS[60:])))
    assert np.flatnonzero(np.isnan(recording.samples[:, 0])).tolist() == list(range(80, 120))


def test_the_shared_examples_tell_their_rates(shared):
    rates = {path.name: describe(path)[0].rate for path in (shared / "cases" / "files").glob("[bjl]*.[tc]*")}
    assert rates.pop("jins-standard.csv") == 200 and set(rates.values()) == {100}


PIECES = st.sampled_from([*'\n\t,;:>=#"-0 ', "", "->", "e999", "9" * 30, "CH1", "1 channels\n", "nan", "Range="])


@settings(max_examples=60)
@given(
    source=st.sampled_from(list(ALL.values())),
    length=st.integers(0, 700),
    damage=st.lists(st.tuples(st.integers(0, 300), st.integers(0, 20), PIECES), max_size=4),
)
@pytest.mark.filterwarnings("error")
def test_a_damaged_export_gives_samples_or_one_clear_line(tmp_path_factory, source, length, damage):
    text = source[: 700 - length]
    for place, removed, added in damage:
        text = text[:place] + added + text[place + removed :]
    path = tmp_path_factory.getbasetemp() / "damaged.txt"
    path.write_text(text, "utf-8")
    try:
        assert describe(path, 250)[0].seconds > 0
    except InputError as error:
        assert str(error).startswith(str(path)) and ";" in str(error) and "\n" not in str(error)
