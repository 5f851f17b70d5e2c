"""`eyewrite simulate`: the EOG that writing a text would give."""

import sys
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from ...sensors.files import write_recording
from ...sensors.simulation.amplifier import Amplifier
from ...sensors.simulation.simulator import simulate
from ...sensors.simulation.writer import Writer


def command(
    text: Annotated[str, typer.Argument(help="What to write; <delete>, <wake> and so on stand for commands.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The CSV to write.")],
    grammar: Annotated[str, typer.Option(metavar="NAME|FILE", help="The alphabet.")] = "latin",
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="The same seed gives the same signal.")] = 0,
    rate: Annotated[float, typer.Option(metavar="HZ", min=50, max=20_000, help="Samples a second.")] = 250,
    closed_eyes: Annotated[bool, typer.Option("--closed-eyes", help="Write with the eyes closed.")] = False,
    writer: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Random person N, not the typical one.")
    ] = None,
    amplifier: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Random amplifier N, not a clean one.")
    ] = None,
    rest: Annotated[float | None, typer.Option(metavar="SECONDS", min=0, max=600, help="Rest between symbols.")] = None,
) -> None:
    """Write the simulated EOG of a text as a plain recording."""
    recording = simulate(
        text,
        grammar,
        seed=seed,
        rate=rate,
        writer=None if writer is None else Writer.random(np.random.default_rng(writer)),
        amplifier=None if amplifier is None else Amplifier.random(np.random.default_rng(amplifier)),
        closed_eyes=closed_eyes,
        rest=rest,
    ).recording
    write_recording(output, recording)
    print(f"{output}: {recording.seconds:.1f} s of simulated signal at {rate:g} Hz", file=sys.stderr)
