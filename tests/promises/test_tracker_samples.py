"""Programs from before `Recognizer` took a `signal` give it a tracker's samples as if they were any others."""

import math
import pickle
from contextlib import closing, suppress

import numpy as np
import pytest
from eyewrite.decoder import Recognizer
from eyewrite.grammars import load_grammar
from eyewrite.sensors import Recording, open_recording, read_recording, simulate, write_recording
from eyewrite.sensors.gaze_tracker import GazeConverter
from eyewrite.sensors.sources import open_source


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """Someone writes "hi" before a tracker, and blinks at every second place."""
    places = [(0, 0)] * 3 + [place.position for place in load_grammar("latin").places("hi")]
    pixels = np.repeat([*places, *places[-1:] * 3], 48, axis=0) * (400, -400) + (960, 540)
    pixels = pixels + np.random.default_rng(0).normal(0, 5, pixels.shape)
    pixels[np.isin(np.arange(len(pixels)) % 96, range(20, 32))] = np.nan
    path = tmp_path_factory.mktemp("tracker") / "hi.csv"
    table = np.column_stack([np.arange(len(pixels)) / 60, pixels])
    np.savetxt(path, table, "%.4f", ",", header="time,gaze_x,gaze_y", comments="")
    return path


def read(samples, **options):
    recognizer = Recognizer(rate=120, **options)
    recognizer.feed(samples)
    recognizer.finish()
    return recognizer.text


def replayed(path):
    with closing(open_source(f"replay:{path}", speed=math.inf)) as source, suppress(EOFError):
        while True:
            yield source.read()


def saved_again(path):
    write_recording(path.with_stem("again"), read_recording(path))
    return next(open_recording(path.with_stem("again")).chunks())


def buffered(path):
    samples = read_recording(path).samples
    buffer = np.empty(samples.shape)
    buffer[:] = samples
    return buffer


WAYS = {
    "concatenated": lambda path: np.concatenate(list(open_recording(path).chunks())),
    "stacked": lambda path: np.vstack([np.empty((0, 2)), *replayed(path)]),
    "appended": lambda path: np.append(np.empty((0, 2)), read_recording(path).samples, axis=0),
    "by columns": lambda path: np.column_stack(tuple(read_recording(path).samples.T)),
    "a list of rows": lambda path: [row for chunk in replayed(path) for row in chunk],
    "through a queue": lambda path: pickle.loads(pickle.dumps(read_recording(path).samples)),
    "saved and opened": saved_again,
    "as a plain array": lambda path: np.array(read_recording(path).samples),
    "an array of rows": lambda path: np.array([row for chunk in replayed(path) for row in chunk]),
    "as plain lists": lambda path: read_recording(path).samples.tolist(),
    "through a buffer": buffered,
    "in a new recording": lambda path: Recording(buffered(path), 120).samples / 2,
}


@pytest.mark.parametrize("way", WAYS)
def test_gaze_is_read_as_gaze_whatever_was_done_with_it(way, path):
    assert read(WAYS[way](path)) == "hi"


def test_the_same_samples_would_be_misread_as_eog(path):
    assert read(read_recording(path).samples, signal="eog") != "hi"


@pytest.mark.parametrize("first", [(0.5, 0.5), (math.nan, math.nan)], ids=["at the centre", "lost"])
def test_a_live_trackers_first_sample_is_enough(first):
    assert Recording(np.array(GazeConverter(60, look=0.3).feed([first])), 120).signal == "gaze"


def test_no_sample_of_eog_is_taken_for_gaze():
    rows = [*simulate("hello").recording.samples, (0, 0), (math.nan, math.nan)]
    assert {Recording(np.array([row]), 250).signal for row in rows} == {"eog"}
