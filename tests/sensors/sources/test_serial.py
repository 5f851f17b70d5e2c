"""Hobby boards on a pseudo-terminal, with stand-ins written from their firmware's formats."""

import struct
import threading
from contextlib import closing

import numpy as np
import pytest
from eyewrite.grammars import InputError
from eyewrite.sensors.sources import open_source, serial_port
from eyewrite.sensors.sources.device import DeviceSource, Patience
from eyewrite.sensors.sources.serial_formats import chords, lines, spiker
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

pytest.importorskip("serial")
termios = pytest.importorskip("termios", reason="needs a pseudo-terminal")


@pytest.fixture
def arduino(board):
    return lambda path, line: board(path, lambda k, _: line(k).encode("latin-1"))


@pytest.fixture
def brisk(monkeypatch):
    for name, seconds in {"BOOT": 0.1, "ANSWER": 0.3, "NOISE": 0.25}.items():
        monkeypatch.setattr(serial_port, f"{name}_SECONDS", seconds)


@pytest.mark.parametrize(
    ("line", "names"),
    [
        (lambda k: "3, -4.5\r\n", ("ch1", "ch2")),
        (lambda k: f"{4 * k}\t3\t-4.5\n", ("ch1", "ch2")),
        (lambda k: f"millis:{4 * k} heog:3 veog:-4.5\n", ("heog", "veog")),
        (lambda k: "A0,A1\n" if k % 10 == 0 else "3,-4.5\n", ("A0", "A1")),
        (lambda k: f"3,{k // 9 % 2},-4.5\n", ("ch1", "ch3")),
    ],
)
def test_serial_lines_of_several_forms_are_read(tmp_path, line, names, arduino, read_until):
    with arduino(port := tmp_path / "tty", line), closing(open_source(f"serial:{port},scale=2", rate=250)) as source:
        assert source.names == names
        assert_allclose(read_until(source, len)[0], [6, -9])


def test_serial_measures_its_rate_marks_garbled_lines_and_outlasts_unplugging(tmp_path, arduino, read_until):
    port = tmp_path / "tty"
    with arduino(port, lambda k: "\xff\xfe7\n" if k % 50 == 49 else f"{k},7\n"):
        source = DeviceSource(serial_port.SerialLink(str(port)), patience=Patience(measuring=1.5, retry=0.1))
        values = read_until(source, lambda samples: len(samples) > 200)[50:200, 0]
    with closing(source):
        assert source.rate == pytest.approx(250, rel=0.1)
        assert np.isnan(values).sum() == 3 and len(set((values - np.arange(150))[np.isfinite(values)])) == 1
        read_until(source, lambda _: not source.status.connected)
        with arduino(port, lambda k: "-1,-1\n"):
            read_until(source, lambda samples: (samples == -1).any())


def test_a_flag_is_no_vertical_gaze_unless_it_is_asked_for(tmp_path, arduino, hurried):
    with arduino(port := tmp_path / "tty", lambda k: f"{500 + k % 7},0\n"):
        with closing(DeviceSource(serial_port.SerialLink(str(port)), 250, None, hurried)) as source:
            assert source.names == ("ch1",) and not source.is_gaze and "flag" in source.notes[0]
        with closing(DeviceSource(serial_port.SerialLink(str(port)), 250, "ch1,ch2", hurried)) as source:
            assert source.is_gaze
    assert not lines.recognise(b"heog:500 veog:0\n" * 30).layout.auxiliary


def chords_packet(number, values):
    return b"\xc7\x7c" + struct.pack(f">B{len(values)}H", number % 256, *values) + b"\x01"


def spiker_frame(values):
    first, *rest = [half for value in values for half in divmod(value, 128)]
    return bytes([first | 0x80, *rest])


