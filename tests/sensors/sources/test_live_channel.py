"""One channel with electrodes among open inputs. The open ones are simulated, after the makers' description."""

import math
from contextlib import closing, suppress

import numpy as np
import pytest
from eyewrite.grammars import InputError
from eyewrite.sensors import read_recording
from eyewrite.sensors.sources import open_source
from eyewrite.sensors.sources.live_channel import OneChannel, live_channels
from numpy.testing import assert_allclose


def open_inputs(count, rate, random):
    """Flat, at a rail, lost, the converter's noise, hum, slow swings, and wild jumps."""
    time, noise = np.arange(count) / rate, random.normal(0, 3, (7, count))
    return [
        np.zeros(count),
        np.minimum(3e5, 3e5 + 50 * noise[0]),
        np.full(count, np.nan),
        noise[1] * random.uniform(0.3, 10),
        noise[2] + 900 * np.sin(2 * np.pi * random.choice([50, 60]) * time),
        noise[3] + 2e4 * np.sin(2 * np.pi * random.uniform(0.1, 0.5) * time + random.uniform(0, 6)),
        np.cumsum(60 * noise[4]),
    ]


def among_open_inputs(signal, rate, place, random):
    columns = open_inputs(len(signal), rate, random)
    columns.insert(place, signal + 40_000 + 100 * np.sin(2 * np.pi * 50 * np.arange(len(signal)) / rate))
    return np.column_stack(columns)


@pytest.mark.parametrize("name", ["sleep/rem.csv", "dots"])
def test_real_eyes_are_found_in_any_five_seconds(shared, name):
    path = shared / "recordings" / name
    recording = read_recording(sorted(path.glob("*.csv.gz"))[0] if path.is_dir() else path)
    random, size = np.random.default_rng(0), round(5 * recording.rate)
    for start in random.integers(0, len(recording.samples) - size, 20):
        signal = recording.samples[start : start + size, 0]
        samples = among_open_inputs(signal, recording.rate, start % 8, random)
        assert live_channels(samples, recording.rate) == [start % 8]


def replay(path, samples):
    header = "time," + ",".join(f"ch{k}" for k in range(samples.shape[1]))
    np.savetxt(path, np.column_stack([np.arange(len(samples)) / 250, samples]), "%.3f", ",", header=header, comments="")
    return closing(open_source(f"replay:{path}", speed=math.inf))


def test_the_live_channel_becomes_a_source_that_loses_no_sample(tmp_path):
    random = np.random.default_rng(0)
    skin = np.cumsum(random.normal(0, 1.5, 2000)) + 300 * (np.arange(2000) % 700 < 50)
    samples = among_open_inputs(skin, 250, 5, random)
    samples, chunks = np.nan_to_num(samples), []
    with replay(tmp_path / "eight.csv", samples) as many, suppress(EOFError):
        source = OneChannel(many)
        while True:
            chunks.append(source.read())
    assert source.names == ("ch5",) and "ch5" in source.notes[0]
    assert_allclose(np.concatenate(chunks), samples[:, [5]], atol=0.001)


def test_with_no_live_channel_it_refuses(tmp_path):
    samples = np.nan_to_num(np.column_stack(open_inputs(1500, 250, np.random.default_rng(0))))
    with replay(tmp_path / "open.csv", samples) as many, pytest.raises(InputError, match="press the electrodes on"):
        OneChannel(many)
