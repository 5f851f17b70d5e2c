"""What to suggest after a text: whole words and stored phrases, or in a script without spaces, ways to go on."""

import heapq
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...grammars import Grammar
from ...grammars.grammar import PICKS
from ...lm import LanguageModel
from ...lm.neural import NeuralWords
from ..graph.word_tree import WordIndex, index_model, key_table
from .editor import Editor, Joint
from .own_words import chances

WORD = re.compile(r"[\w']+")
_LAST_WORD = re.compile(r"(?<![\w'])[\w']*\Z")
_SENTENCE_END = re.compile(r"[.?!](?!\])")
_LOOKED_BACK = 120  # characters
# A stored phrase is taken to open one message in ten, or to start at one other word in a hundred, until all of them
# fill the second share. Each further word that agrees with it makes it this much likelier.
_PHRASE_CHANCE, _PHRASE_SHARE, _OPENING, _AGREEMENT = 0.01, 0.2, 10.0, 30.0
_MOST_PHRASES = 2  # of the places
_MISSED = 3  # letters of a word after which a stored phrase that was passed over, and still fits, comes back
_LONGEST_CONTINUATION, _EXPANSIONS = 6, 24
_PICK_EFFORT = 0.7  # in symbols


class Situation(NamedTuple):
    """All that the suggestions depend on, but for what was passed over."""

    editor: Editor
    keys: str  # of a half-keyed word
    counts: Mapping[str, int]  # the person's own words


class Offer(NamedTuple):
    """A suggestion. Picking it puts `ending` in place of the text from `start` on."""

    label: str
    start: int
    ending: str


def sentence_words(text: str) -> list[str]:
    """The words since the last sentence ended."""
    return WORD.findall(_SENTENCE_END.split(text[-_LOOKED_BACK:])[-1])


def _sorted_index(codes: Sequence[str]) -> WordIndex:
    numbers = sorted(range(len(codes)), key=codes.__getitem__)
    return WordIndex([codes[number] for number in numbers], np.array(numbers, int))


class WordSuggester:
    """Ranks the words that start with what was written, by a word model, the person's own use and their phrases."""

    def __init__(self, grammar: Grammar, model: LanguageModel | NeuralWords, phrases: Sequence[str]) -> None:
        self._grammar, self._phrases = grammar, phrases
        self._network = model if isinstance(model, NeuralWords) else None
        self._lm = model.ngram if isinstance(model, NeuralWords) else model
        self._table = key_table(grammar) if grammar.words else {}
        self._alphabet = set(grammar.symbols).union(grammar.silent) - {" "}
        self._phrase_chance = min(_PHRASE_CHANCE, _PHRASE_SHARE / max(1, len(phrases)))

    def since(self, editor: Editor) -> int:
        """Where the word that is being written starts."""
        text = editor.text
        if editor.joint is Joint.ENDED or self._grammar.words and editor.joint is not Joint.OPEN:
            return len(text)
        word = _LAST_WORD.search(text, max(0, len(text) - _LOOKED_BACK))
        return word.start() if word else len(text)

    def offers(self, now: Situation, passed: Collection[Offer]) -> list[Offer]:
        """The best, without any that was `passed` over earlier in this word."""
        editor, start = now.editor, self.since(now.editor)
        before = editor.text[max(min(editor.message, start), start - _LOOKED_BACK) : start]
        letters = editor.text[start:]
        code, table = (letters, {}) if letters else (now.keys, self._table)
        barred = {offer.label for offer in passed} | {letters}  # a space is less effort than a pick

        ranked = self._words(sentence_words(before), code, table, now.counts, len(PICKS) + len(barred))
        ranked = {word: chance for word, chance in ranked.items() if word not in barred}
        phrases = self._phrases_after(before, code, table, barred if len(code) < _MISSED else {letters})
        for label in heapq.nlargest(_MOST_PHRASES, phrases, key=phrases.__getitem__):
            ranked[label] = ranked.get(label, 0.0) + phrases[label]
        gap, space = " " * (start > 0 and editor.text[start - 1] not in " -"), " " * (not self._grammar.words)
        best = heapq.nlargest(len(PICKS), ranked, key=ranked.__getitem__)
        return [Offer(label, start, gap + label + space) for label in best]

    def _words(
        self, before: Sequence[str], code: str, table: Mapping[int, int | None], counts: Mapping[str, int], most: int
    ) -> dict[str, float]:
        lm = self._lm
        index = index_model(lm, self._grammar, bool(table))
        chance = self._network.chances(before) if self._network else lm.chances(lm.state_after(before))
        tokens = index.numbers[index.starting(code)]
        if len(tokens) > most:
            tokens = np.sort(tokens[np.argpartition(-chance[tokens], most)[:most]])
        ranked = {lm.tokens[token]: float(chance[token]) for token in tokens.tolist()}
        named = self._named[bool(table)]
        own = {self._phrase_words[n]: self._phrase_chance / 10 for n in named.numbers[named.starting(code)][:most]}
        for word, added in (own | chances(counts)).items():
            if word.translate(table).startswith(code) and self._alphabet.issuperset(word):
                token = lm.index(word)
                ranked[word] = added + (float(chance[token]) if lm.tokens[token] == word else 0.0)
        return ranked

    def _phrases_after(
        self, before: str, code: str, table: Mapping[int, int | None], barred: Collection[str]
    ) -> dict[str, float]:
        """The rest of each phrase that has begun, from the start of the current word on."""
        found: dict[str, float] = {}
        index = self._indexed_phrases[bool(table)]
        before = before.rstrip() + " " * bool(before.strip())
        starts = [*(word.start() for word in WORD.finditer(before)), *([len(before)] if code else [])]
        for agreeing, start in enumerate(reversed(starts), not code):
            begun, opening = before[start:], _OPENING if not sentence_words(before[:start]) else 1.0
            chance = min(1.0, self._phrase_chance * opening * _AGREEMENT**agreeing)
            for number in index.numbers[index.starting(begun.translate(table) + code)][:100].tolist():
                phrase = self._phrases[number]
                if phrase.startswith(begun) and (rest := phrase[len(begun) :]) and rest not in barred:
                    found[rest] = max(found.get(rest, 0.0), chance)
        return found

    @cached_property
    def _phrase_words(self) -> list[str]:
        return list(dict.fromkeys(WORD.findall(" ".join(self._phrases))))

    @cached_property
    def _named(self) -> list[WordIndex]:
        return self._both_ways(self._phrase_words)

    @cached_property
    def _indexed_phrases(self) -> list[WordIndex]:
        return self._both_ways(self._phrases)

    def _both_ways(self, texts: Sequence[str]) -> list[WordIndex]:
        """By letters, and by keys."""
        return [_sorted_index(texts), _sorted_index([text.translate(self._table) for text in texts])]


