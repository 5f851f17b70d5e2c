"""Generation 2 (2020-22, firmware 0.3.9): 24 channels as shifted differences, with a four-bit counter."""

import asyncio
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ....base.errors import InputError
from ..link import Layout, missing

if TYPE_CHECKING:
    from bleak import BleakClient

SERVICE, SAMPLES, SHIFTS, SETTINGS = (
    f"0000{short}-0000-1000-8000-00805f9b34fb" for short in ("0ee6", "ee62", "c0de", "ecc0")
)
GAINS = (1.0, 2.0, 4.0, 8.0)
DEFAULT_GAIN = 1.0
MICROVOLTS = 2.5e6 / 2**23  # a count at gain 1; the makers' app is 5/4 of this in its code but not in its comment
RATE = 250.0
# 16 bits, 250 Hz, 45 Hz low-pass, notch, and no high-pass, which would distort a held look. The gain joins byte 0.
EOG_SETTINGS = bytes.fromhex("21 00 00 11 0f 80 00 00")
SETTLE_SECONDS = 0.5  # the firmware pauses this long after new settings
BITS = {31: 10, 43: 14, 49: 16}  # by the length of a packet
SHIFT_PACKET = 14
REFUSE_AFTER = 10  # packets of no known length, with none that is known
OLD_FIRMWARE = "update it to firmware 0.3.9"
# The firmware advertises for 180 s, and then powers down.
DOZES = "After three minutes without a connection it switches itself off: switch it off and on again."


class Generation2:
    """Keeps the running totals. A lost packet leaves a lasting offset, since no absolute value is ever sent."""

    channels = 24

    def __init__(self, gain: float = DEFAULT_GAIN) -> None:
        self._gain = gain
        self._totals = np.zeros(self.channels)
        self._steps = np.ones(self.channels)
        self._previous: bytes | None = None
        self._unknown: list[int] = []

    async def start(self, client: "BleakClient", deliver: Callable[[np.ndarray], None]) -> None:
        if not all(client.services.get_characteristic(uuid) for uuid in (SAMPLES, SHIFTS, SETTINGS)):
            raise InputError(f"this generation 2 Traumschreiber has firmware from before April 2021; {OLD_FIRMWARE}")
        settings = bytes([EOG_SETTINGS[0] | GAINS.index(self._gain) << 6]) + EOG_SETTINGS[1:]
        await client.write_gatt_char(SETTINGS, settings)
        await asyncio.sleep(SETTLE_SECONDS)
        # Exactly these two, in this order: the stream starts at the second subscription, and a third restarts it.
        await client.start_notify(SHIFTS, lambda _, packet: self.shift(bytes(packet)))
        await client.start_notify(SAMPLES, lambda _, packet: deliver(self.decode(bytes(packet))))

    async def stop(self, client: "BleakClient") -> None:
        await client.stop_notify(SAMPLES)
        await client.stop_notify(SHIFTS)

    def layout(self) -> Layout | None:
        if self._previous:
            return Layout(tuple(f"ch{k}" for k in range(self.channels)), RATE)
        if len(self._unknown) >= REFUSE_AFTER:
            raise InputError(
                f"this generation 2 Traumschreiber sends packets of {self._unknown[-1]} bytes, which are not known; "
                f"{OLD_FIRMWARE}, and use a Bluetooth adapter that allows an MTU of 52"
            )
        return None

    def shift(self, packet: bytes) -> None:
        """Take a shift packet, which applies to the samples after it."""
        if len(packet) == SHIFT_PACKET:
            self._steps = 2.0 ** np.array([half for byte in packet[:12] for half in divmod(byte, 16)])

    def decode(self, packet: bytes) -> np.ndarray:
        """(n, 24) microvolts: a NaN row for each sample lost or dropped, then this packet's sample."""
        bits = BITS.get(len(packet))
        if bits is None:
            self._unknown = [*self._unknown[-REFUSE_AFTER:], len(packet)]
        if bits is None or packet == self._previous:
            return missing(0, self.channels)
        number, lost = divmod(packet[0], 16)
        if self._previous:
            lost += (number - self._previous[0] // 16 - 1) % 16
        self._previous = packet
        weights = 2.0 ** np.arange(bits - 1, -1, -1)
        weights[0] *= -1  # two's complement
        differences = np.unpackbits(np.frombuffer(packet, np.uint8, offset=1)).reshape(self.channels, bits) @ weights
        self._totals += differences * self._steps
        samples = missing(lost + 1, self.channels)
        samples[-1] = self._totals * (MICROVOLTS / self._gain)
        return samples
