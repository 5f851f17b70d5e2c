import json
import os

import numpy as np
import pytest
from eyewrite.acoustic.frontend.gaze_map import GazeMap
from eyewrite.app.cli import main
from eyewrite.app.journal.replaying import decode_journal
from eyewrite.app.listening.bell import ALARM
from eyewrite.app.listening.health import Health
from eyewrite.app.live.signals import ListenFor
from eyewrite.app.profiles import Profile, save_profile
from eyewrite.sensors.files import write_recording
from eyewrite.sensors.simulation.simulator import simulate, simulate_idle
from eyewrite.sensors.sources import Status

QUIET = ["--speed", "inf", "--no-page", "--no-speech"]


@pytest.mark.parametrize(
    ("grammar", "text"), [("latin", "thank you"), ("katakana", "アリガトウ"), ("gestures", "up left")]
)
def test_a_replay_prints_only_its_text_and_ends(tmp_path, capsys, grammar, text):
    write_recording(tmp_path / "in.csv", simulate(text, grammar).recording)
    assert main(["live", "--source", f"replay:{tmp_path / 'in.csv'}", "--grammar", grammar, *QUIET]) == 0
    assert capsys.readouterr().out == text + "\n"


def test_json_lines_take_the_place_of_the_text_however_their_name_is_typed(tmp_path, capsys):
    write_recording(tmp_path / "in.csv", simulate("no").recording)
    assert main(["live", "--source", f"replay:{tmp_path / 'in.csv'}", "--output", "JSONL", *QUIET]) == 0
    assert "".join(json.loads(line).get("add", "") for line in capsys.readouterr().out.splitlines()) == "no"


def test_a_profile_maps_raw_channels_and_remembers_its_source(tmp_path, capsys, home):
    gaze = simulate("hello").recording.samples
    raw = np.column_stack([np.arange(len(gaze)) / 250, -gaze[:, 1], 0 * gaze[:, 0], gaze.sum(axis=1)])
    np.savetxt(tmp_path / "raw.csv", raw, "%.3f", ",", header="time,a,b,c", comments="")
    source = f"replay:{tmp_path / 'raw.csv'}"
    assert main(["live", "--source", source, *QUIET]) == 2
    assert "calibrate" in capsys.readouterr().err
    save_profile(Profile("anna", ("a", "b", "c"), GazeMap(np.array([[1.0, -1], [0, 0], [1, 0]])), source=source))
    assert main(["live", "--user", "anna", *QUIET]) == 0
    assert main(["decode", "--user", "anna", str(tmp_path / "raw.csv"), str(home / "journals")]) == 0
    assert capsys.readouterr().out == "hello\n" * 3


@pytest.mark.parametrize(
    "flags",
    [[], ["--user", "nobody"], ["--source", "radio"], ["--source", "simulate", "--output", "printer"]]
    + [["--source", "simulate", flag, "no/such/file"] for flag in ("--grammar", "--model", "--lm", "--phrases")]
    + [["--source", "simulate", "--max-delay", "0"], ["--source", "simulate", "--journal", f"{__file__}/x"]],
)
def test_bad_flags_end_with_status_2_and_leave_no_journal(flags, capsys, home):
    assert main(["live", *flags, *QUIET]) == 2
    printed = capsys.readouterr()
    assert printed.out == "" and len(printed.err.splitlines()) == 1 and not home.exists()


def test_a_disconnect_is_said_types_nothing_and_is_got_over(rig, heard, until):
    live = rig(speech=True, page=True)
    live.write("hello ")
    live.feed(simulate("m").recording.samples[:350])
    live.status = Status(False, "The device is away.")
    live.feed(np.full((2500, 2), np.nan))
    assert (live.page_state.state["notices"], live.page_state.state["quality"]) == (
        ["The device is away."],
        ["lost", "lost"],
    )
    live.status = Status(True, "Connected.")
    live.write("you")
    assert live.stop() == decode_journal(live.folder).text == "hello you"
    assert live.page_state.state["notices"] == []
    until(
        lambda: (
            [said for said in heard() if ALARM not in said] == ["Hello", "The device is away.", "The signal is back."]
        )
    )


@pytest.mark.parametrize("status", [Status(True, "All is well."), Status(True, "Connected, but dim.", poor=True)])
def test_a_sources_sentence_is_a_notice_only_if_it_is_advice(rig, status):
    live = rig(page=True)
    live.status = status
    live.feed(np.random.default_rng(0).normal(0, 3, (50, 2)))
    assert live.state["notices"] == [status.message] * status.poor


