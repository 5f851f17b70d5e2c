"""Writing a run's journal so that it survives a kill, a power cut and a full disk. `reading` describes the format."""

import itertools
import json
import os
import shutil
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from ...decoder import Event
from ...decoder.dictation import Settings
from ...grammars import load_grammar
from ..locks import Lock
from .location import NO_ROOM
from .reading import LOG, MAPPED_MARK, RUNNING, SIGNAL, TEXT, VERSION

BACKLOG_BYTES = 32 << 20  # signal held in memory while the disk is full: over an hour at 250 Hz
SYNC_SECONDS = 0.5  # a power cut costs about this much; a kill costs nothing, as every write goes straight out
COPY_BYTES = 50 << 20  # a larger model or language model is named and not copied
_FLAGS = os.O_WRONLY | os.O_CREAT | getattr(os, "O_BINARY", 0)


def signal_header(rate: float, signal: str) -> bytes:
    """The rows above the samples."""
    kind = "" if signal == "eog" else f"# signal: {signal}\n"
    return f"# rate: {float(rate)!r}\n{kind}{MAPPED_MARK}\ntime,heog,veog\n".encode()


def signal_rows(samples: np.ndarray, first: int, rate: float) -> tuple[bytes, np.ndarray]:
    """The CSV rows of (n, 2) samples that begin at sample `first`, and the very values that a reader will find."""
    cells = [f"{value:.8g}" for value in np.where(np.isfinite(samples), samples, np.nan).ravel().tolist()]
    rows = (f"{n / rate:.4f},{h},{v}\n" for n, h, v in zip(itertools.count(first), cells[0::2], cells[1::2]))
    return "".join(rows).replace("nan", "NaN").encode(), np.array(list(map(float, cells))).reshape(-1, 2)


