"""What is taught when: easy and frequent symbols first, and words as soon as their letters are known."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

from ...decoder.text.languages import word_model
from ...grammars import Glyph, Grammar
from ...lm import load_lm
from ..language import _
from ..page.alphabet import as_keys, called

SYMBOLS_A_LESSON, WORDS_A_LESSON = 4, 4
_COMMON_WORDS = 2000
_NOT_A_LETTER = 100.0  # digits and marks wait until the letters are done
_SPACE = 2.0  # it is the easiest of all, but a letter is a better start
_FIRST_COMMANDS = ("call", "wake", "sleep", "speak", "delete")  # `wake` stops the bell that `call` has rung


@dataclass(frozen=True)
class Lesson:
    """`items` are names of `as_keys`, or whole words."""

    items: tuple[str, ...]
    words: bool = False
    commands: bool = False

    @property
    def title(self) -> str:
        if self.words:
            return _("Words: {names}", names=", ".join(self.items))
        names = ", ".join(map(called, self.items))
        return _("Commands: {names}", names=names) if self.commands else names


def common_words(grammar: Grammar) -> list[str]:
    """Short words of the grammar's language, the most frequent first."""
    if (not grammar.words and " " not in grammar.symbols) or grammar.separator:
        return []
    lm = word_model(grammar) or load_lm("english-words")
    ranked = (lm.tokens[index] for index in lm.tables.cost[: len(lm.tokens)].argsort()[:_COMMON_WORDS])
    return [word for word in ranked if 2 <= len(word) <= 6 and all(letter in grammar.symbols for letter in word)]


def easiest_first(grammar: Grammar) -> list[str]:
    """The names in `as_keys` of all symbols. A look more weighs as much as being rarer by a factor of e."""
    names = {glyph: name for name, glyph in as_keys(grammar).symbols.items()}
    if grammar.separator:  # whole answers stand in the order of their need
        return [names[glyph] for glyph in grammar.keys]
    rarity = _rarities(grammar)

    def difficulty(glyph: Glyph) -> float:
        symbol = min(grammar.keys[glyph], key=lambda name: rarity.get(name, 10.0))
        late = 0.0 if symbol.isalpha() else _SPACE if symbol == " " else _NOT_A_LETTER
        if grammar.words and symbol == " ":  # no word can be finished without it
            return 0.0
        return len(glyph.path) + len(glyph.strokes) + rarity.get(symbol, 10.0) + late

    return [names[glyph] for glyph in sorted(grammar.keys, key=difficulty)]


def _rarities(grammar: Grammar) -> dict[str, float]:
    """Negative log frequencies, up to a constant. Words are weighed by Zipf's law."""
    counts: Counter[str] = Counter()
    for rank, word in enumerate(common_words(grammar), 10):
        for letter in f"{word} ":
            counts[letter] += 10_000 // rank
    if counts or not grammar.lm:
        return {letter: -math.log(count / counts.total()) for letter, count in counts.items()}
    lm = load_lm(grammar.lm)
    return dict(zip(lm.tokens, lm.tables.cost.tolist(), strict=False))


def _in_fours(names: list[str]) -> list[tuple[str, ...]]:
    return [tuple(names[start : start + SYMBOLS_A_LESSON]) for start in range(0, len(names), SYMBOLS_A_LESSON)]


@lru_cache(maxsize=8)
def curriculum(grammar: Grammar) -> list[Lesson]:
    keys, symbols, words = as_keys(grammar), easiest_first(grammar), common_words(grammar)
    lessons, known = [], {""}
    for group in _in_fours(symbols):
        lessons.append(Lesson(group))
        new = {name for item in group for name in grammar.keys[keys.symbols[item]]}
        known |= new
        fitting = [word for word in words if set(word) <= known and set(word) & new][:WORDS_A_LESSON]
        if len(fitting) == WORDS_A_LESSON:
            lessons.append(Lesson(tuple(fitting), words=True))
    names = {glyph: name for name, glyph in keys.symbols.items() if name not in symbols}
    first = tuple(names.pop(glyph) for name in _FIRST_COMMANDS if (glyph := grammar.commands.get(name)) in names)
    if first:
        lessons.insert(min(2, len(lessons)), Lesson(first, commands=True))
    return lessons + [Lesson(group) for group in _in_fours(list(names.values()))]
