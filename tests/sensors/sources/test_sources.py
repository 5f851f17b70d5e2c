"""Replay, the simulated writer, and what all devices share."""

import math
import threading
import time
from contextlib import closing, suppress
from unittest.mock import Mock

import numpy as np
import pytest
from eyewrite.grammars import Glyph, InputError, Motion, load_grammar
from eyewrite.sensors.sources import Performer, open_source, pacing, simulated
from eyewrite.sensors.sources.arrival_clock import GapFinder, arrival_rate
from eyewrite.sensors.sources.backlog import Backlog
from eyewrite.sensors.sources.device import DeviceSource, Patience
from eyewrite.sensors.sources.link import Layout
from numpy.testing import assert_allclose


def table(path, header, columns):
    np.savetxt(path, np.column_stack([np.arange(len(columns)) / 250, columns]), "%.4f", ",", header=header, comments="")
    return f"replay:{path}"


def drain(source):
    chunks = []
    with suppress(EOFError):
        while True:
            chunks.append(source.read())
    return np.concatenate(chunks)


SIGNAL = np.random.default_rng(0).normal(0, 50, (1100, 3)).round(2)


def test_a_replay_gives_every_sample_once_and_then_ends(tmp_path):
    source = open_source(table(tmp_path / "a.csv", "time,veog,heog", SIGNAL[:, :2]), speed=math.inf)
    assert source.is_gaze and source.rate == 250 and not isinstance(source, Performer)
    assert_allclose(drain(source), SIGNAL[:, [1, 0]])
    assert not source.status.connected


def test_unnamed_channels_stay_raw_until_two_are_chosen(tmp_path):
    spec = table(tmp_path / "a.csv", "time,ch1,ch2,ch3", SIGNAL)
    assert open_source(spec).names == ("ch1", "ch2", "ch3") and not open_source(spec).is_gaze
    chosen = open_source(spec, channels="ch1-ch3,-ch2", speed=math.inf)
    assert chosen.is_gaze
    assert_allclose(drain(chosen), np.column_stack([SIGNAL[:, 0] - SIGNAL[:, 2], -SIGNAL[:, 1]]))
    assert "cannot type" in open_source(spec, channels="ch2").notes[0]


