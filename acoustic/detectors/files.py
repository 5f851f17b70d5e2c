"""The detectors run over a whole file, in flat memory."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.errors import InputError
from ...sensors.files.base_reader import BaseReader
from .detection import Detection
from .lucid import LucidSettings, LucidSigns
from .montage import FilePath, open_sleep, open_switch
from .neighbours import SwitchExamples
from .rem import RemPeriods, RemSettings
from .switch import Switch, SwitchSettings


@dataclass(frozen=True)
class Findings:
    """What was found in one file, in order of start, and in which `channels`."""

    detections: list[Detection]
    seconds: float
    channels: tuple[str, ...]
    warnings: tuple[str, ...]


def _findings(reader: BaseReader, found: list[Detection], *warnings: str) -> Findings:
    in_order = sorted(found, key=lambda each: each.start)
    return Findings(in_order, reader.repair.samples / reader.rate, reader.names, (*reader.warnings, *warnings))


def scan_sleep(
    source: FilePath,
    rate: float | None = None,
    channels: str | None = None,
    *,
    lucid: LucidSettings | None,
    rem: RemSettings | None,
) -> Findings:
    """Lucid signs and periods of eye movement, in one pass. None leaves a detector out."""
    night, warnings = open_sleep(source, rate, channels), []
    if rem and not night.has_both_eyes:
        cause = f"marking eye movement needs a channel for each eye, and {night.reader.names[0]} is one"
        if not lucid:
            raise InputError(f"{night.reader.file}: {cause}; pass --channels LEFT,RIGHT")
        rem, warnings = None, [f"{cause}; only lucid signs were looked for"]
    signs = LucidSigns(night.rate, lucid) if lucid else None
    periods = RemPeriods(night.rate, rem) if rem else None
    found = []
    for chunk in night.chunks():
        found += signs.feed(night.horizontal(chunk)) if signs else []
        found += periods.feed(chunk) if periods else []
    found += [last for detector in (signs, periods) if detector for last in detector.finish()]
    return _findings(night.reader, found, *warnings)


def scan_switch(
    source: FilePath,
    rate: float | None = None,
    channels: str | None = None,
    *,
    settings: SwitchSettings | None = None,
    presses: Sequence[FilePath] = (),
    rests: Sequence[FilePath] = (),
) -> Findings:
    """Presses of the switch. The k-NN learns from `presses`, files of one press each, and `rests`, files of none."""
    examples = None
    if presses or rests:
        readers = [open_switch(path, rate, channels) for path in (*presses, *rests)]
        for other in readers:
            if abs(other.rate / readers[0].rate - 1) > 0.05:
                raise InputError(f"{other.file}: has another rate than {readers[0].file}; record all examples alike")
        signals = [np.concatenate(list(other.chunks()))[:, 0] for other in readers]
        examples = SwitchExamples(signals[: len(presses)], signals[len(presses) :], readers[0].rate)
    reader = open_switch(source, rate, channels)
    switch = Switch(reader.rate, examples, settings)
    return _findings(reader, [press for chunk in reader.chunks() for press in switch.feed(chunk)])
