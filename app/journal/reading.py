"""Reading the journal of a live run.

A journal is a folder. signal.csv is a plain recording. text.txt is the committed text, for people. log.jsonl has a
header with the settings, and then a line for each change, stamped `at` the number of samples before it:
{"keep", "add"} for the text, {"do", "value"} for an action on the page, and {"end"} if the run finished.
"""

import itertools
import json
import os
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...base.errors import InputError
from ..live.typist import Settings, Typist

if TYPE_CHECKING:
    from ...decoder import Event, Transcript

VERSION = 1
LOG, SIGNAL, TEXT = "log.jsonl", "signal.csv", "text.txt"
_ANSWERED = "answered"  # an empty file: this run's text was offered again, and taken or declined
_BLOCK_ROWS = 20_000
_LONGEST_HOLE_SECONDS = 30 * 86400


@dataclass(frozen=True)
class Journal:
    """The log of one run.

    Attributes:
        began: Seconds since 1970.
        text: The committed text at its end.
        finished: False if the run was killed or crashed.
        actions: The log's entries for them, in order.
        samples: How many samples the last entry came after.
    """

    folder: Path
    user: str
    began: float
    settings: Settings
    text: str
    finished: bool
    actions: tuple[dict[str, Any], ...]
    samples: int

    def mark_answered(self) -> None:
        """Do not offer this text again."""
        with suppress(OSError):
            (self.folder / _ANSWERED).touch(mode=0o600)


def _is_run(folder: Path) -> bool:
    try:
        with open(folder / LOG, "rb") as log:
            return log.read(10) == b'{"journal"'
    except OSError:
        return False


def _runs(root: Path) -> list[Path]:
    """The runs in a folder, newest first."""
    return [folder for folder in sorted(root.glob("run-*"), reverse=True) if _is_run(folder)]


def _find(path: str | os.PathLike[str]) -> Path | None:
    path = Path(path)
    if not os.path.isdir(path):
        return path.parent if path.name in (SIGNAL, LOG) and _is_run(path.parent) else None
    return path if _is_run(path) else next(iter(_runs(path)), None)


def is_journal(path: str | os.PathLike[str]) -> bool:
    """Whether `path` is a run's folder, the signal in it, or a folder of runs, which stands for the newest."""
    return _find(path) is not None


def read_journal(path: str | os.PathLike[str]) -> Journal:
    """Read the log. A last line that was cut off does not count."""
    if (folder := _find(path)) is None:
        raise InputError(f"{path}: is not a journal; give the folder that `eyewrite live` named")
    try:
        header, *entries = map(json.loads, (folder / LOG).read_bytes().split(b"\n")[:-1])
        if header["journal"] > VERSION:
            raise InputError(f"{folder}: journal format {header['journal']} is newer than this eyewrite; upgrade it")
        stored: dict[str, Any] = {
            name: str(folder / value) if name in ("grammar", "model", "lm") and str(value)[:2] == "./" else value
            for name, value in header["settings"].items()
        }
        settings = Settings(**stored | {"rate": float(stored["rate"]), "phrases": tuple(stored["phrases"])})
        text = ""
        for entry in entries:
            if "add" in entry:
                text = text[: entry["keep"]] + entry["add"]
        actions = tuple({"at": int(e["at"]), "do": e["do"], "value": e["value"]} for e in entries if "do" in e)
        last = entries[-1] if entries else {"at": 0}
        return Journal(folder, header["user"], header["began"], settings, text, "end" in last, actions, int(last["at"]))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{folder / LOG}: is damaged ({error}); the committed text is in {TEXT} beside it") from error


def last_written(root: Path, user: str) -> Journal | None:
    """This user's newest run that has text."""
    for folder in _runs(root):
        with suppress(InputError):
            if (journal := read_journal(folder)).user == user and journal.text.strip():
                return journal
    return None


def interrupted(root: Path, user: str) -> Journal | None:
    """That run, if it was broken off and its text has not been taken or declined since."""
    journal = last_written(root, user)
    return None if journal is None or journal.finished or (journal.folder / _ANSWERED).exists() else journal


def _signal(journal: Journal) -> Iterator[np.ndarray]:
    """The samples exactly as they were decoded, with NaN for rows that a full disk cost.

    The general reader is not used, because it may repair or rescale what it reads.
    """
    path, rate = journal.folder / SIGNAL, journal.settings.rate
    position = 0
    with open(path, "rb") as file:
        rows = (row for row in file if row[:1].isdigit() and row.endswith(b"\n"))
        while block := list(itertools.islice(rows, _BLOCK_ROWS)):
            try:
                table = np.loadtxt([row.decode() for row in block], delimiter=",", usecols=(0, 1, 2), ndmin=2)
            except ValueError as error:
                raise InputError(f"{path}: has a damaged row; decode a copy of it outside the journal") from error
            numbers = np.rint(table[:, 0] * rate)
            for run in np.split(np.arange(len(table)), np.flatnonzero(np.diff(numbers) != 1) + 1):
                if not 0 <= (hole := numbers[run[0]] - position) <= _LONGEST_HOLE_SECONDS * rate:
                    raise InputError(f"{path}: its times are out of order; decode a copy of it outside the journal")
                for start in range(0, int(hole), _BLOCK_ROWS):
                    yield np.full((min(_BLOCK_ROWS, int(hole) - start), 2), np.nan)
                yield table[run, 1:]
                position += int(hole) + len(run)


def decode_journal(path: str | os.PathLike[str]) -> "Transcript":
    """Decode a run's signal again, with its own settings and with what was done on its page.

    For a run that was killed, the text also holds what was still provisional then.
    """
    from ...decoder import Transcript

    journal = read_journal(path)
    typist = Typist(journal.settings)
    actions = deque(journal.actions)
    events: list[Event] = []

    def act_until_now() -> None:
        while actions and actions[0]["at"] <= typist.position:
            action = actions.popleft()
            try:
                typist.act(action["do"], action["value"])
            except ValueError as error:
                raise InputError(f"{journal.folder / LOG}: is damaged ({error}); see {TEXT} beside it") from error

    act_until_now()
    for samples in _signal(journal):
        while len(samples):
            count = actions[0]["at"] - typist.position if actions else len(samples)
            events += typist.feed(samples[:count])
            samples = samples[count:]
            act_until_now()
    if typist.position < journal.samples:  # the disk stayed full: the log knows more than the signal
        return Transcript(journal.text, events)
    events += typist.finish()
    return Transcript(typist.text, events)


def journal_warnings(path: str | os.PathLike[str]) -> list[str]:
    """What someone who decodes this journal should know."""
    journal = read_journal(path)
    warnings = []
    if not journal.finished:
        warnings.append("The run was broken off, or is still going on; the text may end with a provisional symbol.")
    if any(action["do"] == "restart" for action in journal.actions):
        warnings.append("Part of the signal was lost to a full disk; the text of that part comes from the log.")
    return warnings
