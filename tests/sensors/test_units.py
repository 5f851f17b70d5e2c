import numpy as np
import pytest
from eyewrite.sensors import simulate
from eyewrite.sensors.units import MICROVOLTS, resolve_units, stated_unit

EYES = simulate("hi", "latin", seed=1).recording


def test_powers_of_ten_are_units():
    said = ["0", "-3", "-6", "-9", "microvolts", "bpm", ""]
    assert [stated_unit(text) for text in said] == ["V", "mV", "µV", "nV", "µV", "bpm", ""]


@pytest.mark.parametrize("true", MICROVOLTS)
@pytest.mark.parametrize("stated", MICROVOLTS)
def test_a_stated_unit_is_believed_only_if_it_can_be_true(stated, true):
    units, warnings = resolve_units([stated] * 2, EYES.samples / MICROVOLTS[true], EYES.rate)
    assert units == [true] * 2
    assert ["cannot be true" in warning for warning in warnings] == [True] * (stated != true)


def test_offset_drift_hum_a_pop_and_a_dead_neighbour_do_not_discredit_a_unit():
    time = np.arange(len(EYES.samples)) / EYES.rate
    faults = 2e5 + 3e4 * time + 3e4 * np.sin(2 * np.pi * 50 * time) + 1e5 * (time > 2.5)
    values = np.column_stack([EYES.samples[:, 0] + faults, 0 * time])
    assert resolve_units(["uV", "uV"], values, EYES.rate) == (["µV", "µV"], [])


def test_each_stated_unit_is_judged_by_its_own_channels():
    units, warnings = resolve_units(["mV", "uV", ""], EYES.samples[:, [0, 1, 1]] * [1, 1, 1e-6], EYES.rate)
    assert units == ["µV", "µV", "V"] and len(warnings) == 2
