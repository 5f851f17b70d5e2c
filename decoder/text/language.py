"""A grammar joined to its language model and the user's phrases: all that the decoder knows about text.

Choosing between English, German and the like is the job of `languages`.
"""

import os
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache, partial
from itertools import groupby

import numpy as np

from ...grammars import Grammar, InputError, Motion
from ...grammars.grammar import MARKS
from ...lm import LanguageModel, load_lm
from ...lm.kenlm import KenLM, is_kenlm_binary
from ...lm.neural import NEURAL, NeuralWords, shipped_network
from ...lm.tokens import END_INDEX, UNKNOWN_INDEX
from ..costs import Costs
from ..graph.vocabulary import Vocabulary, symbol_vocabulary
from ..graph.word_tree import WordVocabulary, index_words, key_table, word_vocabulary
from .editor import Editor, Joint
from .languages import word_model
from .own_words import chances
from .phrases import written_phrases
from .suggestions import WORD, ContinuationSuggester, Suggester, WordSuggester, sentence_words
from .variant_costs import VariantCosts

LanguageSource = LanguageModel | str | os.PathLike[str] | None
_LOOK_ALIKES = 4
_COST_PER_EDIT = 4.0  # what each differing motion counts against a look-alike, in the language model's nats
_NEW_MESSAGE_ODDS = 20.0  # after a long pause, against going on in the middle of a word


@lru_cache(maxsize=4)
def _favouring(lm: LanguageModel, phrases: tuple[tuple[str, ...], ...]) -> LanguageModel:
    return lm.favouring(phrases)


