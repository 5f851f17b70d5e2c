"""An amplifier on a serial port: finding its speed, and which of the known formats it sends."""

import errno
import itertools
import os
import re
import time
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.errors import InputError, require
from .link import PULL_SECONDS, Found, Layout, positive, split_options
from .serial_formats import Format, chords, lines, spiker

BAUDS = (115_200, 230_400, 222_222, 9600, 57_600)  # in the order in which they are tried
LISTEN_SECONDS = 12.0
BOOT_SECONDS = 2.5  # an Arduino restarts when its port is opened, and is silent for two
ANSWER_SECONDS = 1.5  # Chords reads a command until a second has passed without another byte
NOISE_SECONDS = 0.5  # of bytes in no known format, before the next speed is tried
GLITCH = 8  # bytes; a restart can make fewer out of nothing
OPEN_ADVICE = "check the cable, close any serial monitor, and try: eyewrite devices"
OPENBCI_DONGLE = (0x0403, 0x6015)  # FTDI's FT231X


def find(seconds: float = 0.0) -> list[Found]:
    """The USB serial ports. None is opened, since that would restart an Arduino."""
    found = []
    for port in sorted(require("serial.tools.list_ports", "devices", "A serial port").comports()):
        if (port.vid, port.pid) == OPENBCI_DONGLE:
            found.append(Found(f"brainflow:cyton:{port.device}", f"{port.description}, if it is an OpenBCI dongle"))
        if port.vid is not None:
            found.append(Found(f"serial:{port.device}", port.description))
    return found


def _is_text(data: bytes) -> bool:
    return len(data) >= GLITCH and len(re.findall(rb"[ -~\r\n\t]", data)) > 0.9 * len(data)


