"""Each tracker's export, rebuilt from its documentation around one known gaze, must give that gaze back."""

import gzip
import json

import numpy as np
import pytest
from eyewrite.app.cli import main
from eyewrite.base.errors import InputError
from eyewrite.sensors import read_recording, simulate, write_recording
from eyewrite.sensors.files import open_channels
from scipy.io import savemat

RATE = 60
TIME = np.arange(7 * RATE) / RATE
PLACES = np.array([(0, 0), (-1, 1), (0, 0), (1, 1), (1, -1), (0, -1), (0, 0)])  # a second at each; right and up
SHARES = 0.5 + 0.3 * PLACES[TIME.astype(int)] * (1, -1) + np.random.default_rng(0).normal(0, 0.003, (len(TIME), 2))
LOST = (TIME < 0.4) | ((TIME > 2.3) & (TIME < 2.6))
PIXELS, SCREEN, UPWARDS = (384, 216, 1536, 864), (0.2, 0.2, 0.8, 0.8), (0.2, 0.8, 0.8, 0.2)


def table(header, seen, lost, separator="\t", event=None):
    """`seen`, `lost` and `event` are templates of a row, with bars between the cells."""
    rows = [header]
    for number, (t, (x, y)) in enumerate(zip(TIME, SHARES, strict=True)):
        cells = {"n": number + 1, "s": f"{t:.4f}", "ms": round(1e3 * t), "us": 5_000_000 + round(1e6 * t)}
        cells |= {"ns": 17 * 10**17 + round(1e9 * t), "x": f"{x:.4f}", "y": f"{y:.4f}", "up": f"{1 - y:.4f}"}
        cells |= {"px": round(1920 * x), "py": round(1080 * y), "pup": round(1080 - 1080 * y), "left": f"{0.5 - x:.3f}"}
        cells |= {"down": f"{y - 0.5:.3f}", "clock": f"10:00:{t:06.3f}"}
        rows += [event.format(**cells | {"us": cells["us"] - 7000})] * 2 if event and number % 3 == 0 else []
        rows.append((lost if LOST[number] else seen).format(**cells))
    return "\n".join(rows).replace("|", separator) + "\n"


