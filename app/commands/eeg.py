"""`eyewrite eeg`: learn one person's SSVEP or P300, and read recordings with it."""

import json
from pathlib import Path
from typing import Annotated

import typer

from ...acoustic.eeg import load_eeg_model, read_eeg, save_eeg_model, train_eeg
from ...base.errors import InputError

command = typer.Typer(add_completion=False, help="Learn one person's SSVEP or P300, and read recordings with it.")
Channels = Annotated[str | None, typer.Option(help="Such as O1,Oz,O2. Default: every signal.")]


def _warn(*notes: str, file: str = "") -> None:
    for note in notes:
        typer.echo(f"warning: {file}: {note}" if file else f"warning: {note}", err=True)


@command.command()
def train(
    recordings: Annotated[list[Path], typer.Argument(help="Of one person, with an annotation at each stimulus.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="MODEL", help="The model file to write.")],
    channels: Channels = None,
) -> None:
    """Learn from annotations: frequencies and `rest` for SSVEP, or `target` and `other` for P300."""
    if output.exists() and any(path.exists() and output.samefile(path) for path in recordings):
        raise InputError(f"{output}: is one of the recordings; choose another name for the model")
    read, notes = [read_eeg(path, channels) for path in recordings], list[str]()
    model = train_eeg(read, notes.append)
    save_eeg_model(model, output)
    for recording in read:
        _warn(*recording.warnings, file=recording.file)
    _warn(*notes)
    typer.echo(f"{output}: {model.kind.upper()} ({', '.join(model.labels)}) on {', '.join(model.channels)}", err=True)


@command.command()
def read(
    model: Annotated[Path, typer.Argument(help="From `eyewrite eeg train`.")],
    recording: Annotated[Path, typer.Argument(help="Of the same person, with an annotation at each stimulus.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    channels: Channels = None,
) -> None:
    """Judge the signal at every annotation, whatever its text. Prints the onset, the choice and its score."""
    trained = load_eeg_model(model)
    eeg = read_eeg(recording, channels).with_channels(trained.channels)
    trained.check_rate(eeg.rate, eeg.file)
    verdicts = [(mark.onset, trained.judge(eeg.samples, eeg.rate, mark.onset)) for mark in eeg.marks]
    warnings = list(eeg.warnings)
    if blind := [onset for onset, verdict in verdicts if not verdict.judged]:
        warnings.append(
            f"the signal is missing or flat at {len(blind)} of the annotations, first at {blind[0]:.2f} s;"
            " the choice there means nothing"
        )
    _warn(*warnings, file=eeg.file)
    if as_json:
        trials = [{"onset": onset, "choice": each.choice, "score": each.score} for onset, each in verdicts]
        print(json.dumps({"trials": trials, "warnings": warnings}))
    else:
        print("\n".join(f"{onset:.3f}\t{each.choice}\t{each.score:.2f}" for onset, each in verdicts))
