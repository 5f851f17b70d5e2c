"""How a table is laid out, worked out from its first lines: separator, decimal mark, title rows, header and units."""

import csv
import math
import re
import statistics
from dataclasses import dataclass
from itertools import zip_longest

from ...base.errors import InputError
from ..units import unit_named
from .cells import Decimals, clock_seconds, decimal_style, number, unit_in
from .contents import check_size
from .names import is_counter, is_time, part_of, split_unit

_SEPARATORS = ("\t", ";", ",", "|", " ")  # a space stands for any run of white space; the first wins a tie
_SAMPLE_CELLS = 1500  # looked at to judge a separator
_PLAIN_NAME = re.compile("heog.*veog|veog.*heog", re.I)
_COMMENT = re.compile(r'\s*"?(#(?![A-Z/0]+[!?]|N/A\b|##+[,;\t])|%|//|```)')


@dataclass(frozen=True)
class Dialect:
    """The layout of a table.

    Attributes:
        start: Index of the first line below the header.
        preamble: The lines above that one.
        names, units: One for each column; `names` is None if there is no header.
        sample: The first rows of data, cut into cells, all as long as `units`.
    """

    separator: str
    decimals: Decimals
    start: int
    preamble: tuple[str, ...]
    names: tuple[str, ...] | None
    units: tuple[str, ...]
    sample: tuple[tuple[str, ...], ...]


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def split_cells(line: str, separator: str) -> list[str]:
    if '"' in line:
        try:
            return next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            pass
    return line.split() if separator == " " else line.split(separator)


def _kind(cell: str) -> str:
    """One letter: "n" for a number or a time, "-" for a missing value, "w" for a word."""
    value = number(cell)
    if value is None:
        return "w" if math.isnan(clock_seconds(cell)) else "n"
    return "-" if math.isnan(value) else "n"


def _filled(cells: list[str]) -> int:
    """The length of a row without its trailing separators."""
    return max((place + 1 for place, cell in enumerate(cells) if cell.strip()), default=0)


def _choose_separator(body: list[str]) -> str:
    """The one that leaves the largest share of cells as numbers."""
    best, best_score = ",", 0.0
    for separator in _SEPARATORS:
        rows = [split_cells(line, separator)[:100] for line in body if separator in line.strip(" ")]
        if len(rows) * 2 >= len(body):
            kinds = [_kind(cell) for row in rows for cell in row]
            score = kinds.count("n") / max(1, len(kinds) - kinds.count("-"))
            # Tabs and semicolons are never part of a number, so they win also with columns of words beside it.
            score += 0.5 * (separator in "\t;" and score > 0.2 and any(len(row) > 1 for row in rows if all(row[:2])))
            if score > best_score:
                best, best_score = separator, score
    return best


def _header_cells(line: str, separator: str, width: int) -> list[str]:
    if is_comment(line) and not re.match("#[,;\t]", line):  # a lone # heads a column of row numbers
        line = line.lstrip("#%/ \t")  # numpy.savetxt writes its header as a comment
    if separator != " ":
        cells = split_cells(line, separator)
    else:
        cells = split_cells(line, " ") if '"' in line else re.findall(r"\S+(?: [(\[]\S*[)\]])?", line)
    if len(cells) == 1 < width:  # typed by hand, with another separator than the rows have
        cells = max((split_cells(line, other) for other in _SEPARATORS), key=lambda cells: len(cells) == width)
    return [cell.strip(' \t"\ufeff') for cell in cells]


def _is_units_row(cells: list[str]) -> bool:
    units = [unit_named(cell) for cell in cells if cell]
    return sum(map(bool, units)) * 2 > len(units) and not any(part_of(c) for c in cells if c.lower() != "v")


def _header_rank(cells: list[str], numeric: list[int], comment: bool) -> tuple[int, bool] | None:
    """How well a line would do as the header; None if not at all."""
    over = [cells[place] for place in numeric if place < len(cells)]
    words = sum(_kind(cell) == "w" for cell in over)
    bare = [split_unit(cell)[0] for cell in cells[:100]]
    known = sum(bool(is_time(name) or part_of(name) or is_counter(name)) for name in bare)
    if _is_units_row(cells) and not known > 1 + sum(cell.lower() == "v" for cell in cells):
        return None
    familiar = words and known and len(over) > 1 and all(_kind(cell) != "n" or cell.isdigit() for cell in over)
    if familiar and (not comment or _filled(cells) > numeric[-1]):
        return known + 1, words == len(numeric)
    wordy = words >= max(len(numeric) - 1, min(2, len(numeric))) and all(_kind(cell) != "n" for cell in over)
    if wordy and (not comment or (_filled(cells) == numeric[-1] + 1 and not re.search("[=:]", "".join(cells)))):
        return known + (not comment), words == len(numeric)
    return None


def _first_data_line(lines: list[str], separator: str, numeric: list[int]) -> int:
    """The first line that is made like the body of the table, and is followed by more of them."""
    run: list[int] = []
    for index, line in enumerate(lines):
        if is_comment(line) or not line.strip(separator + " \t"):
            continue
        cells = split_cells(line, separator)
        kinds = [_kind(cells[place]) if place < len(cells) else "-" for place in numeric[:100]]
        if "w" not in kinds and kinds.count("n") * 2 > len(kinds):
            run.append(index)
        elif "n" not in kinds and "w" in kinds and len(run) < 3:
            run = []
        if len(run) == 3:
            break
    return run[0] if run else len(lines)