def write(folder, text, name="gaze.txt"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def assert_is_the_gaze(recording, start=0.0):
    """At every look, and with no look made of a loss."""
    at = np.rint((np.arange(len(PLACES)) + 0.85 - start) * recording.rate).astype(int)
    np.testing.assert_allclose(recording.samples[at] / 200, PLACES, atol=0.07)
    assert np.nanmax(np.abs(recording.samples[:, 0])) < 215 and np.nanmin(recording.samples[:, 1]) > -215
    assert not np.abs(recording.samples[round((2.45 - start) * recording.rate), 1]) < 20  # the loss is not passed over
    assert recording.seconds == pytest.approx(7 - start, abs=0.05) and recording.signal == "places"


PRO_LAB = (
    "Recording timestamp|Sensor|Participant name|Event|Gaze point X|Gaze point Y|Gaze point left X|Gaze point left Y"
)
EYELINK = (
    "** CONVERTED FROM a.edf\n**\nMSG 5 !CAL eye check box\n 17 -20 31 5\n13 40 51 7\nSTART|0|{0}|SAMPLES|EVENTS\n"
)
EYELINK += "SAMPLES|GAZE|{0}|RATE|  60.00|TRACKING|CR"
SMI = "## [iView]\n## Sample Rate:|60\n## Calibration Area:|1920|1080\n## Head Distance [mm]:|700\n## \n"
EXPORTS = {
    "Tobii Pro Lab, with a gyroscope's rows": (
        table(
            f"{PRO_LAB}|Pupil diameter left|Validity left|Validity right|Gyro X",
            "{us}|Eye Tracker|P 1||{px}|{py}|||3,01|Invalid|Valid|",
            "{us}|Eye Tracker|P 1|||||||Invalid|Invalid|",
            event="{us}|Gyroscope|P 1|||||||||1,5",
        ),
        PIXELS,
    ),
    "Tobii Pro Lab, in shares with decimal commas": (
        table(
            "Recording timestamp [ms]|Event|Gaze point X [MCS norm]|Gaze point Y [MCS norm]",
            "{ms}||{x}|{y}",
            "{ms}|||",
            event="{ms}|KeyboardEvent||",
        ).replace(".", ","),
        SCREEN,
    ),
    "Tobii Studio": (
        table(
            "MediaName|RecordingTimestamp|LocalTimeStamp|GazePointX (ADCSpx)|GazePointY (ADCSpx)"
            "|ValidityLeft|ValidityRight|",
            "a.png|{ms}|{clock}|{px}|{py}|0|4|",
            "a.png|{ms}|{clock}|700|20|4|4|",
        ),
        PIXELS,
    ),
    "Tobii SDK, with tuples": (
        table(
            "|device_time_stamp|left_gaze_point_on_display_area|left_gaze_point_in_user_coordinate_system"
            "|left_gaze_point_validity|right_gaze_point_on_display_area|right_gaze_point_validity",
            '{n}|{us}|"({x}, {y})"|"(1.0, 2.0, 3.0)"|1|"(nan, nan)"|0',
            '{n}|{us}|"(nan, nan)"|"(nan, nan, nan)"|0|"(nan, nan)"|0',
            ",",
        ),
        SCREEN,
    ),
    "Tobii SDK, with bare tuples": (
        table(
            "system_time_stamp|left_gaze_point_on_display_area|right_gaze_point_on_display_area",
            "{us}|({x}, {y})|({x}, {y})",
            "{us}|(nan, nan)|(nan, nan)",
            ",",
        ),
        SCREEN,
    ),
    "Tobii SDK, through E-Prime": (
        table(
            "Subject|TETTime|CursorX|CursorY|TimestampSec|XGazePosLeftEye|YGazePosLeftEye|ValidityLeftEye",
            "1|{ms}.3|0|0|1300000000|{x}|{y}|0",
            "1|{ms}.3|0|0|1300000000|-1|-1|4",
        ),
        SCREEN,
    ),
    "psychopy_tobii_controller": (
        table(
            "Recording resolution:|1920 x 1080\nEvent recording mode:|Separated\n\nSession Start\n"
            "TimeStamp|GazePointXLeft|GazePointYLeft|ValidityLeft|GazePointX|GazePointY",
            "{ms}.0|{x}|{up}|1|{x}|{up}",
            "{ms}.0|nan|nan|0|nan|nan",
        )
        + "TimeStamp\tEvent\n100.0\tstart\nSession End\n",
        UPWARDS,
    ),
    "EyeLink, one eye and a head target": (
        table(
            EYELINK.format("RIGHT"),
            "{ms}| {px}.0| {py}.0| 900.0|...|4000.0|5000.0|600.0 .............",
            "{ms}|   .|   .|    0.0|...|4000.0|5000.0|600.0 .............",
            event="MSG|{ms} 12 13 14",
        ),
        PIXELS,
    ),
    "EyeLink, two eyes and no heading": (
        table("", "{ms}|   .|   .|0.0|{px}.0|{py}.0|900.0|.C...", "{ms}|.|.|0.0|.|.|0.0|.C.C.").lstrip(),
        PIXELS,
    ),
    "EyeLink, from Data Viewer": (
        table(
            "RECORDING_SESSION_LABEL|TRIAL_START_TIME|TIMESTAMP|LEFT_GAZE_X|LEFT_GAZE_Y|RIGHT_GAZE_X|RIGHT_GAZE_Y|RIGHT_IN_BLINK",
            "a|0|{ms}|.|.|{px}|{py}|0",
            "a|0|{ms}|.|.|900|1500|1",
        ),
        PIXELS,
    ),
    "Gazepoint": (
        table(
            "CNT|TIME|TIME_TICK|FPOGX|FPOGY|FPOGV|LPOGX|LPOGY|LPOGV|RPOGX|RPOGY|RPOGV|USER",
            "{n}|{s}|{us}0|0.1|0.1|0|{x}|{y}|1|0.9|0.9|0|",
            "{n}|{s}|{us}0|0.1|0.1|0|0.5|0.5|0|0.9|0.9|0|",
        ),
        SCREEN,
    ),
    "Pupil Core": (
        table("timestamp|index|confidence|norm_pos_x|norm_pos_y", "{s}|1|0.9|{x}|{up}", "{s}|1|0.3|0.9|0.9", ","),
        UPWARDS,
    ),
    "Pupil Core, on a surface": (
        table(
            "world_timestamp|world_index|gaze_timestamp|x_norm|y_norm|x_scaled|y_scaled|on_surf|confidence",
            "{n}|1|{s}|{x}|{up}|{x}|{up}|True|0.9",
            "{n}|1|{s}|3|-2|3|-2|False|0.0",
            ",",
        ),
        UPWARDS,
    ),
    "Pupil Neon": (
        table(
            "section id|recording id|timestamp [ns]|gaze x [px]|gaze y [px]|worn|fixation id|blink id|azimuth [deg]",
            "a-1|b-2|{ns}|{px}.5|{py}.5|1.0|3||2.0",
            "a-1|b-2|{ns}|800|1100|1.0||7|2.0",
            ",",
        ),
        PIXELS,
    ),
    "SMI, from iView": (
        table(
            f"{SMI}Time|Type|Trial|L Raw X [px]|L Raw Y [px]|L POR X [px]|L POR Y [px]|L Validity|Stimulus",
            "{us}|SMP|1|100.00|90.00|{px}.00|{py}.00|0|a b.jpg",
            "{us}|SMP|1|0.00|0.00|0.00|0.00|1|a b.jpg",
            event="{us}|MSG|1|# Message: go",
        ),
        PIXELS,
    ),
    "SMI, from BeGaze": (
        table(
            "RecordingTime [ms]|Time of Day [h:m:s:ms]|Category Group"
            "|Point of Regard Right X [px]|Point of Regard Right Y [px]",
            "{ms}.5|{clock}|Eye|{px}.0|{py}.0",
            "{ms}.5|{clock}|Eye|0.0000|0.0000",
            event="{ms}.5|{clock}|Information|-|-",
        ),
        PIXELS,
    ),
    "OpenFace, before it had angles": (
        table(
            "frame|timestamp|confidence|success|gaze_0_x|gaze_0_y|gaze_0_z|gaze_1_x|gaze_1_y|"
            + "|".join(f"x_{n}" for n in range(700)),
            "{n}|{s}|0.98|1|{left}|{down}|-1|{left}|{down}" + "|1" * 700,
            "{n}|{s}|0.02|0|0|0|0|0|0" + "|0" * 700,
            ", ",
        ),
        (0.3, -0.3, -0.3, 0.3),
    ),
    "OpenFace, with a second face": (
        table(
            "frame|face_id|timestamp|success|gaze_angle_x|gaze_angle_y",
            "{n}|0|{s}|1|{left}|{down}",
            "{n}|0|{s}|0|0|0",
            ",",
            event="{n}|1|{s}|1|0.4|0.4",
        ),
        (0.3, -0.3, -0.3, 0.3),
    ),
    "CSV, with words for validity and clock times": (
        table("Time|GazeX|GazeY|Valid", "{clock}|{px}|{py}|TRUE", "{clock}|960|540|FALSE", ","),
        PIXELS,
    ),
    "CSV, bare with a confidence in per cent": (
        table("t|x|y|confidence", "{ms}|{px}|{py}|95", "{ms}|960|540|20", ","),
        PIXELS,
    ),
    **{
        f"CSV, lost as {mark}": (table("t|gaze_x|gaze_y", "{s}|{px}|{py}", "{s}|" + mark, ","), PIXELS)
        for mark in ("0|0", "-1|-1", "-1280|-1024", "9999|9999", "1e8|1e8", "900|-32768", "|", "NA|NA")
    },
    "CSV, in shares lost as 999": (table("t|gaze_x|gaze_y", "{s}|{x}|{y}", "{s}|999|999", ","), SCREEN),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_gives_the_gaze_that_was_put_into_it(tmp_path, capsys, export):
    text, grid = EXPORTS[export]
    path = write(tmp_path, text)
    assert_is_the_gaze(read_recording(path, grid=grid))
    assert main(["check", str(path), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["format"], found["signal"], set(found["units"])) == (export.split(",")[0], "gaze", {"gaze"})
    assert found["rate"] == pytest.approx(RATE, abs=0.1) and "electrode" not in str(found["warnings"])


@pytest.mark.parametrize(
    ("origin", "row", "grid"), [("top", "{py}", PIXELS), ("bottom", "{pup}", (384, 864, 1536, 216))]
)
def test_bids_takes_its_columns_and_its_origin_from_sidecars_in_the_folders_above(tmp_path, origin, row, grid):
    (folder := tmp_path / "sub-01" / "beh").mkdir(parents=True)
    path = folder / "sub-01_task-a_recording-eye1_physio.tsv.gz"
    path.write_bytes(gzip.compress(table("", "9|{px}|" + row, "n/a|n/a|n/a").lstrip().encode()))
    facts = {"Columns": ["pupil_size", "x_coordinate", "y_coordinate"], "SamplingFrequency": RATE}
    write(tmp_path, json.dumps(facts), "task-a_physio.json")
    write(tmp_path, json.dumps({"Columns": ["other"]}), "task-b_recording-eye1_physio.json")
    write(folder, json.dumps({"StimulusPresentation": {"ScreenOrigin": [origin, "left"]}}), "sub-01_task-a_events.json")
    assert_is_the_gaze(read_recording(path, grid=grid))


@pytest.mark.parametrize("stimulus", ["screen", "Mean face"])
def test_a_row_of_totals_is_no_sample_but_a_stimulus_may_have_such_a_name(tmp_path, stimulus):
    text = table("MEDIA_NAME|TIME|BPOGX|BPOGY|BPOGV", stimulus + "|{s}|{x}|{y}|1", stimulus + "|{s}|0|0|0")
    totals = "Total\t1466.5\t210.3\t190.1\t378\n" * (stimulus == "screen")
    assert_is_the_gaze(read_recording(write(tmp_path, text + totals), grid=SCREEN))


@pytest.mark.parametrize("sensor", ["", "眼动仪"])
def test_a_sensor_column_that_is_empty_or_translated_leaves_the_samples(tmp_path, sensor):
    text = table(PRO_LAB, "{us}|" + sensor + "|P 1||{px}|{py}||", "{us}|" + sensor + "|P 1|||||")
    assert_is_the_gaze(read_recording(write(tmp_path, text), grid=PIXELS))


def test_gaze_names_any_columns_and_a_minus_sign_turns_one(tmp_path):
    path = write(tmp_path, table("time|a|b|c|d", "{s}|7|{x}|{up}|{y}", "{s}|7|||", ","))
    with pytest.raises(InputError, match="--gaze X,Y"):
        read_recording(path)
    for gaze, grid in (("b,d", SCREEN), ("2,-3", UPWARDS), ("b,-c", SCREEN), ("b,c", UPWARDS)):
        assert_is_the_gaze(read_recording(path, gaze=gaze, grid=grid))
    assert read_recording(path, gaze="b,d").signal == "gaze"
    assert "outside --grid" in read_recording(path, gaze="b,d", grid=PIXELS).warnings[0]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"gaze": "gaze_x,z"}, "no channel 'z'; --gaze takes"),
        ({"gaze": "1,1"}, "two different columns"),
        ({"gaze": "1,2", "channels": "1,2"}, "only one of them"),
        ({"grid": "1,2,3"}, "not four numbers"),
        ({"grid": "0,0,nan,1"}, "no width"),
    ],
)
def test_a_wrong_flag_is_told_so(tmp_path, flags, cause):
    with pytest.raises(InputError, match=cause):
        read_recording(write(tmp_path, EXPORTS["CSV, lost as 0|0"][0]), **flags)