def test_a_gap_is_shown_and_a_lost_packet_is_not(rig):
    live = rig(page=True)
    noise = np.random.default_rng(0).normal(0, 3, (250, 2))
    live.feed(np.concatenate([noise, np.full((10, 2), np.nan), noise]))
    assert live.page_state.state["notices"] == []
    live.feed(np.concatenate([np.full((250, 2), np.nan), noise]))
    assert "broke off" in live.page_state.state["notices"][0]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_an_output_that_nobody_reads_does_not_stall_decoding(rig, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    live = rig(outputs=(f"jsonl:{tmp_path / 'pipe'}",))
    live.write("yes")
    assert live.text == "yes"
    with open(tmp_path / "pipe") as pipe:
        assert '"value": "y"' in pipe.readline()


def test_a_sentence_written_by_eye_is_spoken(rig, heard, until):
    rig(speech=True).write("thank you<speak>")
    until(lambda: heard() == ["Thank", "Thank you"])


@pytest.mark.parametrize(("signal", "said"), [(None, "yes"), (ListenFor.CALL, "Please come. I need you.")])
def test_one_channel_is_a_switch(rig, heard, until, signal, said):
    live = rig(names=("fp",), signal=signal, speech=True, page=True)
    samples = np.random.default_rng(0).normal(0, 3, (5000, 1))
    for look in range(5 if signal is ListenFor.CALL else 1):
        samples[1500 + 500 * look :][:250] += 250
    live.feed(samples)
    until(lambda: said in heard())
    assert live.page_state.state["calling"] == (signal is ListenFor.CALL)
    live.ask("attend")
    assert not live.page_state.state["calling"]
    assert live.stop() == decode_journal(live.folder).text == (signal or "yes")


def test_nonsense_from_the_page_is_ignored(rig):
    live = rig(grammar="strokes")
    for do, value in [("asleep", True), ("asleep", "x"), ("choose", "evil"), ("restore", True), ("skip", 0), ([], {})]:
        live.ask(do, value)
    assert live.text == "" and not live.session.dictation.asleep


@pytest.mark.parametrize(
    ("spoil", "verdict"),
    [
        (lambda time, signal: signal, "good"),
        (lambda time, signal: 0 * signal, "flat"),
        (lambda time, signal: np.minimum(signal + 500 * np.sin(time), 100), "railed"),
        (lambda time, signal: signal + 6000 * np.sin(3 * time), "loose"),
        (lambda time, signal: signal + 200 * np.sin(2 * np.pi * 60 * time), "hum"),
    ],
)
def test_a_fault_is_told_for_the_axis_that_it_spoils(spoil, verdict):
    samples = simulate("some more").recording.samples[:3000]
    samples[2000:, 1] = spoil(np.arange(1000) / 250, samples[2000:, 1])
    health = Health(250, ("heog", "veog"), GazeMap(np.eye(2)))
    for chunk in np.split(samples, 30):
        health.feed(chunk)
    assert health.verdicts() == ["good", verdict]


def test_a_channel_of_mere_noise_is_flat_while_the_eyes_write_but_not_while_they_only_blink():
    writing = simulate("some more words").recording.samples
    writing[:, 1] = np.random.default_rng(0).normal(0, 2, len(writing))
    for samples, verdicts in [(writing, ["good", "flat"]), (simulate_idle(30).recording.samples, ["good", "good"])]:
        health = Health(250, ("heog", "veog"), GazeMap(np.eye(2)))
        for chunk in np.split(samples[:5000], 20):
            health.feed(chunk)
        assert health.verdicts() == verdicts


def test_a_yes_that_is_made_while_the_live_channel_is_sought_is_not_lost(tmp_path, capsys):
    skin = np.cumsum(np.random.default_rng(0).normal(0, 1, 2500))
    skin[750:1000] += 300
    rows = np.column_stack([np.arange(2500) / 250, 0 * skin, skin, 0 * skin])
    np.savetxt(tmp_path / "three.csv", rows, "%.3f", ",", header="time,a,b,c", comments="")
    assert main(["live", "--source", f"replay:{tmp_path / 'three.csv'}", "--signal", "yes", *QUIET]) == 0
    assert capsys.readouterr().out == "yes\n"