def test_a_replay_follows_the_clock_at_its_speed(tmp_path, monkeypatch):
    source, now = open_source(table(tmp_path / "a.csv", "time,heog,veog", SIGNAL[:, :2]), speed=2), [0.0]
    monkeypatch.setattr(pacing, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    counts = []
    for now[0] in (0.0, 0.25, 0.25, 0.5):
        counts.append(len(source.read(0)))
    assert counts == [0, 125, 0, 125]


def test_the_simulated_writer_rests_until_asked_then_looks_and_comes_back(read_until):
    source = open_source("simulate", text="", speed=math.inf)
    resting = read_until(source, lambda samples: len(samples) > 3000)
    assert np.ptp(resting[:, 0]) < 80
    seconds = source.perform([Glyph(((Motion.E,),))], hold=1.5)
    look = read_until(source, lambda samples: len(samples) >= 250 * seconds)[:, 0]
    assert 1.5 < (look > 100).sum() / 250 < 2.5 and abs(look[-1]) < 40
    assert np.abs(np.diff(np.concatenate([resting[:, 0], look]))).max() < 40


@pytest.mark.parametrize("grammar", ["latin", "katakana", "grid", "gestures", "strokes"])
def test_the_demonstration_can_be_written_stopped_and_resumed_in_every_grammar(grammar, read_until):
    source = open_source("simulate", grammar=grammar, speed=math.inf)

    def moves():
        return np.ptp(read_until(source, lambda samples: len(samples) >= 5000)[250:, 0]) > 150

    assert moves()
    source.perform([])
    assert not moves()
    source.resume()
    assert moves()


def test_the_simulated_writer_parts_one_sentence_from_the_next(monkeypatch):
    written, real = [], simulated.simulate_glyphs
    monkeypatch.setattr(
        simulated, "simulate_glyphs", lambda glyphs, **how: written.append(glyphs) or real(glyphs, **how)
    )
    source = open_source("simulate", text="hi", speed=math.inf)
    while not written:
        source.read()
    assert written[0][:3] == [load_grammar("latin").symbols[symbol] for symbol in "hi "]


@pytest.mark.parametrize("spec", ["", "webcam", "replay", "serial:", "brainflow", "simulate:x"])
def test_an_unknown_source_is_told_the_forms(spec):
    with pytest.raises(InputError, match="replay:FILE"):
        open_source(spec)


@pytest.mark.parametrize("options", [{"speed": 0}, {"speed": math.nan}, {"rate": -1}])
def test_impossible_numbers_are_refused(options):
    with pytest.raises(InputError):
        open_source("simulate", **options)


def test_the_rate_is_not_misled_by_bursts_or_by_a_backlog():
    times = np.cumsum(np.random.default_rng(0).uniform(0.01, 0.07, 75))
    counts = np.diff(np.floor(times * 243.7), prepend=-500)
    assert arrival_rate(list(zip(times, counts, strict=True))) == pytest.approx(243.7, rel=0.002)


@pytest.mark.parametrize(("backlog", "lost"), [(250, 0), (0, 250)])
def test_a_silence_is_a_gap_only_if_no_backlog_follows(backlog, lost):
    gaps = GapFinder(250)
    counts = [10] * 10 + [0] * 25 + [10, 10 + backlog] + [10] * 20
    passed = np.concatenate([gaps.feed(0.04 * k, np.ones((count, 1))) for k, count in enumerate(counts)])
    assert np.isnan(passed).sum() == np.isnan(passed[100 : 100 + lost]).sum() == lost
    assert len(passed) == 10 * len(counts)


def test_a_reader_far_behind_loses_the_oldest_samples_but_no_time():
    backlog = Backlog(10, 1)
    for second in range(300):
        backlog.put(np.full((10, 1), second))
    backlog.end()
    got = drain(type("Reader", (), {"read": lambda: backlog.get(0)}))[:, 0]
    assert np.isnan(got[:1800]).all() and got[1800:].tolist() == np.repeat(range(180, 300), 10).tolist()


class Flaky:
    title, advice = "the amplifier", "Check it."
    names, silent = ("a", "b", "c"), False

    def connect(self):
        return Layout(self.names, 250.0, marks_loss=True)

    def pull(self):
        time.sleep(0.02)
        return np.ones((0 if self.silent else 5, len(self.names)))

    def disconnect(self):
        pass


def test_a_device_that_falls_silent_or_comes_back_changed_is_waited_for(read_until):
    link = Flaky()
    with closing(DeviceSource(link, patience=Patience(silence=0.2, retry=0.05))) as source:
        link.silent = True
        link.names = ("a",)
        read_until(source, lambda _: "other channels" in source.status.message)
        link.names, link.silent = Flaky.names, False
        samples = read_until(source, lambda samples: np.isfinite(samples).any())
        assert np.isnan(samples[0]).all() and source.status.connected


def test_ctrl_c_while_the_thread_starts_lets_the_device_go(monkeypatch):
    start, link = threading.Thread.start, Mock(title="the mask")

    def interrupted(thread):
        start(thread)
        raise KeyboardInterrupt

    link.connect.return_value, link.pull.return_value = Layout(("heog", "veog"), 250), np.empty((0, 2))
    monkeypatch.setattr(threading.Thread, "start", interrupted)
    with pytest.raises(KeyboardInterrupt):
        DeviceSource(link)
    link.disconnect.assert_called_once()


def test_a_device_that_never_sends_is_an_error():
    link = Flaky()
    link.silent = True
    with pytest.raises(InputError, match="sends no samples. Check it."):
        DeviceSource(link, patience=Patience(first_samples=0.1))


@pytest.mark.parametrize("make", [lambda: DeviceSource(Flaky()), lambda: open_source("simulate", speed=1e-6)])
def test_closing_from_another_thread_ends_a_read(make):
    source = make()
    threading.Timer(0.1, source.close).start()
    with pytest.raises(EOFError):
        while True:
            source.read(60)
    source.close()
