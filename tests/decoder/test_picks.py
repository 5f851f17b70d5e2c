"""Picks, marks, digits and the person's words, from simulated samples."""

import numpy as np
import pytest
from eyewrite.decoder import Recognizer, decode
from eyewrite.grammars import InputError
from eyewrite.sensors.simulation.simulator import simulate
from eyewrite.sensors.simulation.writer import Writer

TIDY = Writer(blinks=0, via_centre=0.0, pauses=0.0)


def signal(text, grammar="latin", rest=None):
    return simulate(text, grammar, rate=100, writer=TIDY, rest=rest).recording


@pytest.mark.parametrize(
    ("grammar", "written", "text"),
    [
        ("latin", "well, no! 9:30 x-ray", None),
        ("latin", "so very <delete-word>tired<clear><undo>", "so tired"),
        ("grid", "my bed is 405. is it free?", None),
        ("grid", "i want wat<suggest>er<mode>", "i want"),
        ("grid", "i want wat<suggest>er now", "i want water now"),
        ("grid", "call <spell>xiomara now call xiomara", "call xiomara now call xiomara"),
        ("grid", "call xqxqxqx", "call [?]"),
        ("quick", "please open the window. thank you", None),
        ("quick", "call <spell>zoe at 12", "call zoe at 12"),
    ],
)
def test_marks_digits_and_edits_work_by_eye(grammar, written, text):
    assert decode(signal(written, grammar), grammar).text == (text or written)


@pytest.mark.parametrize(
    ("grammar", "written"), [("latin", "thank y<pick1>a<pick3>"), ("grid", "thank y<pick1>a<pick3>")]
)
def test_a_pick_writes_what_was_shown_whether_or_not_anyone_looked(grammar, written):
    made = simulate(written, grammar, rate=100, writer=TIDY, rest=1.0)
    samples, watched, shown = made.recording.samples, Recognizer(grammar, 100), []
    for start in range(0, len(samples), 10):
        watched.feed(samples[start : start + 10])
        shown.append(watched.suggestions)
    watched.finish()
    first, second = (shown[int(10 * made.spans[glyph][0]) - 1] for glyph in (-3, -1))
    assert watched.text.split() == ["thank", first[0], second[2]]
    assert decode(made.recording, grammar).text == watched.text


def test_a_spoken_word_wins_over_another_of_the_same_keys():
    assert decode(signal("hood", "grid"), "grid").text != "hood"
    recognizer = Recognizer("grid", 100, text="hood " * 40)
    recognizer.edit("speak")
    recognizer.edit("clear")
    recognizer.feed(signal("hood", "grid").samples)
    recognizer.finish()
    assert recognizer.text == "hood"


def test_a_pick_changes_nothing_where_nothing_is_suggested():
    recognizer = Recognizer("bedside", text="yes")
    assert recognizer.edit("pick1") == recognizer.suggestions == [] and recognizer.text == "yes"


def test_a_button_acts_on_the_provisional_text_too():
    recognizer = Recognizer(rate=100, max_delay=None)
    recognizer.feed(np.pad(signal("i need wate").samples, ((0, 50), (0, 0)), "edge"))
    first = recognizer.suggestions[0]
    recognizer.edit("pick1")
    assert recognizer.text == f"i need {first} "
    recognizer.edit("undo")
    assert recognizer.text == recognizer.draft == "i need wate"
    with pytest.raises(InputError, match="delete-word"):
        recognizer.edit("sleep")
