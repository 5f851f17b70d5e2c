"""Generation 3 (TS2607, firmware 0.0.90 on): up to eight 24-bit channels in numbered, timed records."""

import struct
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ....base.errors import InputError
from ..link import Layout, missing

if TYPE_CHECKING:
    from bleak import BleakClient

SERVICE, SAMPLES, COMMANDS, STATUS = (
    f"0483{short}-6c9d-6ca9-5d41-03ad4fff4abb" for short in ("ddda", "dddb", "dddc", "dddd")
)
# The only commands that we send. Some others replace the device's settings file.
START, STOP = b"\x01", b"\x02"
MARK = b"\xc0"
GAINS = (1, 2, 4, 8, 16, 32, 64, 128)
ASSUMED_GAIN = 4  # as the makers' clients do, where the status is too old to say
MICROVOLTS = 1.2e6 / 2**23  # a count at gain 1
RATE = 250.0
TIMED_SAMPLES = 100  # over which the device's clock gives the rate
LONGEST_JUMP = 10_000  # samples; a larger jump in the number is believed only when the next record follows it
RESTART_GAP = 125  # rows of NaN where the numbering starts anew and the true gap is not known
REFUSE_AFTER = 10
HEAD = struct.Struct("<IQ")
TWO_ELECTRODES = (
    "A standard TS2607 has two electrodes, so only one of its channels is live. "
    "That can answer, call the carer and find lucid signs, but typing letters needs a unit with more electrodes."
)


class Generation3:
    """Reads the channels and their gains from the status, and the rate from the records' times."""

    def __init__(self) -> None:
        self.channels = 0
        self._inputs = b""
        self._scale = np.empty(0)
        self._number: int | None = None
        self._doubted: int | None = None
        self._timed_from = (0, 0)
        self._rate: float | None = None
        self._unknown = 0

    async def start(self, client: "BleakClient", deliver: Callable[[np.ndarray], None]) -> None:
        self.configure(bytes(await client.read_gatt_char(STATUS)))
        await client.start_notify(SAMPLES, lambda _, packet: deliver(self.decode(bytes(packet))))
        await client.write_gatt_char(COMMANDS, START, response=True)

    async def stop(self, client: "BleakClient") -> None:
        await client.write_gatt_char(COMMANDS, STOP, response=True)
        await client.stop_notify(SAMPLES)

    def configure(self, status: bytes) -> None:
        """Take the status characteristic. Older firmware ends it sooner."""
        n = status[14] if len(status) > 14 else 0
        inputs = status[15 : 15 + n]
        if not n or len(set(inputs)) != n or max(inputs) > 7 or status[29 + n : 30 + n] not in (b"", b"\x03"):
            raise InputError("this TS2607 reports channels in a way that is not known; update it to firmware 0.0.90")
        common, own = status[28 + n : 29 + n], status[30 + n : 38 + n]
        gains = [next(g for g in (*own[k : k + 1], *common, ASSUMED_GAIN) if g in GAINS) for k in inputs]
        self.channels, self._inputs, self._scale = n, inputs, MICROVOLTS / np.array(gains)

    def layout(self) -> Layout | None:
        if self._rate:
            notes = (TWO_ELECTRODES,) if self.channels > 1 else ()
            return Layout(tuple(f"ch{k}" for k in self._inputs), self._rate, marks_loss=True, notes=notes)
        if self._unknown >= REFUSE_AFTER and self._number is None:
            raise InputError(
                "this TS2607 sends packets that are not known; update it to firmware 0.0.90, "
                "and use a Bluetooth adapter that allows an MTU of 44"
            )
        return None

    def decode(self, packet: bytes) -> np.ndarray:
        """(n, channels) microvolts, with a NaN row for each number that was skipped. Repeats are left out."""
        size = 16 + 3 * self.channels
        rows = [missing(0, self.channels)]
        if packet[:1] != MARK or (len(packet) - 1) % size:
            self._unknown += 1
            return rows[0]
        for at in range(1, len(packet), size):
            number, microseconds = HEAD.unpack_from(packet, at)
            if (lost := self._lost_before(number, microseconds)) is not None:
                values = range(at + HEAD.size, at + HEAD.size + 3 * self.channels, 3)
                counts = [int.from_bytes(packet[k : k + 3], "little", signed=True) for k in values]
                rows += [missing(lost, self.channels), np.array([counts]) * self._scale]
        return np.concatenate(rows)

    def _lost_before(self, number: int, microseconds: int) -> int | None:
        """How many samples are missing before this record, or None if it is not to be used."""
        if self._number is None:
            self._number, self._timed_from = number, (number, microseconds)
            return 0
        step = (number - self._number + 2**31) % 2**32 - 2**31
        if abs(step) > LONGEST_JUMP:
            confirmed, self._doubted = self._doubted == number - 1, number
            if not confirmed:
                return None
            step, self._timed_from = RESTART_GAP + 1, (number, microseconds)
        if step <= 0:
            return None
        self._number = number
        samples, elapsed = (number - self._timed_from[0]) % 2**32, microseconds - self._timed_from[1]
        if self._rate is None and samples >= TIMED_SAMPLES:
            self._rate = _nearest_rate(1e6 * samples / elapsed) if elapsed > 0 else RATE
        return step - 1


def _nearest_rate(measured: float) -> float:
    """The converter runs at 250 Hz times a power of two, and the times jitter: take such a rate if one is near."""
    exact = RATE * 2.0 ** round(np.log2(measured / RATE))
    return exact if abs(measured / exact - 1) < 0.05 else round(measured, 1)
