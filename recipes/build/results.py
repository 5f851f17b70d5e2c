"""Rewrite the manual's tables from the recipes' reports, so that no figure is copied by hand.

A table stands between two markers. The first names it, the code that made it (by a fingerprint or a commit), and the
fingerprint of the model:

    <!-- table ablation code=0123456789abcdef model=0123456789abcdef -->
    <!-- end -->
"""

import json
import re
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...base.progress import Progress
from ...base.storage import replacing
from ..runner.report import Report, as_cells
from ..runner.running import changed_options, find_recipe, parameters_of, run_recipe
from ..runner.stages import code_fingerprint, fingerprint
from .result_tables import RUNS, TABLES

PAGES = ("README.md", "docs/results.md")
_BLOCK = re.compile(
    r"<!-- table (?P<name>\S+)(?: code=(?P<code>\w+))?(?: model=(?P<model>\w+))? -->\n(?P<body>.*?)<!-- end -->", re.S
)
_STALE = "**These figures are of the model `{}`, which is not the one that ships.**\n\n"


def _command(recipe: str, options: Mapping[str, Any]) -> str:
    """With the folder of corpora as CORPORA, and any other file by its name alone."""
    usual = RUNS[recipe].options
    words = ["eyewrite recipe", recipe, *["--corpora CORPORA"] * ("corpora" in usual)]
    for name, value in options.items():
        flag, within = name.replace("_", "-"), usual[name].as_posix() if isinstance(usual.get(name), Path) else ""
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif name not in ("corpora", "model"):
            is_usual = within and Path(str(value)).match(within)
            words += [f"--{flag}", shlex.quote(f"CORPORA/{within}" if is_usual else Path(str(value)).name)]
    return " ".join(words)


def _block(name: str, report: Report) -> str:
    table, origin = TABLES[name], report.origin
    try:
        tables = [as_cells(rows) for rows in report.tables or [table.rows(report.rows)]]
    except KeyError as error:
        raise InputError(f"the report of {table.recipe} lacks {error}; give one of a whole run") from error
    parts = [
        "\n".join(f"| {' | '.join(row)} |" for row in (titles, ["---"] * len(titles), *rows))
        for titles, *rows in tables
    ]
    if table.captioned:
        signal = "" if "signal" in tables[0][0] else f"Signal: {report.signal}. "
        parts += [f"`{_command(table.recipe, origin['options'])}`", signal + " ".join(report.notes)]
    model = f" model={origin['model']}" * RUNS[table.recipe].by_model
    return f"<!-- table {name} code={origin['code']}{model} -->\n\n" + "\n\n".join(parts).strip() + "\n\n<!-- end -->"


def _labelled(block: re.Match[str]) -> str:
    """A table says so if another model made it."""
    if not (model := block["model"]):
        return block[0]
    body = block["body"].replace(_STALE.format(model), "").lstrip("\n")
    marker = block[0].splitlines()[0]
    return f"{marker}\n\n{_STALE.format(model) * (model != fingerprint(None))}{body}<!-- end -->"


def rewritten(page: str, reports: Mapping[str, Report]) -> str:
    """The page with the tables of these reports, which are named by recipe."""

    def fresh(block: re.Match[str]) -> str:
        if block["name"] not in TABLES:
            raise InputError(f"there is no table {block['name']!r}; in its marker, name one of {', '.join(TABLES)}")
        report = reports.get(TABLES[block["name"]].recipe)
        return _block(block["name"], report) if report else block[0]

    return _BLOCK.sub(_labelled, _BLOCK.sub(fresh, page))


def _rewrite(checkout: Path, reports: Mapping[str, Report], folder: Path) -> list[str]:
    """All pages or none, and then the plots that lie in `folder`. Returns the pages' texts."""
    if missing := [name for name in PAGES if not (checkout / name).is_file()]:
        raise InputError(f"{checkout}: holds no {missing[0]}; run this in a checkout of eyewrite, or give --checkout")
    pages = [rewritten((checkout / name).read_text(encoding="utf-8"), reports) for name in PAGES]
    for name, page in zip(PAGES, pages, strict=True):
        with replacing(checkout / name) as scratch:
            scratch.write_text(page, encoding="utf-8", newline="\n")
    for name in reports:
        if RUNS[name].plotted and (plot := folder / f"{name}.png").is_file():
            with replacing(checkout / "docs" / "images" / plot.name) as scratch:
                scratch.write_bytes(plot.read_bytes())
    return pages


def _saved(folder: Path, recipe: str) -> Report | None:
    """None if there is no report that says how it was made."""
    try:
        report = Report(**json.loads((folder / f"{recipe}.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return None
    return report if {"options", "code", "model"} <= set(report.origin) else None


def _current(recipe: str, out: Path, corpora: Path, jobs: int, progress: Progress) -> Report:
    """The report in `out` if the code, the model and the flags are the same, and otherwise a new one."""
    run, wanted = find_recipe(recipe), RUNS[recipe]
    options = {name: corpora / value if isinstance(value, Path) else value for name, value in wanted.options.items()}
    options |= {"jobs": jobs} if "jobs" in parameters_of(run) else {}
    now = {"options": changed_options(run, options), "code": code_fingerprint()}
    now |= {"model": fingerprint(None)} if wanted.by_model else {}
    if (saved := _saved(out, recipe)) and all(saved.origin[key] == value for key, value in now.items()):
        return saved
    return run_recipe(recipe, run, out, options, progress)


def _state(block: re.Match[str]) -> str:
    if not block["code"]:
        return "has no figures"
    if block["model"] not in (None, fingerprint(None)):
        return "made with another model"
    return "up to date" if block["code"] == code_fingerprint() else "made before the last change of the code"


def run(
    out: Path,
    corpora: Path = Path("../shared"),
    only: str = "",
    reuse: Path | None = None,
    checkout: Path = Path(),
    jobs: int = 2,
    progress: Progress = None,
) -> Report:
    """Rewrite the tables of docs/results.md and README.md, running the recipes whose reports are out of date.

    A table that is left as it is, and that another model than the shipped one made, gets a line that says so.

    Args:
        only: These recipes alone, with commas; "none" runs nothing. leave-one-out and speed run only if named.
        reuse: Run nothing, and take the reports in this folder, which was a recipe's --out, as they are.
        checkout: The folder that holds README.md and docs/.
    """
    named = only.replace(",", " ").split()
    if unknown := [name for name in named if name not in (*RUNS, "none")]:
        raise InputError(f"no table comes from {unknown[0]!r}; for --only, choose from {', '.join(RUNS)}, or none")
    chosen = [name for name in RUNS if name in named or not named and (reuse or not RUNS[name].slow)]
    reports = {name: report for name in chosen if reuse and (report := _saved(reuse, name))}
    if reuse and (lacking := [name for name in chosen if name not in reports and (named or not reports)]):
        raise InputError(f"{reuse}: holds no report {lacking[0]}.json of this eyewrite; give that recipe's --out")
    pages = _rewrite(checkout, reports, reuse or out)
    for name in () if reuse else chosen:
        pages = _rewrite(checkout, {name: _current(name, out, corpora, jobs, progress)}, out)
    blocks = [block for page in pages for block in _BLOCK.finditer(page)]
    rows = [{"table": one["name"], "recipe": TABLES[one["name"]].recipe, "state": _state(one)} for one in blocks]
    return Report("The manual's tables", "by table", rows, 0)
