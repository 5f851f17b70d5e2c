"""Trackers, against stand-ins on loopback that are written from their formats."""

import json
import re
import socket
import struct
import threading
from contextlib import closing, contextmanager, suppress
from unittest.mock import MagicMock

import numpy as np
import pytest
from eyewrite.app.cli import main
from eyewrite.decoder import Recognizer
from eyewrite.grammars import InputError, load_grammar
from eyewrite.sensors.sources import lsl, open_source
from eyewrite.sensors.sources.device import DeviceSource
from eyewrite.sensors.sources.trackers import gazepoint, opentrack
from eyewrite.sensors.sources.trackers.lsl_gaze import Entry, gaze_channels, named_channels
from eyewrite.sensors.sources.trackers.timed_gaze import TimedGaze
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose


def script(rate):
    """(time, right, up, seen) in looks: the centre, right, up, and then a blink of 0.2 s at 2.5 s."""
    for time in np.arange(4 * rate) / rate:
        yield time, float(0.5 <= time < 1), float(1.25 <= time < 1.75), not 2.5 <= time < 2.7


def assert_follows_the_script(samples, rate):
    def at(seconds):
        return samples[round(seconds * rate)]

    assert_allclose(
        [at(0.3), at(0.75), at(1.5), at(2.2), at(3.2)], [[0, 0], [200, 0], [0, 200], [0, 0], [0, 0]], atol=5
    )
    lost = np.flatnonzero(np.isnan(samples[: round(3.2 * rate), 0])) / rate
    assert 2.4 < lost[0] < 2.53 and 2.6 < lost[-1] < 2.73


def tobii(pylsl):
    """As the Tobii Pro app: it states 600 Hz whatever the tracker's rate."""
    axes = (("x", "ScreenX"), ("y", "ScreenY"), ("pupil", "pupilsize"))
    channels = [
        {"label": f"{eye}_{a}", "type": t, "unit": "screencoords"} for eye in ("left", "right") for a, t in axes
    ]

    def sample(time, right, up, seen):
        eye = [0.5 + 0.3 * right, 0.5 - 0.3 * up, 3.0] if seen else [np.nan] * 3
        return eye + ([np.nan] * 3 if 1.4 < time < 1.6 else eye)

    return pylsl.StreamInfo("tobii", "Eyetracker", 6, 600, "float32", ""), channels, sample


def pupil(pylsl):
    """As Pupil Capture's relay: no rate, y upwards, and nonsense with a low confidence during a blink."""
    common = {"unit": "normalized", "coordinate_system": "world"}
    channels = [
        {"label": "confidence", "type": "Confidence"},
        *({"label": f"norm_pos_{axis}", "type": f"Screen{axis.upper()}", **common} for axis in "xy"),
        {"label": "gaze_point_3d_x", "type": "DirectionX", "unit": "mm"},
    ]

    def sample(time, right, up, seen):
        return [0.95, 0.5 + 0.15 * right, 0.5 + 0.15 * up, 40] if seen else [0.2, 0.9, 0.1, np.nan]

    return pylsl.StreamInfo("pupil", "Gaze", 4, 0, "double64", ""), channels, sample


@pytest.mark.parametrize(("relay", "rate"), [(tobii, 60), (pupil, 30)])
def test_an_lsl_tracker_gives_looks_and_blinks(pylsl, relay, rate, running, read_until):
    info, channels, sample = relay(pylsl)
    parent = info.desc().append_child("channels")
    for fields in channels:
        node = parent.append_child("channel")
        for name, value in fields.items():
            node.append_child_value(name, value)
    outlet, rows = pylsl.StreamOutlet(info), script(rate)

    def push(_):
        for row in rows if outlet.have_consumers() else ():
            outlet.push_sample(sample(*row), 1000 + row[0])

    with running(push), closing(open_source(f"lsl:{info.name()}", rate=rate)) as source:
        assert source.is_gaze and not source.electrodes and source.signal == "gaze"
        assert_follows_the_script(read_until(source, lambda samples: len(samples) > 3.5 * source.rate), source.rate)


