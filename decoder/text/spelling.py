"""From what the eyes wrote to what people want to read: capitals, accents, and marks such as ¿."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

from ...grammars import load_grammar
from ...grammars.text import fold, tidy
from ...lm.language_file import read_spelling
from ...lm.spelling import SENTENCE_END, TOKEN, UNSEEN, SpellingModel, capitalised, opening_choice, openings
from .languages import GrammarSource, language_file

_PIECE = re.compile(r"\s*(?:\S+\s*){1,30}|\s+")  # bounds how far back a new word can change an endless sentence
_WORD = re.compile(r"[^\W_]+")
_INITIAL = re.compile(r"\w\.\w\b|(?<=\b\w\.)\w\b")  # either letter of p.m.
_NAME_SHARE = 2e-4  # a person's own name is taken to be as frequent as a common noun, such as "water"
_NAME_ODDS = 3.0  # but no likelier than this against the same ordinary word, so that "the bill" can still win
_PHRASE_ODDS = 0.2  # the same for one that the language knows as no name, and that may be a phrase, as "Water" is
_ADDED = " ¿¡"


@lru_cache(maxsize=4)
def _model(path: Path, changed: int) -> SpellingModel:
    return read_spelling(path)


def _key(word: str) -> str:
    return fold(word).lower()


class Speller:
    """Puts capitals and accents on a grammar's text. No letter changes its base, and gestures stay as they are.

    A sentence is spelt from its own words alone, so writing on never changes an earlier one, nor anything more than
    thirty words back. Sentences are remembered, so a long text may be spelt anew at every change.

    Args:
        grammar: In its language. With no language, sentences and names still get their capitals.
        names: The person's names and phrases, spelt as they should be shown.
    """

    def __init__(self, grammar: GrammarSource = "latin", names: Sequence[str] = ()) -> None:
        grammar = load_grammar(grammar)
        path = language_file(grammar)
        self._model = _model(path, path.stat().st_mtime_ns) if path else None
        self._prose = grammar.kind != "gesture"
        self._name_count = max(_NAME_SHARE * float(self._model.counts.sum()), 1.0) if self._model else 1.0
        self._names: dict[str, str] = {}
        self._pairs: dict[
            tuple[str, str], tuple[str, str]
        ] = {}  # neighbours in a phrase, which fix each other's spelling
        for name in names:
            self._learn(_WORD.findall(tidy(name)))
        self._piece = lru_cache(maxsize=1 << 16)(self._spell_piece)

    def spell(self, text: str) -> str:
        """The text as it should be read."""
        return "".join(self._piece(*piece) for piece in self._pieces(text)) if self._prose else text

    def spell_parts(self, text: str, draft: str) -> tuple[str, str]:
        """Committed text and what follows it, spelt as one and parted again."""
        whole = self.spell(text + draft)
        cut, left = len(whole), sum(len(fold(letter)) for letter in draft if letter not in _ADDED)
        while left > 0 and cut:
            cut -= 1
            left -= len(fold(whole[cut])) if whole[cut] not in _ADDED else 0
        if draft:
            cut = len(whole[:cut].rstrip(_ADDED[1:] if text.endswith(" ") else _ADDED))
        return whole[:cut], whole[cut:]

    def spell_word(self, before: str, word: str) -> str:
        """A suggested word or phrase, as it would be shown after `before`, which holds no part of it."""
        gap = " " if before[-1:].isalnum() and word[:1].isalnum() else ""
        return self.spell_parts(before[-200:] + gap, f"{word} ")[1].strip()

    def _learn(self, words: list[str]) -> None:
        """Take the capitals and accents of a name or phrase, but for a capital that only opens it."""
        keys = [*map(_key, words)]
        seen = self._model.seen(keys[0]) if self._model and keys else {}
        if len(words) > 1 and words[0].istitle():
            ordinary = seen.get(words[0].lower(), 0.0)
            if words[1].islower() and (ordinary or not self._model) or ordinary and words[0] not in seen:
                words[0] = words[0].lower()
        self._names |= {key: word for key, word in zip(keys, words, strict=True) if word != key}
        for pair, spelt in zip(pairwise(keys), pairwise(words), strict=True):
            if spelt[0] != pair[0] and spelt[1] != pair[1]:
                self._pairs[pair] = spelt

    @staticmethod
    def _pieces(text: str) -> Iterator[tuple[str, bool]]:
        """Each piece of the text, and whether it opens a sentence."""
        for start, end in pairwise([0, *(end.end() for end in SENTENCE_END.finditer(text)), len(text)]):
            for number, piece in enumerate(_PIECE.findall(text, start, end)):
                yield piece, number == 0

    def _spell_piece(self, text: str, opens: bool) -> str:
        found = list(TOKEN.finditer(text))
        if not found:
            return text
        tokens, spelt = [_key(token[0]) for token in found], [token[0] for token in found]
        for at, token in enumerate(found):
            word = token[0].rstrip("'")
            # A word with a capital or an accent was spelt so by the grammar or by a carer.
            if word.isascii() and word.islower() and not _INITIAL.match(text, token.start()):
                spelt[at] = self._word(tokens, at, unfinished=token.end() == len(text)) + token[0][len(word) :]
        if opens:
            spelt[0] = spelt[0] if spelt[0][1:] != spelt[0][1:].lower() else capitalised(spelt[0])
        *gaps, tail = TOKEN.split(text)
        if self._model:
            self._punctuate(self._model, tokens, gaps)
        return "".join(gap + word for gap, word in zip(gaps, spelt, strict=True)) + tail

    def _word(self, tokens: Sequence[str], at: int, unfinished: bool) -> str:
        key, model = tokens[at].rstrip("'"), self._model
        for first in range(max(at - 1, 0), min(at + 1, len(tokens) - 1)):
            if pair := self._pairs.get((tokens[first].rstrip("'"), tokens[first + 1].rstrip("'"))):
                return pair[at - first]
        name = self._names.get(key)
        if model is None or not key.isalpha():
            return name or key
        seen = model.seen(key)
        if name and not any(form.islower() for form in seen):
            return name
        if unfinished and not seen and (whole := model.completion(key)):  # or its capital would come and go
            return next((whole[:end] for end in range(len(whole)) if _key(whole[:end]) == key), key)
        options = model.options(key)
        if name:  # it stands in for the language's own names, and vies with its ordinary words
            rivals = {form: count for form, count in options.items() if form.islower() and form != name}
            odds = _NAME_ODDS if name in seen or not name.isascii() else _PHRASE_ODDS
            options = rivals | {name: max(options.get(name, 0.0), min(self._name_count, odds * sum(rivals.values())))}
        if len(options) == 1:
            return next(iter(options))
        prior = [math.log(count + UNSEEN) for count in options.values()]
        scores = model.score(model.word_choice(tokens, at, options)) + prior
        return list(options)[int(scores.argmax())]

    @staticmethod
    def _punctuate(model: SpellingModel, tokens: Sequence[str], gaps: list[str]) -> None:
        """Add to the gaps before the tokens: the ¿ of Spanish, and the space before a French question mark."""
        for at in range(1, len(tokens)):
            after_word = tokens[at - 1][0].isalnum() and not (tokens[at] == ":" and tokens[at - 1].isdigit())
            if tokens[at] in model.spaced and after_word:
                gaps[at] = gaps[at] or " "
        opener = model.openers.get(tokens[-1])
        if opener and tokens[0][0].isalnum() and opener not in "".join(gaps):
            at = max(openings(tokens), key=lambda at: model.score(opening_choice(tokens, at))[0])
            gaps[at] += opener
