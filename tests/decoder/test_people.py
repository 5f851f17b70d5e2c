"""Writers who hunt, err and rest; starting warm; and what the verifier decides."""

from dataclasses import replace

import numpy as np
import pytest
from eyewrite.acoustic import load_model
from eyewrite.decoder import Recognizer, SearchSettings, decode
from eyewrite.decoder.modes import listening
from eyewrite.decoder.verifier import Kind, Output, Verifier, stricter
from eyewrite.decoder.verifier_features import BASES, FEATURES, MEASURED, TERMS
from eyewrite.grammars import InputError, Motion, load_grammar
from eyewrite.sensors import Recording, Writer, read_recording, simulate
from eyewrite.sensors.simulation.amplifier import Amplifier
from eyewrite.sensors.simulation.gaze import Gaze
from eyewrite.sensors.simulation.simulator import record


def looks(path, grammar="quick", **options):
    """A place is a look, one in brackets a brief one, a number seconds of rest, and ~ a look about the room."""
    gaze = Gaze(Writer(fixation=0.45, blinks=0), np.random.default_rng(1))
    for step in ["1", *path.split(), "3"]:
        if step == "~":
            gaze.wander(5, "turning")
        elif step.isdigit():
            gaze.rest(int(step))
        else:
            gaze.look(Motion[step.strip("()")], haste=0.35 if step.startswith("(") else 1)
    return decode(record(gaze, 100), grammar, settle=True, **options)


PLEASE = "E W N NW E N S C"


@pytest.mark.parametrize(
    ("slip", "path", "text"),
    [
        ("an extra look", "SE NW (NE) SW N E S C", "please water"),
        ("a repeated key with no bounce", "E W N E S C", "please sleep"),
        ("a missed key", "E N W N W N E S C", "please remember"),
        ("a look about the room", "SE NW SW ~ N E S C", "please water"),
        ("a hesitation", "SE 3 NW SW 3 N E S C", "please water"),
    ],
)
def test_a_word_survives(slip, path, text):
    assert looks(f"{PLEASE} {path}").text == text


@pytest.mark.parametrize(("path", "command"), [("W N E C SW N E C", "call"), ("W N E N W C", "speak")])
def test_a_call_with_shallow_looks_down_is_still_a_call_and_speak_is_none(path, command):
    assert [event.value for event in looks(path, "latin").events] == [command]


def test_a_model_that_stores_no_discount_for_call_gets_none():
    older = replace(load_model(), costs={"command_cost": 5.5})
    costs = listening(load_grammar("strokes"), older, SearchSettings(), isolated=True).awake
    assert (costs.call_discount, costs.level_weight) == (0, 0.5)


def test_a_letter_that_is_broken_off_and_begun_again_is_written_once():
    assert looks("NW SW W E NE SE  NE NW SW SE  N S SE  SW NW NE C  SW NW NE E W", "latin").text == "help"


@pytest.mark.parametrize("asleep", [False, True])
def test_a_call_counts_though_the_eyes_do_not_return_to_the_centre(asleep):
    assert [event.value for event in looks("SW N SE N SW N SE 3", "latin", asleep=asleep).events] == ["call"]


@pytest.mark.parametrize("rest", [25, 80])
def test_a_command_is_heard_after_a_long_rest_away_from_the_centre(rest):
    no = "SW NW SE NE N W S E N"
    assert looks(f"{no} SW SE {no} {rest} W SW S W C", "latin").text.strip() == "no"


def test_latin_is_read_behind_a_two_pole_high_pass():
    assert decode(simulate("too hot", amplifier=Amplifier(high_pass_hz=1.0)).recording).text == "too hot"


@pytest.mark.parametrize(
    ("name", "grammar", "text"),
    [
        ("quick-reads-back", "quick", "please open the door"),
        ("quick-hesitates", "quick", "please open the door"),
        ("quick-looks-away", "quick", "please open the door"),
        ("grid-checks-text", "grid", "please open the door"),
        ("quick-first-word", "quick", "water"),
        ("delete-word-after-rest", "latin", "i am"),
        ("high-pass", "latin", "too hot"),
    ],
)
def test_real_saccades_with_human_habits_are_read(shared, name, grammar, text):
    assert decode(read_recording(shared / "cases" / "people" / f"{name}.csv"), grammar).text.strip() == text