@pytest.mark.parametrize("channels", ["norm_pos_x,norm_pos_y", "norm_pos_x,-norm_pos_y"])
def test_a_trackers_columns_stay_gaze_when_channels_names_them(tmp_path, channels):
    path = write(tmp_path, EXPORTS["Pupil Core"][0])
    assert_is_the_gaze(read_recording(path, channels=channels, grid=UPWARDS))
    assert "--gaze norm_pos_x,-norm_pos_y" in read_recording(path, gaze="norm_pos_x,norm_pos_y").warnings[0]


@pytest.mark.parametrize(
    ("header", "y"), [("time|x|y", "{py}"), ("", "{py}"), ("time|left_gaze_x|left_gaze_y", "{down}")]
)
def test_a_guess_that_could_turn_yes_into_no_is_refused(tmp_path, capsys, header, y):
    path = str(write(tmp_path, table(header, *["{s}|{px}|" + y] * 2, ",")))
    assert "--gaze" in read_recording(path).warnings[0]
    assert main(["decode", path, "--grammar", "answers"]) == 2
    assert "would turn 'yes' into 'no'" in capsys.readouterr().err
    assert main(["decode", path, "--grammar", "answers", "--gaze", "1,2"]) == 0


def test_microvolts_named_x_and_y_stay_electrodes_and_electrodes_win_over_gaze(tmp_path):
    eog = simulate("hi", rate=RATE).recording.samples[: len(TIME)]
    eog -= eog[0]
    for header, more in (("time,x,y", []), ("time,heog,veog,gaze_x,gaze_y", [SHARES[: len(eog)]])):
        np.savetxt(tmp_path / "a.csv", np.column_stack([TIME[: len(eog)], eog, *more]), "%.5f", ",", header=header)
        recording = read_recording(tmp_path / "a.csv")
        assert recording.signal == "eog" and np.allclose(recording.samples, eog, atol=1e-4)


