import numpy as np
import pytest
from eyewrite.sensors.quality import Monitor, assess

RATE = 250
TIME = np.arange(20 * RATE) / RATE


def healthy():
    """Looks to either side, and a blink every two seconds."""
    looks = 200 * np.tanh(20 * np.sin(2 * np.pi * TIME / 3.1))
    blinks = 300 * np.exp(-0.5 * ((TIME % 2 - 1) / 0.06) ** 2)
    return np.column_stack([looks, blinks]) + np.random.default_rng(0).normal(0, 4, (len(TIME), 2))


def vertical(values):
    samples = healthy()
    samples[:, 1] = values
    return samples


def kinds(samples, rate=RATE):
    return [(finding.channel, finding.kind) for finding in assess(samples, rate)]


@pytest.mark.parametrize("rows", [0, 1, 100, RATE, len(TIME)])
def test_a_healthy_window_of_any_length_has_no_faults(rows):
    assert kinds(healthy()[:rows]) == []


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        (512.0, "flat"),
        (np.where(TIME < 12, healthy()[:, 1], 40), "flat"),
        (np.nan, "missing"),
        (np.random.default_rng(1).normal(0, 3, len(TIME)), "dead"),
        (np.minimum(healthy()[:, 1], 150), "clipped"),
        (healthy()[:, 1] + 80 * np.sin(2 * np.pi * 50.2 * TIME), "hum"),
        (-healthy()[:, 1], "inverted"),
    ],
)
def test_each_fault_is_found_on_its_channel_alone(values, kind):
    assert kinds(vertical(values)) == [("vertical", kind)]


@pytest.mark.parametrize("sign", [1, -1])
def test_blinks_on_the_horizontal_channel_look_swapped(sign):
    assert kinds(sign * healthy()[:, ::-1]) == [("horizontal", "swapped")]


def test_hum_is_named_and_measured_also_when_a_slow_rate_folds_it():
    hum = 100 * np.sin(2 * np.pi * 60 * TIME)
    (finding,) = assess(vertical(hum)[::3, 1:], RATE / 3, ["v"])
    assert "60 Hz (amplitude 100)" in finding.message


def test_findings_do_not_depend_on_the_size_of_the_pieces():
    samples = vertical(np.where(TIME < 12, healthy()[:, 1] + 80 * np.sin(2 * np.pi * 60 * TIME), 40))
    monitor = Monitor(RATE, ("horizontal", "vertical"))
    for piece in np.array_split(samples, 137):
        monitor.feed(piece)
    assert monitor.findings() == assess(samples, RATE) != []
