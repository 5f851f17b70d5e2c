"""The guide as the person meets it: labels on the page that fade with practice, and a voice for closed eyes."""

from collections.abc import Sequence
from typing import Any

from ...decoder import Event
from ...decoder.dictation import Dictation
from ...decoder.guide import PATIENCE_SECONDS, is_fluent
from ...grammars import Grammar, Motion
from ..language import _, current_language
from ..lessons.scorecard import Scorecard
from ..listening.loop import Loop
from ..outputs.narration import symbol_name
from ..page.alphabet import DIRECTIONS, called, directions
from ..person.person import Person

_LISTENING_SECONDS = 40.0  # of patience, where the ways on must first be heard


class Guidance:
    def __init__(self, loop: Loop, person: Person, dictation: Dictation) -> None:
        self._loop, self._person, self._dictation = loop, person, dictation
        self._kind, self._patience = "off", PATIENCE_SECONDS
        self._spoken_for: tuple[Grammar, bool] | None = None  # the grammar, and whether asleep
        self._said, self._furthest = "", 0

    def note(self, events: Sequence[Event]) -> None:
        """A shape that is written fluently counts as practised, as in a lesson."""
        if self._kind != "off" and (grammar := self._dictation.grammar):
            for event in events:
                self._furthest = 0
                glyph = (grammar.commands if event.kind == "command" else grammar.symbols).get(event.value)
                scorecard = Scorecard(self._person.lessons, grammar.name)
                is_labelled = event.kind == "command" or grammar.separator
                if glyph and is_labelled and is_fluent(glyph, event) and not scorecard.is_learnt(event.value):
                    scorecard.record(event.value, True)

    def lead(self, from_the_start: bool = False) -> list[dict[str, Any]] | None:
        """Follow the settings, and speak if that is due. Returns the hints for the page."""
        liked, state = self._person.preferences, self._loop.page_state
        is_seen = state.viewers and (liked.view == "targets" or state.state.get("pointer"))
        kind = liked.guide if is_seen or liked.guide == "voice" else "off"
        patience = liked.pace * (_LISTENING_SECONDS if kind == "voice" else PATIENCE_SECONDS)
        if (kind, patience) != (self._kind, self._patience):
            self._kind, self._patience, self._spoken_for = kind, patience, None
            self._dictation.guide(kind != "off", patience)
        if (hints := self._dictation.hints) is None or (grammar := self._dictation.grammar) is None:
            return None
        scorecard = Scorecard(self._person.lessons, grammar.name)
        shown = [
            {
                "label": hint.name if grammar.separator and not hint.is_command else called(symbol_name(hint.name)),
                "place": int(hint.place),
                "done": hint.done,
                "looks": hint.looks,
                "command": hint.is_command,
                "known": scorecard.is_learnt(hint.name),
            }
            for hint in hints
        ]
        if kind == "voice" and not self._dictation.paused:
            self._speak(grammar, shown, from_the_start)
        return shown

    def _speak(self, grammar: Grammar, hints: list[dict[str, Any]], from_the_start: bool) -> None:
        """Name each place with the answers that go on through it.

        Where they start is said on a new board, and when a path has been lost. A sleeper is told once how to wake.
        """
        asleep, furthest = self._dictation.asleep, max((hint["done"] for hint in hints), default=0)
        is_new, is_lost = self._spoken_for != (grammar, asleep), furthest == 0 and self._furthest > 1
        self._spoken_for, self._furthest = (grammar, asleep), furthest
        ways: dict[str, list[str]] = {}
        if grammar.separator and not asleep and (furthest or from_the_start or is_new or is_lost):
            for hint in (hint for hint in hints if hint["done"] == furthest):
                ways.setdefault(_(DIRECTIONS[Motion(hint["place"])]), []).append(hint["label"])
        words = " ".join(f"{direction}: {', '.join(labels)}." for direction, labels in ways.items())
        if asleep and is_new:
            words = _("Asleep. To wake: {directions}.", directions=directions(grammar.commands["wake"]))
        if words and words != self._said and self._loop.voice:
            self._loop.voice.say(words, current_language(), quietly=True, urgent="guide")
        self._said = words