def test_an_eye_that_is_lost_makes_no_jump(tmp_path):
    left, right = SHARES - 0.03, SHARES + 0.03
    left[(TIME > 3.5) & (TIME < 5)] = left[LOST] = right[LOST] = np.nan
    np.savez(
        tmp_path / "a",
        time=TIME,
        left_gaze_x=left[:, 0],
        left_gaze_y=left[:, 1],
        **dict(zip(("right_gaze_x", "right_gaze_y"), right.T, strict=True)),
    )
    assert_is_the_gaze(read_recording(tmp_path / "a.npz", grid=SCREEN))


@pytest.mark.parametrize("rate", [8, 10, 25])
def test_slow_and_uneven_rows_keep_their_times(tmp_path, rate):
    times = np.cumsum(np.random.default_rng(1).uniform(0.6, 1.4, 60 * rate) / rate)
    times -= times[0]
    rows = np.column_stack([1000 * times, np.sin(times), np.zeros(len(times))])
    np.savetxt(tmp_path / "a.csv", rows, "%.0f,%.4f,%.0f", header="t,gaze_x,gaze_y", comments="")
    recording = read_recording(tmp_path / "a.csv", grid=(-1, -1, 1, 1))
    np.testing.assert_allclose(
        recording.samples[:, 0], 200 * np.sin(np.arange(len(recording.samples)) / recording.rate), atol=4
    )
    assert recording.seconds == pytest.approx(times[-1], abs=0.02) and bool(recording.warnings) == (rate < 24)


