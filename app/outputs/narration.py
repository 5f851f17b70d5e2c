"""What is said aloud as the text grows."""

import re
from enum import StrEnum

from ...grammars import Grammar
from .protocol import Update

_NAMES = {" ": "space", ".": "full stop", "?": "question mark", "'": "apostrophe"}
_COMMANDS = {"sleep": "asleep", "wake": "awake", "delete": "deleted", "spell": "spell"}


class Echo(StrEnum):
    """How much is said unasked. Someone who writes with closed eyes has no other way to follow."""

    OFF = "off"
    WORDS = "words"
    LETTERS = "letters"


def symbol_name(symbol: str) -> str:
    """How a symbol or a "<command>" is called, on the page and aloud."""
    return _NAMES.get(symbol) or re.sub(r"^<(\w+)>$", r"\1", symbol)


class Narrator:
    """Turns updates into sayings: the echo, each finished sentence, and the answer to `speak`."""

    def __init__(self, grammar: Grammar | None, echo: Echo = Echo.WORDS) -> None:
        self._echo = echo
        self._whole = grammar is None or grammar.words or bool(grammar.separator)  # text comes in words or phrases
        self._spoken = 0  # characters that were spoken as a whole
        self._last = ""

    def unspoken(self, text: str) -> str:
        """What `speak` says: all since it last spoke, or that once more if nothing is new."""
        self._last = text[self._spoken :].strip() or self._last or text[-200:].strip()
        self._spoken = len(text)
        return self._last

    def sayings(self, update: Update) -> list[str]:
        self._spoken = min(self._spoken, len(update.text) - len(update.added))
        if update.erased:
            self._last = ""
        if not update.is_typing:
            return []
        commands = [event.value for event in update.events if event.kind == "command"]
        sayings = [_COMMANDS[name] for name in commands if name in _COMMANDS and self._echo is not Echo.OFF]
        if "speak" in commands or not self._whole and re.search("[.?]", update.added):
            return [*sayings, self.unspoken(update.text)]
        if self._echo is Echo.OFF or not update.added:
            return sayings
        if self._whole and not update.erased and len(update.added.strip()) > 1:
            return [*sayings, update.added.strip()]
        if self._echo is Echo.LETTERS and not self._whole:
            sayings += map(symbol_name, update.added.replace(" ", ""))
        if self._whole or update.erased or " " in update.added:
            finished = update.text if self._whole or update.erased else update.text.rpartition(" ")[0]
            sayings += finished.split()[-1:]
        return sayings
