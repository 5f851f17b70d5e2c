"""How a model reads a prompted take, and whether the take holds its prompt at all."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from ...acoustic.hmm.evidence import mismatch, motion_count
from ...acoustic.model import Model
from ...acoustic.replay import replaying
from ...grammars import Glyph, Grammar
from ...sensors.manifest import Utterance
from ..recognizer import decode

# Set on participants 001-003 and the simulator, between takes with their own text and with another's.
_TOLERATED_NATS, _TOLERATED_NATS_A_MOTION = 6.0, 2.0
_MISREAD_SHARE = 0.4
_LUCK = 3.0
_HABIT = 2.0  # times the tolerance, up to which a misreading that repeats is the writer's way and worth learning


class Reading(NamedTuple):
    """Symbols that share a path count as the same, since no acoustic model could tell them apart.

    Attributes:
        excess: The odds against the transcript, as a multiple of what a take of its length is allowed.
    """

    read: tuple[Glyph, ...]
    errors: int
    length: int
    excess: float

    @property
    def unmatched(self) -> bool:
        """Misread and unlikely; or so unlikely that a right reading was luck."""
        return self.excess > (1 if self.errors > _MISREAD_SHARE * self.length else _LUCK)


Readings = Mapping[Utterance, Reading]


def read_take(model: Model, utterance: Utterance, lm: str | None = None) -> Reading:
    """Decode it, as an isolated symbol if that is what its prompt was. `lm` is as for `Recognizer`."""
    grammar, tokens, model = utterance.grammar, [], replaying(model, utterance.recording)
    prompt = grammar.split(utterance.text)
    isolated = len(prompt) == 1 and prompt[0] in grammar.symbols and not grammar.words
    for event in decode(utterance.recording, grammar, model=model, lm=lm, isolated=isolated).events:
        value = f"<{event.value}>" if event.kind == "command" else event.value
        tokens += [value] if value in grammar.symbols else grammar.split(value)
    written, read = _glyphs(grammar, prompt), _glyphs(grammar, tokens)
    nats = mismatch(model, utterance)
    excess = nats / (_TOLERATED_NATS + _TOLERATED_NATS_A_MOTION * motion_count(utterance))
    return Reading(read, Levenshtein.distance(written, read), len(written), excess)


def _glyphs(grammar: Grammar, tokens: Iterable[str]) -> tuple[Glyph, ...]:
    """Word keys put out whole words, without the spaces between them."""
    kept = (token for token in tokens if token not in grammar.silent and not (grammar.words and token == " "))
    return tuple(map(grammar.glyph, kept))


def suspects(readings: Readings) -> set[Utterance]:
    """The takes not to learn from: unmatched, far worse than this person's others, and no habit of theirs."""
    usual = np.median([reading.excess for reading in readings.values()])

    def habitual(take: Utterance, reading: Reading) -> bool:
        alike = (other for other in readings if other is not take and other.text == take.text)
        return reading.excess < _HABIT and any(readings[other].read == reading.read for other in alike)

    return {
        take
        for take, reading in readings.items()
        if reading.unmatched and reading.excess > 1.5 * usual and not habitual(take, reading)
    }
