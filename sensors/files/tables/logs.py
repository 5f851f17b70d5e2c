"""What a serial monitor or a debug probe saves: lines with a stamp, labels or a channel's tag, made into a table.

10:00:00.030 -> 514,515        heog:514,veog:515        00> 514        0.01,heog,514
                                                        01> 515        0.01,veog,515
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from ..names import part_of
from .header import Header, is_comment
from .vendors import Pieces, Translation

_LONGEST = 1000  # characters
_SAMPLE = 100  # lines by which a log is known
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|nan"
_CLOCK = r"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.:]\d+)?"
# A stamp ends in an arrow or a bracket, or else it is a number or a time before a tag.
_STAMP = re.compile(
    rf"\s*(?:\[?(?P<marked>{_CLOCK})(?:\]\s*(?:-?>)?|\s*-?>)|(?P<bare>{_CLOCK}|{_NUMBER})[\s,;]+(?=[^\W\d]|\d+>))", re.I
)
_FIELD = re.compile(
    r"[\s,;|]*(?:\[?(?P<tag>\d+)(?:>|\]:?|:\s)\s*)?"
    r"(?:>?(?P<label>[^\W\d][\w-]*(?: [^\W\d][\w-]*| \d+(?= ?[:=]))?(?: ?[(\[]\w+[)\]])?)"
    r"(?:\s*(?P<sign>[:=>])\s*|[\s,;]+|(?<=\b[a-z])))??"
    rf"(?P<value>(?:{_NUMBER})(?: ?[mµμu]V\b)?)(?![^\s,;|])",
    re.I,
)
_NUMBERED = re.compile(rf"^\s*((?:{_CLOCK}|{_NUMBER})[\s,;]+)?(\d)[\s,;]+(?=(?:{_NUMBER})\s*$)", re.I)
_EMPTY = re.compile(rf"\s*(?:\d+>|{_CLOCK} ->)?\s*")

_Key = tuple[str, int]  # a label, and which of the values after it


class _Line(NamedTuple):
    stamp: str
    values: dict[_Key, str]
    marked: bool  # by something that no table has


def _parse(line: str, numbered: bool = False) -> _Line | None:
    """`numbered` says that a bare digit before the value is its channel."""
    if len(line) > _LONGEST:
        return None
    line = _NUMBERED.sub(r"\1\2> ", line) if numbered else line
    stamp = _STAMP.match(line)
    at, end = stamp.end() if stamp else 0, len(line.rstrip(" \t,;|"))
    values: dict[_Key, str] = {}
    label, rank, marked = "", 0, bool(stamp and stamp["marked"])
    while at < end and (field := _FIELD.match(line, at)):
        if field["label"] or field["tag"]:
            label, rank = field["label"] or field["tag"], 0
        values[label, rank] = field["value"]
        at, rank, marked = field.end(), rank + 1, marked or bool(field["sign"] or field["tag"])
    return _Line(stamp["marked"] or stamp["bare"] if stamp else "", values, marked) if values and at >= end else None


def _is_nothing(line: str) -> bool:
    return is_comment(line) or bool(_EMPTY.fullmatch(line.strip()))


def _take_turns(lines: Sequence[_Line]) -> bool:
    """Whether the lines' first words change from each to the next, as a column of markers never does."""
    tags = [next(iter(line.values))[0] for line in lines]
    return all(tags) and len(set(tags)) < len(tags) / 3 and sum(a != b for a, b in pairwise(tags)) > 0.8 * len(tags)


