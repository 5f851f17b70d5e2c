"""The call for the carer, on signals drawn here by hand, on simulated people and on real reading."""

import numpy as np
import pytest
from eyewrite.acoustic.detectors import call, sign_shape
from eyewrite.acoustic.detectors.call import Calls
from eyewrite.acoustic.detectors.weights import shipped
from eyewrite.acoustic.frontend.gaze_map import GazeMap
from eyewrite.app.live.signals import ListenFor, SignalListener
from eyewrite.recipes.corpora.calls import RATE, callers, idlers
from eyewrite.sensors import read_recording
from scipy.signal import butter, lfilter

SECONDS = np.arange(40 * RATE) / RATE
AMPLIFIERS = {
    "plain": lambda x: x,
    "coarse": lambda x: np.round(x / 25) * 25,
    "coupled at 0.1 Hz": lambda x: lfilter(*butter(1, 0.1, "highpass", fs=RATE), x),
    "coupled at 1 Hz": lambda x: lfilter(*butter(1, 1, "highpass", fs=RATE), x),
    "drifting and humming": lambda x: x + 40_000 + 30 * SECONDS + 300 * np.sin(2 * np.pi * 50 * SECONDS),
}


def to_and_fro(stays, size=150.0):
    """From 5 s on, away and back in turn, staying so long each time."""
    edges = 5 + np.cumsum([0, *stays])
    steps = np.clip((SECONDS[:, None] - edges) / 0.08, 0, 1) @ (-1) ** np.arange(len(edges))
    return size * steps + np.random.default_rng(0).normal(0, 4, len(SECONDS))


@pytest.mark.parametrize("amplifier", AMPLIFIERS)
@pytest.mark.parametrize(("stay", "size"), [(0.7, 150), (1, -80), (2, 400)])
def test_five_even_looks_call_once_within_a_second_and_a_half(amplifier, stay, size):
    (heard,) = Calls(RATE).feed(AMPLIFIERS[amplifier](to_and_fro([stay] * 9, size)))
    assert (heard.start, heard.end) == pytest.approx((5, 5 + 9 * stay), abs=0.25)
    assert heard.emitted < 5 + 9 * stay + 1.5


@pytest.mark.parametrize(
    "signal",
    [
        to_and_fro([1] * 7),
        to_and_fro([0.6, 2.5, 2, 0.7, 0.6, 1, 3, 3, 1]),
        to_and_fro([0.15, 1] * 15 + [0.15], 400),
        300 * (SECONDS % 2.5) // 0.25 * 0.1,
        np.zeros(len(SECONDS)),
        np.full(len(SECONDS), np.nan),
    ],
    ids=["four looks", "no rhythm", "steady blinking", "lines of text", "flat", "missing"],
)
def test_other_movements_do_not_call(signal):
    assert not Calls(RATE).feed(signal)


def test_blinks_and_a_false_start_do_not_cost_the_call():
    blinks = sum(400 * np.exp(-(((SECONDS - at) / 0.08) ** 2)) for at in (9.4, 13.6, 16.5))
    assert Calls(RATE).feed(to_and_fro([0.3, 2.5, 0.4, 0.5] + [1] * 13) + blinks)


@pytest.mark.parametrize("axes", [(1, 0), (0, 1), (1, 0.7)])
def test_live_hears_one_call_on_either_axis_or_both(axes):
    events = SignalListener(ListenFor.CALL, RATE, GazeMap(np.eye(2))).feed(np.outer(to_and_fro([1] * 13), axes))
    assert [event.value for event in events] == ["call"]


@pytest.mark.parametrize("seed", range(2))
def test_the_calls_do_not_depend_on_the_chunks(seed):
    rng = np.random.default_rng(seed)
    signal = np.column_stack([to_and_fro(rng.uniform(0.9, 1.1, 29)), rng.normal(0, 40, len(SECONDS))])
    signal[rng.integers(0, len(signal), 30)] = np.nan
    whole, detector = Calls(RATE, 2).feed(signal), Calls(RATE, 2)
    chunks = np.split(signal, np.sort(rng.integers(0, len(signal), 50)))
    assert len(whole) > 1 and [each for chunk in chunks for each in detector.feed(chunk)] == whole


def test_simulated_people_are_heard_when_they_call_and_only_then():
    rng = np.random.default_rng(7)
    assert sum(bool(Calls(RATE).feed(made.samples)) for _, _, made in callers(24, rng)) >= 20
    assert not any(Calls(RATE, 2).feed(samples) for samples in idlers(8, rng))


@pytest.mark.parametrize("name", ["reading-60s", "copying-wakes"])
def test_reading_and_copying_do_not_call(shared, name):
    recording = read_recording(shared / f"cases/signal/{name}.csv")
    assert not Calls(recording.rate, 2).feed(recording.samples)


@pytest.mark.parametrize(("name", "module"), [("call", call), ("lucid", sign_shape)])
def test_the_shipped_weights_name_the_traits_in_order(name, module):
    assert tuple(shipped(name).traits) == module.Traits._fields
