"""What a person has said: history.jsonl, with a line {"version", "time", "text", "run"} for each message."""

import json
import os
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from ...base.storage import replacing
from ...grammars.text import fold

VERSION = 1


@dataclass(frozen=True)
class Message:
    """`time` is in seconds since 1970, and `run` is the folder of the journal in which it was written."""

    time: float
    text: str
    run: str

    @property
    def when(self) -> str:
        return time.strftime("%Y-%m-%d %H:%M", time.localtime(self.time))


def _parsed(line: bytes) -> Message | None:
    with suppress(ValueError, KeyError, TypeError, OverflowError, OSError):
        row = json.loads(line)
        message = Message(float(row["time"]), str(row["text"]), str(row["run"]))
        return message if message.when else None
    return None


class History:
    """Lines that cannot be read are passed over. With no `path`, nothing is kept."""

    def __init__(self, path: Path | None) -> None:
        self._path = path

    def add(self, text: str, run: Path) -> None:
        """A disk that fails has the journal's notice."""
        if self._path is None:
            return
        line = json.dumps({"version": VERSION} | asdict(Message(time.time(), text, str(run))), ensure_ascii=False)
        with suppress(OSError), open(os.open(self._path, os.O_RDWR | os.O_CREAT, 0o600), "r+b") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - 1))
            cut_off = file.read(1) not in (b"", b"\n")
            file.write(b"\n" * cut_off + line.encode(errors="replace") + b"\n")

    def find(self, words: str = "") -> list[Message]:
        """The messages that hold all these words, whatever their case and accents; newest first."""
        wanted = fold(words).casefold().split()
        messages = filter(None, map(_parsed, reversed(self._lines())))
        return [message for message in messages if all(word in fold(message.text).casefold() for word in wanted)]

    def exported(self) -> str:
        return "\ufeff" + "".join(f"{message.when}  {message.text}\n" for message in reversed(self.find()))

    def remove(self, unwanted: Callable[[Message], bool]) -> list[Message]:
        """Returns what was removed. Damaged lines go too, since they may hold the words that are to be forgotten."""
        rows = [(line, message) for line in self._lines() if (message := _parsed(line))]
        if self._path and self._path.exists():
            with replacing(self._path) as scratch:
                scratch.touch(mode=0o600)
                scratch.write_bytes(b"".join(line + b"\n" for line, message in rows if not unwanted(message)))
        return [message for _, message in rows if unwanted(message)]

    def _lines(self) -> list[bytes]:
        with suppress(OSError):
            return self._path.read_bytes().splitlines() if self._path else []
        return []
