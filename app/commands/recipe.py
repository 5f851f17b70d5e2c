"""`eyewrite recipe`: each recipe's options are the parameters of its `run` function."""

import importlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from ...base.errors import InputError, require
from ...recipes import RECIPES
from ..progress import progress_bar

# Recipes that drive the application, and so cannot stand in recipes/: their module, and what they measure.
_APP_RECIPES = {
    "live": ("..live.benchmark", "Latency, processor load and memory of live typing."),
}

# What these flags mean wherever they stand. A recipe's own text explains its others.
_SHARED_FLAGS = {
    "data": "A folder with the four TSV files of the strokes; fetched if left out.",
    "dots": "A folder of recordings of people who follow a dot.",
    "jobs": "Processes that work side by side.",
    "manifest": "Your own continuous recordings, in place of spliced ones.",
    "model": "An acoustic model in place of the shipped one.",
    "seed": "Of all that is drawn at random.",
    "sentences": "How many are written; more take longer and narrow the intervals.",
}

command = typer.Typer(add_completion=False)


@command.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True}, add_help_option=False)
def recipe(context: typer.Context) -> None:
    table = {
        name: (f"...recipes.{folder}.{name.replace('-', '_')}", summary) for name, (folder, summary) in RECIPES.items()
    }
    table |= _APP_RECIPES
    name, *options = context.args or ["--help"]
    if name in ("--help", "-h"):
        print("Usage: eyewrite recipe NAME [--help]\n\nEach writes a table, a plot and JSON, and resumes if stopped.\n")
        print("\n".join(f"  {name:<16} {summary}" for name, (_, summary) in table.items()))
        return
    if name not in table:
        raise InputError(f"there is no recipe '{name}'; choose from {', '.join(table)}")
    one = typer.Typer(add_completion=False)
    one.command()(_as_command(name, importlib.import_module(table[name][0], __package__).run))
    typer.main.get_command(one).main(options, f"eyewrite recipe {name}", standalone_mode=False)


def _as_command(name: str, run: Callable[..., Any]) -> Callable[..., None]:
    def call(out: Path, **options: Any) -> None:
        require("matplotlib", "train", "A recipe")  # now, and not when the long work is done
        out.mkdir(parents=True, exist_ok=True)
        with progress_bar() as progress:
            report = run(out, **options, progress=progress)
        report.save(out, name)
        print(report.table())
        typer.echo(f"\nThe table, the plot and the JSON are in {out}", err=True)

    keyword = inspect.Parameter.KEYWORD_ONLY
    folder = Annotated[Path, typer.Option("--out", "-o", help="Folder for the results and the finished stages.")]
    parameters = [inspect.Parameter("out", keyword, default=Path("results"), annotation=folder)]
    for parameter in inspect.signature(run, eval_str=True).parameters.values():
        if parameter.name not in ("out", "progress"):
            option = typer.Option(help=_SHARED_FLAGS.get(parameter.name))
            parameters.append(parameter.replace(kind=keyword, annotation=Annotated[parameter.annotation, option]))
    call.__doc__ = run.__doc__
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return call
