"""A grammar joined to its language model and the user's phrases: all that the decoder knows about text."""

import os
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import groupby

from ...grammars import Grammar, InputError, Motion
from ...lm import LanguageModel, load_lm
from ...lm.kenlm import KenLM, is_kenlm_binary
from ..graph.vocabulary import Vocabulary, key_table, symbol_vocabulary, word_vocabulary
from ..settings import SearchSettings
from .editor import CONTEXT

LanguageSource = LanguageModel | str | os.PathLike[str] | None
_LOOK_ALIKES = 4
_COST_PER_EDIT = 4.0  # what each differing motion counts against a look-alike, in the language model's nats


@lru_cache(maxsize=4)
def _favouring(lm: LanguageModel, phrases: tuple[tuple[str, ...], ...]) -> LanguageModel:
    return lm.favouring(phrases)


class Language:
    """Chooses the first-pass model, and a rescorer where the user's model cannot serve in the search.

    Args:
        lm: None for the grammar's own, "none" for no model, or a model or its file. A KenLM binary, and a word model
            with an alphabet, rescore the n-best list of the grammar's own.
    """

    def __init__(
        self, grammar: Grammar, lm: LanguageSource, phrases: Sequence[str], settings: SearchSettings, isolated: bool
    ) -> None:
        self.grammar, self._weight = grammar, settings.lm_weight
        self.rescorer: KenLM | LanguageModel | None = None
        scored = lm != "none"
        model = None
        if lm is not None and scored:
            if not isinstance(lm, LanguageModel) and is_kenlm_binary(lm):
                self.rescorer = KenLM(lm)
            else:
                model = lm if isinstance(lm, LanguageModel) else load_lm(lm)
                if model.unit == "word" and not grammar.words and " " in grammar.symbols:
                    self.rescorer, model = model, None
        if model is None and grammar.lm and (scored or grammar.words):
            model = load_lm(grammar.lm)
        if grammar.words and (model is None or model.unit != "word"):
            raise InputError(f"the {grammar.name} grammar takes its words from a word model; give one with --lm")
        if model and not grammar.words and not set(model.tokens) & set(grammar.symbols):
            raise InputError(f"the language model knows no symbol of the {grammar.name} grammar; give another, or none")
        if model and phrases:
            model = _favouring(model, tuple(self._tokens(phrase) for phrase in phrases))
        self.lm = model if scored else None
        self.vocabulary: Vocabulary
        if model and grammar.words:
            self.vocabulary = word_vocabulary(grammar, model, settings, isolated, scored)
        else:
            self.vocabulary = symbol_vocabulary(grammar, model, settings, isolated)

    def history(self, symbols: Sequence[str]) -> int:
        """The language model's state after these symbols."""
        return self.lm.state_after(symbols[-CONTEXT:]) if self.lm else 0

    def second_opinion(self, symbols: Sequence[str]) -> float:
        """What to add to a path's cost, to judge its text by the rescorer in place of the first-pass model."""
        if self.rescorer is None:
            return 0.0
        text = " ".join(symbols) if self.grammar.words else self.grammar.join(symbols)
        by_words = self.rescorer.unit == "word"
        tokens = [word for piece in text.split() if (word := piece.strip(".?"))] if by_words else list(text)
        return self._weight * (self.rescorer.cost(tokens) - (self.lm.cost(symbols) if self.lm else 0.0))

    def alternatives(self, symbols: Sequence[str]) -> list[tuple[int, str]]:
        """What else the end of a text might have been, best first, as (symbols to replace, replacement).

        First come all that the same eye movements write, so that any of them can be had; then look-alikes.
        """
        *before, last = symbols
        if self.grammar.words:
            node = self._nodes.get(last.translate(key_table(self.grammar)))
            return [(1, word) for word in self.words_at(node, self.history(before)) if word != last] if node else []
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

    def words_at(self, node: int, history: int) -> list[str]:
        """The words that the keys up to `node` write, likeliest first."""
        return sorted(self.vocabulary.words_at(node), key=lambda word: self._cost(history, word))

    @cached_property
    def _nodes(self) -> dict[str, int]:
        return {keys: node for node, keys in enumerate(self.vocabulary.keys_of) if keys}

    def _cost(self, history: int, token: str) -> float:
        return self.lm.step(history, self.lm.index(token))[0] if self.lm else 0.0

    def _path(self, symbols: Sequence[str]) -> list[Motion]:
        """The motions that writing these straight on takes; text that the grammar did not write matches nothing."""
        glyphs = [self.grammar.symbols.get(name) for name in symbols]
        return [motion for motion, _ in groupby(m for glyph in glyphs for m in (glyph.path if glyph else [Motion.SIL]))]

    def _tokens(self, phrase: str) -> tuple[str, ...]:
        symbols = self.grammar.writable(phrase)
        return tuple("".join(symbols).split() if self.grammar.words else symbols)
