from dataclasses import replace

import numpy as np
import pytest
from eyewrite.acoustic import load_model
from eyewrite.acoustic.positions import model_for
from eyewrite.acoustic.positions.model import read_positions
from eyewrite.acoustic.positions.tables import Tables
from eyewrite.base.errors import InputError
from eyewrite.decoder import Recognizer, decode
from eyewrite.grammars import Motion, load_grammar
from eyewrite.sensors import Recording
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d

SIGNALS = ("places", "gaze", "pointer")


def looking(text, rate=60, grammar="latin", stay=0.5, smoothing=0.01):
    """Samples of eyes that jump from place to place, smoothed over so many seconds. A blink is a loss."""
    motions = [Motion.C] * 2 + load_grammar(grammar).places(text) + [Motion.C] * 3
    places = [motions[0]]
    for motion in motions[1:]:
        places.append(motion.leaves_gaze_at(places[-1]))
    which, phase = np.divmod(np.arange(0, len(motions), 1 / stay / rate), 1)
    gaze = gaussian_filter1d(np.array([places[int(n)].position for n in which], float), smoothing * rate, axis=0)
    gaze[[motions[int(n)] is Motion.BLINK for n in which] & (phase < 0.4)] = np.nan
    return 200 * (gaze + np.random.default_rng(0).normal(0, 0.03, gaze.shape))


def read(samples, signal, rate=60, grammar="latin"):
    return decode(Recording(samples, rate, signal=signal), grammar).text


@pytest.mark.parametrize("signal", ["places", "gaze"])
@pytest.mark.parametrize(("rate", "stay", "smoothing"), [(250, 0.3, 0.01), (30, 0.5, 0.08), (10, 0.9, 0.2)])
def test_eyes_that_jump_smoothed_gaze_and_a_gliding_head_are_read(request, signal, rate, stay, smoothing):
    if (signal, rate) == ("gaze", 10):
        request.applymarker(pytest.mark.xfail(reason="the first word is lost while the places are found", strict=True))
    assert read(looking("some water", rate, stay=stay, smoothing=smoothing), signal, rate) == "some water"


def test_known_places_are_followed_as_they_drift_by_a_whole_cell():
    samples = looking(text := "please open the window and then sit down")
    assert read(samples + np.linspace(0, 1, len(samples))[:, None] * (200, -140), "places") == text


@pytest.mark.parametrize(("gains", "offset"), [((0.6, 0.5), (900, -4000)), ((1.8, 1.2), (0, 300))])
def test_unknown_places_are_found_wherever_they_lie(gains, offset):
    assert read(looking("hello there") * gains + offset, "gaze") == "hello there"


@pytest.mark.parametrize("signal", ["places", "gaze"])
def test_a_loss_is_a_blink_and_hides_no_look(signal):
    assert read(looking("ガス", grammar="katakana"), signal, grammar="katakana") == "ガス"
    assert read(looking("カス", grammar="katakana"), signal, grammar="katakana") == "カス"
    samples = looking("thank you")
    samples[np.arange(len(samples)) % 107 < 10] = np.nan
    assert read(samples, signal) == "thank you"


@pytest.mark.parametrize(("signal", "gap"), [("places", 1.0), ("pointer", 0.0)])
def test_a_long_loss_is_a_gap_and_a_lifted_pen_is_none(signal, gap):
    samples, model = np.zeros((500, 2)), model_for(signal, load_model())
    samples[100:300] = np.nan
    stream = model.stream(100)
    gaps = np.concatenate([stream.feed(samples)[1], stream.finish()[1]]) * model.features.frame_seconds
    assert len(gaps) == round(5 / model.features.frame_seconds) and gaps.sum() == pytest.approx(gap)


@settings(max_examples=15)
@given(st.sampled_from(SIGNALS), st.sampled_from([10, 62.5, 333]), st.lists(st.integers(0, 400), max_size=9))
def test_no_cut_changes_the_scores_and_none_depends_on_what_comes_after_the_delay(signal, rate, cuts):
    samples, model = looking("hi", rate), model_for(signal, load_model())
    samples[20:24], samples[30] = np.nan, (np.inf, 1e200)
    whole, stream = model.scores(Recording(samples, rate)), model.stream(rate)
    early = np.concatenate([stream.feed(piece)[0] for piece in np.split(samples, sorted(cuts))])
    np.testing.assert_array_equal(np.concatenate([early, stream.finish()[0]]), whole)
    assert np.isfinite(whole).all() and (len(whole) - len(early) - 1) * model.features.frame_seconds < model.delay


def test_the_gradient_is_that_of_the_scores():
    model, rng = model_for("places", load_model()), np.random.default_rng(0)
    frames, knots = model.frames(Recording(looking("a"), 60)), model.scorer.knots
    by_score, step = rng.normal(size=(len(frames), 91)), rng.normal(size=knots.shape)
    change = Tables(knots + step).scores(frames) - model.scorer.scores(frames)
    assert (model.scorer.gradient(frames, by_score) * step).sum() == pytest.approx((by_score * change).sum(), 1e-3)


def test_a_saved_model_reads_the_same(tmp_path):
    model = replace(model_for("gaze", load_model()), costs={"variants": 2})
    model.save(tmp_path / "own")
    again, recording = read_positions(tmp_path / "own"), Recording(looking("a"), 60)
    np.testing.assert_array_equal(again.scores(recording), model.scores(recording))
    assert again.costs == {"variants": 2} and again.verifier.keys() == model.verifier.keys()


def test_a_rate_that_is_too_low_is_refused():
    with pytest.raises(InputError, match="10 Hz"):
        Recognizer(rate=4, signal="gaze")
