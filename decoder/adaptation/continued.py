"""Going on learning from daily use, in which a message that was spoken and left uncorrected is a transcript.

Such transcripts are the model's own readings, so it could learn its own errors. Three things hold it: it always starts
from the calibrated model, it must read new messages better with no language model to help, and it must read the
calibration's takes, whose texts are certain, no worse.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ...acoustic.hmm.evidence import motion_count
from ...acoustic.model import Model
from ...acoustic.training.network.adapter import fine_tune
from ...base.progress import Progress
from ...grammars import Grammar, InputError
from ...grammars.grammar import PICKS
from ...sensors.manifest import Utterance
from ..events import Event
from .choice import UNCHANGED, Adaptation
from .misreadings import read_take
from .trials import idle_events, with_raised_threshold

FEWEST_LOOKS = 300  # of new writing, which is some four sentences in Latin letters
MOST_SECONDS = 1200.0  # of the newest writing; what is older no longer shows the eyes as they are
_CORRECTIONS = ("delete", "delete-word", "undo", "next", "choose")
_PAUSE = 4.0  # seconds, in which the eyes may have done anything
_BEFORE, _AFTER = 0.8, 0.4  # seconds of signal around a passage
_LONGEST = 90.0  # seconds; aligning takes memory as the square of this
_HELD_OUT_EVERY = 3


class Passage(NamedTuple):
    """Unbroken writing whose text is known, in seconds of signal."""

    start: float
    end: float
    text: str


def spoken_passages(events: Sequence[Event], grammar: Grammar) -> list[Passage]:
    """The unbroken parts of each message that was spoken, with no correction in it or straight after it.

    A press of a button is among `events` as a command that takes no time.
    """
    passages, message = list[Passage](), list[Event]()
    for event, following in pairwise([*events, Event("symbol", "", 0, 0, 0)]):
        message.append(event)
        if event.kind == "command" and event.value in ("speak", "clear"):
            corrected = following.kind == "command" and following.value in _CORRECTIONS
            if event.value == "speak" and not corrected and all(_is_writing(each, grammar) for each in message[:-1]):
                passages += _passages([each for each in message if each.end > each.start], grammar)
            message = []
    return passages


def _is_writing(event: Event, grammar: Grammar) -> bool:
    """With word keys, it is not known how many keys came before a pick."""
    if event.kind == "command":
        return event.value in PICKS and event.end > event.start and not grammar.words
    try:
        return bool(event.value == " " or grammar.split(event.value))
    except InputError:
        return False


def _passages(events: Sequence[Event], grammar: Grammar) -> Iterator[Passage]:
    """A transcript cannot begin or end with a space, so word keys need a command or a mark at the end."""
    cuts = [at for at in range(1, len(events)) if events[at].start - events[at - 1].end > _PAUSE]
    for first, stop in pairwise([0, *cuts, len(events)]):
        while first < stop and " " in (events[first].value, events[stop - 1].value):
            first, stop = (first + 1, stop) if events[first].value == " " else (first, stop - 1)
        run, text = events[first:stop], ""
        if len(run) < 2 or (grammar.words and run[-1].end != run[-2].end and run[-1].kind != "command"):
            continue
        for before, event in pairwise([run[0], *run]):
            gap = " " * (event.end != before.end) if grammar.words else grammar.separator
            text += gap + (f"<{event.value}>" if event.kind == "command" else event.value)
        start = max(0.0, run[0].start - _BEFORE, events[first - 1].end if first else 0.0)
        end = min(run[-1].end + _AFTER, events[stop].start if stop < len(events) else float("inf"))
        if end - start <= _LONGEST:
            yield Passage(start, end, text.strip())


def keep_learning(
    calibrated: Model,
    current: Model,
    calibration: Sequence[Utterance],
    older: Sequence[Utterance],
    newer: Sequence[Utterance],
    seed: int = 0,
    progress: Progress = None,
) -> Adaptation:
    """A better model than `current`, or else that one. Its errors are those of the `newer` takes that it never saw.

    Args:
        calibrated: The model before any of this.
        older, newer: Spoken passages, oldest first: those that `current` may have learnt from, and those since.
    """
    readings = {take: read_take(current, take, "none") for take in newer}
    believed = [take for take in newer if readings[take].excess < 1]
    held_out = believed[::_HELD_OUT_EVERY]
    length = max(1, sum(readings[take].length for take in held_out))
    before = sum(readings[take].errors for take in held_out)
    unchanged = Adaptation(current, UNCHANGED, before / length, before / length)
    if not before or calibrated.scorer.kind != "tcn" or sum(map(motion_count, believed)) < FEWEST_LOOKS / 2:
        return unchanged
    learnt, seconds = [], 0.0
    for take in reversed([*older, *(take for take in believed if take not in held_out)]):
        learnt += [take] * (seconds < MOST_SECONDS)
        seconds += take.recording.seconds
    if not learnt:
        return unchanged
    model = with_raised_threshold(fine_tune(calibrated, learnt, seed, effort=2.0, progress=progress), calibrated)
    after = sum(read_take(model, take, "none").errors for take in held_out)
    if after >= before or _errors(model, calibration) > _errors(calibrated, calibration):
        return unchanged
    if idle_events(model) > idle_events(calibrated):
        return unchanged
    return Adaptation(model, "finetune", before / length, after / length)


def _errors(model: Model, takes: Sequence[Utterance]) -> int:
    return sum(read_take(model, take).errors for take in takes)
