"""The text of a run. Every change goes to the journal first, and then to the audience."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...decoder import Event
from ...decoder.typist import Action, Typist
from ..journal.recovery import Earlier
from ..journal.writing import JournalWriter
from ..outputs import Update
from ..outputs.protocol import change
from .audience import Audience

SHOWN_CHARACTERS = 2000


class Sheet:
    """Takes what the eyes write and what the buttons do.

    Attributes:
        cleared: Whether the last change was to clear the text, so that `undo` would bring it back.
    """

    def __init__(self, typist: Typist, journal: JournalWriter, audience: Audience) -> None:
        self._typist, self._journal, self._audience = typist, journal, audience
        self.text = ""
        self.cleared = False
        self._spoken_before_clearing = 0
        self._shown_for: object = None
        self._shown: dict[str, Any] = {}

    def feed(self, gaze: np.ndarray) -> list[Event]:
        return self.commit(self._typist.feed(self._journal.write_signal(gaze)))

    def act(self, action: Action, value: object, events: Sequence[Event] = ()) -> None:
        self._journal.write_action(action, value)
        self._typist.act(action, value)
        self.commit(events)

    def settle(self) -> None:
        """Make the draft text, as it is shown."""
        self.commit(self._typist.settle())
        if half_keyed := self._typist.partial:
            self.act("text", self.text + half_keyed)

    def edit(self, name: str, value: str = "") -> None:
        """Do for a button what the gesture of that name does."""
        self.commit(self._typist.settle())
        self._journal.write_action(name, value)
        self.commit(self._typist.edit(name, value), name)

    def speak(self) -> None:
        self.edit("speak")
        self._audience.utter(self._audience.narrator.unspoken(self.text))

    def restore(self, earlier: Earlier) -> None:
        """Put earlier text in front. What had been said of it is not said again."""
        self.settle()
        narrator = self._audience.narrator
        unspoken = len(self.text) - narrator.spoken if self.text else earlier.unspoken
        self.edit("restore", earlier.text)
        narrator.spoken = max(0, len(self.text) - unspoken)

    def set_aside(self) -> None:
        """What was not spoken goes into the history, and will not be said with the next message."""
        narrator = self._audience.narrator
        if unspoken := self.text[narrator.spoken :].strip():
            self._audience.remember(self._audience.spelt(unspoken))
        narrator.spoken = len(self.text)

    def commit(self, events: Sequence[Event], edit: str = "") -> list[Event]:
        old, text, narrator = self.text, self._typist.text, self._audience.narrator
        if text == old and not events:
            return []
        self._journal.write_text(text, self._typist.partial, events)
        done = {edit, *(event.value for event in events if event.kind == "command")}
        uncleared = self.cleared and "undo" in done
        if text != old:
            self.cleared = "clear" in done
        if "clear" in done:
            self._spoken_before_clearing = narrator.spoken
        self.text = text
        is_typing = not (uncleared or done & {"clear", "restore"})
        self._audience.tell(Update(text, *change(old, text), tuple(events), is_typing))
        if uncleared:
            narrator.spoken = min(len(text), self._spoken_before_clearing)
        return list(events)

    def keep_draft(self) -> None:
        self._journal.write_text(self.text, self._typist.partial)
        self._journal.write_spoken(self._audience.narrator.spoken)

    def candidates(self) -> list[str]:
        """Other readings of the end of what is shown. Those of a letter would only flicker until it is settled."""
        typist = self._typist
        return typist.candidates if not typist.partial or (typist.grammar and typist.grammar.words) else []

    def suggestions(self) -> list[str]:
        """As they would be spelt in their place."""
        speller, draft = self._audience.speller, self.text + self._typist.partial
        grammar = self._typist.grammar
        between = grammar and grammar.words and not self._typist.partial
        before = draft if between else draft[: draft.rfind(" ") + 1]
        return [speller.spell_word(before, word) if speller else word for word in self._typist.suggestions]

    @property
    def state(self) -> dict[str, Any]:
        """For the page. `text` and `partial` stay in the grammar's own symbols, for programs that read them."""
        speller, text, partial = self._audience.speller, self.text[-SHOWN_CHARACTERS:], self._typist.partial
        if (now := (text, partial, speller, self._typist.suggestions)) != self._shown_for:
            self._shown_for = now
            self._shown = {
                "text": text,
                "partial": partial,
                "spelt": speller.spell_parts(text, partial) if speller else (text, partial),
                "candidates": self.candidates(),
                "suggestions": self.suggestions(),
            }
        return self._shown | {"canUnclear": self.cleared}
