"""A night's findings as a table, and as annotations for a sleep viewer."""

import csv
import datetime
import os
from collections.abc import Sequence
from pathlib import Path

from ...base.storage import replacing
from .detection import Detection


def write_csv(path: str | os.PathLike[str], found: Sequence[Detection]) -> None:
    """One row a finding, in seconds from the start of the recording."""
    with replacing(path) as scratch, open(scratch, "w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["kind", "start", "end", "strength"])
        table.writerows([each.kind, f"{each.start:.2f}", f"{each.end:.2f}", f"{each.strength:.0f}"] for each in found)


def write_annotations(
    path: str | os.PathLike[str], found: Sequence[Detection], beside: str | os.PathLike[str] | None = None
) -> None:
    """An EDF+ file of annotations alone, as hypnograms are.

    Args:
        beside: The recording. If it is EDF or BDF, its start is copied, so that a viewer lines the two up.
    """
    import edfio

    marks = [edfio.EdfAnnotation(round(each.start, 2), round(each.end - each.start, 2), each.kind) for each in found]
    date, time = _start_of(Path(beside)) if beside else (None, None)
    # EDF+ has no file with neither signals nor annotations.
    marks = marks or [edfio.EdfAnnotation(0, None, "nothing found")]
    edf = edfio.Edf([], recording=edfio.Recording(startdate=date), starttime=time, annotations=marks)
    with replacing(path) as scratch:
        edf.write(scratch)


def _start_of(recording: Path) -> tuple[datetime.date | None, datetime.time | None]:
    """From the fixed header, since a night of BDF cannot be opened lazily. A fraction of a second is left out."""
    with open(recording, "rb") as file:
        header = file.read(184)
    if header[:8] not in (b"0       ", b"\xffBIOSEMI"):
        return None, None
    try:
        day, month, year, hour, minute, second = (int(header[at : at + 2]) for at in (168, 171, 174, 176, 179, 182))
        return datetime.date(year + (1900 if year >= 85 else 2000), month, day), datetime.time(hour, minute, second)
    except ValueError:
        return None, None
