import numpy as np
import pytest
import torch
from eyewrite.acoustic.scorers import load_scorer
from eyewrite.acoustic.training.hybrid import train as hybrid
from eyewrite.acoustic.training.hybrid import windows
from eyewrite.acoustic.training.hybrid.networks import CnnNetwork, DnnNetwork
from eyewrite.acoustic.training.hybrid.window_cnn import (
    FIXATION,
    LABELS,
    WindowCnn,
    examples,
    read_gestures,
    train_window_cnn,
)
from eyewrite.acoustic.training.trainer import train
from eyewrite.decoder import decode
from eyewrite.grammars import load_grammar
from eyewrite.sensors.manifest import Utterance
from eyewrite.sensors.simulation.simulator import simulate

GESTURES = load_grammar("gestures")


@pytest.fixture(params=["dnn", "cnn"])
def network(request):
    torch.manual_seed(0)
    network = DnnNetwork(12, 7) if request.param == "dnn" else CnnNetwork(7)
    network.fit_input(np.random.default_rng(0).normal(1, 3, (300, network.context + 1, 12)))
    with torch.no_grad():
        for name, tensor in network.state_dict().items():
            if "norms" in name and tensor.ndim:  # with scales of both signs, so that pooling must come after them
                tensor.uniform_(*((0.02, 0.2) if name.endswith("var") else (-1, 1) if "weight" in name else (0, 0.1)))
    return network.eval()


def test_a_scorer_equals_torch_and_no_cut_changes_a_bit(network):
    frames = np.random.default_rng(1).normal(0, 3, (150, 12)).astype(np.float32)
    exported = network.export()
    scorer = load_scorer(exported.kind, exported.tensors, 12, 7)
    whole, padded = scorer.stream()(frames), torch.tensor(np.pad(frames, ((network.context, 0), (0, 0))))[None]
    for twin in (network, type(network).of(scorer.tensors)):
        assert np.allclose(whole, twin(padded)[0].detach(), atol=1e-4)
    assert whole.std(axis=0).min() > 1e-3
    assert np.array_equal(whole, np.concatenate([*map(scorer.stream(), np.split(frames, [1, 2, 2, 9, 70]))]))


def test_weights_of_the_wrong_shape_are_refused(network):
    exported = network.export()
    for dimension, pdfs in ((12, 8), (2, 7)):
        with pytest.raises(ValueError):
            load_scorer(exported.kind, exported.tensors, dimension, pdfs)


def test_the_dnn_has_the_layers_of_the_paper():
    shapes = {name: tensor.shape for name, tensor in DnnNetwork(12, 64).export().tensors.items()}
    assert [shapes[f"{name}.weight"] for name in ("first", "second", "output")] == [(132, 200), (200, 100), (100, 64)]


@pytest.fixture(scope="module")
def taught():
    texts = [" ".join(np.random.default_rng(seed).permutation(list(GESTURES.symbols))) for seed in range(3)]
    made = [simulate(text, GESTURES, seed=i, rate=64, rest=(0.0, 0.5, 1.5)[i]) for i, text in enumerate(texts)]
    takes = [Utterance(one.recording, text, "", GESTURES) for one, text in zip(made, texts, strict=True)]
    return train(takes), takes


@pytest.mark.parametrize("kind", ["dnn", "cnn"])
def test_a_hybrid_learns_from_the_gmm_and_fine_tuning_forgets_no_gesture(kind, taught, monkeypatch):
    monkeypatch.setattr(hybrid, "_CNN_STEPS", (100, 100))
    monkeypatch.setattr(hybrid, "_TUNING_STEPS", {"dnn": (60, 60), "cnn": (25, 25)})
    text = "up lucid-sign down-left right upper-rectangle"
    recording = simulate(text, GESTURES, seed=9).recording
    model = hybrid.train_hybrid(kind, *taught)
    assert decode(recording, GESTURES, model=model).text == text
    plain = "left up right down"
    tuned = hybrid.fine_tune(model, [Utterance(simulate(plain, GESTURES, rest=1.0).recording, plain, "", GESTURES)])
    assert not np.array_equal(tuned.scores(recording), model.scores(recording))
    assert decode(recording, GESTURES, model=tuned).text == text


def test_the_window_cnn_has_the_parameters_of_table_3():
    network = WindowCnn()
    counts = {name: tensor.numel() for name, tensor in network.state_dict().items() if "num_batches" not in name}
    assert sum(counts.values()) == 73_892
    assert sum(count for name, count in counts.items() if "running" in name) == 200
    layers = [sum(p.numel() for p in layer.parameters()) for layer in network.trunk.convolutions]
    assert layers == [2360, 8420, 6020, 3620]
    assert network.trunk(torch.zeros(2, 3, 3, 700)).shape == (2, 20, 3, 44)
    assert network(torch.zeros(2, 3, 3, 700)).shape == (2, 12)


def test_the_threshold_opens_a_window_just_before_each_gesture_at_any_gain():
    made = simulate("left up right", GESTURES, closed_eyes=True, rest=3.0)
    for gain in (1e-6, 1):
        channels, position = gain * windows.resampled(made.recording), 0
        for onset, _ in made.spans:
            start = windows.next_window(channels, position)
            assert (start + windows.LEAD) / windows.RATE == pytest.approx(onset, abs=0.2)
            position = start + windows.WINDOW
    assert np.allclose(channels[:, 1], (channels[:, 0] + channels[:, 2]) / 2)
    assert np.ptp(windows.preprocess(channels, 2000)[0]) == pytest.approx(1)


def test_the_window_cnn_learns_from_shifted_windows():
    made = simulate("left up " * 3, GESTURES, closed_eyes=True, rest=3.0)
    shown = examples(made.recording, ["left", "up"] * 3, made.spans)
    assert [example.label for example in shown].count(FIXATION) == 5 and len(LABELS) == 12
    rng = np.random.default_rng(0)
    assert len({shown[0].window(rng).tobytes() for _ in range(400)}) == 26  # as in Table 2
    unseen = simulate("up left left", GESTURES, seed=1, closed_eyes=True, rest=3.0).recording
    assert read_gestures(train_window_cnn(shown, epochs=70), unseen) == ["up", "left", "left"]
