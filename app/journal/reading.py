"""Reading the journal of a live run.

A journal is a folder. signal.csv is a plain recording. text.txt is the committed text, for people. log.jsonl has a
header with the settings, and then a line for each change, stamped `at` the number of samples before it:
{"keep", "add"} for the text, {"draft"} for what is not yet settled, {"event"}, {"do", "value"} for an action on the
page, {"spoken"} for how much of the text has been said aloud, {"hole"} where a full disk cost signal, and {"end"} if
the run finished. Version 1 has only the text, the actions and the end. Version 2 has no `signal` in its settings.
"""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...decoder import Event
from ...decoder.dictation import Settings

VERSION = 3
LOG, SIGNAL, TEXT = "log.jsonl", "signal.csv", "text.txt"
MAPPED_MARK = "# mapped: to gaze"  # a row in the recordings that we write, so that no map is applied to them twice
RUNNING = "running.lock"  # held for as long as the run goes on


@dataclass(frozen=True)
class Journal:
    """The log of one run.

    Attributes:
        text: The text at its end, draft included.
        finished: False if the run was killed or crashed.
        actions: The log's entries for them, in order.
        has_hole: Whether part of the signal is missing.
        spoken: The characters that had been said aloud; None if the log does not say.
    """

    folder: Path
    settings: Settings
    text: str
    finished: bool
    actions: tuple[dict[str, Any], ...]
    events: tuple[Event, ...]
    has_hole: bool
    version: int
    spoken: int | None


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
        stored.update(rate=float(stored["rate"]), phrases=tuple(stored["phrases"]))
        settings, text, draft = Settings(**stored), "", ""
        for entry in entries:
            if "add" in entry:
                text = text[: entry["keep"]] + entry["add"]
            draft = entry.get("draft", draft)
        actions = tuple({"at": int(e["at"]), "do": e["do"], "value": e["value"]} for e in entries if "do" in e)
        events = tuple(Event(**entry["event"]) for entry in entries if "event" in entry)
        has_hole = any("hole" in entry or entry.get("do") == "restart" for entry in entries)
        spoken = next((int(entry["spoken"]) for entry in reversed(entries) if "spoken" in entry), None)
        finished = any("end" in entry for entry in entries)
        return Journal(folder, settings, text + draft, finished, actions, events, has_hole, header["journal"], spoken)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{folder / LOG}: is damaged ({error}); the committed text is in {TEXT} beside it") from error


def journal_warnings(path: str | os.PathLike[str]) -> list[str]:
    """What someone who decodes this journal should know."""
    journal = read_journal(path)
    warnings = []
    if not journal.finished:
        warnings.append("The run was broken off, or is still going on; the text may end with a provisional symbol.")
    if journal.has_hole:
        warnings.append("Part of the signal was lost to a full disk; the text is whole.")
    return warnings
