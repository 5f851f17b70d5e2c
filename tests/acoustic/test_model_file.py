from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from eyewrite.acoustic import load_model
from eyewrite.acoustic.model import VERSION
from eyewrite.acoustic.scorers.conv_lstm import ConvLstmScorer
from eyewrite.decoder import decode
from eyewrite.grammars import InputError
from eyewrite.sensors import read_recording
from eyewrite.sensors.recording import Recording
from eyewrite.sensors.simulation.simulator import simulate
from hypothesis import given
from hypothesis import strategies as st
from safetensors import safe_open
from safetensors.numpy import save_file

VERSION_1 = Path(__file__).parent / "data" / "model-v1.safetensors"


def test_a_version_1_file_still_gives_the_scores_that_it_gave():
    times = np.arange(400) / 100
    samples = np.column_stack([200 * np.tanh(9 * np.sin(2 * times)), 150 * np.tanh(5 * np.cos(3 * times)) + 9 * times])
    scores = load_model(VERSION_1).scores(Recording(samples, 100))
    assert scores[::10, ::10] == pytest.approx(np.loadtxt(VERSION_1.with_suffix(".txt")), abs=2e-3)


@pytest.mark.parametrize("version", range(2, VERSION + 1))
def test_a_file_of_each_later_version_still_gives_the_scores_that_it_gave(version):
    path = VERSION_1.with_name(f"model-v{version}.safetensors")
    with safe_open(path, "numpy") as file:
        assert file.metadata()["version"] == str(version)
    signal = read_recording(Path(__file__).parents[1] / "promises/release-1/journals/run-1/signal.csv")
    assert load_model(path).scores(signal)[::15, ::30] == pytest.approx(np.loadtxt(path.with_suffix(".txt")), abs=1e-3)


def test_a_saved_model_opens_whole(tmp_path):
    model = replace(load_model(), channel_map=np.array([[0.0, -1], [1, 0]]), acoustic_scale=0.9, description="ゆき")
    model.save(tmp_path / "new" / "m")
    again, recording = load_model(tmp_path / "new" / "m"), simulate("hi").recording
    assert again.description == "ゆき" and np.array_equal(again.scores(recording), model.scores(recording))
    assert decode(Recording(recording.samples @ model.channel_map, 250), model=again).text == "hi"


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "m"
    path.write_bytes(b"old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space"):
        load_model().save(path)
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("m", b"old")]


@given(st.floats(0, 1), st.integers(1, 255), st.booleans(), st.booleans())
def test_a_damaged_file_is_refused_or_unharmed(tmp_path_factory, where, flip, in_header, cut):
    data = bytearray(VERSION_1.read_bytes())
    index = int(where * (2000 if in_header else len(data) - 1))
    data[index] ^= flip
    path = tmp_path_factory.getbasetemp() / "damaged.safetensors"
    path.write_bytes(data[:index] if cut else data)
    try:
        tensors = load_model(path).scorer.tensors
    except InputError as error:
        assert path.name in str(error)
    else:
        assert all(np.array_equal(tensors[name], own) for name, own in load_model(VERSION_1).scorer.tensors.items())


def test_tables_that_would_send_a_kernel_out_of_bounds_are_refused(tmp_path):
    model = load_model(VERSION_1)
    short = ConvLstmScorer({**model.scorer.tensors, "block1.weight": model.scorer.tensors["block1.weight"][:, 1:]})
    beyond = replace(model.topology, tying=model.topology.tying + 1)
    for broken in (replace(model, scorer=short), replace(model, topology=beyond)):
        broken.save(tmp_path / "m")
        with pytest.raises(InputError, match="damaged"):
            load_model(tmp_path / "m")


def test_a_newer_file_asks_for_an_upgrade(tmp_path):
    save_file({"x": np.zeros(1)}, tmp_path / "m", {"format": "eyewrite-model", "version": "99"})
    with pytest.raises(InputError, match="upgrade"):
        load_model(tmp_path / "m")
