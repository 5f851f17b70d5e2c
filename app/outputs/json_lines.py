"""One line of JSON for each event and each change of the text."""

import json
import os
from dataclasses import asdict
from pathlib import Path

from ...base.errors import InputError
from .console import write_out
from .protocol import Update


class JsonLinesOutput:
    """Appends to a file or a named pipe, or writes to standard output if the path is "-"."""

    def __init__(self, path: str) -> None:
        self._path = None if path in ("", "-") else Path(path).expanduser()
        self._descriptor: int | None = None
        # A pipe does not open until it has a reader, so that waits for the output's own thread.
        if self._path and not self._path.is_fifo():
            try:
                self._open(self._path)
            except OSError as error:
                raise InputError(f"{path}: cannot be written ({error.strerror}); choose another place") from error

    def _open(self, path: Path) -> int:
        if self._descriptor is None:
            self._descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o600)
        return self._descriptor

    def send(self, update: Update) -> None:
        entries = [asdict(event) for event in update.events]
        if update.erased or update.added:
            entries.append({"kind": "text", "erase": len(update.erased), "add": update.added})
        lines = "".join(json.dumps(entry) + "\n" for entry in entries)
        if self._path is None:
            write_out(lines)
            return
        unwritten = lines.encode()
        while unwritten:
            unwritten = unwritten[os.write(self._open(self._path), unwritten) :]

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