def test_a_chords_board_is_found_at_its_speed_started_and_stopped(tmp_path, board, brisk, hurried, read_until):
    commands, terminal, stopped = [], [], threading.Event()

    def firmware(k, received):
        if not terminal or termios.tcgetattr(terminal[0])[4] != termios.B230400:
            return b""
        commands.extend(received.split())
        if b"STOP" in commands:
            stopped.set()
        if commands[-1:] == [b"START"]:
            return b"" if k % 10 == 0 else chords_packet(k, [k, 1, 2, 3, 4, 16383])
        return b"UNO-R3\r\n" if received == b"WHORU\n" else b""

    with board(port := tmp_path / "tty", firmware) as descriptor:
        terminal.append(descriptor)
        with closing(DeviceSource(serial_port.SerialLink(str(port)), 250, None, hurried)) as source:
            samples = read_until(source, lambda samples: len(samples) > 40)
        assert stopped.wait(10)
    assert commands == [b"WHORU", b"START", b"STOP"] and source.names == tuple(f"A{pin}" for pin in range(6))
    assert_allclose(samples[:, 0], [k if k % 10 else np.nan for k in samples[0, 0] + np.arange(len(samples))])
    assert samples[0, 1:].tolist() == [1, 2, 3, 4, 16383]


@pytest.mark.parametrize(("option", "inputs"), [("", 1), (",inputs=2", 2)])
def test_a_spikershield_is_read_at_about_250_hz(tmp_path, board, brisk, option, inputs, read_until):
    count = [1]

    def firmware(k, received):
        count[0] = {b"": count[0], b"c:2;\n": 2}[received]
        return b"StartUp!\r\n" * (k == 0) + spiker_frame([1023, 130][: count[0]]) * (40 // count[0])

    with board(port := tmp_path / "tty", firmware):
        link = serial_port.SerialLink(f"{port}{option}")
        with closing(DeviceSource(link, patience=Patience(measuring=0.8))) as source:
            assert source.rate == pytest.approx(250, rel=0.3)
            assert (read_until(source, len) == [1023, 130][:inputs]).all()


def in_pieces(decoder, data, sizes):
    cuts = [0, *np.cumsum(sizes).tolist(), None]
    return np.concatenate([decoder.decode(data[start:end]) for start, end in zip(cuts, cuts[1:], strict=False)])


@given(st.integers(1, 16), st.lists(st.integers(0, 40), max_size=60))
def test_chords_packets_survive_any_cut_and_a_lost_byte_is_a_lost_sample(inputs, sizes):
    values = np.random.default_rng(inputs).integers(0, 2**16, (60, inputs))
    values[5] = 0xC77C  # a value may look like the start of a packet
    packets = [chords_packet(230 + k, row) for k, row in enumerate(values)]
    packets[30] = packets[30][:3] + packets[30][4:]
    data = b"".join(packets)[2:]
    expected = np.where(np.arange(60)[:, None] == 30, np.nan, values)[1:-1]
    assert_allclose(in_pieces(chords.recognise(data), data, sizes), expected)


@given(st.integers(1, 6), st.lists(st.integers(0, 9), max_size=80))
def test_spikershield_frames_survive_any_cut_and_a_message_between_them(inputs, sizes):
    values = np.random.default_rng(inputs).integers(0, 1024, (481, inputs))
    frames = [spiker_frame(row) for row in values.tolist()]
    frames[7] += bytes([255, 255, 1, 1, 128, 255]) + b"EVNT:1;" + bytes([255, 255, 1, 1, 129, 255])
    data, block = b"".join(frames), round(40 / inputs)
    expected = values[: 480 // block * block].reshape(-1, block, inputs).mean(axis=1)
    assert_allclose(in_pieces(spiker.recognise(data), data, sizes), expected)


@pytest.mark.parametrize(
    ("sent", "option", "complaint"),
    [
        ("\xf0\x80", ":9600", "no lines of numbers at 9600 baud"),
        ("Blink!\r\n", "", "prints text but no lines of numbers.*Blink!"),
        ("", "", "sends nothing"),
        ("3,4\n", ",inputs=2", "no SpikerShield"),
        ("", ",inputs=7", "1 to 6"),
    ],
)
def test_serial_says_what_it_heard_instead(tmp_path, arduino, brisk, monkeypatch, sent, option, complaint):
    monkeypatch.setattr(serial_port, "LISTEN_SECONDS", 0.3)
    with arduino(port := tmp_path / "tty", lambda k: sent), pytest.raises(InputError, match=complaint):
        open_source(f"serial:{port}{option}")
    with pytest.raises(InputError, match="cannot be opened"):
        open_source(f"serial:{port}")
