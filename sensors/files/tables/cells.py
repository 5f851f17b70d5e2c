"""One cell of a table: a number as people and spreadsheets write it, a clock time, a missing value, or a word."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import Literal

from ...units import unit_named

# "point": 1,234.5   "comma": 1.234,5   "either": 1234.5 and 1234,5, with no marks between thousands
Decimals = Literal["point", "comma", "either"]

# What R, pandas, SQL, Microsoft's C library, spreadsheets and people write for a value that is not there.
_MISSING = re.compile(
    r"n[/.]?a\.?|<na>|-?nan(\(ind\))?|nat|null|none|nil|missing|-*|[.?]|-?∞|-?1\.#\w+|#[a-z/0]+[!?]?|##+"
)
_CLOCK = re.compile(
    r"(?:(.*?)[T\s_]+)??(?:(\d{1,3}):)?(\d\d?):(\d\d(?:[.,:]\d+)?)\s*([ap]m)?\s*(z|utc|[-+]\d\d:?\d*)?", re.I
)
_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_WITH_UNIT = re.compile(r"(.*[\d.)])\s*([^\d\s.,()]+)")
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_SPACED = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")
_AS_ONES = str.maketrans("23456789", "11111111")  # leaves a column of numbers few forms to judge
_LONGEST = 64  # characters


def _tidy(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-").strip(" \t\"'\ufeff\x1a")


@lru_cache(maxsize=64)
def _midnight(day: str) -> float:
    """Seconds since 1970. Day-first and month-first dates cannot be told apart, so they count for nothing."""
    match = _DATE.fullmatch(day)
    try:
        return (date(*map(int, match.groups())) - date(1970, 1, 1)).days * 86400.0 if match else 0.0
    except ValueError:
        return math.nan


def clock_seconds(cell: str) -> float:
    """Seconds for "15:38:22.089", "2020-12-11T13:34:40.950+01:00" or "38:22.1"; NaN for anything else."""
    match = _CLOCK.fullmatch(cell.strip(" \t\"'[]")) if len(cell) < _LONGEST else None
    if not match or (match[1] and not any(map(str.isdigit, match[1]))):
        return math.nan
    day, hours, minutes, seconds, half, zone = match.groups()
    if day and hours is None and seconds.isdigit():  # a spreadsheet has dropped the seconds
        hours, minutes, seconds = minutes, seconds, "0"
    hour = int(hours or 0) if not half else int(hours or 0) % 12 + 12 * (half.lower() == "pm")
    total = hour * 3600 + int(minutes) * 60 + float(seconds.replace(",", ".").replace(":", "."))
    if zone and zone[0] in "+-":
        total -= int(f"{zone[0]}1") * (int(zone[1:3]) * 3600 + int(zone[3:].lstrip(":") or 0) * 60)
    return total + _midnight(day) if day else total


def unit_in(cell: str) -> str:
    """The unit of a cell such as "12.5 mV", or ""."""
    match = _WITH_UNIT.fullmatch(_tidy(cell[:_LONGEST]))
    return unit_named(match[2]) if match else ""


def number(cell: str, decimals: Decimals = "either") -> float | None:
    """The value of a cell: NaN if it is empty or says "missing", None if it is a word."""
    if decimals != "comma" or "." not in cell:
        try:
            return float(cell if decimals == "point" else cell.replace(",", "."))
        except ValueError:
            pass
    text = _tidy(cell)
    if _MISSING.fullmatch(text.lower()):
        return math.nan
    if len(text) > _LONGEST:
        return None
    if (match := _WITH_UNIT.fullmatch(text)) and unit_named(match[2]):
        text = match[1]
    if text.startswith("(") and text.endswith(")") or text.endswith("-"):  # negatives as accountants write them
        text = "-" + text.strip("()").removesuffix("-")
    if _SPACED.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    for mark, other, style in ((",", ".", "point"), (".", ",", "comma")):
        if (decimals == style or other in text) and _GROUPED[mark].fullmatch(text):
            text = text.replace(mark, "")
            break
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return None


def decimal_style(columns: Iterable[Iterable[str]], separator: str) -> Decimals:
    """Which mark parts off the decimals. "1,234" proves nothing, but "0,004" and "12,5" do."""
    proven, seen, grouping = set(), set(), set()
    for column in columns:
        doubtful, whole = set[str](), False
        for cell in {cell.translate(_AS_ONES) for cell in column}:
            if (value := number(cell)) is None or math.isnan(value):
                continue
            text = re.sub(r"^[^\d.,]+|[^\d.,]+$", "", _tidy(cell))
            marks = [mark for mark in ".," if mark in text]
            whole |= not marks and value != 0
            seen.update(marks)
            if len(marks) == 2:
                proven.add(max(marks, key=text.rfind))
            elif marks:
                (doubtful if _GROUPED[marks[0]].fullmatch(text) else proven).add(marks[0])
        grouping |= doubtful if whole else set()  # as in 998 above 1,002
    if proven == {"."} or (not proven and grouping == {","}) or (separator == "," and "," not in seen):
        return "point"
    return "comma" if proven == {","} or (not proven and grouping == {"."}) else "either"
