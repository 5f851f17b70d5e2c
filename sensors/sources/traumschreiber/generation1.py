"""Generation 1 (2017-19): eight chained channels, one sample a packet, no counter and no checksum."""

import struct
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..link import Layout

if TYPE_CHECKING:
    from bleak import BleakClient

SERVICE = "a22686cb-9268-bd91-dd4f-b52d03d85593"
SAMPLES = "faa7b588-19e5-f590-0545-c99f193c5c3e"
SETTINGS = "fcbea85a-4d87-18a2-2141-0d8d2437c0a4"
GAINS = (1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 0.5)  # in the order of their codes
DEFAULT_GAIN = 4.0  # the thesis's
MICROVOLTS = 1650 / 2048  # a count at gain 1, by the makers' Android client
RATE = 243.7  # measured on five runs of one unit; nominally 250
WRITES = 7  # the makers' client repeats the settings this often, to get the command aligned
SPIKE = 100  # counts from the median of three
LONGEST_REPAIR = 12  # corrupt packets in a row (50 ms) that are replaced; beyond that they are missing
PACKET = struct.Struct("<8h")


class Generation1:
    """Replaces corrupt packets, and spikes that stay within range. That delays the signal by one sample."""

    channels = 8

    def __init__(self, gain: float = DEFAULT_GAIN) -> None:
        self._gain = gain
        self._recent: list[tuple[int, ...]] = []
        self._corrupt = 0

    async def start(self, client: "BleakClient", deliver: Callable[[np.ndarray], None]) -> None:
        for _ in range(WRITES):
            await client.write_gatt_char(SETTINGS, bytes([0, 0, 0, 0, GAINS.index(self._gain), 0]))
        await client.start_notify(SAMPLES, lambda _, packet: deliver(self.decode(bytes(packet))))

    async def stop(self, client: "BleakClient") -> None:
        await client.stop_notify(SAMPLES)

    def layout(self) -> Layout | None:
        return Layout(tuple(f"ch{k}" for k in range(self.channels)), None, nominal_rate=RATE)

    def decode(self, packet: bytes) -> np.ndarray:
        """The (0 or 1, 8) microvolts of the packet before this one."""
        counts = PACKET.unpack(packet) if len(packet) == PACKET.size else None
        if counts and min(counts) >= -2048 and max(counts) <= 2047:
            self._corrupt = 0
        elif self._recent:
            counts, self._corrupt = self._recent[-1], self._corrupt + 1
        else:
            return np.empty((0, self.channels))
        if not self._recent:
            self._recent = [counts, counts]
            return np.empty((0, self.channels))
        before, sample = self._recent
        self._recent = [sample, counts]
        if self._corrupt > LONGEST_REPAIR:
            return np.full((1, self.channels), np.nan)
        medians = (sorted(three)[1] for three in zip(before, sample, counts, strict=True))
        repaired = [middle if abs(own - middle) > SPIKE else own for own, middle in zip(sample, medians, strict=True)]
        return np.array([repaired]) * (MICROVOLTS / self._gain)
