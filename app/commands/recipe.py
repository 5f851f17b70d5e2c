"""`eyewrite recipe`: each recipe's options are the parameters of its `run` function."""

import inspect
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ...base.errors import InputError
from ...recipes import RECIPES
from ...recipes.runner.running import Recipe, find_recipe, parameters_of, run_recipe
from ..progress import progress_bar

# What these flags mean wherever the `Args:` of a recipe's docstring do not say otherwise.
_SHARED_FLAGS = {
    "against": "Another system's text for each recording, by id, in a layout that `score --ids` reads.",
    "awake": "A folder of recordings of waking eyes that mean nothing, named PERSON_N.csv.",
    "channels": "The electrodes of your recordings, as for decode.",
    "corpora": "The folder that holds recordings/ and text/.",
    "size": "Scales the number of trials; more take longer and narrow the intervals.",
    "data": "A folder with the four TSV files of the strokes; fetched if left out.",
    "days": "How many are simulated.",
    "dots": "A folder of recordings of people who follow a dot.",
    "gaze": "The two columns of gaze in your recordings, as for decode.",
    "grid": "Where the outer places lie in that gaze, as for decode.",
    "idle": "A folder of CSV recordings in which nobody writes.",
    "jobs": "Processes that work side by side, if joblib is installed.",
    "manifest": "Your own continuous recordings, in place of spliced ones.",
    "model": "An acoustic model in place of the shipped one.",
    "people": "How many are simulated.",
    "rate": "The sampling rate of your recordings, if they lack it.",
    "real_steps": "Updates of the network once real strokes have joined in.",
    "recordings": "A folder of recordings of eyes at work, named PERSON_N.csv.",
    "seed": "Of all that is drawn at random.",
    "sentences": "How many are written; more take longer and narrow the intervals.",
    "simulated_steps": "Updates of the network on simulated eyes alone.",
    "sleep": "A recording of REM sleep in which no sign is given.",
    "text": "The sentences to write, one a line.",
}
# The least of a whole number, which is otherwise 1. To joblib, -1 jobs are one for each core.
_LEAST = {"seed": 0, "nights": 0, "real_steps": 0, "jobs": None}

command = typer.Typer(add_completion=False)


@command.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True}, add_help_option=False)
def recipe(context: typer.Context) -> None:
    name, *options = context.args or ["--help"]
    if name in ("--help", "-h"):
        print("Usage: eyewrite recipe NAME [--help]\n\nEach writes a table and JSON, and most a plot.\n")
        print("\n".join(f"  {name:<16} {summary}" for name, (_, summary) in RECIPES.items()))
        return
    typer.main.get_command(command_for(name)).main(options, f"eyewrite recipe {name}", standalone_mode=False)


def command_for(name: str) -> typer.Typer:
    if name not in RECIPES:
        raise InputError(f"there is no recipe '{name}'; choose from {', '.join(RECIPES)}")
    one = typer.Typer(add_completion=False)
    one.command(name)(_as_function(name, _recipe(name)))
    return one


def _recipe(name: str) -> Recipe:
    run = find_recipe(name)
    if name != "live":
        return run
    from ..live.unattended import unattended  # it times the application, which no recipe may import

    bound = partial(run, unattended)
    bound.__doc__ = run.__doc__
    return bound


def _help(run: Recipe) -> tuple[str, dict[str, str]]:
    """What a recipe does, and what each of its flags means."""
    description, _, listed = (inspect.getdoc(run) or "").partition("\n\nArgs:\n")
    own = re.findall(r"^    (\w+): (.*(?:\n        .*)*)", listed, re.MULTILINE)
    return description, _SHARED_FLAGS | {name: " ".join(meaning.split()) for name, meaning in own}


def _as_function(name: str, run: Recipe) -> Callable[..., None]:
    def call(out: Path, **options: Any) -> None:
        with progress_bar() as progress:
            report = run_recipe(name, run, out, options, progress)
        print(report.table())
        typer.echo(f"\nThe results are in {out}", err=True)

    call.__doc__, meanings = _help(run)
    keyword = inspect.Parameter.KEYWORD_ONLY
    folder = Annotated[Path, typer.Option("--out", "-o", help="Folder for the results and the finished stages.")]
    parameters = [inspect.Parameter("out", keyword, default=Path("results"), annotation=folder)]
    for parameter in parameters_of(run).values():
        if parameter.name not in ("out", "progress"):
            least = _LEAST.get(parameter.name, 1) if parameter.annotation is int else None
            option = typer.Option(help=meanings.get(parameter.name), min=least)
            parameters.append(parameter.replace(kind=keyword, annotation=Annotated[parameter.annotation, option]))
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return call
