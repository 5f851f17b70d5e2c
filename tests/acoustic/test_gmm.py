import sys
from dataclasses import replace

import numpy as np
import pytest
from eyewrite.acoustic import load_model
from eyewrite.acoustic.hmm.alignment import timed_motions
from eyewrite.acoustic.hmm.evidence import occupancy
from eyewrite.acoustic.scorers import load_scorer
from eyewrite.acoustic.scorers.gmm import GmmScorer
from eyewrite.acoustic.training.gmm import contexts
from eyewrite.acoustic.training.gmm.adaptation import mllr_means
from eyewrite.acoustic.training.gmm.mixtures import Shares, reestimate, split
from eyewrite.acoustic.training.gmm.tying import tri_motion_tying
from eyewrite.acoustic.training.trainer import train
from eyewrite.decoder import decode
from eyewrite.grammars import InputError, Motion, load_grammar
from eyewrite.sensors.manifest import Utterance
from eyewrite.sensors.recording import Recording
from eyewrite.sensors.simulation.gaze import Gaze
from eyewrite.sensors.simulation.simulator import record, simulate, write_glyph
from eyewrite.sensors.simulation.writer import Writer
from scipy.special import logsumexp
from scipy.stats import norm

STROKES = load_grammar("strokes")


def trials(repeats, seed, mixing=((1, 0), (0, 1))):
    """Ten-second trials that are mostly rest, as the real ones are, each with its true motions."""
    rng, made = np.random.default_rng(seed), {}
    for text in list(STROKES.symbols) * repeats:
        gaze = Gaze(Writer(), rng)
        gaze.rest(rng.uniform(1, 4), blinking=False)
        write_glyph(gaze, STROKES.symbols[text].strokes)
        gaze.rest(10 - gaze.now, blinking=False)
        made[Utterance(Recording(record(gaze, 64).samples @ mixing, 64), text, "", STROKES)] = gaze.motions
    return made


def misread(model, takes):
    return sum(decode(take.recording, STROKES, model=model, isolated=True).text != take.text for take in takes)


@pytest.fixture(scope="module")
def model():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "torch", None)  # a GMM must train without it
        return train(list(trials(2, seed=0)))


def test_scores_are_the_log_densities_of_scipy_however_they_are_cut(model):
    gmm, frames = model.scorer, model.frames(next(iter(trials(1, seed=1))).recording)
    logs = np.log(gmm.weights) + norm.logpdf(frames[:, None], gmm.means, np.sqrt(gmm.variances)).sum(axis=2)
    expected = np.column_stack([logsumexp(logs[:, gmm.owners == pdf], axis=1) for pdf in range(model.topology.pdfs)])
    whole = gmm.stream()(frames)
    assert np.allclose(whole, expected, rtol=1e-4, atol=1e-3)
    assert np.array_equal(whole, np.concatenate([*map(gmm.stream(), np.split(frames, [1, 1, 8, 100]))]))
    assert np.isfinite(gmm.stream()(np.full((1, 12), 1e30, dtype=np.float32))).all()


def test_flat_start_finds_the_saccades_in_trials_that_are_mostly_rest(model):
    misses = []
    for take, motions in trials(1, seed=1).items():
        graph, found = occupancy(model, take)
        aligned = timed_motions(graph, found.likeliest_states(), model.features.frame_seconds)
        misses += [min(abs(one.start - true.start) for one in aligned if one.motion is true.motion) for true in motions]
    assert np.quantile(misses, 0.9) < 0.15
    assert misread(model, trials(2, seed=2)) <= 1


def test_flat_start_does_not_assume_which_way_the_channels_point():
    mixing = [[0, -1e-6], [1e-6, 0]]
    assert misread(train(list(trials(2, 0, mixing)), features="paper"), trials(1, 1, mixing)) <= 1


def test_saccades_that_no_take_holds_are_still_read(model):
    # No stroke returns to the centre, crosses from right to left, or has any of these turns.
    text = "left right up-left down-right lucid-sign lower-rectangle up-right"
    assert decode(simulate(text, "gestures", rate=64).recording, "gestures", model=model).text == text
    assert model.topology.tying[:, : Motion.WANDER].min() >= 0
    assert (model.topology.tying[:, Motion.WANDER] == -1).all()


