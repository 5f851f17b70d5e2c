"""What the commands that learn from a manifest share: their flags, and reading the takes."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from ...base.errors import InputError
from ...sensors.manifest import Utterance, load_utterances, read_manifest
from .overwriting import refuse_to_overwrite

Manifest = Annotated[Path, typer.Argument(help="A CSV with the header path,text,user,grammar.")]
Output = Annotated[Path, typer.Option("--output", "-o", metavar="MODEL", help="Where to write the model.")]
Seed = Annotated[int, typer.Option(metavar="N", min=0, max=2**32, help="The same seed gives the same model.")]


def check_output(output: Path, manifest: Path) -> None:
    """Fail now rather than after the work."""
    folder = next(parent for parent in output.absolute().parents if parent.exists())
    if output.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{output}: cannot be written; give a file's name in a folder that you may write to")
    refuse_to_overwrite([manifest, *(take.path for take in read_manifest(manifest))], output)


def load_takes(manifest: Path, rate: float | None, channels: str | None) -> list[Utterance]:
    """Read a manifest's recordings, and pass on what the reader noticed, once for each kind of thing."""
    takes = load_utterances(manifest, rate, channels)
    noticed: dict[str, list[str]] = {}
    for take in takes:
        for warning in take.recording.warnings:
            noticed.setdefault(warning, []).append(take.name)
    for warning, (name, *others) in noticed.items():
        more = f" and {len(others)} more" if others else ""
        print(f"eyewrite: {name}{more}: warning: {warning}", file=sys.stderr)
    if not any(take.text.strip() for take in takes):
        raise InputError(f"{manifest}: no take has a transcript; fill in the text column")
    return takes