class ContinuationSuggester:
    """For want of words: the runs of symbols that a character model expects to save the most effort."""

    def __init__(self, grammar: Grammar, lm: LanguageModel, phrases: Sequence[str]) -> None:
        self._lm, self._phrases = lm, _sorted_index(phrases).codes
        self._writable = np.array([token in grammar.symbols for token in lm.tokens])

    def since(self, editor: Editor) -> int:
        """From where on an earlier suggestion may still apply."""
        return max(editor.message, len(editor.text) - _LONGEST_CONTINUATION)

    def offers(self, now: Situation, passed: Collection[Offer]) -> list[Offer]:
        """The best, without the rest of any that was `passed` over."""
        editor, text = now.editor, now.editor.text
        begun = [(offer.ending, text[offer.start :]) for offer in passed]
        barred = {ending[len(since) :] for ending, since in begun if ending.startswith(since)}
        before = text[max(editor.message, len(text) - _LOOKED_BACK) :].lstrip()
        stored = [rest for rest in dict.fromkeys(self._stored(before, now.counts)) if rest not in barred]
        best, runs = stored[:_MOST_PHRASES], self._runs(before)
        for run in sorted(runs, key=lambda run: runs[run] * (_PICK_EFFORT - len(run))):
            if len(best) < len(PICKS) and run not in barred and not any(other.startswith(run) for other in best):
                best.append(run)
        gap = " " * bool(editor.joint is Joint.ENDED and text[-1:].strip())
        return [Offer(run, len(text), gap + run) for run in best]

    def _stored(self, before: str, counts: Mapping[str, int]) -> Iterator[str]:
        """The rest of phrases and of earlier messages that have begun: by two symbols, or by one at the start."""
        index, said = WordIndex(self._phrases, np.empty(0)), sorted(counts, key=counts.__getitem__, reverse=True)
        for start in range(max(len(before) - 1, len(before) > 0)):
            begun = before[start:]
            fitting = [*self._phrases[index.starting(begun)][:10], *(text for text in said if text.startswith(begun))]
            yield from (text[len(begun) :] for text in fitting if text != begun)

    def _runs(self, before: str) -> dict[str, float]:
        """The likeliest continuations of any length, with their chances."""
        lm, runs = self._lm, {}
        queue = [(-1.0, "", lm.state_after(before))]
        for _ in range(_EXPANSIONS):
            negated, run, state = heapq.heappop(queue)
            chance = lm.chances(state) * self._writable * -negated
            for token in np.argsort(-chance, kind="stable")[: 2 * len(PICKS)].tolist():
                if chance[token]:
                    runs[longer := run + lm.tokens[token]] = float(chance[token])
                    if len(longer) < _LONGEST_CONTINUATION:
                        heapq.heappush(queue, (-runs[longer], longer, lm.step(state, token)[1]))
            if not queue:
                break
        return runs


Suggester = WordSuggester | ContinuationSuggester
