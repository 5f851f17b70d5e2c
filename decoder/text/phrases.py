"""A person's stored names and phrases: reading them from a list or a board, and how a grammar writes them."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...base.errors import InputError
from ...grammars import Grammar
from ...grammars.text import MAX_PHRASES, normalise, phrase_lines
from .open_board import is_open_board, read_boards

_GROUP = re.compile(r"\[\s*([^\[\]]*[^\[\]\s])\s*\]")
_BULLET = re.compile(r"(?:[-*+–—>]\s+|[•◦▪▫■□●○‣⁃·・►▶➢✓✔☐\uf0b7\uf0a7]\s*|o\t\s*)(?:\[[ xX]\]\s+)?(?=\S)")
_AFTER_A_NUMBER = r"(?:[.):]\s+|[)）．、]\s*|\s+[-–]\s+|\t\s*|(?<=\d)\.(?=[^\W\d]))"
_NUMBER = re.compile(rf"(?:[(（]?(\d{{1,5}}|[a-zA-Z]){_AFTER_A_NUMBER}|([①-⑳])\s*)(?=\S)")


def _counts_off(marks: Sequence[str]) -> bool:
    """Whether these number a list, as "3. Mai" and "J. Smith" alone do not."""
    values = [int(mark) if mark.isdecimal() else ord(mark.lower()) for mark in marks]
    return values == [1] or any(later == earlier + 1 for earlier, later in zip(values, values[1:], strict=False))


def _without_markers(lines: Sequence[str]) -> list[str]:
    lines = [line[found.end() :] if (found := _BULLET.match(line)) else line for line in lines]
    numbers = [_NUMBER.match(line) for line in lines]
    marks = [found[1] or found[2] for found in numbers if found]
    listed = {digits: _counts_off([m for m in marks if m.isdecimal() == digits]) for digits in (True, False)}
    listed[False] &= any(mark in "aA①" for mark in marks)  # or else they are initials
    return [
        line[found.end() :] if found and listed[(found[1] or found[2]).isdecimal()] else line
        for line, found in zip(lines, numbers, strict=True)
    ]


def read_groups(path: str | os.PathLike[str]) -> dict[str, list[str]]:
    """The phrases of a list or of a set of boards, by group and in order. Those of no group come under "".

    In a list, a line such as [Family] opens a group, and the numbers or bullets of the lines are dropped.
    """
    if is_open_board(Path(path)):
        groups = {name: list(dict.fromkeys(phrases)) for name, phrases in read_boards(Path(path)).items() if phrases}
        if sum(map(len, groups.values())) > MAX_PHRASES:
            raise InputError(f"{path}: has more buttons than the limit of {MAX_PHRASES:,} phrases; export fewer boards")
        return groups
    groups, group = {}, ""
    lines = _without_markers(phrase_lines(path))
    for number, line in enumerate(lines, 1):
        if number < len(lines) and (heading := _GROUP.fullmatch(line)):
            group = heading[1]
        else:
            groups.setdefault(group, []).append(line)
    return groups


def read_phrases(path: str | os.PathLike[str]) -> list[str]:
    """The same, as one list."""
    return [phrase for phrases in read_groups(path).values() for phrase in phrases]


def as_list(groups: Mapping[str, Sequence[str]]) -> str:
    """The text of a list with these groups, for a person to keep and to edit."""
    named = {re.sub(r"[\[\]]", "", name): phrases for name, phrases in groups.items() if name}
    blocks = [groups.get("", []), *([f"[{name}]", *phrases] for name, phrases in named.items())]
    return "\n".join("".join(f"{line}\n" for line in block) for block in blocks if block)


def written_phrases(phrases: Sequence[str], grammar: Grammar) -> list[str]:
    """Each that the grammar can write any of, once."""
    return list(dict.fromkeys(filter(None, (grammar.join(grammar.writable(phrase)) for phrase in phrases))))


def phrase_warnings(phrases: Sequence[str], grammar: Grammar) -> list[str]:
    """What to tell someone who gave this list: that it is empty, or that letters of it cannot be written."""
    if not phrases:
        return ["the list of phrases is empty; give one name or phrase a line"]
    if grammar.lm is None:
        return [f"the {grammar.name} grammar has no language model, so phrases change nothing; leave them out"]
    texts = [normalise(phrase) for phrase in phrases]
    if grammar.separator:
        lost = [phrase for phrase in phrases if not grammar.writable(phrase)]
    else:
        written = {character for character in set("".join(texts)) if grammar.writable(character)}
        lacking = {character for character in set("".join(texts)) - written if character.isalnum()}
        pairs = zip(phrases, texts, strict=True)
        lost = [phrase for phrase, plain in pairs if written.isdisjoint(plain) or not lacking.isdisjoint(plain)]
    if not lost:
        return []
    others = f" and {len(lost) - 1:,} more" * (len(lost) > 1)
    return [
        f"the phrase {lost[0][:60]!r}{others} cannot be written in the {grammar.name} grammar, or not whole;"
        " spell it in that grammar's letters"
    ]
