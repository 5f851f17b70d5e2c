"""The terminal: the committed text on standard output, and our own sentences on standard error."""

import os
import sys
import unicodedata
from contextlib import suppress

from .protocol import Update


def report(sentence: str) -> None:
    """Print to standard error, which may itself be on the disk that is full."""
    with suppress(OSError):
        print(sentence, file=sys.stderr, flush=True)


def write_out(text: str) -> None:
    """Write to standard output at once. A pipe bypasses Python's buffer, whose lock a stuck thread would keep."""
    stream = sys.stdout
    if sys.stdout is not sys.__stdout__ or stream.isatty():
        stream.write(text)
        stream.flush()
        return
    unwritten = text.encode(stream.encoding, "backslashreplace")
    while unwritten:
        unwritten = unwritten[os.write(stream.fileno(), unwritten) :]


class ConsoleOutput:
    """A terminal has corrections rubbed out. A pipe gets the corrected text on a new line, so its last line is true."""

    def __init__(self) -> None:
        self._line_is_open = False

    def send(self, update: Update) -> None:
        if not update.erased:
            shown = update.added
        elif sys.stdout.isatty():
            cells = sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in update.erased)
            shown = "\b \b" * cells + update.added
        else:
            shown = "\n" + update.text
        write_out(shown)
        self._line_is_open |= bool(shown)

    def close(self) -> None:
        if self._line_is_open:
            write_out("\n")