def test_a_switch_of_grammar_goes_on_with_the_stream_and_its_clock():
    first, second = simulate("hi<mode>").recording.samples, simulate("yes", "bedside")
    latin = Recognizer(settle=True)
    latin.feed(np.concatenate([first, first[-1] + np.random.default_rng(0).normal(0, 3, (500, 2))]))
    bedside = latin.switch("bedside")
    (event,) = bedside.feed(second.recording.samples + first[-1]) + bedside.finish()
    assert (latin.text, event.value) == ("hi", "yes")
    assert event.end == pytest.approx(len(first) / 250 + 2 + second.spans[0][1], abs=0.2)
    with pytest.raises(InputError, match="finished"):
        latin.feed(first)


def test_warming_writes_nothing_and_takes_no_time_but_changes_what_the_first_look_scores():
    made, readings = simulate("no"), []
    for earlier in (simulate("warm up").recording.samples, np.empty((0, 2))):
        recognizer = Recognizer()
        recognizer.warm(earlier)
        events = recognizer.feed(made.recording.samples) + recognizer.finish()
        assert recognizer.text == "no" and events[-1].end == pytest.approx(made.spans[-1][1], abs=0.15)
        readings.append(recognizer.hypotheses[0].cost)
        with pytest.raises(InputError, match="before you feed"):
            recognizer.warm(earlier)
    assert readings[0] != readings[1]


@pytest.mark.parametrize(("grammar", "text"), [("answers", "yes"), ("gestures", "left"), ("latin", "hi")])
def test_caution_acts_on_every_grammar(grammar, text):
    recording = simulate(text, grammar).recording
    assert [decode(recording, grammar, settings=SearchSettings().wary(c)).text for c in (0, 80)] == [text, ""]


def test_what_is_only_just_refused_is_set_aside_and_what_is_plainly_refused_is_not():
    def refusing(odds):
        weights = {**load_model().verifier, "terms": np.zeros(TERMS)}
        weights["terms"][-1] = odds / 4
        recognizer = Recognizer(model=replace(load_model(), verifier=weights))
        assert not recognizer.feed(simulate("help").recording.samples) + recognizer.finish()
        return recognizer.text, recognizer.set_aside

    assert (refusing(-1), refusing(-9)) == (("", "help"), ("", ""))


def test_the_verifier_is_the_regression_that_its_weights_describe_however_the_scores_come():
    rng, weights = np.random.default_rng(0), load_model().verifier
    scores, found = rng.normal(0, 3, (400, 91)).astype(np.float32), []
    outputs = [Output(50, 120, 4, 200.0, 3.0, 0.5), Output(130, 300, 6, 420.0, 1.0, 0.0)]
    for pieces in (1, 7):
        verifier = Verifier(weights)
        for piece in np.array_split(scores, pieces):
            verifier.follow(piece)
        found.append(verifier.assess(outputs, [Kind(*[False] * 7)] * 2, 320))
    (features, odds), (again, _) = found
    value = (features[:, :MEASURED] - weights["scaling"][0]) / weights["scaling"][1]
    flow = np.tanh(2 * features[:, 34:35]) * value / 2
    table = weights["terms"][:-8].reshape(MEASURED, BASES)
    bent = np.tanh(value - 1) @ table[:, 1] + np.tanh(value + 1) @ table[:, 2]
    unlinked = value @ table[:, 8] / 2
    assert features.shape == (2, FEATURES) and np.array_equal(features, again)
    assert odds == pytest.approx(value @ table[:, 0] + bent + flow @ table[:, 7] + unlinked + 4 * weights["terms"][-1])


def with_odds(always, command=0.0):
    terms = np.zeros(TERMS)
    terms[-8], terms[-1] = command / 2, always / 4
    return replace(load_model(), verifier={**load_model().verifier, "terms": terms})


def test_a_button_acts_on_the_text_that_is_shown_though_the_verifier_doubts_it():
    recognizer = Recognizer(model=with_odds(-1), text="keep ")
    recognizer.feed(simulate("help").recording.samples)
    assert recognizer.draft == "keep help"
    recognizer.edit("delete")
    assert recognizer.text == "keep hel"


