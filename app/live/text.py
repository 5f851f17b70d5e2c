"""The text of a run. Every change goes to the journal first, and then to the outputs, the voice and the page."""

from collections.abc import Container, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...decoder import Event
from ...decoder.dictation import Action, Dictation
from ...decoder.text.spelling import Speller
from ..journal.recovery import Recovered
from ..journal.writing import JournalWriter
from ..language import _
from ..listening.loop import Loop
from ..outputs import Outputs, Update
from ..outputs.narration import Narrator, Saying
from ..outputs.protocol import change
from ..person.history import History

SHOWN_CHARACTERS = 2000


class Text:
    """Takes what the eyes write and what the buttons do.

    Args:
        spelling: Whether the outputs get capitals and accents too, as speech and history always do.

    Attributes:
        unwritten: Symbols that choose something and write nothing. They gather in `chosen`.
        committed: The text without its draft.
        cleared: Whether the last change was to clear the text, so that `undo` would bring it back.
    """

    def __init__(
        self,
        dictation: Dictation,
        journal: JournalWriter,
        loop: Loop,
        outputs: Outputs,
        history: History,
        spelling: bool,
    ) -> None:
        self._dictation, self._journal, self._loop, self._outputs = dictation, journal, loop, outputs
        self._history, self._spelling = history, spelling
        self.narrator = Narrator(dictation.grammar)
        self.speller: Speller | None = None
        self.committed = self._sent = ""
        self.cleared = False
        self.unwritten: Container[str] = ()
        self.chosen: list[str] = []
        self._spoken_before_clearing = 0
        self._shown_for: object = None
        self._shown: dict[str, Any] = {}

    def feed(self, gaze: np.ndarray) -> list[Event]:
        return self.commit(self._dictation.feed(self._journal.write_signal(gaze)))

    def act(self, action: Action, value: object, events: Sequence[Event] = ()) -> None:
        self._journal.write_action(action, value)
        self._dictation.act(action, value)
        self.commit(events)

    def settle(self) -> None:
        """Make the draft text, as it is shown."""
        self.commit(self._dictation.settle())
        if half_keyed := self._dictation.partial:
            self.act("text", self.committed + half_keyed)

    def edit(self, name: str, value: str = "") -> None:
        """Do for a button what the gesture of that name does."""
        self.commit(self._dictation.settle())
        self._journal.write_action(name, value)
        self.commit(self._dictation.edit(name, value), name)

    def claim(self, words: str) -> None:
        """Write what the recogniser had taken for idling."""
        self.settle()
        grammar, now = self._dictation.grammar, self._dictation.position / self._dictation.settings.rate
        spaced = grammar and (grammar.separator or " " in grammar.symbols) and self.committed[-1:].strip()
        self.act("text", self.committed + " " * bool(spaced) + words, [Event("symbol", words, now, now, now)])

    def speak(self) -> None:
        """Say all that is new, or else the last message again."""
        self.utter(self.narrator.unspoken(self.committed))

    def utter(self, saying: Saying, quietly: bool = False) -> None:
        """A whole answer is said as it stands: its words were not written by eye."""
        if saying.kind == "remark":
            self._loop.say(saying.text)
            return
        words = self._spelt(f"{saying.text} ").strip() if self._is_prose else saying.text  # a space ends its last word
        if self._loop.voice:
            self._loop.voice.say(words, quietly=quietly)
        if saying.kind == "message":
            self._history.add(words, self._journal.folder)
            if words not in (_("yes"), _("no")):
                self._loop.bell.note_need(words)

    def restore(self, earlier: Recovered) -> None:
        """Put earlier text in front. What had been said of it is not said again."""
        self.settle()
        unspoken = len(self.committed) - self.narrator.spoken if self.committed else earlier.unspoken
        self.edit("restore", earlier.text)
        self.narrator.spoken = max(0, len(self.committed) - unspoken)

    def end_message(self) -> None:
        """What was not spoken goes into the history, and will not be said with the next message."""
        if unspoken := self.committed[self.narrator.spoken :].strip():
            self._history.add(self._spelt(unspoken) if self._is_prose else unspoken, self._journal.folder)
        self.narrator.spoken = len(self.committed)

    def commit(self, events: Sequence[Event], edit: str = "") -> list[Event]:
        if chosen := [event for event in events if event.kind != "command" and event.value in self.unwritten]:
            self.chosen += [event.value for event in chosen]
            events = [event for event in events if event not in chosen]
            written = [event.value for event in events if event.kind != "command"]
            self._dictation.act("text", " ".join([self.committed, *written]))
        old, text, narrator = self.committed, self._dictation.text, self.narrator
        if text == old and not events:
            return []
        self._journal.write_text(text, self._dictation.partial, events)
        done = {edit, *(event.value for event in events if event.kind == "command")}
        uncleared = self.cleared and "undo" in done
        if text != old:
            self.cleared = "clear" in done
        if "clear" in done:
            self._spoken_before_clearing = narrator.spoken
        self.committed = text
        update = Update(text, *change(old, text), tuple(events), not (uncleared or done & {"clear", "restore"}))
        self._outputs.send(self._with_spelling(update) if self._spelling else update)
        for saying in narrator.sayings(update):
            self.utter(saying)
        if uncleared:
            narrator.spoken = min(len(text), self._spoken_before_clearing)
        return list(events)

    def keep_draft(self) -> None:
        self._journal.write_text(self.committed, self._dictation.partial)
        self._journal.write_spoken(self.narrator.spoken)

    def candidates(self) -> list[str]:
        """Other readings of the end of what is shown. Those of a letter would only flicker until it is settled."""
        dictation = self._dictation
        return dictation.candidates if not dictation.partial or (dictation.grammar and dictation.grammar.words) else []

    def suggestions(self) -> list[str]:
        """As they would be spelt in their place."""
        speller, draft, grammar = self.speller, self.committed + self._dictation.partial, self._dictation.grammar
        between = grammar and grammar.words and not self._dictation.partial
        before = draft if between else draft[: draft.rfind(" ") + 1]
        return [speller.spell_word(before, word) if speller else word for word in self._dictation.suggestions]

    @property
    def state(self) -> dict[str, Any]:
        """For the page. `text` and `partial` stay in the grammar's own symbols, for programs that read them."""
        speller, text, partial = self.speller, self.committed[-SHOWN_CHARACTERS:], self._dictation.partial
        if (now := (text, partial, speller, self._dictation.suggestions)) != self._shown_for:
            self._shown_for = now
            self._shown = {
                "text": text,
                "partial": partial,
                "spelt": speller.spell_parts(text, partial) if speller else (text, partial),
                "candidates": self.candidates(),
                "suggestions": self.suggestions(),
            }
        return self._shown | {"canUnclear": self.cleared}

    @property
    def _is_prose(self) -> bool:
        return self._dictation.grammar is not None and not self._dictation.grammar.separator

    def _spelt(self, text: str) -> str:
        return self.speller.spell(text) if self.speller else text

    def _with_spelling(self, update: Update) -> Update:
        before, self._sent = self._sent, self._spelt(update.text)
        erased, added = change(before, self._sent)
        return replace(update, text=self._sent, erased=erased, added=added)