def _count_off(lines: Sequence[str], top: Sequence[str]) -> bool:
    """Whether each line is a channel's number and one value, with the channels in turn.

    A table could look so by chance. If it has a header or a time column, the header must therefore say "channel".
    """
    heading = " ".join(line[:_LONGEST] for line in top if not is_comment(line))
    said = bool(re.search(r"\b(?:ch|chan|channel|kanal)\b(?! ?\d)", heading, re.I))
    if not said and re.search(r"[^\W\d]{2}", heading):
        return False
    tags = [match[2] for line in lines if (match := _NUMBERED.match(line[:_LONGEST])) and (said or not match[1])]
    count = len(set(tags))
    repeats = sum(tag == later for tag, later in zip(tags, tags[count:], strict=False))
    return count > 1 and len(tags) > 8 * count and repeats > 0.9 * (len(lines) - count)


def _usual_keys(lines: Sequence[_Line]) -> list[_Key]:
    """Those that come in most rows, in the order in which they come."""
    counts = Counter(key for line in lines for key in line.values)
    fullest = max(lines[:_SAMPLE], key=lambda line: len(line.values))  # the first may be only the tail of a line
    most = max(counts.values())
    keys = [key for key in dict.fromkeys([*fullest.values, *counts]) if 2 * counts[key] > most]
    if len({re.sub(r"\d+", "", label) for label, _ in keys}) == 1:  # a log may begin with its second channel
        keys.sort(key=lambda key: (len(key[0]), key))
    return keys


def _names(keys: Sequence[_Key], above: Sequence[str]) -> list[str]:
    """The labels; or a line of names that the board printed first; or none, so that the channels are numbered."""
    if not any(label.strip("0123456789") for label, _ in keys):
        printed = (re.split(r"[\s,;]+", re.sub(r"^.*>", "", line).strip()) for line in reversed(above))
        known = (words for words in printed if len(words) == len(keys) and any(map(part_of, words)))
        return next(known, [""] * len(keys))
    return [f"{label} {rank + 1}" if label and (label, 1) in keys else label for label, rank in keys]


def _rows(keys: Sequence[_Key], stamped: bool, numbered: bool, pieces: Pieces) -> Iterator[list[str]]:
    """A line for each line, so that warnings give the right numbers; it is empty until its row is whole."""
    places = {key: place for place, key in enumerate(keys)}
    row: dict[int, str] = {}

    def close() -> str:
        return "\t".join(row.pop(place, "nan") for place in range(-stamped, len(keys)))

    for piece in pieces:
        rows: list[str] = []
        for text in piece:
            line = _parse(text, numbered)
            own = {places[key]: value for key, value in line.values.items() if key in places} if line else {}
            if not line or not own:
                rows.append("" if _is_nothing(text) else f"log: {' '.join(text.split())}")
                continue
            if row and min(own) <= max(row):  # a line was lost
                rows[len(rows) - (rows[-1:] == [""]) :] = [close()]
            row |= ({-1: line.stamp} if stamped and line.stamp and not row else {}) | own
            rows.append(close() if len(keys) - 1 in row else "")
        yield rows


def _is_log(lines: Sequence[str]) -> bool:
    parsed = [line for line in map(_parse, lines) if line]
    if sum(line.marked for line in parsed) > 0.6 * len(lines):
        return True
    if len(parsed) <= 0.9 * len(lines):
        return False
    return _take_turns(parsed) or {"horizontal", "vertical"} <= {part_of(label) for label, _ in parsed[0].values}


def translate_log(lines: Sequence[str]) -> Translation | None:
    """None unless these first lines are a log."""
    later = [line for line in lines[len(lines) // 4 :][:_SAMPLE] if not _is_nothing(line)]
    numbered = _count_off(later, lines[:10])
    if not numbered and not _is_log(later):
        return None
    parsed = {index: line for index, text in enumerate(lines) if (line := _parse(text, numbered))}
    keys = _usual_keys(list(parsed.values()))
    stamped = 2 * sum(bool(line.stamp) for line in parsed.values()) > len(parsed)
    start = next(index for index, line in parsed.items() if keys[0] in line.values)
    names = ["time"] * stamped + _names(keys, lines[:start])
    return Translation(Header(start, names, []), "\t", partial(_rows, keys, stamped, numbered))
