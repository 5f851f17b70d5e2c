"""A grammar is a lexicon: the gaze path of every symbol and command, and how symbols make up text."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..base.errors import InputError
from .motions import Motion
from .text import fold, normalise

PICKS = ("pick1", "pick2", "pick3")
COMMANDS: tuple[str, ...] = ("delete", "next", "speak", "sleep", "wake", "spell", "call")
COMMANDS += ("delete-word", "clear", "undo", "suggest", "mode", "number", *PICKS)
SPELL, NUMBER = "<spell>", "<number>"
MARKS = ".,?!:"  # they follow a word without a space
_ACCENTED = re.compile("[\u00df-\u02af\u1e00-\u1eff]")  # the Latin letters beyond ASCII
_WITHIN_A_WORD = ("<delete>", "<suggest>")


@dataclass(frozen=True)
class Glyph:
    """How one symbol is written. Between strokes the writer may go straight on, by way of C, rest or blink."""

    strokes: tuple[tuple[Motion, ...], ...]
    stroke_names: tuple[str, ...] = ()  # empty unless every stroke is one of the grammar's named strokes

    @property
    def path(self) -> tuple[Motion, ...]:
        """The motions of all strokes in order."""
        return tuple(motion for stroke in self.strokes for motion in stroke)

    def __str__(self) -> str:
        return ", ".join(" ".join(map(str, stroke)) for stroke in self.strokes)


@dataclass(frozen=True)
class Grammar:
    """An alphabet. A symbol's name is what it writes, and may be a whole phrase.

    A token is a symbol's name, a mark, a digit, a `silent` character, or a command such as "<delete>".
    """

    name: str
    symbols: Mapping[str, Glyph] = field(hash=False)
    commands: Mapping[str, Glyph] = field(default_factory=dict, hash=False)
    separator: str = ""  # what stands between two symbols in text: nothing or a space
    kind: str = "symbol"  # of the events: "symbol" or "gesture"
    lm: str | None = None  # a built-in language model's name, or a path
    words: bool = False  # letters share keys, and the output is whole words
    positions: tuple[Glyph, ...] = ()  # when spelling, positions[i] after a key picks its i-th letter
    silent: str = ""  # characters that stand in words but take no gesture, as the apostrophe of "don't"
    description: str = ""
    # Word keys only. A mark ends the word before it; digits are heard from the number command until the space.
    marks: Mapping[str, Glyph] = field(default_factory=dict, hash=False)
    digits: Mapping[str, Glyph] = field(default_factory=dict, hash=False)
    # Further paths that are read as a symbol. The one in `symbols` is the one that is shown and taught.
    other_paths: Mapping[str, tuple[Glyph, ...]] = field(default_factory=dict, hash=False)

    def split(self, text: str) -> list[str]:
        """The tokens of a transcript, whatever its case or script. Raises InputError if it cannot be written."""
        # Names are tried as they stand first, so that a grammar may tell "A" from "a".
        tokens, rest = self._as_named.scan(" ".join(text.split()))
        if rest:
            tokens, rest = self._as_normalised.scan(normalise(text))
        if rest:
            command = re.match(r"<[\w-]+>", rest)
            culprit = command[0] if command else rest.split()[0] if self.separator else rest[0]
            raise InputError(
                f"the {self.name} grammar cannot write {culprit!r} in {text[:60]!r}; "
                "take it out, or choose a grammar that has it"
            )
        return tokens

    def writable(self, text: str) -> list[str]:
        """The symbols of any prose, less accents that the grammar lacks, with a word break for all else it lacks."""
        text = _ACCENTED.sub(lambda letter: self._plain(letter[0]), normalise(text))
        tokens: list[str] = []
        for token in self._as_normalised.skim(text):
            if token in MARKS and tokens[-1:] == [" "]:
                tokens.pop()
            if token == " " and (" " not in self.symbols or not tokens or tokens[-1] == " "):
                continue
            if token in self._written or token in self.silent:
                tokens += [" ", token] if tokens and self._parted(tokens[-1], token) else [token]
        return tokens[:-1] if tokens[-1:] == [" "] else tokens

    def glyph(self, token: str) -> Glyph:
        """The glyph of a symbol or of a "<command>"; that of a silent character has no strokes."""
        if token in self._written:
            return self._written[token]
        if token == f"<{token[1:-1]}>" and token[1:-1] in self.commands:
            return self.commands[token[1:-1]]
        if len(token) == 1 and token in self.silent:
            return Glyph(())
        raise InputError(f"the {self.name} grammar has no {token!r}; see: eyewrite grammar show")

    def glyphs(self, text: str) -> list[Glyph]:
        """What the eyes do to write a transcript. "<spell>zoe" is the command, the spelt letters and a space."""
        tokens = [token for token in self.split(text) if self.glyph(token).strokes]
        return self._keyed(tokens) if self.words else [self.glyph(token) for token in tokens]

    def ended(self, text: str) -> list[Glyph]:
        """The same, with the space that word keys need after the last word."""
        glyphs = self.glyphs(text)
        is_open = self.words and glyphs and glyphs[-1] != self.symbols[" "] and self.split(text)[-1] not in self._ends
        return [*glyphs, self.symbols[" "]] if is_open else glyphs

    def places(self, text: str) -> list[Motion]:
        """Where to look, and when to blink, to write all of a transcript straight on from the centre."""
        motions, gaze = [], Motion.C
        for motion in (motion for glyph in self.ended(text) for motion in glyph.path):
            if motion is not gaze:
                motions.append(motion)
            gaze = motion.leaves_gaze_at(gaze)
        return motions

    def spelled(self, word: str) -> list[Glyph]:
        """The glyphs that spell a word out: the command, each letter's key and position, and the space."""
        return self.glyphs(SPELL + word)

    def join(self, symbols: Iterable[str]) -> str:
        """The text that a run of symbols writes."""
        return self.separator.join(symbols)

    @cached_property
    def keys(self) -> Mapping[Glyph, tuple[str, ...]]:
        """Every distinct glyph with the symbols that share it, in the order of the file."""
        keys: dict[Glyph, tuple[str, ...]] = {}
        for name, glyph in self.symbols.items():
            keys[glyph] = (*keys.get(glyph, ()), name)
        return keys

    def paths_of(self, symbol: str) -> tuple[Glyph, ...]:
        """Every way to write a symbol, the usual one first."""
        return (self.symbols[symbol], *self.other_paths.get(symbol, ()))

    @cached_property
    def shapes(self) -> Mapping[Glyph, tuple[str, ...]]:
        """As `keys`, and then the further paths."""
        shapes = dict(self.keys)
        for name, glyphs in self.other_paths.items():
            shapes |= {glyph: (*shapes.get(glyph, ()), name) for glyph in glyphs}
        return shapes

    @property
    def runs_on(self) -> bool:
        """Whether it has word keys of one look each, so that the gaze runs from key to key."""
        return self.words and any(len(glyph.path) == 1 for glyph in self.keys)

    def as_json(self) -> dict[str, Any]:
        """What `eyewrite grammar show --json` prints."""

        def entry(glyph: Glyph) -> dict[str, list[str]]:
            path = {"path": [str(motion) for motion in glyph.path]}
            return path | {"strokes": list(glyph.stroke_names)} if glyph.stroke_names else path

        # A digit's path is all that it takes anywhere in a text.
        digits = {name: Glyph(self.commands["number"].strokes + glyph.strokes) for name, glyph in self.digits.items()}
        symbols: dict[str, dict[str, Any]] = {name: entry(glyph) for name, glyph in (self._written | digits).items()}
        for name, glyphs in self.other_paths.items():
            symbols[name]["other_paths"] = [entry(glyph)["path"] for glyph in glyphs]
        return {
            "name": self.name,
            "symbols": symbols,
            "commands": {name: entry(glyph) for name, glyph in self.commands.items()},
        }

    def _plain(self, letter: str) -> str:
        return letter if letter in "".join(self.symbols).lower() else fold(letter)

    def _parted(self, before: str, token: str) -> bool:
        """Whether word keys put a space between two tokens: after a mark, and between letters and digits."""
        if " " in (before, token) or token in self.marks:
            return False
        return before in self.marks or (before in self.digits) != (token in self.digits)

    def _keyed(self, tokens: list[str]) -> list[Glyph]:
        glyphs: list[Glyph] = []
        space, mode, before = self.symbols[" "], "", " "
        for token in tokens:
            glyph = self.glyph(token)
            if token in self.digits and mode != NUMBER:
                glyphs += [space] * (before != " " and before not in self._ends) + [self.commands["number"]]
                mode = NUMBER
            elif token in self.symbols and token != " " and mode == NUMBER:
                glyphs.append(space)
                mode = ""
            if glyphs and glyph.path == glyphs[-1].path[-1:] and glyph.path[0].is_place:
                glyphs.append(Glyph(((Motion.C, *glyph.path),)))  # the gaze must leave a key to come to it again
            elif token != " " or before not in self._ends or mode:
                glyphs.append(glyph)
            if token == " " or token in self._ends and token not in _WITHIN_A_WORD:
                mode = token if token in (SPELL, NUMBER) else ""
            elif mode == SPELL and token in self.symbols:
                glyphs.append(self.positions[self.keys[glyph].index(token)])
            before = before if token == "<suggest>" else token
        return [*glyphs, space] if mode else glyphs

    @cached_property
    def _ends(self) -> set[str]:
        """The tokens after which no word is open."""
        return {*self.marks, *(f"<{name}>" for name in self.commands)}

    @cached_property
    def _written(self) -> dict[str, Glyph]:
        return {**self.symbols, **self.marks, **self.digits}

    @property
    def _tokens(self) -> list[str]:
        return [*self._written, *self.silent, *(f"<{name}>" for name in self.commands)]

    @cached_property
    def _as_named(self) -> "_Scanner":
        return _Scanner({token: token for token in self._tokens}, self.separator)

    @cached_property
    def _as_normalised(self) -> "_Scanner":
        spellings = {normalise(token) or token: token for token in reversed(self._tokens)}
        return _Scanner(spellings | {token: token for token in self._tokens if token in spellings}, self.separator)


class _Scanner:
    """Cuts text into tokens, the longest first. Spaces are skipped unless the space is a token."""

    def __init__(self, spellings: Mapping[str, str], separator: str) -> None:
        self._spellings = spellings
        choices = "|".join(map(re.escape, sorted(spellings, key=len, reverse=True)))
        word_end = r"(?:(?<=>)|(?=<)|(?![^\s]))" if separator else ""
        self._pattern = re.compile(f"(?P<token>{choices}){word_end}|" + (r"\S+|\s" if separator else "."), re.DOTALL)

    def scan(self, text: str) -> tuple[list[str], str]:
        """The tokens up to the first thing that is none, and the text from there on."""
        tokens = []
        for match in self._pattern.finditer(text):
            if match["token"]:
                tokens.append(self._spellings[match["token"]])
            elif match[0] != " ":
                return tokens, text[match.start() :]
        return tokens, ""

    def skim(self, text: str) -> list[str]:
        """All tokens, with a space for each thing that is none."""
        return [self._spellings.get(token, " ") for token in self._pattern.findall(text)]
