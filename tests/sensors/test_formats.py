"""Binary formats: files written by other libraries, or from the format's description, must give back their samples."""

import gc
import struct
import tempfile
from pathlib import Path

import edfio
import numpy as np
import pytest
from eyewrite.base.errors import InputError
from eyewrite.sensors.files import open_channels, read_recording
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

TIME = np.arange(1000) / 250
SAMPLES = np.column_stack([300 * np.sin(2 * TIME), 200 * np.cos(3 * TIME)]) + np.sin(TIME * 200)[:, None]
H, V = SAMPLES.T


def same(recording, atol=1e-3, warnings=0):
    assert recording.rate == 250 and len(recording.warnings) == warnings
    np.testing.assert_allclose(recording.samples, SAMPLES, atol=atol)


def edf(signal=edfio.EdfSignal, file=edfio.Edf):
    signals = [
        signal(np.arange(4.0), 1, label="SpO2", physical_dimension="%"),
        signal(V / 1000, 250, label="EOG vertical", physical_dimension="mV", physical_range=(-0.5, 0.5)),
        signal(H, 250, label="hEOG", physical_dimension="uV", physical_range=(-500, 500)),
        signal(H[::2], 125, label="slow", physical_dimension="uV"),
    ]
    return file(signals, annotations=[edfio.EdfAnnotation(1, None, "lights off")]).to_bytes()


def xdf(streams):
    """`streams` maps a name to its type, labels, stamps and values."""

    def chunk(tag, content):
        return b"\x04" + struct.pack("<IH", len(content) + 2, tag) + content

    data = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for key, (name, (kind, labels, stamps, values)) in enumerate(streams.items(), 1):
        described = "".join(f"<channel><label>{label}</label><unit>millivolts</unit></channel>" for label in labels)
        header = (
            f"<info><name>{name}</name><type>{kind}</type><channel_count>{len(labels)}</channel_count>"
            "<nominal_srate>250</nominal_srate><channel_format>double64</channel_format>"
            f"<desc><channels>{described}</channels></desc></info>"
        )
        data += chunk(2, struct.pack("<I", key) + header.encode())
        for rows in np.array_split(np.column_stack([stamps, values / 1000]), 10):
            data += chunk(3, struct.pack("<IBI", key, 4, len(rows)) + b"".join(b"\x08" + r.tobytes() for r in rows))
    return data


XDF = xdf({"cap": ("EEG", ["Cz", "Pz"], TIME, -SAMPLES), "eyes": ("EOG", ["HEOG", "VEOG"], TIME, SAMPLES)})


