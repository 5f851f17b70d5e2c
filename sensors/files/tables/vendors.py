"""The headers of recording programs. What each one writes is data, in vendors.toml; this reads any of them."""

import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ...units import MICROVOLTS, SECONDS, unit_named
from .cells import number, unit_in
from .header import Header, split_cells

Pieces = Iterable[list[str]]  # the lines of a table, some at a time
_FLAGS = re.IGNORECASE | re.MULTILINE
_TOP_LINES, _LINE_LENGTH = 600, 4000  # of a header
_NUMBER = r"(\d+(?:\.\d+|,\d+(?=\s*[a-zµμ]))?(?:e[-+]?\d{1,2})?)"
_SETTING = r"[\s_]{0,40}(?:[(\[]?(%s)[)\]]?)?[\s:=,;\"]{0,40}(?:of |is )?"  # what stands between a name and its value
_RATE = re.compile(
    r"(?:sampl\w{0,9}[ _]?(?:rate|freq\w{0,9})|samples (?:per|a) second|abtast(?:rate|frequenz)"
    r"|サンプリング(?:周波数|レート)|\bs(?:rate|freq)\b|\bfs\b|\bsps\b|^\W*rate\b)"
    + _SETTING % "k?hz"
    + _NUMBER
    + r"\s*(k?hz)?",
    re.I,
)
_INTERVAL = re.compile(
    r"(?:sampl\w{0,9}[ _]?(?:interval|period)|^\W*(?:interval|dt|delta_x)\b)"
    + _SETTING % "[mµμu]?s(?:ec)?"
    + _NUMBER
    + r"\s*([a-zµμ]+)?",
    re.I,
)
_UNIT = re.compile(r"\bunits?\b[\s:=,;\"]+([^\s,;\"]+)|\bin ((?:micro|milli)?volts|[mµμu]V)\b", re.I)


@dataclass(frozen=True)
class Vendor:
    """One program's way of writing a table. Text is a pattern, whose groups hold what is wanted.

    Attributes:
        mark: Found in the first lines of its files, and of no others.
        header: Matches up to the first row, where the header is not of the usual kind. Then `separator`, `names`,
            `units` (the first that tells counts) and `names_over_units` (a line for each) are sought in it.
        rate, interval: Hz; or a time and its unit. Without them, the usual wordings are understood.
        rewrite: Replacements to make in each line below the header.
        unit: Of the signals, unless the file names another.
        signals: The names of the columns that are signals, if not all.
        second_sample: A row holds two samples, in "NAME1" and in the column that this matches, with NAME as its group.
        steady: The stated rate is exact, and better than the time column, which is rounded.
        usual_rates, zero_rows: As in `Export`.
    """

    name: str = ""
    mark: str = ""
    header: str = ""
    separator: str = ""
    names: str = ""
    units: Sequence[str] = ()
    names_over_units: str = ""
    rate: str = ""
    interval: str = ""
    rewrite: Sequence[Sequence[str]] = ()
    unit: str = ""
    signals: str = ""
    second_sample: str = ""
    steady: bool = False
    usual_rates: Sequence[float] = ()
    zero_rows: bool = False


@dataclass(frozen=True)
class Translation:
    """How to read lines that are no ordinary table: what their header says, and what makes rows of the rest."""

    header: Header
    separator: str | None
    rows: Callable[[Pieces], Iterator[list[str]]]


@cache
def _vendors() -> list[Vendor]:
    table = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return [Vendor(name, **entry) for name, entry in table.items()]


def _top(lines: Sequence[str], count: int = _TOP_LINES) -> str:
    return "".join(f"{line[:_LINE_LENGTH]}\n" for line in lines[:count])


def _found(pattern: str, text: str) -> str:
    return match[1] if pattern and (match := re.search(pattern, text, _FLAGS)) else ""


def find_vendor(lines: Sequence[str]) -> Vendor:
    """The program that wrote these first lines; one with no name if it is not known."""
    top = _top(lines, 30)
    return next((vendor for vendor in _vendors() if re.search(vendor.mark, top, _FLAGS)), Vendor())


def translate(vendor: Vendor, lines: Sequence[str]) -> Translation | None:
    """None if the vendor's header is of the usual kind, or is not there."""
    if not vendor.header or not (match := re.search(vendor.header, top := _top(lines), _FLAGS)):
        return None
    text = top[: match.end()]
    separator = _found(vendor.separator, text) or None

    def cells(pattern: str) -> list[str]:
        return [cell.strip() for cell in split_cells(_found(pattern, text).rstrip("\t,; "), separator or "\t")]

    stacked = [line.strip('\t,;" ') for line in _found(vendor.names_over_units, text).splitlines()]
    names = stacked[0::2] or cells(vendor.names)
    told = [[unit_in(cell) or cell.strip("*") for cell in cells(pattern)] for pattern in vendor.units]
    told = [row * len(names) if len(row) == 1 else row + [""] * len(names) for row in told]
    units = stacked[1::2] or [next(filter(None, (row[place] for row in told)), "") for place in range(len(names))]
    changes = [(re.compile(pattern, re.I), replacement) for pattern, replacement in vendor.rewrite]

    def rows(pieces: Pieces) -> Iterator[list[str]]:
        for piece in pieces:
            for pattern, replacement in changes:
                piece = [pattern.sub(replacement, line) if "=" in line or "#" in line else line for line in piece]
            yield piece

    return Translation(Header(text.count("\n"), names if any(names) else None, units), separator, rows)


def _rate_of(interval: str, unit: str) -> float | None:
    seconds = (number(interval) or 0) * SECONDS.get(unit_named(unit), 0)
    return float(f"{1 / seconds:.6g}") if seconds > 0 else None


def stated_rate(vendor: Vendor, preamble: Sequence[str]) -> float | None:
    """Rows a second, if the lines above the table tell."""
    top = _top(preamble)
    if rate := _found(vendor.rate, top):
        return float(rate)
    if vendor.interval and (match := re.search(vendor.interval, top, _FLAGS)):
        return _rate_of(match[1], match[2])
    lines = [line[:_LINE_LENGTH] for line in preamble]
    if match := next(filter(None, map(_RATE.search, lines)), None):
        return float(match[2].replace(",", ".")) * (1000 if (match[1] or match[3] or "").lower() == "khz" else 1)
    match = next(filter(None, map(_INTERVAL.search, lines)), None)
    return _rate_of(match[2], match[1] or match[3] or "") if match else None


def stated_voltage(lines: Sequence[str]) -> str:
    """The unit that these lines give for all signals, or ""."""
    units = {unit_named(match[1] or match[2]) for line in lines for match in _UNIT.finditer(line[:_LINE_LENGTH])}
    return stated.pop() if len(stated := units & set(MICROVOLTS)) == 1 else ""
