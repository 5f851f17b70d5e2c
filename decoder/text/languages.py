"""The language in which a grammar writes: one that ships, by its code, or a file from `eyewrite lm language`."""

import os
import string
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from ...grammars import Grammar, InputError, load_grammar
from ...lm import LanguageModel, LanguageModelError, load_lm
from ...lm.language_file import read_code
from ...lm.storage import DATA, LANGUAGES, WORDS

GrammarSource = Grammar | str | os.PathLike[str]
_NAMES = {name: code for code, name in LANGUAGES.items()} | {"deutsch": "de", "español": "es", "français": "fr"}


def _shipped(language: str) -> str | None:
    """The name of the model that "de", "DE", "de_AT" or "German" means."""
    text = language.strip().lower()
    return LANGUAGES.get(_NAMES.get(text, text.replace("_", "-").partition("-")[0]))


def in_language(grammar: GrammarSource, language: str | os.PathLike[str] | None) -> Grammar:
    """The grammar with the models of a language, given by its code or its file. None leaves the grammar as it is.

    A grammar that does not write letter by letter, such as `bedside`, has no use for them and stays as it is too.
    """
    grammar = load_grammar(grammar)
    if language is None:
        return grammar
    characters, words = _models(language)
    if grammar.separator or not set(grammar.symbols) & set(string.ascii_lowercase):
        return grammar
    return replace(grammar, lm=words if grammar.words else characters)


def _models(language: str | os.PathLike[str]) -> tuple[str, str]:
    """What `load_lm` calls its character model and its word model."""
    text = os.fspath(language)
    if text not in LANGUAGES and os.path.isfile(text):
        read_code(path := Path(text).absolute())
        return str(path), f"{path}{WORDS}"
    if not Path(text).suffix and (name := _shipped(text)):
        return name, f"{name}-words"
    raise InputError(
        f"{text}: no such language or file; choose from {', '.join(LANGUAGES)}, or make one with: eyewrite lm language"
    )


def language_file(grammar: Grammar) -> Path | None:
    """The file of the language that a grammar takes its model from, if the model is part of one."""
    if grammar.lm is None:
        return None
    name = grammar.lm.removesuffix("-words")
    return DATA / f"{name}.lm" if name in LANGUAGES.values() else _own_language(grammar.lm.removesuffix(WORDS))


def _own_language(path: str) -> Path | None:
    try:
        read_code(Path(path))
    except LanguageModelError:
        return None
    return Path(path)


def language_code(grammar: GrammarSource, language: str | os.PathLike[str] | None = None) -> str | None:
    """The code of the voice that should speak, such as "de": that of `language`, or else the grammar's, if any."""
    grammar = load_grammar(grammar)
    path = language_file(grammar if language is None else replace(grammar, lm=_models(language)[0]))
    return read_code(path) if path else None


def word_model(grammar: Grammar) -> LanguageModel | None:
    """The words of the grammar's language, in small base letters; None if it has no language and no words."""
    if grammar.lm and grammar.words:
        return load_lm(grammar.lm)
    if grammar.lm in LANGUAGES.values():
        return load_lm(f"{grammar.lm}-words")
    path = language_file(grammar)
    return _words_in(path, path.stat().st_mtime_ns) if path else None


@lru_cache(maxsize=2)
def _words_in(path: Path, changed: int) -> LanguageModel:
    return load_lm(f"{path}{WORDS}")
