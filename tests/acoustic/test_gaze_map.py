import numpy as np
import pytest
from eyewrite.acoustic.frontend.gaze_map import LOOK_MICROVOLTS, GazeMap, fit_gaze_map, follow_target, measure_steps
from scipy.signal import lfilter

RATE = 250
PLACES = [(-1, 0), (1, 0), (0, 1), (0, -1), (-1, 1), (1, -1), (1, 1), (-1, -1)]
JUMPS = np.array([jump for x, y in PLACES for jump in ((x, y), (-x, -y))], dtype=float)
WINDOWS = [(1 + 2 * number, 3 + 2 * number) for number in range(16)]


def looks(mixing, rng, jumps=JUMPS):
    """Late answers, blinks, offsets, drift, hum and noise, seen through `mixing` (2, channels) and AC coupling."""
    time = np.arange(34 * RATE) / RATE
    gaze = np.zeros((len(time), 2))
    for (cue, _), jump in zip(WINDOWS, jumps, strict=True):
        answer = cue + rng.uniform(0.25, 1.0)
        gaze += np.clip((time - answer) / 0.06, 0, 1)[:, None] * jump
        if rng.random() < 0.3:
            gaze[:, 1] += 2 * np.exp(-(((time - answer - 0.8) / 0.06) ** 2))
    raw = lfilter([1, -1], [1, -np.exp(-1 / (1.4 * RATE))], gaze @ mixing, axis=0)
    count = mixing.shape[1]
    raw += rng.normal(0, 5000, count) + time[:, None] * rng.normal(0, 10, count) + rng.normal(0, 6, raw.shape)
    return raw + 40 * np.sin(2 * np.pi * 50 * time)[:, None]


def random_mixing(rng, channels):
    return np.linalg.qr(rng.normal(size=(channels, 2)))[0].T * np.array([[200], [120]]) * np.sqrt(channels / 2)


@pytest.mark.parametrize("channels", [2, 3, 8, 24])
def test_the_map_undoes_any_mixing_of_the_channels(channels):
    rng = np.random.default_rng(channels)
    mixing = random_mixing(rng, channels)
    fit = fit_gaze_map(measure_steps(looks(mixing, rng), RATE, WINDOWS), JUMPS)
    undone = mixing @ fit.map.weights / LOOK_MICROVOLTS
    assert undone / undone[0, 0] == pytest.approx(np.eye(2), abs=0.15)
    assert 0.9 < undone[0, 0] < 1.5  # the coupling takes a little off each step
    assert fit.lacking == ()


def test_an_open_input_gets_no_weight_and_its_gaps_do_not_count():
    rng = np.random.default_rng(1)
    raw = looks(np.array([[200.0, 0, 0], [0, 150, 0]]), rng)
    raw[:, 2] = np.cumsum(rng.normal(0, 300, len(raw)))
    gaze_map = fit_gaze_map(measure_steps(raw, RATE, WINDOWS), JUMPS).map
    assert gaze_map.used.tolist() == [True, True, False]
    assert np.isfinite(gaze_map.apply(np.array([[1, 2, np.nan]]))).all()


def test_a_look_made_the_wrong_way_or_lost_in_a_gap_is_left_out():
    rng = np.random.default_rng(2)
    made = JUMPS.copy()
    made[:2] *= -1
    raw = looks(np.array([[200.0, 0], [0, 150]]), rng, made)
    raw[round(12.9 * RATE) : 15 * RATE] = np.nan
    fit = fit_gaze_map(measure_steps(raw, RATE, WINDOWS), JUMPS)
    assert {0, 1, 6} <= set(fit.missed)
    assert fit.correlation.min() > 0.97


@pytest.mark.parametrize("seed", range(5))
def test_channels_that_see_only_one_axis_are_said_to_lack_the_other(seed):
    rng = np.random.default_rng(seed)
    raw = looks(np.array([[200.0, -150, 80, 0], [0, 0, 0, 0]]), rng)
    assert fit_gaze_map(measure_steps(raw, RATE, WINDOWS), JUMPS).lacking == ("vertical",)


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_no_signal_at_all_lacks_both_axes(value):
    steps = measure_steps(np.full((34 * RATE, 2), value), RATE, WINDOWS)
    assert fit_gaze_map(steps, JUMPS).lacking == ("horizontal", "vertical")


def test_a_dot_that_moves_down_the_screen_is_a_look_down():
    target = np.repeat([[0.0, 0], [100, 0], [100, 60]], RATE, axis=0)
    samples = np.repeat([[0.0], [7], [4]], RATE, axis=0)
    steps, jumps = follow_target(np.roll(samples, 50, axis=0), target, RATE)
    assert jumps.tolist() == [[2, 0], [0, -2]]
    assert steps.ravel() == pytest.approx([7, -3])


def test_a_sample_is_missing_on_both_axes_if_a_channel_that_counts_is():
    assert np.isnan(GazeMap(np.eye(2)).apply(np.array([[np.nan, 1.0]]))).all()
