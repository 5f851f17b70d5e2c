import numpy as np
import pytest
from eyewrite.acoustic import load_model
from eyewrite.acoustic.frontend.features import PRESETS, FrontEnd, extract
from eyewrite.acoustic.frontend.normaliser import Normaliser
from eyewrite.acoustic.frontend.resampler import Resampler
from eyewrite.sensors.simulation.simulator import simulate
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter


def slow_waves(times):
    return np.column_stack([100 * np.sin(2 * np.pi * 1.5 * times), 60 * np.cos(2 * np.pi * 0.7 * times)])


@pytest.mark.parametrize("rate", [50, 62.5, 128, 176, 250, 2000])
def test_resampling_keeps_slow_waves_and_removes_the_mains(rate):
    times = np.arange(int(4 * rate)) / rate
    hum = 500 * np.sin(2 * np.pi * 50 * times + 1)[:, None] * (rate > 100)
    out = Resampler(rate, 50, 20).feed(slow_waves(times) + hum)
    assert out[3:] == pytest.approx(slow_waves(np.arange(len(out)) / 50)[3:], abs=1.0)


def test_the_paper_preset_is_the_dc_blocker_and_regression_deltas_in_pairs():
    samples = slow_waves(np.arange(6000) / 1000)
    low_passed = Resampler(1000, 50, 20).feed(samples)
    blocked = lfilter([1, -1], [1, -(0.999**20)], low_passed - low_passed[0], axis=0)

    def delta(values):
        return np.column_stack([np.convolve(column, [0.2, 0.1, 0, -0.1, -0.2], "same") for column in values.T])

    expected = np.hstack([blocked, delta(blocked), delta(delta(blocked))])[:280].reshape(140, 12)
    assert extract(PRESETS["paper"], samples, 1000)[2:140] == pytest.approx(expected[2:], abs=0.05)


@given(st.sampled_from(list(PRESETS)), st.floats(50, 2000), st.lists(st.integers(0, 900), max_size=8))
def test_any_chunking_gives_the_same_bits(preset, rate, cuts):
    samples = np.cumsum(np.random.default_rng(0).normal(size=(900, 2)) ** 3, axis=0)
    samples[300:340] = np.nan
    whole, front_end = FrontEnd(PRESETS[preset], rate).feed(samples), FrontEnd(PRESETS[preset], rate)
    pieces = [front_end.feed(chunk) for chunk in np.split(samples, sorted(cuts))]
    for expected, parts in zip(whole, zip(*pieces, strict=True), strict=True):
        assert np.array_equal(np.concatenate(parts), expected)
    assert np.isfinite(whole[0]).all()


def test_the_drift_removed_is_the_sliding_median():
    steps = np.random.default_rng(1).normal(3, 1, (400, 2))
    removed = steps - Normaliser().feed(steps)[:, :2]
    assert removed[200:] == pytest.approx(
        np.array([np.median(steps[i - 149 : i + 1], axis=0) for i in range(200, 400)])
    )


def test_normalised_features_ignore_gain_and_offset():
    samples = simulate("hi").recording.samples
    expected = extract(PRESETS["network"], samples, 250)
    assert extract(PRESETS["network"], samples * 1e-6 + 0.3, 250) == pytest.approx(expected, abs=1e-3)


def test_the_scale_recovers_from_an_artefact():
    samples = simulate("hello hello hello", rate=50).recording.samples.copy()
    clean = Normaliser().feed(np.diff(samples, axis=0))[:, 2]
    samples[500:510] += 20_000
    assert Normaliser().feed(np.diff(samples, axis=0))[1200:, 2] == pytest.approx(clean[1200:], rel=0.25)


def test_the_default_model_looks_no_more_than_half_a_second_ahead():
    recording, model = simulate("hello").recording, load_model()
    scores = model.scores(recording)
    recording.samples[1000:] += 300  # from 4 s on
    changed = np.flatnonzero((model.scores(recording) != scores).any(axis=1))[0]
    assert 4 - changed * model.features.frame_seconds <= 0.5


def on_the_grid(places, gains=(300, 80)):
    """Each place for 0.6 s at 50 Hz, and a front end for it."""
    samples = np.repeat(places, 30, axis=0) * gains + np.random.default_rng(0).normal(0, 0.5, (30 * len(places), 2))
    return samples + 1000, FrontEnd(PRESETS["network"], 50)


@pytest.mark.parametrize("blink", [0, 700])
def test_the_level_against_its_extremes_is_the_place_whatever_the_gains_and_a_blink(blink):
    places = np.array([(0, 0), (1, 1), (0, 1), (-1, -1), (1, 0), (0, 0), (0, 0), (-1, 1), (0, -1), (0, 0)])
    samples, front_end = on_the_grid(places)
    samples[165:181, 1] += blink * np.hanning(16)
    front_end.feed(samples)
    front_end.rewind()
    middles = front_end.feed(samples)[0][4::15, -8:][: len(places) - 1]
    assert middles[:, :2] == pytest.approx(places[:-1], abs=0.2)  # the centre is a running mean
    assert middles[:, 2:4] == pytest.approx(places[:-1], abs=0.1)


def test_the_extremes_are_forgotten_after_eight_seconds():
    samples, front_end = on_the_grid([(0, 0), (-1, -1), (1, 1), *[(0, 0)] * 20])
    spans = front_end.feed(samples)[0][:, -4:-2]  # in cells, less one
    assert spans[150] == pytest.approx([1, 1], abs=0.05) and (spans[-1] < -0.9).all()
