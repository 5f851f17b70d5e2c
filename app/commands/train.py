"""`eyewrite train`: a new model from a manifest."""

from typing import Annotated

import typer

from ...acoustic.frontend.features import PRESETS
from ...acoustic.training.trainer import train
from ..progress import progress_bar
from .manifests import Manifest, Output, Seed, check_output, load_takes
from .recording_flags import Channels, Rate


def command(
    manifest: Manifest,
    output: Output,
    scorer: Annotated[
        str, typer.Option(metavar="gmm|dnn|cnn|tcn", help="All but gmm need torch; tcn starts from the shipped model.")
    ] = "gmm",
    features: Annotated[
        str | None, typer.Option(metavar="|".join(PRESETS), help="The front end.", show_default="normalised")
    ] = None,
    context: Annotated[str, typer.Option(metavar="tri|mono", help="Tied tri-motions, or motions alone.")] = "tri",
    rate: Rate = None,
    channels: Channels = None,
    seed: Seed = 0,
) -> None:
    """Train a model on recordings with their transcripts. No timings are needed."""
    check_output(output, manifest)
    takes = load_takes(manifest, rate, channels)
    with progress_bar() as progress:
        model = train(takes, scorer, features, context, seed, progress)
    model.save(output)
    print(model.description, f"Wrote {output}; use it with --model.", sep="\n")
