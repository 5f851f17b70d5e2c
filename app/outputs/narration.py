"""What is said aloud as the text grows."""

import re
from enum import StrEnum
from typing import Literal, NamedTuple

from ...grammars import Grammar
from ..language import N_, _
from .protocol import Update

_NAMES = {
    " ": N_("space"),
    ".": N_("full stop"),
    "?": N_("question mark"),
    "'": N_("apostrophe"),
    ",": N_("comma"),
    "!": N_("exclamation mark"),
    "-": N_("hyphen"),
    ":": N_("colon"),
}
_COMMANDS = {
    "sleep": N_("asleep"),
    "wake": N_("awake"),
    "delete": N_("deleted"),
    "delete-word": N_("word deleted"),
    "clear": N_("cleared"),
    "undo": N_("undone"),
    "spell": N_("spell"),
    "number": N_("number"),
}
_SENTENCE_END = re.compile("[.?!]")


class Echo(StrEnum):
    """How much is said unasked. Someone who writes with closed eyes has no other way to follow."""

    OFF = "off"
    WORDS = "words"
    LETTERS = "letters"


class Saying(NamedTuple):
    """A "message" is meant for others, an "echo" is for the writer, and a "remark" is ours."""

    text: str
    kind: Literal["message", "echo", "remark"]


def symbol_name(symbol: str) -> str:
    """How a symbol or a "<command>" is called, on the page and aloud."""
    return _NAMES.get(symbol) or re.sub(r"^<([\w-]+)>$", r"\1", symbol)


class Narrator:
    """Turns updates into sayings: the echo, each finished sentence, and the answer to `speak`.

    Attributes:
        spoken: The characters at the start of the text that have been said as messages.
    """

    def __init__(self, grammar: Grammar | None, echo: Echo = Echo.WORDS) -> None:
        self.grammar, self.echo = grammar, echo
        self.spoken = 0
        self._last = ""

    def unspoken(self, text: str) -> Saying:
        """What `speak` says: all since it last spoke, or that once more if nothing is new."""
        new, self.spoken = text[self.spoken :].strip(), len(text)
        self._last = new or self._last or re.split(r"(?<=[.?!])\s", text[-200:].strip())[-1]
        return Saying(self._last, "message" if new else "echo")

    def sayings(self, update: Update) -> list[Saying]:
        self.spoken = min(self.spoken, len(update.text) - len(update.added))
        if update.erased.strip():
            self._last = ""
        commands = [event.value for event in update.events if event.kind == "command"]
        remarks = [Saying(_(_COMMANDS[name]), "remark") for name in commands if name in _COMMANDS]
        sayings = [] if self.echo is Echo.OFF else remarks
        if not update.is_typing:
            return sayings
        if self.grammar is None or self.grammar.separator:
            return sayings + self._answer(update, "speak" in commands)
        if "speak" in commands or _SENTENCE_END.search(update.added.replace("[?]", "")):
            return [*sayings, self.unspoken(update.text)]
        if self.echo is Echo.OFF or not update.added:
            return sayings
        return sayings + self._echoes(update, self.grammar.words)

    def _answer(self, update: Update, asked: bool) -> list[Saying]:
        """Each symbol is a whole answer. It is said at once, unless it is a mere echo and that is off."""
        if asked:
            return [self.unspoken(update.text)]
        commands = self.grammar.commands if self.grammar else ()
        # Someone who can call but has no `speak` has no other way to be heard. A sleeper's gestures can stay silent.
        is_need = (self.grammar is None or "call" in commands) and all(e.kind != "gesture" for e in update.events)
        if not update.added.strip() or (self.echo is Echo.OFF and ("speak" in commands or not is_need)):
            return []
        self._last = update.text.split()[-1] if update.erased.strip() else update.added.strip()
        if "speak" not in commands:
            self.spoken = len(update.text)
            return [Saying(self._last, "message")]
        return [Saying(self._last, "echo")]

    def _echoes(self, update: Update, by_words: bool) -> list[Saying]:
        added = update.added.strip()
        if (by_words and not update.erased and len(added) > 1) or (" " in added and update.added.endswith(" ")):
            began = update.text.rfind(" ", 0, len(update.text) - len(update.added.lstrip())) + 1
            return [Saying(update.text[began:].strip(), "echo")]
        letters = added.replace(" ", "") if self.echo is Echo.LETTERS and not by_words else ""
        sayings = [Saying(_(symbol_name(letter)), "remark" if letter in _NAMES else "echo") for letter in letters]
        if by_words or update.erased or " " in update.added:
            finished = update.text if by_words or update.erased else update.text.rpartition(" ")[0]
            sayings += [Saying(word, "echo") for word in finished[self.spoken :].split()[-1:]]
        return sayings
