import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch
from eyewrite.acoustic import load_model
from eyewrite.acoustic.training.network import mmi
from eyewrite.acoustic.training.network.sessions import Simulation, simulated_session
from eyewrite.acoustic.training.network.takes import _uneven
from eyewrite.acoustic.training.network.torch_model import ConvLstm
from eyewrite.acoustic.training.network.train import Schedule, averaged, grown, train_network
from eyewrite.grammars import Motion
from eyewrite.sensors import Recording
from eyewrite.sensors.simulation.gaze import TimedMotion
from eyewrite.sensors.simulation.simulator import simulate


def test_the_numba_network_equals_torch_and_ignores_chunking():
    model = load_model()
    frames = model.frames(simulate("hello").recording)
    network = ConvLstm.of(model.scorer)
    expected, _ = network(torch.from_numpy(frames)[None], network.fresh_state(1))
    whole, stream = model.scorer.stream()(frames), network.export().stream()
    assert whole == pytest.approx(expected[0].detach().numpy(), abs=2e-3)
    assert np.array_equal(np.concatenate([stream(chunk) for chunk in np.split(frames, [1, 2, 9, 100])]), whole)


@pytest.mark.parametrize("version", [2, 4])
def test_a_grown_network_scores_as_it_did(version):
    old, recording = load_model(Path(__file__).parent / f"data/model-v{version}.safetensors"), simulate("hi").recording
    new = grown(old)
    assert new.scorer.tensors["feedback.weight"].shape == (160, 640) and new.features.levels
    before, after = (model.scorer.stream()(model.frames(recording)) for model in (old, new))
    assert after == pytest.approx(before, abs=1e-4)


def test_averaging_takes_the_mean_of_each_weight_and_the_rest_from_the_last_model():
    model = load_model()

    def times(factor):
        scorer = replace(model.scorer, tensors={name: factor * one for name, one in model.scorer.tensors.items()})
        return replace(model, scorer=scorer, description=str(factor))

    mean, recording = averaged([times(0), times(0.5), times(2.5)]), simulate("hi").recording
    assert mean.description == "2.5" and mean.scores(recording) == pytest.approx(model.scores(recording), abs=1e-2)


def test_an_uneven_take_keeps_its_labels_on_its_saccades():
    step = np.repeat([[0.0, 0], [100, 0], [100, 100]], 200, axis=0)
    take = Simulation(Recording(step, 100), [TimedMotion(Motion.E, 1.99, 2), TimedMotion(Motion.NE, 3.99, 4)], [])
    uneven = _uneven(take, 0.45, np.random.default_rng(0))
    reached = (uneven.recording.samples > 50).argmax(axis=0) / 100
    assert reached == pytest.approx([end for *_, end in uneven.motions], abs=0.02) and abs(reached[1] - 4) > 0.1


def test_labels_give_every_movement_and_stay_a_frame():
    motions = [TimedMotion(Motion.N, 0.08, 0.09), TimedMotion(Motion.BLINK, 0.09, 0.24)]
    assert mmi.frame_labels(motions, 8, 0.04).tolist() == [40, 40, 37, 10, 82, 82, 10, 10]


def test_the_sequence_loss_is_the_odds_of_the_true_path_among_all_paths():
    scores = np.random.default_rng(0).normal(size=(1, 3, 91)).astype(np.float32)
    labels = np.array([[40, 37, 10]])  # each run is pinned, so there is one true path
    source, target, weight = mmi.ARCS
    chance = dict(zip(zip(source.tolist(), target.tolist(), strict=True), weight, strict=True))
    chance |= {(pdf, pdf): 1.0 for pdf in range(91)}

    def mass(path):
        steps = np.prod([chance.get(pair, 0) for pair in itertools.pairwise(path)])
        return steps * np.exp(scores[0, range(3), path].sum())

    total = sum(mass((40, *rest)) for rest in itertools.product(range(91), repeat=2))
    assert mmi.loss_and_gradient(scores, labels)[0] == pytest.approx(-np.log(mass((40, 37, 10)) / total), abs=1e-4)


def test_the_sequence_gradient_matches_finite_differences():
    rng = np.random.default_rng(1)
    scores, direction = rng.normal(size=(2, 1, 20, 91))
    labels = mmi.frame_labels([TimedMotion(Motion.E, 0.2, 0.4)], 20, 0.04)[None]
    above, below = (mmi.loss_and_gradient(scores + step * direction, labels)[0] for step in (1e-4, -1e-4))
    assert (mmi.loss_and_gradient(scores, labels)[1] * direction).sum() == pytest.approx(
        (above - below) / 2e-4, rel=1e-3
    )


def test_training_from_scratch_learns():
    made = simulate("hello there")

    def loss(steps):
        model = train_network([(simulated_session, 1)], Schedule(steps, 4e-3, lanes=4, frames=100))
        scores = model.scores(made.recording)
        return mmi.loss_and_gradient(scores[None], mmi.frame_labels(made.motions, len(scores), 0.04)[None])[0]

    assert loss(100) < 0.75 * loss(1)


def test_the_numpy_gradient_is_torchs():
    from eyewrite.acoustic.training.network.backward import Lanes

    torch.manual_seed(0)
    network, rng = ConvLstm(6, 5, width=8, memory=7, hidden=9), np.random.default_rng(0)
    scorer = network.export()
    frames, pull = rng.normal(size=(2, 30, 6)).astype("f4"), rng.normal(size=(2, 20, 5)).astype("f4")
    _, state = network(torch.from_numpy(frames[:, :10]), network.fresh_state(2))
    expected, _ = network(torch.from_numpy(frames[:, 10:]), state)
    (expected * torch.from_numpy(pull)).sum().backward()

    lanes, pieces = Lanes(), frames.swapaxes(0, 1)
    lanes.forward(scorer.tensors, pieces[::-1], np.array([True, True]))
    lanes.forward(scorer.tensors, pieces[:10], np.array([True, True]))
    scores, backward = lanes.forward(scorer.tensors, pieces[10:], np.array([False, False]))
    gradient = backward(pull.swapaxes(0, 1))
    assert scores.swapaxes(0, 1) == pytest.approx(expected.detach().numpy(), abs=1e-5)
    for layer, (weight, bias, _) in network._layers().items():
        torchs = network.get_parameter(weight).grad.numpy().T
        assert gradient[f"{layer}.weight"].reshape(torchs.shape) == pytest.approx(torchs, abs=1e-4)
        assert gradient[f"{layer}.bias"] == pytest.approx(network.get_parameter(bias).grad.numpy(), abs=1e-4)
