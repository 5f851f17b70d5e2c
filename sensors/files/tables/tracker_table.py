"""A tracker's table. Its header is known by its names, so its rows may be mostly words, blanks and events."""

import math
import re
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from ...units import MICROVOLTS, SECONDS
from ..contents import Block, Blocks, Channel, Contents, check_size
from ..names import is_anonymous, is_counter, is_gaze, is_time, part_of, split_unit, squash
from ..trackers.layouts import Columns, find_columns
from .cells import Decimals, clock_seconds, decimal_style, number, unit_in
from .dialect import fit_header
from .header import SEPARATORS, header_cells, is_comment, split_cells, table_name
from .rows import SUMMARY, is_cut_off
from .vendors import Vendor, stated_rate

_CANDIDATES = 60  # lines that are tried as the header
_SAMPLE_ROWS = 200
_MOST_SUMMARIES = 3  # rows such as "Total"; more are samples whose first cell, a stimulus perhaps, has such a name
_PAIR = re.compile(r".*(ondisplayarea|gazepoint2d)")  # a column whose cells are Python's tuples, such as (0.5, 0.4)
_MAY_BE_HEADER = re.compile("(?=.*y).*(x|area)|.*point2d", re.I)
_WORDS = {"true": 1.0, "valid": 1.0, "yes": 1.0, "false": 0.0, "invalid": 0.0, "no": 0.0}
_Source = Callable[[], Generator[list[str], None, None]]


@dataclass(frozen=True)
class _Table:
    """`pairs` are the columns of tuples; the x and y of each follow the other columns."""

    start: int
    separator: str
    width: int
    pairs: Sequence[int]
    samples: Sequence[tuple[int, re.Pattern[str]]] = ()
    shift: int = 0  # row numbers that have no name above them

    def cut(self, line: str) -> list[str]:
        if self.pairs and self.separator in ", " and '"' not in line:
            line = re.sub(r"\(.*?\)(?=\s*(?:,|$))", r'"\g<0>"', line)
        return split_cells(line, self.separator)[self.shift :]

    def rows(self, lines: Sequence[str], least: int) -> list[list[str]]:
        """The cells of the lines that are samples. One with fewer than `least` cells is a remark or an event."""
        rows = [row for row in map(self.cut, lines) if len(row) >= least and not "".join(row[self.width :]).strip()]
        for row in rows:
            if len(row) != self.width:
                row[:] = (row + [""] * self.width)[: self.width]
            for pair in self.pairs:
                row += (re.sub(r"np\.float\d+|[()\[\]]", "", row[pair]).replace(",", " ").split() + ["", ""])[:2]
        for column, pattern in self.samples:
            rows = [row for row in rows if pattern.fullmatch(row[column].strip())]
        return rows


@lru_cache(maxsize=256)
def _value(cell: str, decimals: Decimals) -> float:
    value = number(cell, decimals)
    return _WORDS.get(cell.strip().lower(), math.nan) if value is None else value


def _numbers(cells: list[str], decimals: Decimals) -> np.ndarray:
    try:
        if decimals != "comma":
            return np.array(cells, dtype=float)
    except ValueError:
        pass
    return np.array([_value(cell, decimals) for cell in cells], dtype=float)


def _times(cells: list[str], decimals: Decimals, unit: str) -> np.ndarray:
    return np.array(list(map(clock_seconds, cells)), dtype=float) if unit == "clock" else _numbers(cells, decimals)


def _find_header(lines: Sequence[str]) -> tuple[_Table, list[str], Columns] | None:
    candidates = [index for index, line in enumerate(lines) if _MAY_BE_HEADER.match(line)]
    for index in candidates[:_CANDIDATES]:
        for separator in (each for each in SEPARATORS if each in lines[index]):
            names = [" ".join(name.split())[:120] for name in header_cells(lines[index], separator, 1)]
            pairs = [column for column, name in enumerate(names) if _PAIR.fullmatch(squash(name))]
            table = _Table(index + 1, separator, len(names), pairs)
            names += [f"{names[pair]}_{axis}" for pair in pairs for axis in "xy"]
            columns = find_columns(names, "\n".join(lines[:index]))
            below = table.rows(lines[index + 1 : index + 1 + _SAMPLE_ROWS], 2)
            if columns.eyes and (
                not is_comment(lines[index]) or any(len(row) > 1 and _is_numeric(row) for row in below[:1])
            ):
                return table, names, columns
    return None


def _is_numeric(row: Sequence[str]) -> bool:
    return any(math.isfinite(_value(cell, "either")) for cell in row)


def _is_electrode(label: str) -> bool:
    name, unit = split_unit(label)
    return unit in MICROVOLTS or bool(part_of(name) and not is_gaze(name)) or (is_anonymous(name) and len(name) > 1)


