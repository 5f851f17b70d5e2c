"""The three wire formats, against worked examples and against encoders written from the protocol's description."""

import struct

import numpy as np
import pytest
from eyewrite.grammars import InputError
from eyewrite.sensors.sources.traumschreiber.generation1 import Generation1
from eyewrite.sensors.sources.traumschreiber.generation2 import Generation2
from eyewrite.sensors.sources.traumschreiber.generation3 import Generation3
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

COUNT_1, COUNT_2, COUNT_3 = 1650 / 2048 / 4, 2.5e6 / 2**23, 1.2e6 / 2**23 / 4


def decoded(generation, packets):
    return np.concatenate([generation.decode(packet) for packet in packets])


def first(values):
    return struct.pack("<8h", *values)


def second(number, differences, bits=16, dropped=0):
    text = "".join(format(value % 2**bits, f"0{bits}b") for value in differences)
    return bytes([number % 16 * 16 + dropped]) + int(text, 2).to_bytes(3 * bits, "big")


def third(*records, period=4000):
    return b"\xc0" + b"".join(
        struct.pack("<IQ", number % 2**32, number * period)
        + b"".join(struct.pack("<i", v)[:3] for v in values)
        + bytes(4)
        for number, values in records
    )


def ts2607(inputs=(2,), tail=b"\x04\x03"):
    generation = Generation3()
    generation.configure(bytes(14) + bytes([len(inputs), *inputs]) + (bytes(13) + tail if tail else b""))
    return generation


def test_generation_1_reads_little_endian_counts():
    packet = bytes.fromhex("3a00 eeff 37ff 59ff e7ff f5ff f0ff f3ff")
    assert_allclose(
        decoded(Generation1(), [packet] * 2), [np.array([58, -18, -201, -167, -25, -11, -16, -13]) * COUNT_1]
    )
    assert decoded(Generation1(), [packet] * 2)[0, 0] == pytest.approx(11.68, abs=0.01)


@pytest.mark.parametrize("fault", [first([20000] * 8), first([1500] * 8), b"\x01\x02\x03"])
def test_generation_1_replaces_a_corrupt_packet_and_keeps_time(fault):
    samples = decoded(Generation1(), [first([10] * 8)] * 3 + [fault] + [first([10] * 8)] * 3)
    assert_allclose(samples, np.full((6, 8), 10 * COUNT_1))


def test_generation_1_keeps_a_saccade_and_the_rails_exactly():
    counts = [0, 3, -2, 900, 2047, 2047, -2048, -2048, -2040]
    assert_allclose(decoded(Generation1(), [first([c] * 8) for c in counts])[:, 0], np.array(counts[:-1]) * COUNT_1)


def test_generation_1_calls_a_long_run_of_corruption_missing():
    samples = decoded(Generation1(), [first([10] * 8)] + [first([9999] * 8)] * 100 + [first([10] * 8)] * 3)
    assert len(samples) == 103 and np.isnan(samples[20:95]).all() and np.isfinite(samples[-1]).all()


@pytest.mark.parametrize(
    ("start", "length", "shifts", "added"),
    [
        ("30 01 7f d7 fe 00", 31, "02 10", [5, -12, 1022, -512]),
        ("00 00 17 ff d7 ff e0 00", 43, "00 00", [5, -3, 8191, -8192]),
        ("00 00 05 ff fd 01 2c fe d4", 49, "00 00", [5, -3, 300, -300]),
    ],
)
def test_generation_2_reads_the_worked_examples(start, length, shifts, added):
    generation = Generation2()
    generation.shift(bytes.fromhex(shifts).ljust(14, b"\0"))
    assert_allclose(generation.decode(bytes.fromhex(start).ljust(length, b"\0"))[:, :4], [np.array(added) * COUNT_2])


@given(st.sampled_from([10, 14, 16]), st.integers(0, 2**32 - 1))
def test_generation_2_totals_follow_shifts_and_dropped_samples(bits, seed):
    rng, generation, totals = np.random.default_rng(seed), Generation2(), np.zeros(24)
    shifts = np.zeros(24, int)
    for number in range(20):
        if rng.random() < 0.3:
            shifts = rng.integers(0, 16, 24)
            generation.shift(bytes.fromhex("".join(f"{shift:x}" for shift in shifts)) + bytes(2))
        differences, dropped = rng.integers(-(2 ** (bits - 1)), 2 ** (bits - 1), 24), int(rng.integers(3))
        totals += differences << shifts
        samples = generation.decode(second(number, differences.tolist(), bits, dropped))
        assert len(samples) == dropped + 1 and np.isnan(samples[:-1]).all()
        assert_allclose(samples[-1], totals * COUNT_2)


