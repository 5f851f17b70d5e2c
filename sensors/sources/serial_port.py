"""An amplifier that prints a line of numbers for each sample, as Arduino sketches do."""

import errno
import os
import re
import time
from collections import Counter
from typing import Any

import numpy as np

from ...base.errors import InputError, require
from ..files.names import is_counter, is_time
from .link import PULL_SECONDS, Found, Layout, missing, positive, split_options

DEFAULT_BAUD = 115_200
LISTEN_SECONDS = 6.0  # an Arduino restarts when its port is opened, and is silent for two
AGREEING_LINES = 20
OPEN_ADVICE = "check the cable, close any serial monitor, and try: eyewrite devices"
LONGEST_LINE = 4096
OPENBCI_DONGLE = (0x0403, 0x6015)  # FTDI's FT231X
# The Arduino plotter's form: values, each with an optional "label:", between commas, tabs or spaces.
FIELD = re.compile(r"(?:([A-Za-z_][\w-]*)\s*[:=]\s*)?([^\s,;]+)")


def find() -> list[Found]:
    """The USB serial ports. None is opened, since that would restart an Arduino."""
    found = []
    for port in sorted(require("serial.tools.list_ports", "devices", "A serial port").comports()):
        if (port.vid, port.pid) == OPENBCI_DONGLE:
            found.append(Found(f"brainflow:cyton:{port.device}", f"{port.description}, if it is an OpenBCI dongle"))
        if port.vid is not None:
            found.append(Found(f"serial:{port.device}", port.description))
    return found


def numbers_in(line: str) -> list[float] | None:
    """The values of a line, or None if it holds anything else."""
    try:
        return [float(value) for _, value in FIELD.findall(line)] or None
    except ValueError:
        return None


def _columns(lines: list[str], width: int) -> dict[int, str]:
    """The signal columns and their names, from labels or a header. A clock or a counter is left out."""
    rows = [line for line in lines if len(numbers_in(line) or ()) == width]
    names = [label for label, _ in FIELD.findall(rows[-1])]
    for line in lines:
        words = re.split(r"[\s,;]+", line.strip())
        if not any(names) and len(words) == width and line.count(",") == rows[-1].count(",") > 0:
            names = words if all(word.isidentifier() for word in words) else names
    steps = np.diff(np.array([numbers_in(line) for line in rows[1:]])[:, 0])
    counts_up = width > 2 and not names[0] and steps.min() > 0 and steps.max() <= 2 * np.median(steps)
    kept = [k for k in range(int(counts_up), width) if not (is_time(names[k]) or is_counter(names[k]))]
    return {k: names[k] or f"ch{number}" for number, k in enumerate(kept, 1)}


class SerialLink:
    """`detail` is "PORT[,baud=N][,scale=MICROVOLTS_A_COUNT]"."""

    advice = "Check its cable, and close any serial monitor."

    def __init__(self, detail: str) -> None:
        self._serial = require("serial", "devices", "A serial port")
        self._path, options = split_options(detail, ("baud", "scale"), "serial")
        if short := re.fullmatch(r"(.+):(\d+)", self._path):
            self._path, options["baud"] = short.groups()
        self._baud, self._scale = int(positive(options, "baud", DEFAULT_BAUD)), positive(options, "scale", 1.0)
        self.title = f"the amplifier on {self._path}"
        self._port: Any = None
        self._width = 0
        self._columns: dict[int, str] = {}

    def connect(self) -> Layout:
        try:
            self._port = self._serial.Serial(self._path, self._baud, timeout=0, exclusive=True)
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else "it is busy, missing or not a serial port"
            remedy = "join the group that owns it, often dialout" if error.errno == errno.EACCES else OPEN_ADVICE
            raise InputError(f"{self._path} cannot be opened ({cause}); {remedy}") from error
        self._unfinished = b""
        lines: list[str] = []
        widths: Counter[int] = Counter()
        deadline = time.monotonic() + LISTEN_SECONDS
        while max(widths.values(), default=0) < AGREEING_LINES:
            if time.monotonic() > deadline:
                cause = "no lines of numbers" if lines or self._unfinished else "nothing"
                raise InputError(f"{self._path} prints {cause} at {self._baud} baud; give its speed, as in ,baud=9600")
            lines += (new := self._lines())
            widths.update(len(values) for line in new if (values := numbers_in(line)))
        width = widths.most_common(1)[0][0]
        if not self._columns:  # a header is not printed again when only the cable was out
            self._width, self._columns = width, _columns(lines, width)
        if not self._columns:
            raise InputError(f"{self._path} prints only a clock; make it print the amplifier's values too")
        # The first line may have begun before we listened, and a banner is no lost sample.
        self._early = [line for line in lines[1:] if len(numbers_in(line) or ()) == width]
        return Layout(tuple(self._columns.values()) if width == self._width else (), None)

    def pull(self) -> np.ndarray:
        lines, self._early = self._early + self._lines(), []
        samples = missing(len(lines), self._width)
        for row, line in zip(samples, lines, strict=True):
            if (values := numbers_in(line)) and len(values) == self._width:
                row[:] = values
        samples[~np.isfinite(samples)] = np.nan
        return samples[:, list(self._columns)] * self._scale

    def disconnect(self) -> None:
        port, self._port = self._port, None
        if port:
            port.close()

    def _lines(self) -> list[str]:
        time.sleep(PULL_SECONDS)
        *lines, rest = re.split(rb"[\r\n]", self._unfinished + self._port.read(1 << 16))
        self._unfinished = rest[-LONGEST_LINE:]
        return [line.decode("ascii", "replace") for line in lines if line.strip()]