class SerialLink:
    """`detail` is "PORT[,baud=N][,scale=MICROVOLTS_A_COUNT][,inputs=N]"."""

    advice = "Check its cable, and close any serial monitor."

    def __init__(self, detail: str) -> None:
        self._serial = require("serial", "devices", "A serial port")
        self._path, options = split_options(detail, ("baud", "scale", "inputs"), "serial")
        if short := re.fullmatch(r"(.+):(\d+)", self._path):
            self._path, options["baud"] = short.groups()
        self._bauds: tuple[int, ...] = (int(positive(options, "baud", BAUDS[0])),) if "baud" in options else BAUDS
        self._scale = positive(options, "scale", 1.0) if "scale" in options else None
        if options.get("inputs", "1") not in [str(count + 1) for count in range(spiker.MOST_INPUTS)]:
            raise InputError(
                f"inputs={options['inputs']} is not possible; a SpikerShield has 1 to {spiker.MOST_INPUTS}"
            )
        self._inputs = int(options.get("inputs", 0))
        self.title = f"the amplifier on {self._path}"
        self._port: Any = None
        self._format: Format | None = None
        self._heard = b""  # while the format was being found
        self._started = self._interrupted = False

    def connect(self) -> Layout:
        try:
            self._port = self._serial.Serial(self._path, self._bauds[0], timeout=0, write_timeout=1, exclusive=True)
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else "it is busy, missing or not a serial port"
            remedy = "join the group that owns it, often dialout" if error.errno == errno.EACCES else OPEN_ADVICE
            raise InputError(f"{self._path} cannot be opened ({cause}); {remedy}") from error
        self._deadline = time.monotonic() + LISTEN_SECONDS
        found = self._search()
        if self._inputs:
            found = self._set_inputs(found)
        if isinstance(found, lines.Lines) and isinstance(known := self._format, lines.Lines):
            known.restart()  # a header is not printed again when only the cable was out
            found = known if known.width == found.width else found
        if not found.layout.names:
            raise InputError(f"{self._path} prints only a clock; make it print the amplifier's values too")
        self._format, self._current, self._bauds = self._format or found, found, (self._port.baudrate,)
        return found.layout if self._scale else replace(found.layout, units=("",) * len(found.layout.names))

    def pull(self) -> np.ndarray:
        data, self._heard = self._heard + self._read(), b""
        return self._current.decode(data) * (self._scale or 1.0)

    def interrupt(self) -> None:
        self._interrupted = True

    def disconnect(self) -> None:
        port, self._port = self._port, None
        started, self._started = self._started, False
        if port:
            with port:
                if started:
                    port.write(chords.STOP)

    def _read(self) -> bytes:
        time.sleep(PULL_SECONDS)
        return self._port.read(1 << 16)

    def _search(self) -> Format:
        """Nothing is written to a board unless it is silent, and then only the question that Chords answers."""
        noise = text = b""
        for turn, baud in enumerate(itertools.cycle(self._bauds)):
            if baud != self._port.baudrate:
                self._port.baudrate = baud
                self._port.reset_input_buffer()
            if found := self._listen(NOISE_SECONDS / 2 if turn else BOOT_SECONDS):
                return found
            is_silent = len(self._heard) < GLITCH or _is_text(self._heard)  # text is heard out, so it has stopped
            noise, text = noise if is_silent else self._heard, self._heard if _is_text(self._heard) else text
            if self._is_over():
                break
            if is_silent and (baud in chords.BAUDS or len(self._bauds) == 1) and (found := self._ask_chords()):
                return found
        raise InputError(self._complaint(noise, text))

    def _ask_chords(self) -> Format | None:
        self._port.write(chords.ASK)
        found = self._listen(ANSWER_SECONDS, chords.ANSWER)
        if found or not chords.ANSWER.search(self._heard):
            return found
        self._port.write(chords.START)
        self._started = True
        return self._listen(2 * ANSWER_SECONDS)

    def _listen(self, silence: float, awaited: re.Pattern[bytes] | None = None) -> Format | None:
        """Until a format is recognised, `awaited` is heard, or silence or noise has lasted too long."""
        # Read at half its speed, a SpikerShield's signal can still look like frames, but with false values.
        fast = self._port.baudrate >= min(spiker.BAUDS) or len(self._bauds) == 1
        self._heard, until = b"", time.monotonic() + silence
        while not self._is_over() and time.monotonic() < until:
            if not (data := self._read()):
                continue
            self._heard += data
            if awaited and awaited.search(self._heard):
                break
            if _is_text(self._heard):  # the speed is right
                until = time.monotonic() + BOOT_SECONDS
            elif len(self._heard) - len(data) < GLITCH <= len(self._heard):
                until = time.monotonic() + NOISE_SECONDS
            for recognise in (chords.recognise, lines.recognise, *([spiker.recognise] if fast else ())):
                if found := recognise(self._heard):
                    return found
        return None

    def _is_over(self) -> bool:
        return self._interrupted or time.monotonic() > self._deadline

    def _complaint(self, noise: bytes, text: bytes) -> str:
        speeds = f"at {' or '.join(map(str, self._bauds))} baud"
        if text:
            said = " ".join(text[-60:].decode("ascii", "ignore").split())
            return f"{self._path} prints text but no lines of numbers ({said!r}); print one for each sample"
        if noise:
            return (
                f"{self._path} sends no lines of numbers {speeds}, nor packets of Chords or a SpikerShield; "
                "load such firmware, or give its speed, as in ,baud=38400"
            )
        return f"{self._path} sends nothing {speeds}; check the port, and that the board runs a sketch"

    def _set_inputs(self, found: Format | None) -> Format:
        if not isinstance(found, spiker.Spiker):
            raise InputError(f"{self._path} is no SpikerShield; leave out inputs=, and choose with --channels")
        self._port.write(spiker.choose_inputs(self._inputs))
        self._deadline = time.monotonic() + 2 * ANSWER_SECONDS
        while not (found and len(found.layout.names) == self._inputs):
            if self._is_over():
                raise InputError(f"{self._path} does not send {self._inputs} inputs when asked to; leave out inputs=")
            found = self._listen(ANSWER_SECONDS)
        return found
