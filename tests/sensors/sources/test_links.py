"""LSL with a real outlet on loopback, and BrainFlow with its own boards and a stand-in Cyton."""

import json
from contextlib import closing, suppress
from unittest.mock import Mock

import numpy as np
import pytest
from eyewrite.app.cli import main
from eyewrite.grammars import InputError
from eyewrite.sensors.sources import lsl, open_source
from eyewrite.sensors.sources.device import DeviceSource, Patience
from numpy.testing import assert_allclose


def outlet(pylsl, name, kind="EOG", labels=("HEOG", "VEOG"), unit="microvolts"):
    info = pylsl.StreamInfo(name, kind, len(labels), 250, "double64", "")
    info.set_channel_labels(list(labels))
    info.set_channel_units(unit)
    return pylsl.StreamOutlet(info)


def test_lsl_channels_are_found_by_label_and_scaled_to_microvolts(pylsl, hurried, running, read_until):
    stream = outlet(pylsl, "it's a cap", "EEG", ("Cz", "VEOG", "HEOG"), "volts")
    with (
        running(lambda k: stream.push_sample([0, 2e-6, 1e-6])),
        closing(DeviceSource(lsl.LslLink("it's a cap"), patience=hurried)) as source,
    ):
        assert source.rate == 250 and source.is_gaze
        assert_allclose(read_until(source, len)[0], [1, 2])


@pytest.mark.parametrize(
    ("unit", "sent_in", "swing", "guessed"),
    [("", 1e-6, 100, True), ("-3", 1e-3, 100, False), ("0", 1, 100, True), ("microvolts", 1, 50_000, False)],
)
def test_lsl_units_are_read_and_guessed_as_for_files(pylsl, unit, sent_in, swing, guessed, running, read_until):
    stream = outlet(pylsl, name := f"units{unit}", unit=unit)

    def push(k):
        stream.push_chunk([[sent_in * swing * np.sin((5 * k + j) / 20), 0] for j in range(5)], 1 + k / 50)

    with running(push), closing(DeviceSource(lsl.LslLink(name), patience=Patience(measuring=0.25))) as source:
        assert read_until(source, len)[:, 0].max() == pytest.approx(swing, rel=0.01)
        assert any("taken as" in note for note in source.notes) == guessed


def test_lsl_resumes_when_its_sender_is_started_again(pylsl, hurried, running, read_until):
    streams = [outlet(pylsl, "restarted")]

    def push(k):
        for stream in streams:
            stream.push_sample([k, 0])

    with running(push), closing(DeviceSource(lsl.LslLink("restarted"), patience=hurried)) as source:
        streams.clear()
        read_until(source, lambda samples: np.isnan(samples).any())
        assert not source.status.connected
        streams.append(outlet(pylsl, "restarted"))
        read_until(source, lambda samples: np.isfinite(samples).any())
        assert source.status.connected


def test_lsl_lists_signals_and_will_not_guess_between_two(pylsl, capsys):
    streams = [outlet(pylsl, "one"), outlet(pylsl, "two"), outlet(pylsl, "marks", "Markers")]
    assert main(["devices", "lsl", "--seconds", "1", "--json"]) == 0
    listed = {device["source"] for device in json.loads(capsys.readouterr().out)["devices"]}
    assert {"lsl:one", "lsl:two"} <= listed and "lsl:marks" not in listed
    with pytest.raises(InputError, match="several.*lsl:one.*lsl:two"):
        open_source("lsl")
    streams.clear()


def test_lsl_stamps_show_loss_but_jitter_does_not():
    exact = np.delete(np.arange(2000), [1000, 1500, 1501]) / 250
    lost = lsl.StampGaps(250).lost_before(exact.tolist())
    assert {int(k): int(lost[k]) for k in np.flatnonzero(lost)} == {1000: 1, 1499: 2}
    jittered = np.arange(2000) / 250 + np.repeat(np.random.default_rng(0).uniform(0, 0.1, 200), 10)
    assert not lsl.StampGaps(250).lost_before(jittered.tolist()).any()


def test_brainflow_streams_its_synthetic_board(read_until):
    pytest.importorskip("brainflow")
    for _ in range(2):  # the second would fail if the first had kept its session
        with closing(open_source("brainflow:synthetic")) as source:
            samples = read_until(source, lambda samples: len(samples) > 50)
        assert source.rate == 250 and samples.shape[1] == 16 and samples.std(axis=0).min() > 0


def test_brainflow_plays_a_cyton_file_marks_its_lost_packets_and_ends(tmp_path):
    pytest.importorskip("brainflow")
    table = np.zeros((100, 24))
    table[:, 0], table[:, 1], table[:, 22] = (np.arange(100) + 200) % 256, np.arange(100), 1e9 + np.arange(100) / 250
    np.savetxt(path := tmp_path / "cyton.txt", np.delete(table, [55, 56], axis=0), delimiter="\t", fmt="%.6f")
    chunks = []
    with closing(open_source(f"brainflow:playback,file={path},master_board=cyton")) as source, suppress(EOFError):
        while True:
            chunks.append(source.read(1))
    assert_allclose(np.concatenate(chunks)[:, 0], [np.nan if k in (55, 56) else k for k in range(100)])


@pytest.mark.parametrize(
    ("detail", "complaint"),
    [
        ("cytno", "did you mean cyton"),
        ("cyton", "port"),
        ("playback", "master_board"),
        ("synthetic,timeout=x", "number"),
        ("synthetic,wiring=common", "for a Cyton"),
    ],
)
def test_brainflow_says_what_is_missing(detail, complaint):
    pytest.importorskip("brainflow")
    with pytest.raises(InputError, match=complaint):
        open_source(f"brainflow:{detail}")


def test_a_cyton_gets_its_inputs_parted_from_srb2_before_it_streams(tmp_path, board, read_until):
    pytest.importorskip("brainflow")
    heard = bytearray()

    def cyton(k, received):
        heard.extend(received)
        if heard.endswith(b"b"):
            return bytes([0xA0, k % 256]) + b"\x00\x01\x00" * 8 + bytes(6) + b"\xc0"
        return b"Success$$$" if received.endswith((b"v", b"d", b"X")) else b""

    with board(port := tmp_path / "tty", cyton), closing(open_source(f"brainflow:cyton:{port}")) as source:
        assert_allclose(read_until(source, len)[0], 256 * 4.5e6 / 24 / (2**23 - 1))
        # Each is x, the input, power down, gain, input type, bias, SRB2, SRB1 and X.
        assert heard == b"vd" + b"".join(b"x%d060000X" % number for number in range(1, 9)) + b"b"
    with pytest.raises(InputError, match="plug the dongle in"):
        open_source(f"brainflow:cyton:{port}")


def test_brainflow_without_a_library_for_this_processor_does_not_blame_the_battery(monkeypatch):
    shim = pytest.importorskip("brainflow.board_shim")
    monkeypatch.setattr(shim.BoardControllerDLL, "get_instance", Mock(side_effect=OSError("wrong ELF class")))
    monkeypatch.setattr("platform.machine", lambda: "aarch64")
    with pytest.raises(InputError, match="cannot run on this computer.*build BrainFlow") as refusal:
        open_source("brainflow:synthetic")
    assert "charged" not in str(refusal.value)
