"""Turning the lines of a table into numbers: with numpy while they are tidy, and one by one where they are not."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .cells import clock_seconds, number
from .dialect import Dialect
from .header import is_comment, split_cells

_FEW_LINES = 256  # an untidy stretch is halved down to this, so that one bad line does not slow its whole block
_BLANK_RUN = 4  # rows of bare separators; fewer are layout, more are missing samples
SUMMARY = re.compile(r"\W*(grand |sub)?(total|sum|summe|mean|average|合計|平均)\b", re.I)


def is_cut_off(last: str, earlier: Sequence[str], separator: str) -> bool:
    """Whether a last line with no line end is shorter than those before it in a way that they never are."""
    rows = [split_cells(line, separator) for line in earlier if line.strip() and not is_comment(line)]
    cells = split_cells(last, separator)
    if not rows or not cells or is_comment(last) or not re.match(r"\W*\d|\s*-?$", cells[0]):
        return False
    if len(cells) < min(map(len, rows)):
        return True
    others = [row[len(cells) - 1].strip() for row in rows if len(row) >= len(cells)]
    end = cells[-1].strip()
    if len(others) < 3 or (end.lower() == "nan" or end[-1:].isalpha() and len(end) > 2):
        return False
    if number(end) is None and math.isnan(clock_seconds(end)) or end in ("", "-"):
        return all(number(other) is not None and other for other in others)
    decimals = {len(re.sub(r"^[^.,]*", "", other)) for other in others}
    if len(decimals) == 1 and min(decimals) > 0:
        return len(re.sub(r"^[^.,]*", "", end)) < min(decimals)
    return len(others) >= 20 and len(end) < min(map(len, others)) - (max(decimals) > 0)


class RowParser:
    """Reads the columns `places` of a table. `time` is the place of its time column, if it has one."""

    def __init__(self, dialect: Dialect, places: Sequence[int], time: int | None, clock: bool) -> None:
        self._dialect, self._places, self._time, self._clock = dialect, list(places), time, clock
        self._width = len(dialect.units)
        self._headers = {line.strip("\ufeff ") for line in dialect.preamble}
        self._blank = 0
        self._faults: dict[str, tuple[int, int, str]] = {}  # by kind: how many, and the first one's line and text

    def parse(self, lines: list[str], first: int) -> np.ndarray:
        """(rows, places) for lines whose first is number `first` in the file."""
        if (rows := self._quickly(lines)) is not None:
            return np.concatenate([self._blank_rows(), rows]) if self._blank else rows
        if len(lines) > _FEW_LINES:
            size = max(_FEW_LINES, len(lines) // 8 + 1)
            return np.concatenate([self.parse(lines[at : at + size], first + at) for at in range(0, len(lines), size)])
        parsed: list[Any] = []
        for line_number, line in enumerate(lines, first):
            if (row := self._carefully(line, line_number)) is not None:
                parsed += [*self._blank_rows(), row] if self._blank else [row]
        return np.array(parsed, dtype=float).reshape(-1, len(self._places))

    def _blank_rows(self) -> np.ndarray:
        """With no time column, rows of empty cells are the only trace of missing samples."""
        count, self._blank = self._blank, 0
        return np.full((count if count >= _BLANK_RUN and self._time is None else 0, len(self._places)), np.nan)

    def _quickly(self, lines: list[str]) -> np.ndarray | None:
        separator, text = self._dialect.separator, "\n".join(lines)
        if not lines or not lines[0].strip() or "#" in text or "%" in text:
            return None
        # numpy does not mind rows that are too long, as two that ran together are.
        cells = split_cells(lines[0], separator)
        if any(cell.strip() for cell in cells[self._width :]) or SUMMARY.match(lines[-1]):
            return None
        found = len(text.split()) - len(lines) if separator == " " else text.count(separator)
        if found != (len(cells) - 1) * len(lines):
            return None
        if self._dialect.decimals != "point" and separator != ",":
            if self._dialect.decimals == "comma" and "." in text:
                return None
            lines = text.replace(",", ".").split("\n")
        try:
            return np.loadtxt(
                lines,
                delimiter=None if separator == " " else separator,
                usecols=self._places,
                comments=None,
                quotechar='"',
                converters={self._time: _strict_clock} if self._clock and self._time is not None else None,
                ndmin=2,
            )
        except ValueError:
            return None

    def _note(self, kind: str, line_number: int, text: str) -> None:
        count, line_number, text = self._faults.get(kind, (0, line_number, text.strip()[:40]))
        self._faults[kind] = (count + 1, line_number, text)

    def _value(self, cell: str, place: int) -> float | None:
        if place == self._time and self._clock:
            seconds = clock_seconds(cell)
            return None if math.isnan(seconds) and number(cell) is None else seconds
        return number(cell, self._dialect.decimals)

    def _carefully(self, line: str, line_number: int) -> list[float] | None:
        """One row, or None for a line that is no sample."""
        separator = self._dialect.separator
        if not line.strip(separator + ' \t"\0\x1a\ufeff\u00a0\u3000'):
            self._blank += separator in line and separator != " "
            return None
        if is_comment(line) or line.strip("\ufeff ") in self._headers or not line.strip("-=_*+|:,;\t "):
            return None
        cells = split_cells(re.split(r" #(?![A-Z])", line)[0] if "#" in line else line, separator)
        values = [self._value(cells[place], place) if place < len(cells) else math.nan for place in self._places]
        signals = [value for place, value in zip(self._places, values, strict=True) if place != self._time]
        wordy = None in values or not any(value == value for value in signals)
        if wordy and (SUMMARY.match(line) or self._is_remark(cells, values)):
            self._note("text", line_number, line)
            return None
        if len(cells) > self._width and any(cell.strip() for cell in cells[self._width :]):
            self._note("long", line_number, line)
            return [math.nan] * len(values)
        if None in values:
            self._note("word", line_number, cells[self._places[values.index(None)]])
        return [math.nan if value is None else value for value in values]

    def _is_remark(self, cells: list[str], values: list[float | None]) -> bool:
        """A line of words, or an event that has a time but no samples, as Mind Monitor writes them."""
        if not any(value == value for value in values if value is not None):
            return None in values and (len(values) > 1 or len(cells) != self._width) or number(cells[0]) is None
        blank = all(not cells[place].strip() for place in self._places if place != self._time and place < len(cells))
        return blank and len(cells) > max(self._places) + 1 and number(cells[-1]) is None and ":" not in cells[-1]

    def warnings(self) -> list[str]:
        messages = {
            "text": "lines that are no samples were skipped",
            "long": "rows with more values than there are columns are read as missing samples",
            "word": "cells that are no numbers are read as missing samples",
        }
        return [
            f"{messages[kind]} ({count}; the first is {text!r} on line {line})"
            for kind, (count, line, text) in self._faults.items()
        ]


def _strict_clock(cell: str) -> float:
    if math.isnan(seconds := clock_seconds(cell)):
        raise ValueError(cell)
    return seconds
