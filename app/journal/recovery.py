"""Text of earlier runs: what was lost to a crash is carried forward until someone takes or declines it."""

import json
import os
import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...base.errors import InputError
from ..language import _
from ..locks import is_held
from .location import usual_root, writable_root
from .reading import LOG, RUNNING, TEXT, read_journal

_ANSWERED = "answered"  # an empty file: this run's text was offered again, and taken or declined
_UNWANTED = "unwanted"  # an empty file: delete this run once it has ended


@dataclass(frozen=True)
class Recovered:
    """The text of one or more runs, oldest first.

    Attributes:
        unspoken: How many characters at its end had not been said aloud.
        damaged: Whether a log could not be read, so that text.txt had to serve.
        mode: The board on which the newest one ended, if that was ever changed.
    """

    folders: tuple[Path, ...]
    text: str
    unspoken: int = 0
    damaged: bool = False
    mode: str | None = None

    @property
    def why(self) -> str:
        why = _("The last run was broken off.") if len(self.folders) == 1 else _("Earlier runs were broken off.")
        return f"{why} {_('Its log is damaged, so this is the plain copy of its text.')}" if self.damaged else why

    def mark_answered(self, root: Path | None = None) -> None:
        """Do not offer this text again. The mark goes into `root` where the run's own disk will not take it."""
        for folder in self.folders:
            for mark in (folder / _ANSWERED, (root or folder.parent) / f"{_ANSWERED}-{folder.name}"):
                with suppress(OSError):
                    mark.touch(mode=0o600)
                    break


def _bytes(path: Path, start: int = 0, count: int = -1) -> bytes:
    """A negative `start` counts from the end. What cannot be read is empty."""
    try:
        with open(path, "rb") as file:
            file.seek(start if start >= 0 else max(0, os.fstat(file.fileno()).st_size + start))
            return file.read(count)
    except OSError:
        return b""


def _writer(folder: Path) -> str | None:
    """None if the start of the log is destroyed."""
    with suppress(ValueError):
        if named := re.search(rb'"user": ("[^"]*")', _bytes(folder / LOG, count=2000)):
            return json.loads(named[1])
    return None


def _finished(folder: Path) -> bool:
    return b'"end": true' in _bytes(folder / LOG, -60)


def _text_of(folder: Path) -> Recovered | None:
    text, spoken, damaged, mode = "", None, False, None
    try:
        journal = read_journal(folder)
        text, spoken = journal.text, journal.spoken
        mode = next((str(done["value"]) for done in reversed(journal.actions) if done["do"] == "mode"), None)
        damaged = b"\0" in _bytes(folder / LOG, -4096)  # a power cut leaves zeros in place of the last lines
    except (InputError, OSError):
        damaged = True
    if damaged:
        text, spoken = _bytes(folder / TEXT).decode(errors="ignore").replace("\0", "") or text, None
    if spoken is None:
        spoken = max(map(text.rfind, ".?!")) + 1
    return Recovered((folder,), text, max(0, len(text) - spoken), damaged, mode) if text.strip() else None


def _ended_runs(roots: Sequence[Path], user: str) -> Iterator[Path]:
    """Newest first. A run whose writer cannot be told is anybody's, since nobody else would be offered it."""
    folders = {folder for root in roots for folder in root.glob("run-*")}
    for folder in sorted(folders, key=lambda folder: folder.name, reverse=True):
        if _writer(folder) in (user, None) and not is_held(folder / RUNNING):
            yield folder


def earlier_text(roots: Sequence[Path], user: str, with_last: bool = False) -> Recovered | None:
    """All runs that were broken off and not answered for since, and `with_last` the newest text in any case."""
    found: list[Recovered] = []
    for folder in _ended_runs(roots, user):
        marks = [folder / _ANSWERED, *(root / f"{_ANSWERED}-{folder.name}" for root in roots)]
        lost = not (_finished(folder) or any(map(os.path.exists, marks)))
        if (lost or (with_last and not found)) and (earlier := _text_of(folder)):
            found.insert(0, earlier)
    if not found:
        return None
    text = " ".join([*(earlier.text.strip() for earlier in found[:-1]), found[-1].text])
    folders = tuple(earlier.folders[0] for earlier in found)
    return Recovered(folders, text, found[-1].unspoken, any(earlier.damaged for earlier in found), found[-1].mode)


def root_and_earlier_text(
    wanted: Path | None, user: str, resume: bool, warn: Callable[[str], None]
) -> tuple[Path, Recovered | None]:
    """Where a new run goes, given --journal, and the text that it may go on from."""
    wanted = (wanted or usual_root()).expanduser()
    root = writable_root(wanted, warn)
    sweep(root)
    earlier = earlier_text([wanted, root], user, with_last=resume)
    if resume and earlier is None:
        warn(f"There is no earlier text in {wanted} to go on from.")
    return root, earlier


def simulated_writer(user: str) -> str:
    """The name in the journals of this person's simulated eyes. No person's name has brackets."""
    return f"{user} (simulated)"


def runs_of(root: Path, user: str) -> list[Path]:
    return [folder for folder in root.glob("run-*") if _writer(folder) == user]


def discard(folder: Path) -> None:
    """Delete a run: now, or by `sweep` if it is still going on."""
    if is_held(folder / RUNNING):
        (folder / _UNWANTED).touch(mode=0o600)
    elif (folder / LOG).exists():
        shutil.rmtree(folder)


def sweep(root: Path) -> None:
    """Delete the runs that were discarded, except while one holds the only copy of a lost text."""
    for mark in root.glob(f"run-*/{_UNWANTED}"):
        if _finished(mark.parent) or (mark.parent / _ANSWERED).exists() or not _text_of(mark.parent):
            with suppress(OSError):
                discard(mark.parent)