def test_a_refused_spell_command_leaves_words_to_be_read():
    recording = simulate("<spell> very cold ", "quick").recording
    assert decode(recording, "quick", model=with_odds(9, command=-20)).text.split() == ["very", "cold"]


def test_a_raised_threshold_leaves_the_call_as_it_was():
    model = replace(load_model(), verifier=stricter(load_model().verifier, 50))
    assert not decode(simulate("hello").recording, model=model).events
    assert [event.value for event in decode(simulate("<call>").recording, model=model, asleep=True).events] == ["call"]


@pytest.mark.parametrize(("short", "long"), ["il", "oq"])
def test_a_hesitation_does_not_settle_the_shorter_letter_that_a_path_begins_with(short, long):
    start, whole = (" ".join(map(str, load_grammar("latin").symbols[name].path)) for name in (short, long))
    assert looks(f"{start} 3 {whole.removeprefix(start)}", "latin", lm="none").text == long


def test_a_word_after_a_long_rest_may_begin_a_new_message():
    thank_you, no = "SW NE NW W NE S C SE W SW S C", "W C W S C"  # "no" and "on" have the same keys
    assert [looks(f"{thank_you} {rest} {no}").text for rest in (1, 20)] == ["thank you on", "thank you no"]


def judged(weights, outputs):
    verifier = Verifier(weights)
    verifier.follow(np.random.default_rng(0).normal(0, 3, (700, 91)).astype(np.float32))
    return verifier.assess(outputs, [Kind(*[False] * 7)] * len(outputs), 700)


@pytest.mark.parametrize("count", [36, 41], ids=["version 4", "version 5"])
def test_an_older_verifier_ignores_the_features_that_it_lacks(count):
    rng = np.random.default_rng(1)
    old = {"scaling": np.ones((2, count)), "terms": np.zeros(8 * count + 8), "confidence": np.zeros(6)}
    old["terms"][:-8:8], old["terms"][-1] = (slopes := rng.normal(size=count)), 0.5
    features, odds = judged(old, [Output(50, 120, 4, 200.0, 3.0, 0.5), Output(130, 300, 6, 420.0, 1.0, 0.0)])
    assert odds == pytest.approx((features[:, :count] - 1) @ slopes + 2)


def test_the_support_for_a_text_does_not_depend_on_how_much_the_network_likes_wandering():
    """One saccade, which costs 2.1 in the loop of any writing. The output fits it as well, at a price of 0.6."""
    weights, supports = {"scaling": np.ones((2, MEASURED)), "terms": np.zeros(TERMS)}, []
    for wandering in (-20, 2):
        scores = np.full((30, 91), -20, dtype=np.float32)
        scores[:10, 10 * Motion.C], scores[10:13, 9 * Motion.C + Motion.N], scores[13:, 10 * Motion.N] = 0, 0, 0
        scores[:, 90] = wandering
        (verifier := Verifier(weights)).follow(scores)
        features, _ = verifier.assess([Output(10, 13, 1, 0.0, 0.6, 0.0)], [Kind(*[False] * 7)], 30)
        supports.append(5 * np.sinh(features[0, 45]))
    assert supports == pytest.approx([1.5, 1.5], abs=1e-3)


def test_what_is_meant_later_counts_for_an_output_and_caution_against_it():
    weights = {
        "scaling": np.array([[0.0] * MEASURED, [1.0] * MEASURED]),
        "terms": np.zeros(TERMS),
        "confidence": np.zeros(6),
    }
    weights["terms"][[0, BASES * 39, -1]] = 10, 5, -3  # the logarithm of its looks; later looks that seem meant; -12
    short, long, glance = Output(50, 70, 3, 0, 0, 0), Output(100, 200, 9, 0, 0, 0), Output(100, 200, 1, 0, 0, 0)
    alone, borne_out, not_so = (judged(weights, [short, *later])[1][0] for later in ([], [long], [glance]))
    assert alone == pytest.approx(10 * np.log(3) - 12) == pytest.approx(not_so, abs=1e-3) and borne_out > 3
    assert judged(stricter(weights, 1.5), [short])[1][0] == pytest.approx(alone - 1.5)


def test_a_stream_of_nothing_but_a_gap_can_be_finished():
    assert decode(Recording(np.full((500, 2), np.nan), 250), load_grammar("quick")).text == ""
