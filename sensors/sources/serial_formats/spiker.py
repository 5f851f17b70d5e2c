"""Backyard Brains' SpikerShield firmware. A value is two bytes of seven bits; only a frame's first byte has bit 7."""

import re

import numpy as np

from ..link import Layout

BAUDS = (230_400, 222_222)
MOST_INPUTS = 6
AGREEING_FRAMES = 400
VALUES_A_SAMPLE = 40  # it shares 10,000 values a second among its inputs; averaging leaves about 250 Hz for each
_OPENING, _CLOSING = b"\xff\xff\x01\x01\x80\xff", b"\xff\xff\x01\x01\x81\xff"  # around a message, such as a button's
_MESSAGE = re.compile(re.escape(_OPENING) + rb"[ -~]*" + re.escape(_CLOSING))
_LONGEST_MESSAGE = 128


def choose_inputs(count: int) -> bytes:
    """The command that makes it send the first `count` inputs. It starts with one."""
    return b"c:%d;\n" % count


def _frames(data: bytes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The bytes, and the start and the length of each frame that is followed by another."""
    octets = np.frombuffer(data, np.uint8)
    starts = np.flatnonzero(octets >= 0x80)
    return octets, starts[:-1], np.diff(starts)


def recognise(data: bytes) -> "Spiker | None":
    sizes = _frames(data)[2][-AGREEING_FRAMES:]
    if len(sizes) < AGREEING_FRAMES:
        return None
    size = int(np.median(sizes))
    return Spiker(size // 2) if size % 2 == 0 and size <= 2 * MOST_INPUTS and np.mean(sizes == size) > 0.95 else None


class Spiker:
    """Damaged frames are left out: each is a fraction of a millisecond."""

    def __init__(self, inputs: int) -> None:
        notes = ("If a second amplifier is on A1, add ,inputs=2 to the source.",) if inputs == 1 else ()
        self.layout = Layout(tuple(f"A{pin}" for pin in range(inputs)), None, notes=notes)
        self._inputs, self._block = inputs, round(VALUES_A_SAMPLE / inputs)
        self._unread, self._waiting = b"", np.empty((0, inputs))

    def decode(self, data: bytes) -> np.ndarray:
        data = _MESSAGE.sub(b"", self._unread + data)
        unfinished = data.find(_OPENING[:2], max(0, len(data) - _LONGEST_MESSAGE))
        # A last byte of ff may begin a message, and then the frame before it has not ended yet.
        octets, starts, sizes = _frames(data[:unfinished] if unfinished >= 0 else data.removesuffix(b"\xff"))
        self._unread = data[starts[-1] + sizes[-1] if len(starts) else 0 :][-2 * _LONGEST_MESSAGE :]
        bits = octets[starts[sizes == 2 * self._inputs, None] + np.arange(2 * self._inputs)] & 0x7F
        frames = np.concatenate([self._waiting, bits[:, ::2] * 128.0 + bits[:, 1::2]])
        whole, self._waiting = np.split(frames, [len(frames) // self._block * self._block])
        return whole.reshape(-1, self._block, self._inputs).mean(axis=1)
