from itertools import groupby

import numpy as np
import pytest
from eyewrite.grammars import InputError, Motion, load_grammar
from eyewrite.sensors.manifest import Utterance
from eyewrite.sensors.simulation.amplifier import Amplifier
from eyewrite.sensors.simulation.simulator import simulate
from eyewrite.sensors.simulation.splicer import Splicer, locate_motions
from eyewrite.sensors.simulation.writer import Writer

SILENT = Amplifier(noise=0, background=0, drift=0, hum=0)
STEADY = Writer(aim=0.01, habit=0, size_spread=0, undershoot=0, sweep=0, blinks=0, gains=(200, 200, 200, 200))
STROKES = load_grammar("strokes")


def places_seen(made):
    """The place that the signal itself shows just after each motion."""
    levels = [
        made.recording.samples[int((end + 0.08) * made.recording.rate)]
        for motion, _, end in made.motions
        if motion.is_place
    ]
    return [tuple(np.round(level / 200).astype(int)) for level in levels]


def test_the_signal_is_at_the_place_that_each_motion_names():
    made = simulate("hello 42", writer=STEADY, amplifier=SILENT)
    assert places_seen(made) == [timed.motion.position for timed in made.motions]


def test_a_seed_fixes_the_signal():
    first, again, other = (simulate("hi", seed=seed).recording.samples[:500] for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_closed_eyes_are_smaller_and_peaked():
    def look(closed_eyes):
        made = simulate("right", "gestures", writer=STEADY, amplifier=SILENT, closed_eyes=closed_eyes)
        return made.recording.samples[int((made.motions[0].end + 0.02) * 250) : int(made.motions[1].start * 250), 0]

    assert look(True).max() < 0.8 * look(False).max()
    assert look(True)[-1] < 0.95 * look(True)[0] and look(False)[-1] > 0.98 * look(False)[0]


def test_an_ac_coupled_amplifier_decays_with_its_time_constant():
    held = Amplifier(0, 0, 0, 0, coupling=1.4).record(np.full((1000, 2), 100.0), 250, np.random.default_rng(0))
    assert held[350] == pytest.approx(100 / np.e, rel=0.02)


@pytest.mark.parametrize("seed", range(20))
def test_any_writer_at_any_amplifier_gives_ordered_motions_and_finite_samples(seed):
    rng = np.random.default_rng(seed)
    made = simulate(
        "ポンズ", "katakana", seed=rng, writer=Writer.random(rng, seed % 2), amplifier=Amplifier.random(rng)
    )
    times = [time for _, start, end in made.motions for time in (start, end)]
    assert times == sorted(times) and times[-1] < made.recording.seconds and np.isfinite(made.recording.samples).all()


@pytest.fixture(scope="module")
def trials():
    drifting = Amplifier(drift=15, background=1)
    return {
        name: simulate(name, STROKES, seed=int(name), rate=125, writer=STEADY, amplifier=drifting)
        for name in STROKES.symbols
    }


def test_motions_are_located_without_a_model(trials):
    for name, made in trials.items():
        found = locate_motions(made.recording, STROKES.symbols[name].path)
        assert np.array(found) == pytest.approx(np.array(made.motions), abs=0.13)


@pytest.mark.parametrize("via_centre", [False, True])
def test_a_spliced_sentence_goes_through_the_right_places(trials, via_centre):
    splicer = Splicer(Utterance(made.recording, name, "u", STROKES) for name, made in trials.items())
    made = splicer.splice("3 5 12 1 9", STROKES, np.random.default_rng(0), via_centre)
    joint = [Motion.C] * via_centre
    path = [motion for name in ("3", "5", "12", "1", "9") for motion in (*STROKES.symbols[name].path, *joint)]
    expected = [motion for motion, _ in groupby(motion for motion in path[: len(path) - via_centre] if motion.is_place)]
    assert places_seen(made) == [motion.position for motion in expected]
    hurried = splicer.splice("3 5 12 1 9", STROKES, np.random.default_rng(0), via_centre, pace=1.4)
    assert hurried.spans[-1][1] == pytest.approx(made.spans[-1][1] / 1.4)


def test_a_missing_stroke_is_named(trials):
    splicer = Splicer([Utterance(trials["1"].recording, "1", "u", STROKES)])
    with pytest.raises(InputError, match="N S"):
        splicer.splice("1 2", STROKES, np.random.default_rng(0))
