"""The words that one person uses, and the small text file that keeps them."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

from ...base.errors import InputError
from ...base.storage import replacing
from ...grammars.text import normalise, read_text

VERSION = 1
MAX_WORDS = 5000  # more than anyone says in a year of messages; past it, the oldest of the rarest go
_MAX_BYTES = 1 << 20
_HEADER = "# eyewrite words, version {}. A line is a word and how often it was used. Delete the line to forget it."
_LONGEST_LINE = 1000
_ENTRY = re.compile(r"([^#].*?)(?:[ ,;]+(\d{1,3}(?:[.,]\d{3}){1,2}|\d{1,9})(?:[.,]0{1,2})?)?")
_NO_TEXT = re.compile(r"\x1b\[[\d;]*m|[\0-\x08\x0e-\x1f]")  # a terminal's colours, and control characters
# A first use counts as one word in a thousand, and all uses together as a tenth of the text at the most.
_FIRST_USE, _SHARE = 1e-3, 0.1


def chances(counts: Mapping[str, int]) -> dict[str, float]:
    """What its uses add to each word's probability, in any context."""
    each = 1 / (1 / _FIRST_USE + sum(counts.values()) / _SHARE)
    return {word: count * each for word, count in counts.items()}


class OwnWords:
    """How often each word was spelt, picked or spoken.

    Attributes:
        counts: By word, the most recently used last. A change replaces it, so whoever holds it can tell by `is`.
    """

    def __init__(self, counts: Mapping[str, int] | None = None) -> None:
        self.counts: Mapping[str, int] = {word: count for word, count in (counts or {}).items() if count > 0}

    def learn(self, words: Iterable[str]) -> None:
        """Count one more use of each."""
        if not (words := list(words)):
            return
        counts = dict(self.counts)
        for word in words:
            counts[word] = counts.pop(word, 0) + 1
        if (excess := len(counts) - MAX_WORDS) > 0:
            for word in sorted(list(counts)[: -MAX_WORDS // 2], key=counts.__getitem__)[:excess]:
                del counts[word]
        self.counts = counts

    def unlearn(self, word: str) -> None:
        """Take one use back."""
        self.counts = {known: left for known, count in self.counts.items() if (left := count - (known == word))}

    def forget(self, word: str) -> bool:
        """Drop a word, however it is capitalised. Returns whether it was known."""
        if known := (word := normalise(word)) in self.counts:
            self.counts = {other: count for other, count in self.counts.items() if other != word}
        return known

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file, atomically."""
        lines = [_HEADER.format(VERSION), *(f"{word} {count}" for word, count in self.counts.items())]
        with replacing(path) as scratch:
            scratch.write_text("\n".join(lines) + "\n", encoding="utf-8")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "OwnWords":
        """Read a file that may have been edited by hand: a word with no count was used once. No file is no words."""
        text = read_text(path, _MAX_BYTES) if Path(path).exists() else ""
        version = re.search(r"# eyewrite words, version (\d{1,9})", text)
        if version and int(version[1]) > VERSION:
            raise InputError(f"{path}: its format {version[1]} is newer than this eyewrite reads; upgrade eyewrite")
        counts: Counter[str] = Counter()
        for line in text.split("\n"):
            row = normalise(_NO_TEXT.sub("", line)).replace('"', "").strip(" ,;")  # as a spreadsheet may save it
            if entry := _ENTRY.fullmatch(row[:_LONGEST_LINE]):
                counts[entry[1]] += int(re.sub("[.,]", "", entry[2] or "1"))
        return cls(counts)
