"""The rate and the gaps, from stamps made with a known rate and known gaps."""

import numpy as np
import pytest
from eyewrite.sensors.files import read_recording
from eyewrite.sensors.files.repair import Repair
from hypothesis import given
from hypothesis import strategies as st


def bursts(times, size):
    return times[np.minimum(np.arange(len(times)) // size * size + size - 1, len(times) - 1)]


STAMPS = {
    "exact": lambda times: times,
    "hundredths": lambda times: times.round(2),
    "whole seconds": np.floor,
    "jittered": lambda times: times + np.random.default_rng(0).uniform(-0.003, 0.003, len(times)),
    "packets": lambda times: bursts(times, 10),
    "half-second bursts": lambda times: bursts(times, 125) + np.arange(len(times)) % 125 * 3e-6,
    "a stall that catches up": lambda times: np.where((times > 3) & (times < 4), 4, times),
    "a backlog at the start": lambda times: np.maximum(times, 1.3),
    "one wild stamp": lambda times: np.where(np.arange(len(times)) == 700, 1e6, times),
    "missing stamps": lambda times: np.where(np.arange(len(times)) % 7 == 3, np.nan, times),
}


def read(tmp_path, stamps, values=None, header="time", **options):
    values = np.arange(len(stamps)) if values is None else values
    rows = "".join(f"{stamp},{value},{-value}\n" for stamp, value in zip(stamps, values, strict=True))
    (tmp_path / "r.csv").write_text(f"{header},heog,veog\n{rows}")
    return read_recording(tmp_path / "r.csv", **options)


@pytest.mark.parametrize("kind", STAMPS)
@pytest.mark.parametrize(("scale", "origin", "gap"), [(1, 0, 0), (1, 1.7e9, 500), (1000, 0, 500)])
def test_rate_and_gap_are_found_whatever_the_stamps(tmp_path, kind, scale, origin, gap):
    kept = np.r_[0:2000, 2000 + gap : 4000 + gap]
    recording = read(tmp_path, STAMPS[kind](kept / 250) * scale + origin, kept)
    assert recording.rate == 250
    expected = np.full(4000 + gap, np.nan)
    expected[kept] = kept
    np.testing.assert_array_equal(recording.samples[:, 0], expected)
    assert [warning[:17] for warning in recording.warnings] == ["1 gap with 2.00 s"] * bool(gap)


@pytest.mark.parametrize("rate", [128, 256, 512, 600, 800, 1024, 2000])
def test_stamps_rounded_to_milliseconds_lose_no_samples(tmp_path, rate):
    recording = read(tmp_path, (np.arange(3000) / rate).round(3))
    assert (recording.rate, len(recording.samples), recording.warnings) == (rate, 3000, ())


def test_scattered_dropped_samples_are_put_back(tmp_path):
    kept = np.flatnonzero(np.r_[True, np.random.default_rng(0).random(2998) > 0.08, True])
    recording = read(tmp_path, (kept / 128).round(4), kept)
    assert recording.rate == 128
    np.testing.assert_allclose(recording.samples[:, 0], np.arange(3000))


def test_gaps_are_placed_rightly_far_into_a_long_file(tmp_path):
    kept = np.flatnonzero(np.arange(100_000) % 1700 < 1650)
    recording = read(tmp_path, kept / 250, kept)
    np.testing.assert_array_equal(np.flatnonzero(np.isfinite(recording.samples[:, 0])), kept)
    assert recording.warnings[0].startswith("58 gaps with 11.60 s")


def test_a_night_runs_on_past_midnight(tmp_path):
    seconds = (86398 + np.arange(1000) / 250) % 86400
    recording = read(tmp_path, [f"{s // 3600:02.0f}:{s // 60 % 60:02.0f}:{s % 60:06.3f}" for s in seconds])
    assert (recording.rate, len(recording.samples), recording.warnings) == (250, 1000, ())


def test_a_restarted_clock_is_a_gap(tmp_path):
    recording = read(tmp_path, np.arange(2000) % 1000 / 250)
    assert np.flatnonzero(np.isnan(recording.samples[:, 0])).tolist() == list(range(1000, 1250))
    assert "backwards" in recording.warnings[0]


def test_a_gap_of_years_costs_little(tmp_path):
    recording = read(tmp_path, np.arange(2000) / 250 + 1e9 * (np.arange(2000) >= 1000))
    assert len(recording.samples) == 2500 and "shortened" in recording.warnings[1]


def test_skipped_sample_numbers_are_a_gap(tmp_path):
    recording = read(tmp_path, np.r_[0:500, 600:1000], header="sample", rate=250)
    assert np.flatnonzero(np.isnan(recording.samples[:, 0])).tolist() == list(range(500, 600))


def test_a_rate_that_contradicts_the_file_is_used_with_a_warning(tmp_path):
    recording = read(tmp_path, np.arange(500) / 250, rate=500)
    assert (recording.rate, len(recording.samples)) == (500, 500) and "250 Hz" in recording.warnings[0]


def test_a_change_of_rate_is_warned_of(tmp_path):
    assert "rate changes" in read(tmp_path, np.r_[np.arange(9000) / 250, 36 + np.arange(3000) / 500]).warnings[0]


@given(st.lists(st.tuples(st.integers(1, 9), st.integers(0, 6)), min_size=1, max_size=12), st.integers(1, 20))
def test_only_brief_holes_are_bridged_however_the_rows_are_cut(runs, size):
    holes = np.concatenate([[False] * there + [True] * gone for there, gone in runs] + [[False]])
    left = np.concatenate([[False] * there + [gone > 3] * gone for there, gone in runs] + [[False]])
    ramp = np.arange(len(holes), dtype=float)
    rows = np.where(holes, np.nan, ramp)[:, None]
    mended = Repair(50).bridge(rows[start : start + size].copy() for start in range(0, len(rows), size))
    np.testing.assert_array_equal(np.concatenate(list(mended))[:, 0], np.where(left, np.nan, ramp))