class _File:
    """A private file that keeps what the disk would not take, and offers it again."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.waiting = bytearray()
        self.descriptor: int | None = None
        self._written = 0
        self._shrunk = False

    def cut(self, size: int) -> None:
        """Forget all but the first `size` bytes."""
        del self.waiting[max(0, size - self._written) :]
        if size < self._written:
            self._written, self._shrunk = size, True

    def flush(self) -> None:
        if self.descriptor is None:
            _make_private(self.path.parent)
            self.descriptor = os.open(self.path, _FLAGS, 0o600)
        if self._shrunk:
            os.ftruncate(self.descriptor, self._written)
            os.lseek(self.descriptor, self._written, os.SEEK_SET)
            self._shrunk = False
        while self.waiting:
            taken = os.write(self.descriptor, self.waiting)
            self._written += taken
            del self.waiting[:taken]


def _make_private(folder: Path) -> None:
    folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder.mkdir(mode=0o700, exist_ok=True)


def _new_folder(root: Path) -> Path:
    stamp = time.strftime("run-%Y%m%d-%H%M%S")
    for attempt in itertools.count():
        folder = root / (f"{stamp}-{attempt:02d}" if attempt else stamp)
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            folder.mkdir(mode=0o700)
        except OSError:  # no disk may keep anyone from typing
            if os.path.lexists(folder):
                continue
        break
    return folder


class JournalWriter:
    """The journal of one run. No method raises when the disk fails: `fault` says so until it works again."""

    def __init__(self, root: Path, settings: Settings, user: str = "") -> None:
        self.folder = _new_folder(root)
        self._lock = Lock(self.folder / RUNNING)
        self.fault: str | None = None
        self._has_hole = False
        self._rate = settings.rate
        self._position, self._spoken = 0, -1
        self._text = self._draft = ""
        self._log, self._plain, self._signal = (_File(self.folder / name) for name in (LOG, TEXT, SIGNAL))
        self._signal.waiting += signal_header(settings.rate, settings.signal)
        self._note({"journal": VERSION, "user": user, "began": time.time(), "settings": asdict(self._keep(settings))})
        self.write_text(settings.text)
        self._closed = threading.Event()
        self._syncer = threading.Thread(target=self._sync_often, name="journal", daemon=True)
        self._syncer.start()

    def _keep(self, settings: Settings) -> Settings:
        """The settings with their files copied here, as a later calibration or edit must not change the text."""
        lm = settings.lm or (load_grammar(settings.grammar).lm if settings.grammar else None)
        return replace(
            settings,
            grammar=self._copy(settings.grammar, "grammar"),
            model=self._copy(settings.model, "model"),
            lm=self._copy(lm, "lm") if lm and os.path.isfile(lm) else settings.lm,
        )

    def _copy(self, path: str | None, role: str) -> str | None:
        if path is None or not os.path.isfile(path):
            return path
        name = role + "".join(Path(path).suffixes[-2:])
        if os.path.getsize(path) <= COPY_BYTES:
            with suppress(OSError), open(path, "rb") as original:
                with open(os.open(self.folder / name, _FLAGS, 0o600), "wb") as copy:
                    shutil.copyfileobj(original, copy)
                return f"./{name}"
        return os.path.abspath(path)

    def write_signal(self, samples: np.ndarray) -> np.ndarray:
        """Append (n, 2) samples, and return them as written: these are the values to decode."""
        rows, written = signal_rows(samples, self._position, self._rate)
        self._position += len(samples)
        if len(self._signal.waiting) < BACKLOG_BYTES:
            self._signal.waiting += rows
        elif not self._has_hole:
            self._has_hole = True
            self._note({"at": self._position, "hole": True})
        self._flush()
        return written

    def write_action(self, action: str, value: object) -> None:
        self._note({"at": self._position, "do": action, "value": value})
        self._flush()

    def write_text(self, text: str, draft: str = "", events: Sequence[Event] = ()) -> None:
        """Store the settled text, the draft after it, and the events behind a change, before anyone is shown them."""
        for event in events:
            self._note({"at": self._position, "event": asdict(event)})
        if text != self._text or draft != self._draft:
            change: dict[str, object] = {"at": self._position, "draft": draft}
            if text != self._text:
                keep = len(os.path.commonprefix([self._text, text]))
                change |= {"keep": keep, "add": text[keep:]}
                self._plain.cut(len(text[:keep].encode()))
                self._plain.waiting += text[keep:].encode()
            self._note(change)
            self._text, self._draft = text, draft
        self._flush()

    def write_spoken(self, characters: int) -> None:
        """So that text which is brought back is not said a second time, as if it were new."""
        if characters != self._spoken:
            self._spoken = characters
            self._note({"at": self._position, "spoken": characters})
            self._flush()

    def mark_finished(self) -> None:
        """Without this the run counts as broken off, and the next start offers its text."""
        self._note({"at": self._position, "end": True})
        self._flush()

    def close(self) -> None:
        self._flush()
        self._closed.set()
        self._syncer.join()
        self._sync()
        for file in (self._log, self._plain, self._signal):
            if file.descriptor is not None:
                with suppress(OSError):
                    os.close(file.descriptor)
        self._lock.close()

    def _note(self, entry: dict[str, object]) -> None:
        self._log.waiting += json.dumps(entry).encode() + b"\n"

    def _flush(self) -> None:
        fault = None
        for file in (self._log, self._plain, self._signal):  # the last free bytes go to the text
            try:
                file.flush()
            except OSError as error:
                fault = "The disk is full" if error.errno in NO_ROOM else f"The disk fails ({error.strerror})"
        self.fault = fault

    def _sync(self) -> None:
        for file in (self._log, self._plain, self._signal):
            if file.descriptor is not None:
                with suppress(OSError):
                    os.fsync(file.descriptor)

    def _sync_often(self) -> None:
        """In a thread of its own, because a memory card can take seconds over it."""
        while not self._closed.wait(SYNC_SECONDS):
            self._sync()
