"""What a recipe found, as a table to read and as JSON to compare."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...base.errors import require
from ...base.storage import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Rows = Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Report:
    """A recipe's result.

    Attributes:
        signal: "real", "spliced" or "simulated"; if the rows differ, a phrase that says how.
        rows: One dictionary a row, from column title (with its unit) to a number or a string.
        origin: The `options` that were not at their defaults, and the fingerprints of the `model` and the `code`.
        stored_rows: What the JSON holds as `rows`, if that is more than the table shows.
        tables: What is shown in place of `rows`, if those do not share their columns.
    """

    title: str
    signal: str
    rows: Rows
    seed: int
    notes: Sequence[str] = ()
    origin: Mapping[str, Any] = field(default_factory=dict)
    stored_rows: Rows = ()
    tables: Sequence[Rows] = ()

    def table(self) -> str:
        """Markdown that lines up in a terminal too."""
        tables = map(_lined_up, self.tables or [self.rows])
        return "\n\n".join([f"{self.title} (signal: {self.signal}; seed {self.seed})", *tables, *self.notes])

    def save(self, out: Path, name: str) -> None:
        """Write NAME.md and NAME.json."""
        fields = asdict(self)
        fields["rows"] = fields.pop("stored_rows") or fields["rows"]
        if not self.tables:
            del fields["tables"]
        data = json.dumps(fields, indent=2, ensure_ascii=False, default=lambda number: number.item())
        for suffix, text in ((".md", self.table()), (".json", data)):
            with replacing(out / f"{name}{suffix}") as path:
                path.write_text(text + "\n", encoding="utf-8")


def by_columns(rows: Rows) -> list[Rows]:
    """A table for each set of columns, so that no cell is left empty."""
    tables: dict[frozenset[str], list[Mapping[str, Any]]] = {}
    for row in rows:
        tables.setdefault(frozenset(row), []).append(row)
    return list(tables.values())


def _lined_up(rows: Rows) -> str:
    cells = as_cells(rows)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in cells)


def as_cells(rows: Rows) -> list[list[str]]:
    """The titles of the columns, and then each row, as text."""
    columns = list(dict.fromkeys(column for row in rows for column in row))
    return [columns, *([_cell(row.get(column)) for column in columns] for row in rows)]


def _cell(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return f"{value:,.0f}" if abs(float(value)) >= 1000 else f"{value:.3g}"
    return "" if value is None else str(value)


@contextmanager
def plotting(path: Path, columns: int = 1, size: tuple[float, float] = (6, 4.5)) -> Iterator[list["Axes"]]:
    """Yield a row of axes, each of `size` inches, and save them to `path`."""
    figure = require("matplotlib.figure", "plot", "A plot").Figure((size[0] * columns, size[1]), layout="constrained")
    yield list(figure.subplots(1, columns, squeeze=False)[0])
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=110)


def draw_pairs(axes: "Axes", rows: Rows, along: str, columns: tuple[str, str]) -> None:
    """For each row, which its column `along` names, a bar for each of two other columns."""
    for shift, column in zip((-0.2, 0.2), columns, strict=True):
        bars = axes.bar(np.arange(len(rows)) + shift, [row[column] for row in rows], 0.4, label=column)
        axes.bar_label(bars, fmt="%.1f")
    axes.set_xticks(range(len(rows)), [row[along] for row in rows])
    axes.margins(y=0.25)
    axes.legend()


def draw_confusions(
    axes: "Axes", title: str, written: Sequence[str], read: Sequence[str], names: Sequence[str]
) -> None:
    """Count what was read for what was written; anything not in `names` falls in a last column."""
    counts = np.zeros((len(names), len(names) + 1), dtype=int)
    for truth, guess in zip(written, read, strict=True):
        counts[names.index(truth), names.index(guess) if guess in names else -1] += 1
    axes.imshow(counts, cmap="Blues")
    for (row, column), count in np.ndenumerate(counts):
        if count:
            colour = "white" if count > counts.max() / 2 else "black"
            axes.text(column, row, str(count), ha="center", va="center", color=colour, fontsize=8)
    axes.set_xticks(range(len(names) + 1), [*names, "other"], rotation=90 * (max(map(len, names)) > 2))
    axes.set_yticks(range(len(names)), names)
    axes.set(title=title, xlabel="read", ylabel="written")