@pytest.mark.parametrize(
    ("labels", "columns"),
    [
        ("pupil GazeX GazeY", ([1], [2])),
        ("lx ly rx ry", ([0, 2], [1, 3])),
        ("ch1 ch2", ([0], [1])),
        ("eye_center0_3d_x eye_center0_3d_y diameter", None),
    ],
)
def test_gaze_is_found_by_label_where_a_stream_gives_no_types(labels, columns):
    found = gaze_channels([Entry(label) for label in labels.split()])
    assert (found and (found.x, found.y)) == columns


def test_the_pupils_own_picture_is_no_gaze_and_is_not_offered(pylsl):
    assert gaze_channels([Entry(f"norm_pos_{axis}", f"Screen{axis}", "normalized", "eye") for axis in "XY"]) is None
    infos = [pylsl.StreamInfo(name, "Gaze", 2) for name in ("pupil_capture", "pupil_capture_pupillometry_only")]
    outlets = [pylsl.StreamOutlet(info) for info in infos]
    offered = [found.source for found in lsl.find(1.0) if "pupil_capture" in found.source]
    assert offered == ["lsl:pupil_capture"] and not lsl._unasked([outlets[1].get_info()])


@pytest.mark.parametrize("grid", [(100, 900, 500, 100), (100, 100, 500, 900)])
def test_named_channels_and_a_grid_in_their_own_numbers_give_the_places(grid):
    entries = [Entry(label) for label in ("size", "u", "v")]
    channels = named_channels(entries, "u,-3")
    rows = np.tile([4.0, 500, 900], (20, 1))  # up and to the right
    samples = TimedGaze("it", channels.grid(grid)).feed(np.arange(20) / 10, channels.gaze(rows))
    assert len(samples) > 180 and (samples == 200).all()
    with pytest.raises(InputError, match="size, u, v"):
        named_channels(entries, "u,w")
    with pytest.raises(InputError, match="two different channels"):
        named_channels(entries, "u,-2")
    with pytest.raises(InputError, match="--grid is for an eye or head tracker"):
        open_source("simulate", grid=grid)


@contextmanager
def gazepoint_control(rows):
    """Sends only what was enabled, in pieces that end anywhere, and then hangs up. Yields its port."""

    def converse(connection):
        enabled = set()
        for line in connection.makefile("rb"):
            if line == b'<GET ID="PRODUCT_ID" />\r\n':
                connection.sendall(b'<ACK ID="PRODUCT_ID" VALUE="GP3" BUS="USB2" RATE="60" />\r\n')
                continue
            name = re.fullmatch(rb'<SET ID="ENABLE_SEND_(\w+)" STATE="1" />\r\n', line)[1]
            connection.sendall(line.replace(b"SET", b"ACK"))
            enabled.add(name)
            if name == b"DATA":
                break
        stream = ""
        for time, right, up, seen in rows if enabled >= {b"TIME", b"POG_BEST", b"DATA"} else ():
            x, y = (0.5 + 0.3 * right, 0.5 - 0.3 * up) if seen else (0, 0)
            stream += f'<REC TIME="{700 + time:.5f}" BPOGX="{x:.5f}" BPOGY="{y:.5f}" BPOGV="{seen:d}" />\r\n'
        for start in range(0, len(stream), 5003):
            connection.sendall(stream[start : start + 5003].encode())
            done.wait(0.05)

    def serve():
        while not done.is_set():
            with suppress(OSError), server.accept()[0] as connection:
                converse(connection)

    done = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(0.05)
        (thread := threading.Thread(target=serve)).start()
        try:
            yield server.getsockname()[1]
        finally:
            done.set()
            thread.join()


def listed(kind, capsys):
    assert main(["devices", kind, "--json"]) == 0
    return [device["source"] for device in json.loads(capsys.readouterr().out)["devices"]]


def test_gazepoint_is_listed_gives_looks_and_blinks_and_is_reconnected(hurried, read_until, monkeypatch, capsys):
    with gazepoint_control(list(script(60))) as port:
        monkeypatch.setattr(gazepoint, "PORT", port)
        assert listed("gazepoint", capsys) == ["gazepoint"]
        with closing(DeviceSource(gazepoint.GazepointLink(), patience=hurried)) as source:
            samples = read_until(source, lambda samples: np.isfinite(samples[:, 0]).sum() > 5 * source.rate)
    assert_follows_the_script(samples, source.rate)


