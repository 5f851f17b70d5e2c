"""The three detectors, on signals drawn here by hand and on real sleep."""

import tracemalloc

import numpy as np
import pytest
from eyewrite.acoustic.detectors import LucidSettings, LucidSigns, RemPeriods, Switch, SwitchExamples, SwitchSettings
from eyewrite.grammars import InputError
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import butter, lfilter, sosfilt

SIGN = (-1, 1, -1, 1)
AMPLIFIERS = {
    "plain": lambda x, rate: x,
    "coarse": lambda x, rate: np.round(x / 25) * 25,
    "clipped": lambda x, rate: x.clip(-180, 180),
    "coupled": lambda x, rate: lfilter(*butter(1, 0.16, "highpass", fs=rate), x),
    "humming": lambda x, rate: x + 300 * np.sin(2 * np.pi * 60 * np.arange(len(x)) / rate),
    "drifting": lambda x, rate: x + 40_000 + 15 * np.arange(len(x)) / rate,
}


def looks(at, levels, pace=0.5, size=200.0, rate=250, seconds=30):
    """From centre through `levels` and back, in straight 80 ms saccades."""
    times = at + pace * np.arange(len(levels) + 1)
    corners = np.column_stack([times, times + 0.08]).ravel()
    return size * np.interp(np.arange(round(seconds * rate)) / rate, corners, np.repeat([0, *levels, 0], 2)[1:-1])


def noisy(signal, seed=0):
    return signal + np.random.default_rng(seed).normal(0, 8, signal.shape)


def run(detector, samples):
    return detector.feed(samples) + detector.finish()


def starts(found):
    return [each.start for each in found]


def examples(size=200.0):
    presses = [noisy(looks(1, [1], 0.8 + k / 10, size, seconds=5), k) for k in range(6)]
    return SwitchExamples(presses, [noisy(np.zeros(5000))], 250)


@pytest.mark.parametrize("amplifier", AMPLIFIERS)
@pytest.mark.parametrize("size", [150, -150])
def test_the_untrained_switch_gives_one_press_for_each_look_however_long(amplifier, size):
    signal = noisy(looks(4, [1], 0.6, size) + looks(11, [1], 5, size) + looks(23, [1], 2, size))
    assert starts(Switch(250).feed(AMPLIFIERS[amplifier](signal, 250))) == pytest.approx([4, 11, 23], abs=0.2)


def test_blinks_a_jump_across_a_gap_and_a_flat_line_press_nothing():
    signal = noisy(sum(looks(at, [1], 0.15, 400) for at in (3, 8, 14)))
    signal[5000:5100], signal[5100:] = np.nan, signal[5100:] + 900
    assert not Switch(250).feed(signal) and not Switch(250).feed(np.zeros(5000))


def test_a_few_lost_samples_do_not_cost_a_press():
    signal = noisy(looks(5, [1], 1))
    signal[::40] = np.nan
    assert len(Switch(250).feed(signal)) == 1


@pytest.mark.parametrize(("size", "presses"), [(160, 0), (240, 1)])
def test_the_threshold_is_four_times_the_rms(size, presses):
    before = 70.7 * np.sin(2 * np.pi * 3 * np.arange(7500) / 250) * (np.arange(7500) < 2500)  # an RMS of 50
    assert len(Switch(250, settings=SwitchSettings(direction=1)).feed(before + looks(10, [1], 1, size))) == presses


def test_the_switch_can_be_told_its_direction():
    assert starts(
        Switch(250, settings=SwitchSettings(direction=-1)).feed(looks(3, [1]) - looks(9, [1]))
    ) == pytest.approx([9], abs=0.2)


def test_in_parallel_each_method_covers_the_other_and_nothing_is_doubled():
    restless = 130 * np.sin(2 * np.pi * 4 * np.arange(7500) / 250) * (np.abs(np.arange(7500) - 3000) < 600)
    signal = noisy(looks(4, [1], 1.1, 70) + restless + looks(14.2, [1], 1.1) + looks(24, [1], 1.1))
    for method, expected in {"threshold": [4, 24], "knn": [14.2, 24], "parallel": [4, 14.2, 24]}.items():
        found = Switch(250, examples(), SwitchSettings(method)).feed(signal)
        assert starts(found) == pytest.approx(expected, abs=0.8), method


@pytest.mark.parametrize("amplifier", AMPLIFIERS)
@pytest.mark.parametrize(("pace", "rate"), [(0.25, 500), (0.6, 243.7), (1.3, 128)])
def test_a_lucid_sign_is_found_once_where_it_is(amplifier, pace, rate):
    (sign,) = run(LucidSigns(rate), AMPLIFIERS[amplifier](noisy(looks(10, SIGN, pace, rate=rate)), rate))
    assert (sign.start, sign.end) == pytest.approx((10, 10 + 4 * pace), abs=0.25)
    assert sign.end < sign.emitted < sign.end + 5


@pytest.mark.parametrize("levels", [(-1, 1), (-1, 1, -1), (1, -1, 1), (1, -1, 1, -1), (1, 0, 1), (-1, 0, -1)])
def test_other_looks_are_no_lucid_sign(levels):
    assert not run(LucidSigns(250), noisy(looks(10, levels)))


