"""LSL with a real outlet on loopback, BrainFlow with its own boards, and a serial port on a pseudo-terminal."""

import itertools
import json
import os
import threading
import time
from contextlib import closing, contextmanager, suppress

import numpy as np
import pytest
from eyewrite.app.cli import main
from eyewrite.grammars import InputError
from eyewrite.sensors.sources import lsl, open_source, serial_port
from eyewrite.sensors.sources.device import DeviceSource, Patience
from numpy.testing import assert_allclose


@contextmanager
def running(work):
    """Call `work(k)` for k = 0, 1, ... 250 times a second."""
    stop = threading.Event()

    def loop():
        began = time.monotonic()
        for k in itertools.count():
            if stop.wait(max(0, began + k / 250 - time.monotonic())):
                return
            work(k)

    thread = threading.Thread(target=loop)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def outlet(pylsl, name, kind="EOG", labels=("HEOG", "VEOG"), unit="microvolts"):
    info = pylsl.StreamInfo(name, kind, len(labels), 250, "double64", "")
    info.set_channel_labels(list(labels))
    info.set_channel_units(unit)
    return pylsl.StreamOutlet(info)


def test_lsl_channels_are_found_by_label_and_scaled_to_microvolts(pylsl, read_until):
    stream = outlet(pylsl, "it's a cap", "EEG", ("Cz", "VEOG", "HEOG"), "volts")
    with running(lambda k: stream.push_sample([0, 2e-6, 1e-6])), closing(open_source("lsl:it's a cap")) as source:
        assert source.rate == 250 and source.is_gaze
        assert_allclose(read_until(source, len)[0], [1, 2])


def test_lsl_resumes_when_its_sender_is_started_again(pylsl, hurried, read_until):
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
    ],
)
def test_brainflow_says_what_is_missing(detail, complaint):
    pytest.importorskip("brainflow")
    with pytest.raises(InputError, match=complaint):
        open_source(f"brainflow:{detail}")


@contextmanager
def arduino(path, line):
    """A pseudo-terminal at `path` that prints `line(k)`."""
    pytest.importorskip("serial")
    tty = pytest.importorskip("tty", reason="needs a pseudo-terminal")
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    path.symlink_to(os.ttyname(theirs))

    def say(k):
        with suppress(BlockingIOError):
            os.write(ours, line(k).encode("latin-1"))

    try:
        with running(say):
            yield
    finally:
        path.unlink()
        os.close(ours)
        os.close(theirs)


@pytest.mark.parametrize(
    ("line", "names"),
    [
        (lambda k: "3, -4.5\r\n", ("ch1", "ch2")),
        (lambda k: f"{4 * k}\t3\t-4.5\n", ("ch1", "ch2")),
        (lambda k: f"millis:{4 * k} heog:3 veog:-4.5\n", ("heog", "veog")),
        (lambda k: "A0,A1\n" if k % 10 == 0 else "3,-4.5\n", ("A0", "A1")),
    ],
)
def test_serial_lines_of_several_forms_are_read(tmp_path, line, names, read_until):
    with arduino(port := tmp_path / "tty", line), closing(open_source(f"serial:{port},scale=2", rate=250)) as source:
        assert source.names == names
        assert_allclose(read_until(source, len)[0], [6, -9])


def test_serial_measures_its_rate_marks_garbled_lines_and_outlasts_unplugging(tmp_path, read_until):
    port = tmp_path / "tty"
    with arduino(port, lambda k: "\xff\xfe7\n" if k % 50 == 49 else f"{k},0\n"):
        source = DeviceSource(serial_port.SerialLink(str(port)), patience=Patience(measuring=1.5, retry=0.1))
        values = read_until(source, lambda samples: len(samples) > 200)[50:200, 0]
    with closing(source):
        assert source.rate == pytest.approx(250, rel=0.1)
        assert np.isnan(values).sum() == 3 and len(set((values - np.arange(150))[np.isfinite(values)])) == 1
        read_until(source, lambda _: not source.status.connected)
        with arduino(port, lambda k: "-1,-1\n"):
            read_until(source, lambda samples: (samples == -1).any())


def test_serial_names_the_speed_when_it_hears_no_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(serial_port, "LISTEN_SECONDS", 0.3)
    with arduino(port := tmp_path / "tty", lambda k: "\xf0\x80"), pytest.raises(InputError, match="at 9600 baud"):
        open_source(f"serial:{port}:9600")
    with pytest.raises(InputError, match="cannot be opened"):
        open_source(f"serial:{port}")