@pytest.fixture
def saved(tmp_path):
    def save(data, name="r.bin"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return save


@pytest.mark.parametrize("kinds", [(edfio.EdfSignal, edfio.Edf), (edfio.BdfSignal, edfio.Bdf)])
def test_edf_and_bdf_are_known_by_content_and_scaled_by_their_units(saved, kinds):
    same(read_recording(saved(edf(*kinds))), atol=0.02)


def test_a_slower_edf_channel_is_brought_up_to_the_other(saved):
    recording = read_recording(saved(edf()), channels="slow,2")
    np.testing.assert_allclose(recording.samples, SAMPLES, atol=3)
    assert open_channels(saved(edf()), channels="slow").rate == 125


def test_a_cut_off_edf_gives_its_whole_records_and_says_so(saved):
    recording = read_recording(saved(edf()[:-100]))
    assert len(recording.samples) == 750 and "cut off" in recording.warnings[0]


def test_a_discontinuous_edf_has_its_gap(saved):
    data = edf().replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+8\x14\x14")
    recording = read_recording(saved(data))
    assert np.flatnonzero(np.isnan(recording.samples[:, 0])).tolist() == list(range(750, 2000))


@pytest.mark.parametrize(
    ("place", "field", "cause"),
    [
        (236, b"99999999", "days"),
        (244, b"0.000001", "sampling rate"),
        (244, b"0       ", "damaged"),
        (252, b"9999", "9999 channels"),
        (256 + 5 * 216, b"99999999", "sampling rate"),
    ],
)
def test_an_absurd_edf_header_is_refused(saved, place, field, cause):
    with pytest.raises(InputError, match=cause):
        read_recording(saved(edf()[:place] + field + edf()[place + len(field) :]))


def test_the_eog_stream_of_an_xdf_file_is_found_and_the_others_can_be_named(saved):
    pytest.importorskip("pyxdf")
    same(read_recording(saved(XDF)))
    same(read_recording(saved(XDF), channels="-cap/Cz,-Pz"))
    with pytest.raises(InputError, match="different streams"):
        read_recording(saved(XDF), channels="HEOG,cap/Pz")


def test_a_pause_in_an_xdf_stream_is_a_gap(saved):
    pytest.importorskip("pyxdf")
    recording = read_recording(saved(xdf({"eyes": ("EOG", ["h", "v"], TIME + 3 * (TIME >= 2), SAMPLES)})))
    assert np.flatnonzero(np.isnan(recording.samples[:, 0])).tolist() == list(range(500, 1250))


def test_an_mne_raw_and_its_fif_file_are_read_in_microvolts(tmp_path):
    mne = pytest.importorskip("mne")
    info = mne.create_info(["STI 014", "VEOG", "HEOG"], 250, ["stim", "eog", "eog"])
    raw = mne.io.RawArray(np.array([0 * H, V, H]) * 1e-6, info, verbose="error")
    same(read_recording(raw))
    raw.save(tmp_path / "r.fif", verbose="error")
    same(read_recording(tmp_path / "r.fif"))


def test_brainvision_electrodes_are_paired_whatever_their_units_are_called(saved):
    pytest.importorskip("mne")
    header = (
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\nDataFile=r.eeg\n"
        "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=3\nSamplingInterval=4000\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\nCh1=HL,,0.5,ARU\nCh2=HR,,0.5,uS\nCh3=Vb,,1,mV\n"
    )
    path = saved(header.encode(), "r.vhdr")
    with pytest.raises(InputError, match="missing.*r.eeg"):
        read_recording(path)
    data = saved(np.column_stack([-H, H, -V / 1000]).astype("<f4").tobytes(), "r.eeg")
    same(read_recording(path), warnings=1)
    same(read_recording(data), warnings=1)


@pytest.mark.parametrize(
    ("array", "rate"),
    [
        (SAMPLES, 250),
        (SAMPLES.T.astype(">f4"), 250),
        (np.column_stack([TIME, SAMPLES]), None),
        (np.rec.fromarrays([V, TIME, H], names="veog,time,heog"), None),
    ],
)
def test_a_numpy_array_is_read_either_way_round(tmp_path, array, rate):
    np.save(tmp_path / "r.npy", array)
    same(read_recording(tmp_path / "r.npy", rate))


@pytest.mark.parametrize("suffix", ["npz", "mat"])
@pytest.mark.parametrize(
    "variables",
    [
        {"data": SAMPLES, "Fs": 250},
        {"VEOG": V, "HEOG": H, "t": TIME, "events": np.arange(7)},
        {"x": np.array([V, H]) / 1000, "ch_names": ["veog", "heog"], "unit": "mV", "sfreq": 250.0},
    ],
)
def test_named_variables_tell_rate_channels_and_unit(tmp_path, suffix, variables):
    path = tmp_path / f"r.{suffix}"
    savemat(path, variables) if suffix == "mat" else np.savez(path, **variables)
    same(read_recording(path))


def test_an_eeglab_struct_is_understood(tmp_path):
    places = np.array([("VEOG",), ("HEOG",)], dtype=[("labels", object)])
    savemat(tmp_path / "r.mat", {"EEG": {"data": [V, H], "srate": 250, "times": TIME * 1e3, "chanlocs": places}})
    same(read_recording(tmp_path / "r.mat"))


def test_a_matlab_file_that_crashes_scipy_is_only_refused(tmp_path, saved):
    savemat(tmp_path / "r.mat", {"data": SAMPLES})
    data = (tmp_path / "r.mat").read_bytes()
    with pytest.raises(InputError, match="could not be read as a MATLAB"):
        read_recording(saved(data.replace(b"data\x09\x00", b"data\x09\x7f")), 250)


def test_a_large_archive_is_read_from_disk(tmp_path):
    np.savez(tmp_path / "r.npz", data=np.tile(SAMPLES, (300, 1)), rate=250)
    np.testing.assert_array_equal(read_recording(tmp_path / "r.npz").samples, np.tile(SAMPLES, (300, 1)))


@pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="needs Linux's list of mapped files")
def test_an_unpacked_archive_is_not_left_mapped_so_that_windows_can_delete_it(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    np.savez(tmp_path / "r.npz", data=np.tile(SAMPLES, (300, 1)), rate=250)
    reader = open_channels(tmp_path / "r.npz")
    chunks = reader.chunks()
    next(chunks)
    assert list(scratch.rglob("*.npy")) and str(scratch) not in Path("/proc/self/maps").read_text()
    del reader, chunks
    gc.collect()
    assert not list(scratch.iterdir())


@pytest.mark.parametrize(("bits", "count"), [(16, 2), (32, 2), (32, 3)])
def test_a_neuroscan_file_that_does_not_tell_its_sample_size_is_read(saved, bits, count):
    pytest.importorskip("mne")
    data = np.rint(np.column_stack([H, V, -H])[:, :count] * 10).astype(f"<i{bits // 8}").tobytes()
    header = bytearray(900 + 75 * count)
    struct.pack_into("10s12s", header, 225, b"01/02/24", b"10:00:00")
    struct.pack_into("<H4xH", header, 370, count, 250)
    struct.pack_into("<i", header, 886, len(header) + len(data))
    for place, name in enumerate([b"HEOG", b"VEOG", b"Cz"][:count]):
        struct.pack_into("<10s9xff32xf8xf", header, 900 + 75 * place, name, place, place**2, 20.48, 1)
    recording = read_recording(saved(bytes(header) + data + struct.pack("<Bii", 2, 0, 0), "r.cnt"))
    same(recording, atol=0.06, warnings=1)
    assert f"{bits} bits" in recording.warnings[0]


def test_an_xdf_unit_may_be_a_power_of_ten(saved):
    pytest.importorskip("pyxdf")
    same(read_recording(saved(XDF.replace(b"<unit>millivolts</unit>", b"<unit>-3</unit>        "))))


def test_a_unit_that_cannot_be_true_is_corrected_with_a_warning(saved):
    recording = read_recording(
        saved(edf().replace(b"uV      uV", b"mV      mV").replace(b"mV      mV", b"V       mV", 1))
    )
    same(recording, atol=0.02, warnings=2)
    assert "cannot be true" in recording.warnings[0]


def test_pickles_and_absurd_arrays_are_refused(tmp_path, saved):
    np.save(tmp_path / "r.npy", np.array([{}, {}]), allow_pickle=True)
    with pytest.raises(InputError, match="objects"):
        read_recording(tmp_path / "r.npy", 250)
    np.save(tmp_path / "r.npy", SAMPLES)
    with pytest.raises(InputError, match="cut off"):
        read_recording(saved((tmp_path / "r.npy").read_bytes().replace(b"(1000, 2), }      ", b"(1000000000, 2), }")))
    with pytest.raises(InputError, match="could not be read as a MATLAB 7.3|needs h5py"):
        read_recording(saved(b"MATLAB 7.3 MAT-file" + bytes(500)))


@given(
    source=st.sampled_from([edf(), edf(edfio.BdfSignal, edfio.Bdf), XDF]),
    length=st.integers(0, 9000),
    damage=st.lists(st.tuples(st.integers(4, 1600), st.sampled_from(b"-90. e\0\xff")), max_size=12),
)
@pytest.mark.filterwarnings("error")
def test_a_damaged_file_gives_samples_or_one_clear_line(tmp_path_factory, source, length, damage):
    data = bytearray(source)
    for place, byte in damage:
        data[place] = byte
    path = tmp_path_factory.getbasetemp() / "damaged.bin"
    path.write_bytes(data[: len(data) - length])
    try:
        assert not np.isinf(read_recording(path).samples).any()
    except InputError as error:
        assert str(error).startswith(str(path))