def test_a_mirrored_sign_counts_if_asked_for():
    mirrored = noisy(-looks(10, SIGN))
    assert [len(run(LucidSigns(250, LucidSettings(first)), mirrored)) for first in ("right", "either")] == [1, 1]


def test_a_longer_sign_is_one_sign_and_signs_at_the_very_ends_are_found():
    signal = noisy(looks(0.5, SIGN) + looks(10, SIGN * 2) + looks(27.6, SIGN))
    assert starts(run(LucidSigns(250), signal)) == pytest.approx([0.5, 10, 27.6], abs=0.2)


def test_an_endless_oscillation_gives_no_signs_once_it_is_under_way():
    found = run(LucidSigns(250), noisy(200 * np.sin(2 * np.pi * np.arange(30_000) / 250)))
    assert not [sign for sign in found if 2 < sign.start < 115]


def test_the_slow_waves_of_deep_sleep_give_no_signs():
    waves = sosfilt(butter(2, [0.5, 2], "bandpass", fs=100, output="sos"), np.random.default_rng(0).normal(size=30_000))
    assert not [sign for sign in run(LucidSigns(100), 50 * waves / waves.std()) if sign.start > 100]


def test_the_product_is_that_of_the_two_band_passed_channels():
    eyes = sosfilt(butter(4, 3, fs=250, output="sos"), np.random.default_rng(0).normal(0, 300, (15_000, 2)), axis=0)
    eyes[:, 1] -= eyes[:, 0]
    plain = sosfilt(butter(2, [0.1, 35], "bandpass", fs=250, output="sos"), eyes, axis=0)
    expected = -plain.prod(axis=1).reshape(-1, 500).mean(axis=1)
    products = RemPeriods(250).products(eyes)  # its low-pass lags more, which moves a little between windows
    assert products.mean() == pytest.approx(expected.mean(), rel=0.03) and np.corrcoef(products, expected)[0, 1] > 0.97


def test_opposite_movement_makes_periods_and_common_movement_does_not():
    eyes = sum(looks(at, SIGN, size=80, seconds=90) for at in (10, 18, 60))
    common = looks(40, SIGN, size=500, seconds=90)
    found = run(RemPeriods(250), noisy(np.column_stack([common - eyes, common + eyes])))
    assert [(each.start, each.end) for each in found] == [(10, 20), (60, 62)]


MAKERS = {
    "switch": lambda: Switch(243.7, examples()),
    "lucid": lambda: LucidSigns(243.7),
    "rem": lambda: RemPeriods(243.7),
}


@pytest.mark.parametrize("kind", MAKERS)
@settings(max_examples=4)
@given(seed=st.integers(0, 2**32 - 1))
def test_the_findings_do_not_depend_on_the_chunks(kind, seed):
    rng = np.random.default_rng(seed)
    signal = noisy(
        looks(4, [1], 1, seconds=50) + looks(rng.uniform(12, 40), SIGN, rng.uniform(0.3, 1), seconds=50), seed
    )
    for at in rng.integers(2000, 2700, 3):
        signal[at : at + rng.integers(1, 100)] = np.nan
    signal = np.column_stack([-signal, signal]) if kind == "rem" else signal
    whole, detector = run(MAKERS[kind](), signal), MAKERS[kind]()
    chunks = np.split(signal, np.sort(rng.integers(0, len(signal), rng.integers(1, 150))))
    assert whole and [each for chunk in chunks for each in detector.feed(chunk)] + detector.finish() == whole


@pytest.mark.parametrize("kind", MAKERS)
def test_nothing_accumulates_through_a_night(kind):
    minute = noisy(looks(10, SIGN, seconds=60))
    minute = np.column_stack([-minute, minute]) if kind == "rem" else minute
    detector, held = MAKERS[kind](), []
    detector.feed(minute)
    tracemalloc.start()
    for _ in range(7):
        detector.feed(minute)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] - held[2] < 50_000  # four minutes of frames are 96,000 bytes


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: Switch(5),
        lambda: Switch(250).feed(np.zeros((10, 2))),
        lambda: Switch(250, settings=SwitchSettings("knn")),
        lambda: SwitchExamples([np.zeros(900)] * 2, [np.zeros(900)], 250),
        lambda: SwitchExamples([looks(1, [1])] * 2, [], 250),
        lambda: RemPeriods(250).feed(np.zeros(10)),
        lambda: LucidSigns(250, LucidSettings("up")),
    ],
)
def test_misuse_is_explained(misuse):
    with pytest.raises(InputError):
        misuse()


@pytest.fixture(scope="module")
def rem(shared):
    _, left, right = np.loadtxt(shared / "recordings/sleep/rem.csv", delimiter=",", skiprows=1).T
    return right - left


@pytest.mark.parametrize("amplifier", AMPLIFIERS)
def test_real_rem_sleep_has_no_sign_but_added_ones_are_found(rem, amplifier):
    assert not run(LucidSigns(256), AMPLIFIERS[amplifier](rem, 256))
    times = np.arange(7, 410, 20)
    added = sum(looks(at, SIGN, 0.3 + 0.1 * (k % 5), 250, 256, 420) for k, at in enumerate(times))
    found = np.array(starts(run(LucidSigns(256), AMPLIFIERS[amplifier](rem + added, 256))))
    assert (np.abs(found[:, None] - times).min(axis=0) < 1.5).mean() >= 0.95 and len(found) <= len(times)