def test_missing_rows_are_a_loss_but_a_slower_rate_or_a_flicker_is_none(tmp_path):
    times = np.r_[np.arange(0, 2, 0.01), np.arange(2.3, 4, 0.01), np.arange(4, 6, 0.1)]
    rows = np.column_stack([times, times, np.where((times < 1) & (np.arange(len(times)) % 2), np.nan, 0)])
    np.savetxt(tmp_path / "a.csv", rows, "%.2f", ",", header="stamp,gaze_x,gaze_y", comments="")
    recording = read_recording(tmp_path / "a.csv", grid=(0, -1, 6, 1))
    lost = np.flatnonzero(np.abs(np.nan_to_num(recording.samples[:, 1], nan=99)) > 1) / recording.rate
    assert lost.min() > 1.95 and lost.max() < 2.35
    assert recording.seconds == pytest.approx(5.9, abs=0.02) and not recording.warnings


def test_a_pointer_is_lifted_between_its_strokes(tmp_path):
    rows = "time,pointer_x,pointer_y,stroke\n3,0,-1,1\n3.11,0,0,1\n3.2,0,1,1\n3.9,-1,-1,2\n3.95,0,-1,2\n4.05,1,-1,2\n"
    recording = read_recording(write(tmp_path, rows))
    at = np.rint(np.array([0, 0.11, 0.5, 0.95]) * recording.rate).astype(int)
    np.testing.assert_allclose(recording.samples[at], [[0, 200], [0, 0], [np.nan] * 2, [0, 200]], atol=1)
    assert (recording.signal, recording.warnings) == ("pointer", ())
    write_recording(tmp_path / "again.csv", recording)
    again = read_recording(tmp_path / "again.csv")
    np.testing.assert_allclose(again.samples, recording.samples, atol=1e-3)
    assert (again.signal, again.rate, again.warnings) == ("pointer", recording.rate, ())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("pupil_timestamp|eye_id|norm_pos_x|norm_pos_y", *["{s}|0|{x}|{y}"] * 2, ","), "gaze_positions.csv"),
        ("** CONVERTED FROM a.edf\nSTART\t1\tLEFT\tEVENTS\nEFIX L 1 9 8 1.0 2.0 3\n", "events but no samples"),
        ("SR_RESEARCH_1000FILE\0\0", "edf2asc"),
        (table("time|gaze_x|gaze_y|valid", *["{s}|{x}|{y}|0"] * 2), "lost throughout; check that the tracker"),
        (
            table("time|FPOGX|FPOGY", *["{n}.3|{x}|{y}"] * 2).replace(".3\t", "000\t").replace("time", "time (ms)"),
            "not the fixations",
        ),
    ],
    ids=range(5),
)
def test_what_is_no_usable_gaze_gets_advice_about_gaze(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_recording(write(tmp_path, text))


@pytest.mark.parametrize("save", [lambda path, arrays: np.savez(path, **arrays), savemat], ids=["npz", "mat"])
def test_an_array_named_data_wins_over_longer_ones(tmp_path, request, save):
    data, sound = np.random.default_rng(0).normal(0, 50, (300, 2)), np.ones((900, 2))
    path = tmp_path / f"a.{request.node.callspec.id}"
    save(path, {"data": data, "fs": 100, "audio": sound, "left": sound[:, 0], "right": sound[:, 1]})
    np.testing.assert_array_equal(read_recording(path).samples, data)


def test_one_axis_of_gaze_can_be_opened_alone(tmp_path):
    reader = open_channels(write(tmp_path, EXPORTS["Pupil Core"][0]), channels="norm_pos_y")
    (up,) = np.concatenate(list(reader.chunks())).T
    assert up[round(1.85 * reader.rate)] > 100 > -100 > up[round(5.85 * reader.rate)]
