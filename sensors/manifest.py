"""Manifests: tables that say which recording holds which text."""

import csv
import io
import os
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ..base.errors import InputError
from ..base.storage import replacing
from ..grammars.text import guard_cell, normalise, read_text, unguard_cell
from .files import read_recording
from .recording import Recording

if TYPE_CHECKING:
    from ..grammars import Grammar

COLUMNS = ("path", "text", "user", "grammar")
DEFAULT_GRAMMAR = "latin"
_OTHER_NAMES = {"file": "path", "filename": "path", "transcript": "text", "participant": "user", "subject": "user"}
_SEPARATORS = ",;\t|"
_TITLE_ROWS = 200  # how far down the header is looked for


@dataclass(frozen=True)
class Take:
    """One row of a manifest. `grammar` is a built-in name or the path of a grammar file."""

    path: Path
    text: str
    user: str = ""
    grammar: str = DEFAULT_GRAMMAR
    line: int = field(default=0, compare=False, repr=False)


@dataclass(frozen=True, eq=False)
class Utterance:
    """A recording with what was written in it. `name` tells it from the others in messages."""

    recording: Recording
    text: str
    user: str
    grammar: "Grammar"
    name: str = ""


def _column_names(cells: list[str]) -> list[str]:
    names = [cell.strip().strip('"').lower() for cell in cells]
    return [name if _OTHER_NAMES.get(name) in (*names, None) else _OTHER_NAMES[name] for name in names]


def _find_header(lines: list[str], manifest: Path) -> tuple[int, str, list[str]]:
    """The header's index among the lines, its separator and its column names."""
    for index, line in enumerate(lines[:_TITLE_ROWS]):
        for separator in _SEPARATORS:
            names = _column_names(line.split(separator))
            if "path" in names and "text" in names:
                for name in COLUMNS:
                    if names.count(name) > 1:
                        raise InputError(f"{manifest}: the header has two columns named {name}; remove one")
                return index, separator, names
    raise InputError(f"{manifest}: has no header with the columns path and text; begin it with {','.join(COLUMNS)}")


def has_header(lines: list[str]) -> bool:
    """Whether these lines are a manifest's."""
    rows = (_column_names(line.split(separator)) for line in lines[:_TITLE_ROWS] for separator in _SEPARATORS)
    return any("path" in names and "text" in names for names in rows)


def _resolve(cell: str, folder: Path) -> Path:
    """The file that a cell means, also if the manifest was written on Windows or the file named on a Mac."""
    forward = cell.replace("\\", "/")
    for spelling in (cell, forward, *(unicodedata.normalize(form, forward) for form in ("NFC", "NFD"))):
        if os.path.exists(path := folder / os.path.expanduser(spelling)):
            return path
    return folder / forward


def _is_file_name(grammar: str) -> bool:
    return bool(re.search(r"\.\w|[/\\]", grammar))


def _take(cells: dict[str, str], folder: Path, line: int) -> Take:
    grammar = cells.get("grammar") or DEFAULT_GRAMMAR
    grammar = str(_resolve(grammar, folder)) if _is_file_name(grammar) else normalise(grammar)
    return Take(_resolve(cells["path"], folder), cells.get("text", ""), cells.get("user", ""), grammar, line)


def read_manifest(path: str | os.PathLike[str]) -> list[Take]:
    """Read a manifest, also as a spreadsheet saves it. The paths of recordings and grammar files come out absolute."""
    manifest = Path(path)
    lines = read_text(manifest).split("\n")
    start, separator, names = _find_header(lines, manifest)
    folder = manifest.absolute().parent
    rows = csv.reader(io.StringIO("\n".join(lines[start + 1 :])), delimiter=separator, skipinitialspace=True)
    takes = []
    line = start + 2
    try:
        for row in rows:
            where = f"{manifest}, line {line}"
            if any(cell.count(separator) > 1 and "\n" in cell or "\0" in cell for cell in row):
                raise InputError(f"{where}: is damaged, or a quotation mark is never closed; mend the line")
            cells = {name: unguard_cell(cell.strip()) for name, cell in zip(names, row, strict=False) if name}
            comment = (
                bool(row) and row[0].startswith(("#", "```")) and not os.path.isfile(folder / cells.get("path", ""))
            )
            if any(cell.strip() for cell in row) and not comment and _column_names(row) != names:
                if any(cell.strip() for cell in row[max(i for i, name in enumerate(names) if name) + 1 :]):
                    raise InputError(f"{where}: has more cells than the header; quote text that holds {separator!r}")
                if not cells.get("path"):
                    raise InputError(f"{where}: has no path; name a recording or remove the row")
                takes.append(_take(cells, folder, line))
            line = start + 2 + rows.line_num
    except csv.Error as error:
        raise InputError(f"{manifest}, line {line}: is not CSV ({error}); check its quotation marks") from error
    if not takes:
        raise InputError(f"{manifest}: lists no recordings; add one row for each below the header")
    return takes


def _relative(path: str | os.PathLike[str], folder: Path) -> str:
    if not os.path.isabs(path):
        return Path(path).as_posix()
    try:
        return Path(os.path.relpath(Path(path).parent.resolve() / Path(path).name, folder.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return str(path)


def write_manifest(path: str | os.PathLike[str], takes: Iterable[Take]) -> None:
    """Write a manifest. Absolute paths are made relative to it; relative ones are taken to be so already."""
    folder = Path(path).absolute().parent
    rows = []
    for take in takes:
        grammar = _relative(take.grammar, folder) if _is_file_name(str(take.grammar)) else take.grammar
        rows.append([guard_cell(cell) for cell in (_relative(take.path, folder), take.text, take.user, grammar)])
    # Without the mark Excel shows Katakana as nonsense; plain ASCII goes without, for the sake of other scripts.
    encoding = "utf-8" if all(cell.isascii() for row in rows for cell in row) else "utf-8-sig"
    with replacing(path) as scratch, scratch.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([COLUMNS, *rows])


def load_utterances(
    manifest: str | os.PathLike[str],
    rate: float | None = None,
    channels: str | None = None,
    gaze: str | None = None,
    grid: str | Sequence[float] | None = None,
) -> list[Utterance]:
    """Read every recording of a manifest. All transcripts are checked first, as that is quick."""
    from ..grammars import load_grammar

    takes = read_manifest(manifest)
    grammars: dict[str, Grammar] = {}
    utterances = []
    try:
        for take in takes:
            if take.grammar not in grammars:
                grammars[take.grammar] = load_grammar(take.grammar)
            grammars[take.grammar].split(take.text)
        for take in takes:
            recording = read_recording(take.path, rate, channels, gaze, grid)
            name = _relative(take.path, Path(manifest).absolute().parent)
            utterances.append(Utterance(recording, take.text, take.user, grammars[take.grammar], name))
    except InputError as error:
        raise InputError(f"{manifest}, line {take.line}: {error}") from error
    return utterances
