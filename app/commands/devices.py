"""`eyewrite devices`: what can be given to --source."""

import json
import shlex
from dataclasses import asdict
from typing import Annotated

import typer

from ...sensors.sources.discovery import KINDS, find_devices
from ...sensors.sources.link import Found

ALWAYS = (
    Found("simulate", "a simulated writer; needs no hardware"),
    Found("replay:FILE", "any recording, played in real time"),
    Found("brainflow:BOARD", "boards cannot be looked for; for their names: eyewrite devices --boards"),
)


def command(
    kinds: Annotated[list[str] | None, typer.Argument(help=f"Look only for these: {', '.join(KINDS)}.")] = None,
    seconds: Annotated[float, typer.Option(help="How long to look.")] = 4.0,
    boards: Annotated[bool, typer.Option("--boards", help="List the boards that BrainFlow knows instead.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """List the devices and streams that are there, each with the --source that opens it."""
    if boards:
        from ...sensors.sources.brainflow_board import board_ids

        names = [f"brainflow:{name}" for name in sorted(board_ids())]
        print(json.dumps({"boards": names}) if as_json else "\n".join(names))
        return
    found, problems = find_devices(kinds or KINDS, seconds)
    if as_json:
        print(json.dumps({"devices": [asdict(device) for device in found], "problems": problems}))
        return
    # Names come from other people's devices: they may not steer the terminal.
    rows = [[_printable(shlex.quote(each.source)), _printable(each.description)] for each in (*found, *ALWAYS)]
    width = max(len(source) for source, _ in rows)
    lines = [f"  --source {source:<{width}}  {description}" for source, description in rows]
    print("Found:" if found else "No device was found. Is it switched on, and not in use by another program?")
    print(*lines[: len(found)], "Also:", *lines[len(found) :], sep="\n")
    for kind, problem in problems.items():
        typer.echo(f"Did not look for {kind}: {problem}", err=True)


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)
