"""Text files as corpora for language models: read in any encoding, normalised, and cut into tokens."""

import os

from ...grammars import Grammar, InputError
from ...grammars.text import normalise, read_lines
from ...lm.tokens import tokenise


def natural_unit(grammar: Grammar | None) -> str:
    """The unit of the language model that a grammar decodes with."""
    return "word" if grammar and (grammar.words or grammar.separator) else "character"


def read_corpus(path: str | os.PathLike[str], unit: str, grammar: Grammar | None = None) -> list[list[str]]:
    """The tokens of each line that has any. With a grammar, only what it can write is kept."""

    def tokens(line: str) -> list[str]:
        if grammar is None:
            return tokenise(normalise(line), unit)
        symbols = grammar.writable(line)
        return tokenise(grammar.join(symbols), unit) if unit == "word" and not grammar.separator else symbols

    sentences = [sentence for sentence in map(tokens, read_lines(path)) if sentence]
    if not sentences:
        kind = f"text that the {grammar.name} grammar can write" if grammar else "text"
        raise InputError(f"{path}: has no {kind}; give one sentence a line")
    return sentences