def test_generation_2_marks_lost_packets_across_the_wrap_and_ignores_a_repeat():
    samples = decoded(Generation2(), [second(number, [1] * 24) for number in (14, 14, 17)])
    assert_allclose(samples[:, 0], [COUNT_2, np.nan, np.nan, 2 * COUNT_2])


@pytest.mark.parametrize("length", [20, 30, 36, 42])
def test_generation_2_refuses_the_packets_of_older_firmware(length):
    generation = Generation2()
    assert not len(decoded(generation, [bytes(length)] * 10))
    with pytest.raises(InputError, match=f"{length} bytes.*0.3.9"):
        generation.layout()


def test_generation_3_reads_the_worked_example():
    packet = bytes.fromhex("c0 e8030000 00093d0000000000 ec0a00 28eaff 00000000")
    assert_allclose(ts2607((0, 1)).decode(packet), [[99.99, -199.99]], atol=0.01)


@pytest.mark.parametrize(
    ("tail", "gains"), [(b"", [4, 4]), (b"\x08\x03", [8, 8]), (b"\x08\x03" + bytes([1, 1, 2, 1, 1, 16, 1, 1]), [16, 2])]
)
def test_generation_3_takes_each_gain_from_as_much_status_as_there_is(tail, gains):
    assert_allclose(ts2607((5, 2), tail).decode(third((0, [100, 100]))), [400 * COUNT_3 / np.array(gains)])


@given(st.integers(1, 8), st.sampled_from([0, 2**32 - 20]), st.integers(0, 2**32 - 1))
def test_generation_3_puts_every_sample_in_its_place_despite_loss_and_repeats(n, start, seed):
    rng = np.random.default_rng(seed)
    counts, kept = rng.integers(-(2**23), 2**23, (60, n)), np.r_[True, rng.random(58) < 0.7, True]
    records = [(start + int(k), counts[k].tolist()) for k in np.flatnonzero(kept)]
    size = int(rng.integers(1, 11))
    packets = [third(*records[at : at + size]) for at in range(0, len(records), size)]
    packets = [copy for packet in packets for copy in [packet] * int(rng.integers(1, 3)) + [b"\xc0"]]
    assert_allclose(decoded(ts2607(range(n)), packets), np.where(kept[:, None], counts * COUNT_3, np.nan))


def test_generation_3_distrusts_one_wild_number_but_follows_a_restart():
    wild = decoded(ts2607(), [third((k, [1])) for k in (5, 2**30, 7)])
    assert_allclose(wild[:, 0], [COUNT_3, np.nan, COUNT_3])
    restarted = decoded(ts2607(), [third((k, [1])) for k in (90_000, 0, 1, 2)])
    assert np.isfinite(restarted).sum() == 3 and np.isnan(restarted[1:-2]).all()


@pytest.mark.parametrize(("period", "rate"), [(4000, 250), (4030, 250), (2000, 500), (5000, 200)])
def test_generation_3_takes_its_rate_from_the_device_clock(period, rate):
    generation = ts2607()
    decoded(generation, [third((k, [0]), period=period) for k in range(101)])
    assert generation.layout().rate == rate


@pytest.mark.parametrize("status", [b"", bytes(15), bytes(14) + b"\x02\x01", bytes(14) + b"\x01\x09"])
def test_generation_3_refuses_a_status_that_makes_no_sense(status):
    with pytest.raises(InputError, match="firmware"):
        Generation3().configure(status)


NOISE = st.sampled_from([0, 1, 14, 16, 19, 31, 38, 43, 49]).flatmap(lambda n: st.binary(min_size=n, max_size=n))


@given(st.lists(NOISE | NOISE.map(lambda packet: b"\xc0" + packet), min_size=1, max_size=20))
def test_no_bytes_crash_a_decoder_or_flood_the_reader(packets):
    for generation in (Generation1(), Generation2(), ts2607()):
        samples = decoded(generation, packets)
        assert samples.shape[1] == generation.channels and len(samples) < 500_000 and not np.isinf(samples).any()
