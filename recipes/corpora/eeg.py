"""EEG of people who attend to flicker or to flashes, from a folder or simulated, split for training and testing."""

from dataclasses import replace
from pathlib import Path

from ...acoustic.eeg.recording import EegRecording, read_eeg
from ...acoustic.eeg.simulation import simulate_p300, simulate_ssvep  # the second was released under this module
from ...base.errors import InputError

Pair = tuple[EegRecording, EegRecording]  # to train on, and to test on


def _halves(whole: EegRecording) -> Pair:
    """The flashes of the first and the second half, but for those whose responses would overlap."""
    first = whole.marks[: len(whole.marks) // 2]
    second = tuple(mark for mark in whole.marks if first and mark.onset > first[-1].onset + 1)
    return replace(whole, marks=first), replace(whole, marks=second)


def people(folder: Path | None, seed: int) -> tuple[dict[str, Pair], dict[str, Pair]]:
    """For SSVEP each person's first and second run, and for P300 the halves of their recording."""
    if folder is None:
        return (
            {
                str(k): (simulate_ssvep(seed + 2 * k, repeats=4), simulate_ssvep(seed + 2 * k + 1, repeats=2))
                for k in (1, 2)
            },
            {"1": _halves(simulate_p300(seed, rounds=60))},
        )
    runs = {path.stem[6:-2]: path for path in sorted(folder.glob("ssvep-*-1.edf"))}
    ssvep = {name: (read_eeg(path), read_eeg(folder / f"ssvep-{name}-2.edf")) for name, path in runs.items()}
    p300 = {path.stem[5:]: _halves(read_eeg(path)) for path in sorted(folder.glob("p300-*.edf"))}
    if not ssvep and not p300:
        raise InputError(f"{folder}: holds no ssvep-PERSON-1.edf and no p300-PERSON.edf; check the folder")
    return ssvep, p300
