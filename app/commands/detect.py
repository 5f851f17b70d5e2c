"""`eyewrite detect`: switch presses, rapid eye movement and lucid signs in a recording."""

import json
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

from ...acoustic.detectors import LucidSettings, RemSettings, SwitchSettings
from ...acoustic.detectors.export import write_annotations, write_csv
from ...acoustic.detectors.files import Findings, scan_sleep, scan_switch
from .overwriting import refuse_to_overwrite
from .recording_flags import Rate

command = typer.Typer(
    add_completion=False, help="Find switch presses, rapid eye movement or lucid signs in a recording."
)

File = Annotated[Path, typer.Argument(help="A recording in any format that `check` reads.")]
Eyes = Annotated[str | None, typer.Option(help="LEFT,RIGHT eye channels, or one horizontal channel.")]
First = Annotated[Literal["left", "right", "either"], typer.Option(help="The side of a sign's first look.")]
Method = Annotated[Literal["threshold", "knn", "parallel"], typer.Option(help="knn needs --press and --rest.")]
Strictness = Annotated[float, typer.Option(help="3 for fewer false signs, -3 for fewer missed ones.")]
Lively = Annotated[float, typer.Option(help="Microvolts of a large natural swing; raise it for a larger signal.")]
Product = Annotated[float, typer.Option(help="The least inverse dot product, in square microvolts.")]
Bridge = Annotated[float, typer.Option(help="Seconds of stillness that do not end a period.")]
Csv = Annotated[Path | None, typer.Option(help="Write the findings as CSV.")]
Edf = Annotated[Path | None, typer.Option(help="Write the findings as a file of EDF+ annotations.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


@command.command()
def sleep(
    file: File,
    channels: Eyes = None,
    rate: Rate = None,
    first: First = LucidSettings.first,
    strictness: Strictness = LucidSettings.strictness,
    lively: Lively = LucidSettings.lively,
    threshold: Product = RemSettings.least,
    bridge: Bridge = RemSettings.bridge,
    csv: Csv = None,
    edf: Edf = None,
    as_json: Json = False,
) -> None:
    """A night's lucid signs and periods of rapid eye movement together."""
    refuse_to_overwrite([file], csv, edf)
    signs, periods = LucidSettings(first, strictness, lively), RemSettings(least=threshold, bridge=bridge)
    _show(file, scan_sleep(file, rate, channels, lucid=signs, rem=periods), csv, edf, as_json)


@command.command()
def lucid(
    file: File,
    channels: Eyes = None,
    rate: Rate = None,
    first: First = LucidSettings.first,
    strictness: Strictness = LucidSettings.strictness,
    lively: Lively = LucidSettings.lively,
    csv: Csv = None,
    edf: Edf = None,
    as_json: Json = False,
) -> None:
    """Lucid signs (left, right, left, right, centre), from the horizontal channel alone."""
    refuse_to_overwrite([file], csv, edf)
    signs = LucidSettings(first, strictness, lively)
    _show(file, scan_sleep(file, rate, channels, lucid=signs, rem=None), csv, edf, as_json)


@command.command()
def rem(
    file: File,
    channels: Annotated[str | None, typer.Option(help="LEFT,RIGHT eye channels.")] = None,
    rate: Rate = None,
    threshold: Product = RemSettings.least,
    bridge: Bridge = RemSettings.bridge,
    csv: Csv = None,
    edf: Edf = None,
    as_json: Json = False,
) -> None:
    """Periods of rapid eye movement, by the inverse dot product of the two eyes' channels."""
    refuse_to_overwrite([file], csv, edf)
    periods = RemSettings(least=threshold, bridge=bridge)
    _show(file, scan_sleep(file, rate, channels, lucid=None, rem=periods), csv, edf, as_json)


@command.command()
def switch(
    file: File,
    channels: Annotated[str | None, typer.Option(help="One channel; by default the vertical one.")] = None,
    rate: Rate = None,
    method: Method = SwitchSettings.method,
    press: Annotated[list[Path] | None, typer.Option(help="A recording of one press, for the k-NN. Repeat it.")] = None,
    rest: Annotated[list[Path] | None, typer.Option(help="A recording with no press, for the k-NN.")] = None,
    factor: Annotated[float, typer.Option(help="The threshold, as a multiple of the RMS.")] = SwitchSettings.factor,
    hold: Annotated[float, typer.Option(help="Seconds for which a look must be held.")] = SwitchSettings.hold,
    least: Annotated[float, typer.Option(help="The lowest threshold, in microvolts.")] = SwitchSettings.least,
    direction: Annotated[int, typer.Option(min=-1, max=1, help="1: only a rise; -1: only a fall; 0: either.")] = 0,
    csv: Csv = None,
    edf: Edf = None,
    as_json: Json = False,
) -> None:
    """Presses of the one-movement switch: with closed eyes, look up."""
    presses, rests = press or [], rest or []
    refuse_to_overwrite([file, *presses, *rests], csv, edf)
    settings = SwitchSettings(method, factor, hold=hold, least=least, direction=direction)
    _show(file, scan_switch(file, rate, channels, settings=settings, presses=presses, rests=rests), csv, edf, as_json)


def _clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes // 60}:{minutes % 60:02}:{tenths / 10:04.1f}"


def _show(file: Path, findings: Findings, csv: Path | None, edf: Path | None, as_json: bool) -> None:
    if csv:
        write_csv(csv, findings.detections)
    if edf:
        write_annotations(edf, findings.detections, beside=file)
    if as_json:
        print(json.dumps({"file": str(file), **asdict(findings)}))
        return
    for each in findings.detections:
        print(f"{_clock(each.start)}  {_clock(each.end)}  {each.kind}")
    for warning in findings.warnings:
        typer.echo(f"{file}: {warning}", err=True)
    counts = ", ".join(f"{n} {kind}" for kind, n in Counter(each.kind for each in findings.detections).items())
    where = " and ".join(findings.channels)
    typer.echo(f"{file}: found {counts or 'nothing'} in {_clock(findings.seconds)} of {where}", err=True)
