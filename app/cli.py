"""The `eyewrite` command. Each subcommand is a module of `commands`, imported only when it is called."""

import importlib
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from ..base.errors import InputError
from ..grammars import encodings
from ..grammars.loading import LargeGrammar
from .desktop import has_screen

COMMANDS = {
    "start": "Open the one page that does everything.",
    "demo": "Watch a simulated sentence being decoded.",
    "live": "Type by eye from a device.",
    "calibrate": "Fit eyewrite to one person and save a profile.",
    "learn": "Go on fitting a person from their journals, or undo that.",
    "record": "Record a prompted training corpus with its manifest.",
    "devices": "List the devices and streams that are there.",
    "decode": "Turn recordings into text.",
    "check": "Describe a recording and what is wrong with it.",
    "detect": "Find switch presses, rapid eye movement or lucid signs.",
    "eeg": "Choose answers by SSVEP or P300, for when the eyes stop.",
    "train": "Train a model on a manifest of recordings.",
    "adapt": "Adapt a model to one person.",
    "score": "Character and word error rates.",
    "align": "Find when each symbol and look of a transcript was made.",
    "lm": "Train and evaluate language models.",
    "grammar": "Show, check, chart or learn an alphabet.",
    "simulate": "Write the simulated EOG of a text.",
    "recipe": "Run an experiment or a benchmark.",
}
START = "start"  # what no command at all means, at a desktop
BAD_INPUT = 2
_READ_NO_FILES = ("devices", START)
_NO_SCREEN = "At a desktop, `eyewrite` alone opens the page that does everything. From here: eyewrite start"


def _overview() -> str:
    rows = "\n".join(f"  {name:<10} {summary}" for name, summary in COMMANDS.items())
    return f"Usage: eyewrite COMMAND [--help]\n\nTurn eye movements (EOG) into text.\n\nCommands:\n{rows}"


def _is_at_desktop() -> bool:
    return has_screen() and sys.stdout.isatty()


def _name_encoding(name: str | None) -> None:
    if name:
        os.environ[encodings.VARIABLE] = encodings.codec_named(name)


def _shared_options(
    encoding: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Of text files that are not Unicode, such as cp1250, cp1251, gbk or cp949.",
            show_default="guessed",
            callback=_name_encoding,
        ),
    ] = None,
) -> None:
    """What every command that reads files takes. Each acts through its callback, so no command has to pass it on."""


def _as_click(command: Any) -> Any:
    if not isinstance(command, typer.Typer):
        function, command = command, typer.Typer(add_completion=False)
        command.command()(function)
    return typer.main.get_command(command)


def _add_shared_options(command: Any) -> None:
    for subcommand in getattr(command, "commands", {}).values():
        _add_shared_options(subcommand)
    for option in () if hasattr(command, "commands") else _as_click(_shared_options).params:
        option.expose_value = False
        command.params.append(option)


@contextmanager
def _reading_texts() -> Iterator[None]:
    """Say each guess of an encoding once, as one line, and forget --encoding afterwards."""
    before, said, usual = os.environ.get(encodings.VARIABLE, ""), set(), warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if category not in (encodings.GuessedEncoding, LargeGrammar):
            usual(message, category, *place, **more)
        elif str(message) not in said:
            said.add(str(message))
            print(f"eyewrite: warning: {message}", file=sys.stderr)

    with warnings.catch_warnings(action="always", category=encodings.GuessedEncoding):
        warnings.showwarning = show
        try:
            yield
        finally:
            os.environ[encodings.VARIABLE] = before


def _prepare_output() -> None:
    """Windows gives a file or a pipe its old code page, which has no Katakana. A narrow console must not crash."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            redirected = not stream.isatty() and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if redirected else None, errors="backslashreplace")


def _dispatch(name: str, arguments: Sequence[str]) -> int:
    command = _as_click(importlib.import_module(f"{__package__}.commands.{name}").command)
    if name not in _READ_NO_FILES:
        _add_shared_options(command)
    with _reading_texts():
        status = command.main(list(arguments), f"eyewrite {name}", standalone_mode=False)
    return status if isinstance(status, int) else 0


def _explain(error: Exception, name: str) -> str | None:
    """The line that a user should see, or None if the fault is ours and deserves its traceback."""
    if hasattr(error, "format_message"):  # a usage error, from whichever click this typer is built on
        command = getattr(getattr(error, "ctx", None), "command_path", f"eyewrite {name}")
        return f"{error.format_message()} (see: {command} --help)"
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}; check the path" if error.filename else str(error)
    if isinstance(error, InputError):
        return str(error)
    return None


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status: 0, or 2 for bad input."""
    given = sys.argv[1:] if arguments is None else arguments
    name, *rest = given or [START]
    _prepare_output()
    if not given and not _is_at_desktop():
        print(f"{_overview()}\n\n{_NO_SCREEN}")
        return 0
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
