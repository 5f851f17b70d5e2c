"""The text, and every change that can be made to it, by eye or by a button."""

import os
import re
from collections.abc import Callable, Sequence
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from ...grammars import Grammar
from ...grammars.grammar import MARKS
from ..graph.vocabulary import NO_WORD

# From the last few symbols to what else they might have been: (how many of them to replace, by what).
Alternatives = Callable[[Sequence[str]], list[tuple[int, str]]]
CONTEXT = 12  # symbols; more than any language model looks back
_UNDONE = 100  # changes that can be taken back
_LONGEST_WORD = 40


class Joint(Enum):
    """How the next symbol joins the text."""

    PLAIN = auto()
    OPEN = auto()  # a spelt word or a number takes more characters
    PICKED = auto()  # the last space came with a pick, and gives way to a mark
    ENDED = auto()  # the message is over, and the next must stand apart


@lru_cache(maxsize=16)
def _symbol_pattern(grammar: Grammar | None) -> tuple[re.Pattern[str], int]:
    """What finds the symbols or words of a text, and the most characters that one takes."""
    phrases = sorted((name for name in grammar.symbols if len(name) > 1), key=len, reverse=True) if grammar else []
    longest = max(map(len, phrases), default=0)
    if grammar and grammar.words:
        marks = re.escape("".join(grammar.marks))
        return re.compile(rf"{re.escape(NO_WORD)}|[^\s{marks}]+|\S"), _LONGEST_WORD
    if grammar and not grammar.separator:
        return re.compile("|".join([*map(re.escape, phrases), "(?s:.)"])), longest + 1
    return re.compile("|".join([*(re.escape(p) + r"(?!\S)" for p in phrases), r"\S+"])), longest + _LONGEST_WORD


class Editor(NamedTuple):
    """A text with its past. It never changes: each method returns another, so a draft costs nothing to throw away.

    Attributes:
        grammar: None where the text is only a list of signals.
        message: Where the current message starts.
        choices: Endings that `next` steps through, as symbols; the first is the one in the text.
        past: For each change, how to take it back: the characters to keep, those to add, the joint and the message.
    """

    grammar: Grammar | None
    text: str = ""
    joint: Joint = Joint.PLAIN
    message: int = 0
    choices: tuple[tuple[str, ...], ...] = ()
    past: tuple[tuple[int, str, Joint, int], ...] = ()

    @property
    def separated(self) -> bool:
        """Whether the text comes in words or phrases, between which the spaces are put for the writer."""
        return self.grammar is None or self.grammar.words or bool(self.grammar.separator)

    def symbols(self, count: int = CONTEXT, since: int = 0) -> list[str]:
        """The last things that were written: symbols, or whole words and marks for word keys."""
        pattern, longest = _symbol_pattern(self.grammar)
        return pattern.findall(self.text, max(since, len(self.text) - (count + 1) * longest))[-count:]

    def replaced(self, start: int, ending: str, joint: Joint = Joint.PLAIN) -> "Editor":
        """With another ending from the character `start` on. Every change comes through here."""
        past, lost = self.past, self.text[start:]
        if lost != ending:
            before = Joint.PLAIN if self.joint is Joint.OPEN else self.joint
            past = (*past[1 - _UNDONE :], (start, lost, before, self.message))
        message = self.message if self.message <= start else 0
        return Editor(self.grammar, self.text[:start] + ending, joint, message, (), past)

    def put(self, text: str, joint: Joint = Joint.PLAIN) -> "Editor":
        """With another text altogether."""
        text = text.strip() if self.separated else text
        start = len(self.text) if text.startswith(self.text) else len(os.path.commonprefix([self.text, text]))
        return self.replaced(start, text[start:], joint)

    def written(self, symbol: str, spelt: bool = False) -> "Editor":
        """With one more symbol, word or mark, or one more character of a spelt word."""
        text, joint = self.text, self.joint
        if self.separated:
            clings = spelt and joint is Joint.OPEN or self.grammar and symbol in self.grammar.marks
            gap = " " * bool(text and not clings)
            return self.replaced(len(text), gap + symbol, Joint.OPEN if spelt else Joint.PLAIN)
        clings = symbol == " " or symbol in MARKS
        if joint is Joint.PICKED and clings:
            return self.replaced(len(text) - 1, symbol)
        return self.replaced(len(text), " " * bool(joint is Joint.ENDED and text[-1:].strip() and not clings) + symbol)

    def closed(self) -> "Editor":
        """With a spelt word ended."""
        return self._replace(joint=Joint.PLAIN) if self.joint is Joint.OPEN else self

    def edited(self, name: str, value: str = "", alternatives: Alternatives | None = None) -> "Editor":
        """After a command, or after "choose" or "restore" with a value. Any other name changes nothing."""
        text = self.text
        match name:
            case "delete" if self.joint is Joint.OPEN and len(text.split()[-1]) > 1:
                return self.replaced(len(text) - 1, "", Joint.OPEN)
            case "delete-word" if not self.separated:
                return self.replaced(text.rstrip().rfind(" ") + 1, "")
            case "delete" | "delete-word":
                return self._ending(self.symbols(1), ())
            case "clear":
                return self.replaced(0, "")._replace(message=0)
            case "undo" if self.past:
                start, lost, joint, message = self.past[-1]
                return Editor(self.grammar, text[:start] + lost, joint, message, (), self.past[:-1])
            case "speak":
                return self._replace(joint=Joint.ENDED, message=len(text))
            case "next" if choices := self._choices(alternatives):
                turned = (*choices[1:], choices[0])
                return self._ending(choices[0], turned[0])._replace(choices=turned)
            case "choose":
                shown, *others = self._choices(alternatives) or [()]
                chosen = next((choice for choice in others if _label(choice, shown) == value), None)
                return self._ending(shown, chosen) if chosen else self._ending(self.symbols(1), [value])
            case "restore":
                return self.put(f"{value.rstrip()} {text.lstrip()}" if text else value)
        return self

    def candidates(self, alternatives: Alternatives) -> list[str]:
        """What `next` would give in place of the last symbol, in order."""
        shown, *others = self._choices(alternatives) or [()]
        return [_label(choice, shown) for choice in others]

    def _choices(self, alternatives: Alternatives | None) -> tuple[tuple[str, ...], ...]:
        if self.choices or not (alternatives and (tail := self.symbols())):
            return self.choices
        found = alternatives(tail)
        tail = tail[-max((count for count, _ in found), default=1) :]
        return (tuple(tail), *((*tail[:-count], symbol) for count, symbol in found))

    def _ending(self, old: Sequence[str], new: Sequence[str]) -> "Editor":
        """With other symbols in place of its last ones."""
        between = " " * self.separated
        kept = (self.text.rstrip() if between else self.text).removesuffix(between.join(old))
        return self.replaced(len(kept.rstrip() if between and not new else kept), between.join(new))


def _label(choice: Sequence[str], shown: Sequence[str]) -> str:
    """A choice without the start that it shares with the one that is shown."""
    pairs = enumerate(zip(choice[:-1], shown, strict=False))
    return "".join(choice[next((at for at, (ours, theirs) in pairs if ours != theirs), len(choice) - 1) :])