def test_a_gmm_hears_picks_and_takes_fewer_strokes_for_them_than_at_the_plain_cost(model, monkeypatch):
    def picks(text, seed, writer=None):
        recording = simulate(text, "katakana", seed=seed, rate=64, writer=writer).recording
        return [event.value for event in decode(recording, "katakana", model=model).events if "pick" in event.value]

    def false_picks():
        return sum(len(picks("アリガトウゴザイマス", n, Writer.random(np.random.default_rng(n)))) for n in range(8))

    assert [picks(f"アリ<pick{n + 1}>", seed=n) for n in range(3)] == [["pick1"], ["pick2"], ["pick3"]]
    now = false_picks()
    monkeypatch.setattr("eyewrite.decoder.settings._DOUBTFUL_PICK", 0.0)
    assert now < false_picks()


def test_a_mono_motion_ignores_its_context_and_a_tri_motion_does_not(model):
    mono = train(list(trials(1, seed=0)), context="mono").topology.tying
    assert (mono == mono[:1, :, :1]).all()
    tri = model.topology.tying
    assert tri[Motion.W, Motion.C, Motion.SIL, 0] != tri[Motion.E, Motion.C, Motion.SIL, 0]


def test_the_tree_asks_the_question_that_separates_the_data_and_no_other():
    rightwards = contexts.TO[:, 0] > contexts.FROM[:, 0]
    means = np.where(rightwards, 3.0, 0.0)
    pdfs = tri_motion_tying(np.column_stack([np.ones_like(means), means, means**2 + 1]), np.full(1, 0.01))
    first = contexts.IS_SACCADE & (contexts.POSITION == 0)
    assert len({*zip(pdfs[first], rightwards[first], strict=True)}) == len({*pdfs[first]}) == 2


def test_splitting_and_reestimating_recover_a_known_mixture():
    rng = np.random.default_rng(0)
    frames = np.concatenate([rng.normal(-3, 1, (3000, 1)), rng.normal(4, 0.5, (1000, 1))]).astype(np.float32)
    one = GmmScorer(np.array([0, 1]), np.ones(1), frames.mean(0, keepdims=True), frames.var(0, keepdims=True))
    assert len(split(one, np.array([50.0]), np.array([2])).weights) == 1  # too few frames for two
    gmm = split(one, np.array([4000.0]), np.array([2]))
    for _ in range(60):
        gmm = reestimate(
            gmm, frames, Shares(np.arange(4000), np.zeros(4000), np.ones(4000)), np.zeros((1, 3)), np.zeros(1)
        )
    found = sorted(zip(gmm.means[:, 0], gmm.variances[:, 0], gmm.weights, strict=True))
    assert np.allclose(found, [(-3, 1, 0.75), (4, 0.25, 0.25)], atol=0.07)


def test_mllr_recovers_an_affine_change_also_for_gaussians_without_frames():
    rng = np.random.default_rng(0)
    gmm = GmmScorer(np.arange(41), np.ones(40), rng.normal(size=(40, 3)), rng.uniform(0.5, 2, (40, 3)))
    moved, counts = gmm.means @ rng.normal(size=(3, 3)) + (1, 0, -2), 50.0 * (np.arange(40) < 20)[:, None]
    assert np.allclose(mllr_means(gmm, counts, counts * moved, np.ones(40, dtype=bool), 1e-6), moved, atol=1e-4)
    assert np.allclose(mllr_means(gmm, 0 * counts, 0 * moved, np.ones(40, dtype=bool), 100), gmm.means)


def test_a_saved_gmm_scores_the_same_and_a_broken_one_is_refused(model, tmp_path):
    recording = simulate("3", STROKES).recording
    model.save(tmp_path / "gmm")
    assert np.array_equal(load_model(tmp_path / "gmm").scores(recording), model.scores(recording))
    tensors = model.scorer.tensors
    for damage in ({"first": tensors["first"] + 1}, {"variances": -tensors["variances"]}):
        with pytest.raises(ValueError):
            load_scorer("gmm", tensors | damage, 12, model.topology.pdfs)


def test_takes_that_teach_nothing_are_refused():
    take = next(iter(trials(1, seed=0)))
    short, flat = Recording(take.recording.samples[:5], 64), Recording(take.recording.samples * (1, 0), 64)
    for change, cause in (
        ({"text": ""}, "transcript"),
        ({"recording": short}, "lengths"),
        ({"recording": flat}, "flat"),
    ):
        with pytest.raises(InputError, match=cause):
            train([replace(take, **change)])
