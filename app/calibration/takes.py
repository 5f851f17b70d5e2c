"""The takes of a person's last full calibration, kept as a manifest to hold all later learning to."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from ...base.storage import replacing
from ...grammars.saving import save_alphabet
from ...sensors.manifest import Take, Utterance, load_utterances, write_manifest
from ...sensors.recording import Recording
from ..journal.writing import signal_header, signal_rows
from ..profiles import profile_folder


def write_take(path: Path, recording: Recording) -> None:
    """Gaze, marked so that no map is applied to it again."""
    with replacing(path) as scratch:
        scratch.write_bytes(signal_header(recording.rate) + signal_rows(recording.samples, 0, recording.rate)[0])


def takes_manifest(user: str) -> Path:
    return profile_folder(user) / "takes" / "manifest.csv"


def keep_takes(user: str, takes: Sequence[Utterance]) -> None:
    """In place of any earlier ones. They share one grammar, which has no word keys."""
    folder = takes_manifest(user).parent
    shutil.rmtree(folder, ignore_errors=True)
    if not takes:
        return
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    save_alphabet(takes[0].grammar, shapes := folder / "shapes.toml")
    rows = [Take(folder / f"{number:02d}.csv", take.text, user, str(shapes)) for number, take in enumerate(takes, 1)]
    for row, take in zip(rows, takes, strict=True):
        write_take(row.path, take.recording)
    write_manifest(takes_manifest(user), rows)


def kept_takes(user: str) -> list[Utterance]:
    return load_utterances(takes_manifest(user))
