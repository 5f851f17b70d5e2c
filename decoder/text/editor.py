"""The committed text, and the corrections that a writer can make to it by eye."""

import copy
import re
from collections.abc import Callable, Sequence

from ...grammars import Grammar

# From the last few symbols to what else they might have been: (how many of them to replace, by what).
Alternatives = Callable[[Sequence[str]], list[tuple[int, str]]]
CONTEXT = 12  # symbols; more than any language model looks back


class Editor:
    """Text as a list of what was written: symbols, or whole words for word keys."""

    def __init__(self, grammar: Grammar, alternatives: Alternatives, text: str = "") -> None:
        self._alternatives = alternatives
        self._separator = " " if grammar.words else grammar.separator
        phrases = sorted((name for name in grammar.symbols if len(name) > 1), key=len, reverse=True)
        boundary, other = (r"(?!\S)", r"\S+") if self._separator else ("", "(?s:.)")
        self.symbols: list[str] = re.findall("|".join([*(re.escape(p) + boundary for p in phrases), other]), text)
        self._spelling = False  # whether the last word is open to more letters
        self._choices: list[list[str]] = []  # endings that `next` steps through; the first is the one in the text

    @property
    def text(self) -> str:
        return self._separator.join(self.symbols)

    @property
    def candidates(self) -> list[str]:
        """What `next` would give in place of the last symbol, in order."""
        choices = self._choices or self._find_choices()
        return [self._separator.join(choice) for choice in self._trimmed(choices)[1:]]

    def write(self, symbol: str, spelt: bool = False) -> None:
        """Add a symbol, a word, or a letter of a spelt word."""
        if spelt and self._spelling:
            self.symbols[-1] += symbol
        elif symbol:
            self.symbols.append(symbol)
        self._spelling, self._choices = spelt, []

    def delete(self) -> None:
        """Take back the last symbol or word, or the last letter while spelling."""
        last = self.symbols.pop() if self.symbols else ""
        shorter = last[:-1] if self._spelling else ""
        self._spelling = False
        self.write(shorter, spelt=bool(shorter))

    def next(self) -> None:
        """Put the next candidate in place of the last symbol; after the last one the first comes back."""
        shown, *others = self._choices or self._find_choices()
        self._spelling, self._choices = False, [*others, shown]
        self.symbols[len(self.symbols) - len(shown) :] = self._choices[0]

    def preview(self, symbols: Sequence[tuple[str, bool]]) -> str:
        """What writing these (symbol, spelt) pairs would add to the text."""
        draft = copy.copy(self)
        draft.symbols = self.symbols[-1:]
        before = len(draft.text)
        for symbol, spelt in symbols:
            draft.write(symbol, spelt)
        return draft.text[before:]

    def _find_choices(self) -> list[list[str]]:
        tail = self.symbols[-CONTEXT:]
        return [tail, *([*tail[:-count], symbol] for count, symbol in (self._alternatives(tail) if tail else []))]

    @staticmethod
    def _trimmed(choices: list[list[str]]) -> list[list[str]]:
        """Each choice without the start that it shares with the first."""

        def shared(choice: list[str]) -> int:
            return next(
                (i for i, (a, b) in enumerate(zip(choice[:-1], choices[0], strict=False)) if a != b), len(choice) - 1
            )

        return [choice[shared(choice) :] for choice in choices]