def _find_header(lines: list[str], separator: str, numeric: list[int]) -> tuple[int, list[str] | None, list[str]]:
    """The index of the first line below the header, the header's cells, and those of a row of units."""
    first = _first_data_line(lines, separator, numeric)
    if not any(map(_PLAIN_NAME.search, lines[:first])):  # the rows of numbers may be settings, above the real header
        below = (
            index + 1 for index, line in enumerate(lines[:50]) if _PLAIN_NAME.search(line) and not is_comment(line)
        )
        first = max(first, next(below, 0))
    above = {index: _header_cells(lines[index], separator, numeric[-1] + 1) for index in range(first)}
    ranks = {index: _header_rank(cells, numeric, is_comment(lines[index])) for index, cells in above.items()}
    candidates = [(rank, index) for index, rank in ranks.items() if rank]
    units = [index for index, cells in above.items() if _is_units_row(cells) and not ranks[index]]
    if not candidates:
        cells = split_cells(lines[first], separator) if first < len(lines) else []
        counted = [str(place) for place in range(len(cells))]
        if len(cells) > 1 and cells in (counted, ["", *counted[:-1]]) and "." in "".join(lines[first + 1 : first + 3]):
            first += 1  # pandas numbers the columns that have no names
        return first, None, above[units[-1]] if units else []
    header = max(candidates)[1]
    units = [index for index in units if abs(index - header) <= 2]
    return max([header, *units]) + 1, above[header], above[units[-1]] if units else []


def _fit_header(names: list[str], rows: list[list[str]], separator: str, file: str) -> list[str]:
    width = statistics.median_low(map(_filled, rows))
    if width <= len(names):
        return names
    if width == len(names) + 1 and [row[0].strip() for row in rows[:3]] == ["1", "2", "3"]:
        return ["", *names]  # R writes no name above its row numbers
    if separator == "," and not any("." in cell for row in rows for cell in row):
        raise InputError(
            f"{file}: its rows hold {width} values under {len(names)} names, as if commas were both separator and"
            " decimal mark; save it with semicolons or decimal points"
        )
    raise InputError(f"{file}: its header names {len(names)} columns but its rows hold {width}; name every column")


def sniff(lines: list[str], file: str) -> Dialect:
    """Work out the layout from the first lines of a file."""
    full = [line for line in lines if line.strip(",;|\t ") and not is_comment(line)]
    numbered = [line for line in full if re.search(r"\d|\bnan\b", line, re.I)]
    # The later lines are the surest to be data.
    body = numbered[len(numbered) // 2 :]
    body = body[:: max(1, len(body) * min(100, len(body[0]) // 6 + 1) // _SAMPLE_CELLS)] if body else []
    separator = _choose_separator(body) if body else ","
    rows = [split_cells(line, separator) for line in body]
    if (
        len(full) <= 64
        and max(map(len, rows), default=0) > 300
        and not any(map(part_of, split_cells(full[0], separator)[1:]))
    ):
        raise InputError(f"{file}: seems to hold one channel a row; transpose it, so that each row is one sample")
    check_size(file, max(map(len, rows), default=1))
    columns = [
        [_kind(row[place]) for row in rows[:60] if place < len(row)] for place in range(max(map(len, rows), default=0))
    ]
    numeric = [
        place
        for place, kinds in enumerate(columns)
        if kinds.count("n") > kinds.count("w") and len(kinds) * 2 >= len(rows[:60])
    ]
    if not numeric:
        if {"path", "text"} <= set(re.findall(r"\w+", full[0].lower() if full else "")):
            raise InputError(f"{file}: is a manifest, not a recording; name one of the recordings that it lists")
        cause = "holds no samples" if len(full) <= 1 else "holds no columns of numbers, so it is not a recording"
        raise InputError(f"{file}: {cause}; expected a table such as time,heog,veog with one row for each sample")
    if len(numeric) == 1:  # the signals may all be missing, as when a journal starts before its device
        numeric = [place for place, kinds in enumerate(columns) if place in numeric or "w" not in kinds[1:]]

    start, header, unit_cells = _find_header(lines, separator, numeric)
    data = [line for line in lines[start:] if line.strip(",;|\t ") and not is_comment(line)]
    rows = [
        split_cells(line.partition(" #")[0], separator) for line in data[: max(20, 2 * _SAMPLE_CELLS // len(columns))]
    ]
    if not rows:
        raise InputError(f"{file}: holds no samples, so it is not a recording; check that it was saved whole")
    if header is not None:
        header = _fit_header(header, rows, separator, file)
    width = len(header) if header is not None else statistics.median_high(map(_filled, rows))
    check_size(file, width)
    sample = tuple(tuple((row + [""] * width)[:width]) for row in rows)
    labels = [split_unit(cell) for cell in header or [""] * width]
    units = tuple(
        unit or unit_named(cell) or unit_in(sample[0][place])
        for place, ((_, unit), cell) in enumerate(zip(labels, unit_cells + [""] * width, strict=False))
    )
    later = [split_cells(line, separator) for line in body[:40] if line in data]
    decimals = decimal_style(zip_longest(*(row[:100] for row in rows + later), fillvalue=""), separator)
    names = tuple(name for name, _ in labels) if header is not None else None
    return Dialect(separator, decimals, start, tuple(lines[:start]), names, units, sample)