def _find_time(columns: Columns, names: Sequence[str], rows: list[list[str]]) -> tuple[int | None, str]:
    """The first column with the name of a clock that does move, and its unit if it has one."""
    named = [column for pattern in columns.layout.time for column in columns.named(pattern)]
    named += [column for column, name in enumerate(names) if is_time(split_unit(name)[0])]
    named += columns.named(r"(?!.*(start|end|duration|date)).*(time|timestamp|timetick)(m?s|[µμun]s|sec)?")
    for column in named:
        cells = [row[column] for row in rows]
        stated = split_unit(names[column])[1] or next(filter(None, map(unit_in, cells[:3])), "")
        unit = "clock" if sum(":" in cell for cell in cells) * 2 > len(cells) else stated if stated in SECONDS else ""
        times = _times(cells, "either", unit)
        if len(np.unique(times[np.isfinite(times)])) > min(len(rows) - 1, len(rows) // 20 + 1):
            return column, unit
    steps = np.diff(_numbers([row[0] for row in rows], "either"))  # a first column of any name that rises like a clock
    return (0 if len(steps) > 2 and (steps > 0).all() and not is_counter(names[0]) and steps.min() != 1 else None), ""


def _read(
    source: _Source,
    table: _Table,
    decimals: Decimals,
    time: tuple[int | None, str],
    places: Sequence[int],
    least: int,
    chosen: Sequence[int],
    warnings: list[str],
) -> Blocks:
    def block(lines: list[str]) -> Block:
        if len(lines) - len(kept := [line for line in lines if not SUMMARY.match(line)]) <= _MOST_SUMMARIES:
            lines = kept
        rows = table.rows([line for line in lines if not is_comment(line)] if time[0] is None else lines, least)
        values = np.column_stack([_numbers([row[places[index]] for row in rows], decimals) for index in chosen])
        if time[0] is None:
            return Block(values)
        times = _times([row[time[0]] for row in rows], decimals, time[1])
        return Block(values[np.isfinite(times)], times[np.isfinite(times)])

    with closing(source()) as pieces:
        lines, skipped, recent = next(pieces), table.start, list[str]()
        for following in pieces:
            yield block(lines[skipped:])
            lines, skipped, recent = following, max(0, skipped - len(lines)), lines[skipped:][-30:] or recent
    if lines[0].strip() and is_cut_off(lines[0], recent, table.separator):
        warnings.append("the last line is cut off and was left out")
    else:
        yield block(lines[skipped:])


def open_tracker_table(source: _Source, lines: list[str], file: str) -> Contents | None:
    """None unless one of these first lines is a tracker's header, with no electrodes beside its gaze."""
    if not (found := _find_header(lines)):
        return None
    table, names, columns = found
    gaze = [column for eye in columns.eyes for column in eye[:2] if column is not None]
    if not columns.layout.name and any(_is_electrode(name) for column, name in enumerate(names) if column not in gaze):
        return None
    check_size(file, len(names))
    body = [line for line in lines[table.start :] if line.strip() and not is_comment(line)]
    first = [table.cut(line) for line in body[:_SAMPLE_ROWS]]
    shift = len(fit_header(names[: table.width], first, table.separator, file)) - table.width if first else 0
    rules = [(c, re.compile(rule, re.I)) for name, rule in columns.layout.samples.items() for c in columns.named(name)]
    least = max((column for column in [*gaze, *table.pairs] if column < table.width), default=0) + 1
    rows = replace(table, shift=shift).rows(body, least)
    # A rule that no row meets is for a column that is empty, or in another language.
    rules = [(column, rule) for column, rule in rules if any(rule.fullmatch(row[column].strip()) for row in rows)]
    table = replace(table, samples=rules, shift=shift)
    rows = table.rows(body, least)
    time = _find_time(columns, names, rows[:_SAMPLE_ROWS])
    numeric = [column for column in [*gaze, time[0]] if column is not None and column < table.width]
    decimals = decimal_style(([row[c] for row in rows[:: len(rows) // 100 + 1]] for c in numeric), table.separator)
    places = [column for column, name in enumerate(names) if name and column != time[0] and column not in table.pairs]
    heading = lines[: table.start - 1]
    check_size(file, len(places), rate := stated_rate(Vendor(), heading))
    return Contents(
        columns.layout.name or table_name(table.separator),
        tuple(Channel(names[place], kind="signal" if place in gaze else "extra") for place in places),
        partial(_read, source, table, decimals, time, places, least),
        rate,
        time[1],
        heading="\n".join([*heading, "\t".join(names)]),
    )
