"""Learning from messages that were spoken and left uncorrected."""

from dataclasses import replace

import pytest
from eyewrite.acoustic import load_model
from eyewrite.decoder import Event, decode
from eyewrite.decoder.adaptation import continued
from eyewrite.decoder.adaptation.continued import keep_learning, spoken_passages
from eyewrite.decoder.adaptation.misreadings import Reading
from eyewrite.grammars import load_grammar
from eyewrite.sensors import Recording, Utterance, simulate

LATIN = load_grammar("latin")


def events(script):
    """A second for each character. ! speaks, < deletes, # clears, 1 picks, ^ is the button that speaks, _ a pause."""
    commands, made = {"!": "speak", "<": "delete", "#": "clear", "1": "pick1", "^": "speak"}, []
    for at, sign in enumerate(script):
        if sign != "_":
            kind = "command" if sign in commands else "symbol"
            made.append(Event(kind, commands.get(sign, sign), at, at + (sign != "^"), at + 1))
    return made


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("hi!", [(0, 3.4, "hi<speak>")]),
        ("hi^", [(0, 2.4, "hi")]),
        ("hi", []),
        ("ho<i!", []),
        ("hi!<", []),
        ("no#_w1 me!#", [(3.2, 10.4, "w<pick1> me<speak>")]),
        ("oh ______no^", [(0, 2, "oh"), (8.2, 11.4, "no")]),
    ],
)
def test_only_what_was_spoken_and_never_corrected_is_a_transcript(script, expected):
    found = spoken_passages(events(script), LATIN)
    assert [(round(start, 1), round(end, 1), text) for start, end, text in found] == expected


@pytest.mark.parametrize("text", ["i am cold<speak>", "are you here? <speak>", "i am cold <speak>"])
def test_a_transcript_of_word_keys_has_the_looks_that_were_made(text):
    grid = load_grammar("grid")
    (passage,) = spoken_passages(decode(simulate(text, grid, rate=64).recording, grid).events, grid)
    assert grid.places(passage.text) == grid.places(text)


@pytest.mark.parametrize("fails", [None, "new messages", "calibration", "idling"])
def test_a_model_must_read_new_messages_better_and_the_calibration_and_idling_no_worse(monkeypatch, fails):
    start, shown = load_model(), []
    learnt, current = replace(start), replace(start)
    older, newer, calibration = (
        [
            Utterance(Recording(simulate("i", rate=50).recording.samples, 50), "thanks a lot", name, LATIN)
            for _ in range(6)
        ]
        for name in ("older", "new messages", "calibration")
    )

    def adapt(model, takes, *_, **__):
        assert model is start
        shown.extend(takes)
        return learnt

    def read(model, take, lm=None):
        assert model is not learnt or take not in shown
        return Reading((), 2 if model is not learnt else 3 if take.user == fails else 1, 10, 0.0)

    monkeypatch.setattr(continued, "fine_tune", adapt)
    monkeypatch.setattr(continued, "with_raised_threshold", lambda model, start: model)
    monkeypatch.setattr(continued, "read_take", read)
    monkeypatch.setattr(continued, "idle_events", lambda model: model is learnt and fails == "idling")
    result = keep_learning(start, current, calibration, older, newer)
    assert result.model is (current if fails else learnt) and set(older) < set(shown)
    assert (result.error_before, result.error_after) == (0.2, 0.2 if fails else 0.1)
