"""Upside Down Labs' Chords firmware. A packet is c7 7c, a counter, a big-endian word for each input, and 01."""

import re
from collections import Counter

import numpy as np

from ..link import Layout, with_losses

BAUDS = (115_200, 230_400)
ASK, START, STOP = b"WHORU\n", b"START\n", b"STOP\n"  # it is silent until it is started
ANSWER = re.compile(rb"(?m)^[A-Z][A-Z0-9]*(-[A-Z0-9]+)+\r?\n")  # the board's name, such as UNO-R4
SYNC = b"\xc7\x7c"
AGREEING_PACKETS = 20


def recognise(data: bytes) -> "Chords | None":
    """The number of inputs is read off the packets, so that a board needs no entry in a table."""
    sizes = Counter(len(body) for body in data.split(SYNC)[1:] if body.endswith(b"\x01") and len(body) % 2 == 0)
    size, count = sizes.most_common(1)[0] if sizes else (0, 0)
    return Chords(size // 2 - 1) if count >= AGREEING_PACKETS and size > 2 else None


class Chords:
    def __init__(self, inputs: int) -> None:
        self.layout = Layout(tuple(f"A{pin}" for pin in range(inputs)), None, marks_loss=True)
        self._size = 2 * inputs + 4
        # There is no checksum. That the next packet begins where this one ends is the best evidence to be had.
        self._packet = re.compile(rb"%b(.)(.{%d})\x01(?=%b)" % (re.escape(SYNC), 2 * inputs, re.escape(SYNC)), re.S)
        self._unread = b""
        self._number: int | None = None

    def decode(self, data: bytes) -> np.ndarray:
        data = self._unread + data
        packets = list(self._packet.finditer(data))
        self._unread = data[packets[-1].end() if packets else 0 :][-self._size - 1 :]
        words = np.frombuffer(b"".join(packet[2] for packet in packets), ">u2")
        samples = words.reshape(-1, len(self.layout.names)).astype(float)
        if not packets:
            return samples
        numbers = [packet[1][0] for packet in packets]
        lost = (np.diff(numbers, prepend=numbers[0] - 1 if self._number is None else self._number) - 1) % 256
        self._number = numbers[-1]
        return with_losses(samples, lost)