class Language:
    """Chooses the first-pass model, and a rescorer where the user's model cannot serve in the search.

    Args:
        lm: None for the grammar's own, "none" for no model, or a model or its file. "english-neural", a KenLM binary,
            and a word model with an alphabet rescore the n-best list of the grammar's own.
    """

    def __init__(
        self, grammar: Grammar, lm: LanguageSource, phrases: Sequence[str], settings: Costs, isolated: bool
    ) -> None:
        self.grammar, self._weight = grammar, settings.lm_weight
        self.rescorer: KenLM | NeuralWords | LanguageModel | None = None
        scored = lm != "none"
        model = None
        if lm is not None and scored:
            if lm == NEURAL:
                self.rescorer = shipped_network()
            elif not isinstance(lm, LanguageModel) and is_kenlm_binary(lm):
                self.rescorer = KenLM(lm)
            else:
                model = load_lm(lm).for_symbols(grammar.symbols)
                if model.unit == "word" and not grammar.words and " " in grammar.symbols:
                    self.rescorer, model = model, None
        if model is None and grammar.lm and (scored or grammar.words):
            model = load_lm(grammar.lm)
        if grammar.words and (model is None or model.unit != "word"):
            raise InputError(f"the {grammar.name} grammar takes its words from a word model; give one with --lm")
        if model and grammar.words and not any(set(word) <= set(grammar.symbols) for word in model.tokens):
            raise InputError(f"the language model has no word that the {grammar.name} grammar can write; give another")
        if model and not grammar.words and not set(model.tokens) & set(grammar.symbols):
            raise InputError(f"the language model knows no symbol of the {grammar.name} grammar; give another, or none")
        self._phrases, self._plain_model = phrases, model
        if model and phrases:
            model = _favouring(model, tuple(self._tokens(phrase) for phrase in phrases))
        self.lm = model if scored else None
        self.vocabulary: Vocabulary
        self._added: tuple[str, ...] = ()
        if model and grammar.words:
            self._tree = partial(word_vocabulary, grammar, model, settings, isolated, scored)
            self.vocabulary, self._words = self._tree(), model
        else:
            self.vocabulary = symbol_vocabulary(grammar, model, settings, isolated)
        self.variant_costs = None if self.vocabulary.chances is None else VariantCosts(self.vocabulary)

    @cached_property
    def suggester(self) -> Suggester | None:
        """Made when it is first asked for, since it may have a model to load."""
        grammar, own, phrases = self.grammar, self._plain_model, written_phrases(self._phrases, self.grammar)
        if grammar.separator:
            return None
        given = own if grammar.words else self.rescorer
        if words := given if isinstance(given, LanguageModel) else word_model(grammar):
            is_shipped = words is load_lm("english-words") if str(grammar.lm).startswith("english") else False
            return WordSuggester(grammar, shipped_network() if is_shipped else words, phrases)
        return ContinuationSuggester(grammar, own, phrases) if own else None

    def know(self, counts: Mapping[str, int]) -> np.ndarray | None:
        """Add to `vocabulary` those of a person's words that word keys lack. Returns `Ranges.own` for them all."""
        if not isinstance(self.vocabulary, WordVocabulary):
            return None
        lacking = [word for word in counts if self._words.index(word) == UNKNOWN_INDEX]
        added = tuple(sorted(lacking[number] for number in index_words(lacking, self.grammar, True).numbers))
        if added != self._added:
            self.vocabulary, self._added = self._tree(added), added
        return self.vocabulary.running_sum(chances(counts), key_table(self.grammar))

    def history(self, symbols: Sequence[str]) -> int:
        """The language model's state after these symbols."""
        context = sentence_words(" ".join(symbols)) if self.grammar.words else symbols
        return self.lm.state_after(context) if self.lm else 0

    def histories(self, editor: Editor) -> tuple[int, int]:
        """The state after a text, and another: a mark may take a pick's space, and a spoken message may go on."""
        symbols = editor.symbols(since=editor.message)
        first = self.history(symbols[1:] if symbols[:1] == [" "] else symbols)
        if editor.joint is Joint.PICKED:
            return first, self.history(symbols[:-1])
        return first, self.history(editor.symbols()) if editor.joint is Joint.ENDED else first

    def starts_anew(self, editor: Editor, symbol: str) -> bool:
        """Whether a symbol that comes after a long pause opens a message, and does not go on with the last word."""
        if not self.lm:
            return False
        lm, token = self.lm, self.lm.index(symbol)
        onward = lm.chances(self.history(editor.symbols()))
        ends = onward[END_INDEX] + sum(onward[lm.index(mark)] for mark in " " + MARKS if mark in self.grammar.symbols)
        return bool(_NEW_MESSAGE_ODDS * ends * lm.chances(lm.start)[token] > onward[token])

    def rescoring_cost(self, symbols: Sequence[str]) -> float:
        """What to add to a path's cost, to judge its text by the rescorer in place of the first-pass model."""
        if self.rescorer is None:
            return 0.0
        text = " ".join(symbols) if self.grammar.words else self.grammar.join(symbols)
        by_words = self.rescorer.unit == "word"
        tokens = [word for piece in text.split() if (word := piece.strip(MARKS))] if by_words else list(text)
        return self._weight * (self.rescorer.cost(tokens) - (self.lm.cost(symbols) if self.lm else 0.0))

    def alternatives(self, symbols: Sequence[str]) -> list[tuple[int, str]]:
        """What else the end of a text might have been, best first, as (symbols to replace, replacement).

        First come all that the same eye movements write, so that any of them can be had; then look-alikes.
        """
        *before, last = symbols
        if self.grammar.words:
            keys, history = last.translate(key_table(self.grammar)), self.history(before)
            return [
                (1, word) for word in self.words_of(keys, history) + self._near_words(keys, history) if word != last
            ]
        if last not in self.grammar.symbols:
            return []
        from rapidfuzz.distance import Levenshtein

        paths, history = {name: self._path([name]) for name in self.grammar.symbols}, self.history(before)
        edits = {name: Levenshtein.distance(path, paths[last]) for name, path in paths.items() if name != last}
        ranked = sorted(edits, key=lambda name: self._cost(history, name) + _COST_PER_EDIT * edits[name])
        found = [(1, name) for name in ranked if not edits[name]]
        for count in range(2, len(symbols) + 1):
            joined = self._path(symbols[-count:])
            found += [(count, name) for name, path in paths.items() if path == joined]
        return found + [(1, name) for name in ranked if edits[name]][:_LOOK_ALIKES]

    def words_of(self, keys: str, history: int) -> list[str]:
        """The words that these keys write, likeliest first."""
        words = self.vocabulary.words_of(keys) if isinstance(self.vocabulary, WordVocabulary) else []
        return sorted(words, key=lambda word: self._cost(history, word))

    def _near_words(self, keys: str, history: int) -> list[str]:
        """The likeliest words that differ from these keys in one, the nearer on the grid the better."""
        places = [
            np.mean([m.position for m in glyph.path if m.is_place] or [(0, 0)], axis=0) for glyph in self.grammar.keys
        ]
        far = np.linalg.norm(np.array(places)[:, None] - places, axis=2)
        costs = {}
        for at, key in enumerate(map(ord, keys)):
            others = set(range(len(places))) - {key} if key < len(places) else set()  # a digit or a mark has no key
            for other in sorted(others):
                for word in self.words_of(keys[:at] + chr(other) + keys[at + 1 :], history)[:_LOOK_ALIKES]:
                    costs[word] = self._cost(history, word) + _COST_PER_EDIT * far[key, other] / far.mean()
        return sorted(costs, key=costs.__getitem__)[:_LOOK_ALIKES]

    def _cost(self, history: int, token: str) -> float:
        return self.lm.step(history, self.lm.index(token))[0] if self.lm else 0.0

    def _path(self, symbols: Sequence[str]) -> list[Motion]:
        """The motions that writing these straight on takes; text that the grammar did not write matches nothing."""
        glyphs = [self.grammar.symbols.get(name) for name in symbols]
        return [motion for motion, _ in groupby(m for glyph in glyphs for m in (glyph.path if glyph else [Motion.SIL]))]

    def _tokens(self, phrase: str) -> tuple[str, ...]:
        symbols = self.grammar.writable(phrase)
        return tuple(WORD.findall("".join(symbols)) if self.grammar.words else symbols)
