"""Cutting text into tokens, and how tokens are spelt in files that separate them by white space."""

import re
from collections.abc import Collection, Iterable

UNKNOWN, START, END = SPECIAL = ("<unk>", "<s>", "</s>")
UNKNOWN_INDEX, START_INDEX, END_INDEX = range(3)  # every vocabulary begins with SPECIAL
UNITS = ("character", "word")
SPACE = "<space>"
_SPACE_SPELLINGS = (SPACE, "<sp>", "<SPACE>", "<spc>", "▁", "|", "_", "#")  # ours, then other toolkits' habits
_JAPANESE = "[\u3001-\u30ff\u4e00-\u9fff]"
_JAPANESE_SPACE = re.compile(f"(?<={_JAPANESE}) (?={_JAPANESE})")
_WORD = re.compile(r"\w+(?:'\w+)*")


def close_up_japanese(text: str) -> str:
    """Drop spaces between Japanese characters: corpora have them, but nobody writes them."""
    return _JAPANESE_SPACE.sub("", text)


def tokenise(text: str, unit: str) -> list[str]:
    """The characters of a normalised line, or its words without their punctuation."""
    return list(close_up_japanese(text)) if unit == "character" else _WORD.findall(text)


def vocabulary(sentences: Iterable[Iterable[str]]) -> tuple[str, ...]:
    """The special tokens, then all others in sorted order."""
    return (*SPECIAL, *sorted(set().union(*sentences) - set(SPECIAL)))


def describe_spellings(spellings: Collection[str]) -> tuple[str, str]:
    """The unit of a model from another toolkit, and how it spells the space, judged by its vocabulary."""
    single = all(len(word) == 1 or (word[0] == "<" and word[-1] == ">") for word in spellings)
    if not single:
        return "word", SPACE
    return "character", next((space for space in _SPACE_SPELLINGS if space in spellings), SPACE)
