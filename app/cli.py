"""The `eyewrite` command. Each subcommand is a module of `commands`, imported only when it is called."""

import importlib
import os
import sys
from collections.abc import Sequence

import typer

from ..base.errors import InputError

COMMANDS = {
    "demo": "Watch a simulated sentence being decoded.",
    "live": "Type by eye from a device.",
    "calibrate": "Fit eyewrite to one person and save a profile.",
    "record": "Record a prompted training corpus with its manifest.",
    "devices": "List the devices and streams that are there.",
    "decode": "Turn recordings into text.",
    "check": "Describe a recording and what is wrong with it.",
    "detect": "Find switch presses, rapid eye movement or lucid signs.",
    "train": "Train a model on a manifest of recordings.",
    "adapt": "Adapt a model to one person.",
    "score": "Character and word error rates.",
    "lm": "Train and evaluate language models.",
    "grammar": "Show, check or chart an alphabet.",
    "simulate": "Write the simulated EOG of a text.",
    "recipe": "Run an experiment or a benchmark.",
}
BAD_INPUT = 2


def _overview() -> str:
    rows = "\n".join(f"  {name:<10} {summary}" for name, summary in COMMANDS.items())
    return f"Usage: eyewrite COMMAND [--help]\n\nTurn eye movements (EOG) into text.\n\nCommands:\n{rows}"


def _dispatch(name: str, arguments: Sequence[str]) -> int:
    command = importlib.import_module(f"{__package__}.commands.{name}").command
    if not isinstance(command, typer.Typer):
        function, command = command, typer.Typer(add_completion=False)
        command.command()(function)
    status = typer.main.get_command(command).main(list(arguments), f"eyewrite {name}", standalone_mode=False)
    return status if isinstance(status, int) else 0


def _explain(error: Exception, name: str) -> str | None:
    """The line that a user should see, or None if the fault is ours and deserves its traceback."""
    if hasattr(error, "format_message"):  # a usage error, from whichever click this typer is built on
        return f"{error.format_message()} (see: eyewrite {name} --help)"
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}; check the path" if error.filename else str(error)
    if isinstance(error, InputError):
        return str(error)
    return None


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status: 0, or 2 for bad input."""
    name, *rest = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # Katakana must not crash a console with a narrow code page
            stream.reconfigure(errors="backslashreplace")
    if name in ("--help", "-h"):
        print(_overview())
        return 0
    if name == "--version":
        from importlib.metadata import version

        print(version("eyewrite"))
        return 0
    if name not in COMMANDS:
        print(f"eyewrite: there is no command '{name}'; choose from {', '.join(COMMANDS)}", file=sys.stderr)
        return BAD_INPUT
    try:
        return _dispatch(name, rest)
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        line = _explain(error, name)
        if line is None:
            raise
        print("eyewrite:", " ".join(line.split()), file=sys.stderr)
        return BAD_INPUT
