"""`eyewrite adapt`: fit a model to one person."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ...acoustic import load_model
from ...decoder.adaptation.choice import METHODS, UNCHANGED, Adaptation, adapt
from ..progress import progress_bar
from .manifests import Manifest, Output, Seed, check_output, load_takes
from .recording_flags import Channels, Rate


def _summary(result: Adaptation, takes: int) -> list[str]:
    measure = "Held-out error" if result.held_out else "Error (too few takes to hold any out)"
    lines = [f"Set aside, as it does not match its prompt: {name}" for name in result.set_aside]
    lines.append(f"{measure}: {100 * result.error_before:.1f} % before, {100 * result.error_after:.1f} % after")
    if result.method != UNCHANGED:
        lines.append(f"Adapted by {result.method} on {takes - len(result.set_aside)} of {takes} takes.")
    elif 2 * len(result.set_aside) > takes:
        lines.append("Most takes do not match their prompts, so the model is unchanged; check the texts and channels.")
    else:
        lines.append("No adaptation measured better, so the model is unchanged.")
    if "channels" in result.method:
        rows = zip(("horizontal", "vertical"), result.model.channel_map, strict=True)
        lines += [f"  {name} = {first:.3g} * first channel {second:+.3g} * second" for name, (first, second) in rows]
    return lines


def command(
    manifest: Manifest,
    output: Output,
    model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The model to start from.", show_default="the shipped one")
    ] = None,
    method: Annotated[
        str,
        typer.Option(metavar="|".join(METHODS), help="mllr and map are for a GMM, finetune for a network."),
    ] = "auto",
    rate: Rate = None,
    channels: Channels = None,
    seed: Seed = 0,
) -> None:
    """Adapt a model to one person, from a few recordings with their transcripts."""
    start = load_model(model)
    check_output(output, manifest)
    takes = load_takes(manifest, rate, channels)
    if len(users := {take.user for take in takes if take.user}) > 1:
        print(f"eyewrite: {manifest}: warning: holds {len(users)} users, but adapt fits one person", file=sys.stderr)
    with progress_bar() as progress:
        result = adapt(takes, start, method, progress, seed=seed)
    result.model.save(output)
    print(*_summary(result, len(takes)), f"Wrote {output}; use it with --model.", sep="\n")