def test_a_word_written_before_a_tracker_at_30_hz_is_read(read_until):
    places = {"NW": (-1, 1), "N": (0, 1), "NE": (1, 1), "W": (-1, 0), "C": (0, 0), "E": (1, 0)}
    places |= {"SW": (-1, -1), "S": (0, -1), "SE": (1, -1)}
    symbols = load_grammar("latin").symbols
    path = ["C"] * 3 + [name for letter in "water" for name in (*(m.name for m in symbols[letter].path), "C", "C")]
    gaze = np.repeat([places[name] for name in [*path, "C", "C"]], 15, axis=0)
    gaze = gaze + np.random.default_rng(0).normal(0, 0.03, gaze.shape)
    rows = [(k / 30, *place, k % 40 != 39) for k, place in enumerate(gaze)]
    with gazepoint_control(rows) as port, closing(open_source(f"gazepoint:{port}")) as source:
        count = int((len(rows) / 30 - 0.2) * source.rate)
        samples = read_until(source, lambda samples: len(samples) >= count)[:count]
    recognizer = Recognizer(rate=source.rate, signal=source.signal)
    recognizer.feed(samples)
    recognizer.finish()
    assert recognizer.text == "water"


def test_gazepoint_says_when_nothing_listens_or_it_is_too_slow(monkeypatch, capsys):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setattr(gazepoint, "PORT", deaf.getsockname()[1])
        assert listed("gazepoint", capsys) == []
        with pytest.raises(InputError, match="start Gazepoint Control"):
            open_source("gazepoint")
    with gazepoint_control(list(script(5))) as port, pytest.raises(InputError, match="5 samples a second.*10"):
        open_source(f"gazepoint:{port}")


def test_a_stray_datagram_does_not_hide_opentrack(monkeypatch):
    receiver = MagicMock()
    receiver.__enter__().recv.side_effect = [b"hello", struct.pack("<6d", *range(6))]
    monkeypatch.setattr(opentrack, "_bound", lambda *_: receiver)
    assert [found.source for found in opentrack.find(1)] == ["opentrack"]


def test_opentrack_is_listed_and_a_turn_of_the_head_is_a_look(running, read_until, monkeypatch, capsys):
    with socket.socket(type=socket.SOCK_DGRAM) as holder:
        holder.bind(("127.0.0.1", 0))
        monkeypatch.setattr(opentrack, "PORT", port := holder.getsockname()[1])
        with pytest.raises(InputError, match="cannot listen at 127.0.0.1"):
            open_source("opentrack")
    pose = [1, 2, 60, 5, 5, 30]

    def send(k):
        wrong = (b"hello", struct.pack("<6d", *[np.nan] * 6), bytes(49))
        sender.sendto(wrong[k % 3] if k % 10 == 0 else struct.pack("<6d", *pose), ("127.0.0.1", port))

    with socket.socket(type=socket.SOCK_DGRAM) as sender, running(send):
        assert listed("opentrack", capsys) == ["opentrack"]
        with closing(open_source("opentrack:look=10")) as source:
            pose[3:5] = 15, 0
            samples = read_until(source, lambda samples: (samples[:, 0] > 299).sum() > 5)
    assert source.is_gaze and np.isfinite(samples).all()
    assert_allclose(samples[[0, -1]], [[100, 100], [300, 0]], atol=0.1)


@settings(max_examples=20)
@given(st.sampled_from([24, 30, 60, 150, 600]), st.booleans(), st.lists(st.integers(0, 99), max_size=8))
def test_any_rate_any_cut_a_reset_clock_and_silence_for_a_blink_give_the_same(rate, silent, sizes):
    rows = [(t - 99 * (t > 2), x, -y if seen else np.nan) for t, x, y, seen in script(rate) if seen or not silent]
    rows.insert(30, rows[28])  # out of order
    gaze = TimedGaze("the tracker", (-1, -1, 1, 1))
    pieces = np.split(np.array(rows), np.cumsum(sizes, dtype=int))
    assert_follows_the_script(np.concatenate([gaze.feed(piece[:, 0], piece[:, 1:]) for piece in pieces]), 100)
