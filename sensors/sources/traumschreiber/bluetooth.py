"""Finding a Traumschreiber, telling its generation by its services, and holding the connection."""

import asyncio
import socket
import time
from contextlib import suppress
from typing import Any

import numpy as np
from bleak import BleakClient, BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakError

from ....base.errors import InputError
from ..link import PULL_SECONDS, Found, Layout, missing, positive, split_options
from . import generation1, generation2, generation3
from .leftovers import claim, left_connected

SCAN_SECONDS = 10.0
BRIEF_SCAN_SECONDS = 3.0  # when there is a connected mask to fall back on
CONNECT_SECONDS = 20.0
FIRST_PACKETS_SECONDS = 5.0
GOODBYE_SECONDS = 2.0

Generation = generation1.Generation1 | generation2.Generation2 | generation3.Generation3


def _name(device: BLEDevice, advertised: AdvertisementData) -> str:
    return advertised.local_name or device.name or ""


def _is_traumschreiber(name: str) -> bool:
    # Not by address or advertised service: an early unit has an ordinary address, and generation 3 advertises its LED.
    return "traumschreiber" in name.lower() or name.lower().startswith("ts25")


def _no_bluetooth(error: Exception) -> InputError:
    cause = error.args[0] if error.args and isinstance(error, BleakError) else "no Bluetooth service is running"
    return InputError(f"Bluetooth cannot be used ({cause}); switch it on, and allow this program to use it")


def find(seconds: float, scanner_backend: Any = None, adapter_backend: Any = None) -> list[Found]:
    """The units that advertise within `seconds`, the nearest first, and then those that were left connected."""
    try:
        seen = asyncio.run(BleakScanner.discover(seconds, return_adv=True, backend=scanner_backend))
    except (BleakError, OSError) as error:
        raise _no_bluetooth(error) from error
    return [
        Found(f"traumschreiber:{device.address}", f"{_name(device, advertised)}, signal {advertised.rssi} dBm")
        for device, advertised in sorted(seen.values(), key=lambda pair: -pair[1].rssi)
        if _is_traumschreiber(_name(device, advertised))
    ] + [
        Found(f"traumschreiber:{device.address}", f"{device.name or 'Traumschreiber'}, connected to this computer")
        for device in asyncio.run(left_connected(adapter_backend))
        if device.address not in seen
    ]


class TraumschreiberLink:
    """Every connection has a client and a decoder of its own, so a late notification of an old one reaches nobody.

    Args:
        detail: "[ADDRESS][,gain=N]".
        scanner_backend, client_backend, adapter_backend: bleak's `backend=`; None is the platform's.
    """

    title = "the Traumschreiber"
    advice = "Check that it is switched on, charged and near the computer."

    def __init__(
        self, detail: str = "", scanner_backend: Any = None, client_backend: Any = None, adapter_backend: Any = None
    ) -> None:
        self._address, options = split_options(detail, ("gain",), "traumschreiber")
        self._gain = positive(options, "gain", generation1.DEFAULT_GAIN) if options else None
        self._scanner_backend, self._client_backend = scanner_backend, client_backend
        self._adapter_backend = adapter_backend
        self._claim: socket.socket | None = None
        self._interrupted = False
        self._client: BleakClient | None = None
        self._generation: Generation | None = None
        self._rows: list[np.ndarray] = []

    def connect(self) -> Layout:
        self._runner = asyncio.Runner()
        return self._runner.run(self._connect_unless_interrupted())

    def interrupt(self) -> None:
        self._interrupted = True

    def pull(self) -> np.ndarray:
        assert self._client and self._generation
        if not self._client.is_connected and not self._rows:
            raise ConnectionError("disconnected")
        self._runner.run(asyncio.sleep(PULL_SECONDS))  # notifications are handled meanwhile
        samples = np.concatenate([missing(0, self._generation.channels), *self._rows])
        self._rows.clear()
        return samples

    def disconnect(self) -> None:
        client, generation = self._client, self._generation
        self._client = self._generation = None
        try:
            if client and generation and client.is_connected:
                with suppress(Exception):
                    self._runner.run(asyncio.wait_for(generation.stop(client), GOODBYE_SECONDS))
            if client:
                self._runner.run(asyncio.wait_for(client.disconnect(), GOODBYE_SECONDS))
        finally:
            self._runner.close()
            if self._claim:
                self._claim.close()

    async def _connect_unless_interrupted(self) -> Layout:
        connecting = asyncio.create_task(self._connect())
        while not (connecting.done() or self._interrupted):
            await asyncio.wait([connecting], timeout=PULL_SECONDS)
        connecting.cancel()  # bleak then undoes a connection that is half made
        try:
            return await connecting
        except asyncio.CancelledError:
            raise ConnectionError("interrupted") from None

    async def _connect(self) -> Layout:
        device = await self._find()
        self._claim = claim(device.address)
        self._client = client = BleakClient(device, timeout=CONNECT_SECONDS, backend=self._client_backend)
        await client.connect()
        self._generation = generation = self._generation_of(client)
        if isinstance(generation, generation2.Generation2):
            self.advice = f"{TraumschreiberLink.advice} {generation2.DOZES}"
        self._address = device.address  # another person's mask may be the first to answer next time
        self._rows = []
        await asyncio.wait_for(generation.start(client, self._rows.append), CONNECT_SECONDS)
        deadline = time.monotonic() + FIRST_PACKETS_SECONDS
        while (layout := generation.layout()) is None:
            if time.monotonic() > deadline or not client.is_connected:
                raise InputError(f"{self.title} at {device.address} sends no samples; switch it off and on again")
            await asyncio.sleep(PULL_SECONDS)
        return layout

    async def _find(self) -> BLEDevice:
        """A mask that advertises is surely free, so it goes before one that is connected."""
        held = [each for each in await left_connected(self._adapter_backend) if self._is_wanted(each, each.name or "")]
        device = None if held and self._address else await self._scan(BRIEF_SCAN_SECONDS if held else SCAN_SECONDS)
        if device is None and held:
            # It may be in mid-stream, and generation 2 counts subscriptions, so the link is ended and made anew.
            async with BleakClient(held[0], timeout=CONNECT_SECONDS, backend=self._client_backend):
                self._address = held[0].address
            device = await self._scan(BRIEF_SCAN_SECONDS) or held[0]
        if device is None:
            raise InputError(
                f"no Traumschreiber was found{f' at {self._address}' if self._address else ''}; switch it off and on "
                "(some switch themselves off after three minutes), unplug its USB cable, close any app or other "
                "eyewrite that is connected to it, and try: eyewrite devices"
            )
        return device

    def _is_wanted(self, device: BLEDevice, name: str) -> bool:
        if self._address:
            return self._address.lower() in (device.address.lower(), name.lower())
        return _is_traumschreiber(name)

    async def _scan(self, seconds: float) -> BLEDevice | None:
        def wanted(device: BLEDevice, advertised: AdvertisementData) -> bool:
            return self._is_wanted(device, _name(device, advertised))

        try:
            return await BleakScanner.find_device_by_filter(wanted, seconds, backend=self._scanner_backend)
        except (BleakError, OSError) as error:
            raise _no_bluetooth(error) from error

    def _generation_of(self, client: BleakClient) -> Generation:
        services = {service.uuid.lower() for service in client.services}
        if generation1.SERVICE in services:
            return generation1.Generation1(self._gain_among(generation1.GAINS, generation1.DEFAULT_GAIN))
        if generation2.SERVICE in services:
            return generation2.Generation2(self._gain_among(generation2.GAINS, generation2.DEFAULT_GAIN))
        if generation3.SERVICE not in services:
            raise InputError(f"{client.address} has none of a Traumschreiber's services; try: eyewrite devices")
        if self._gain:
            raise InputError("a TS2607 takes its gain from config.txt on its card; set it there and leave out gain=")
        return generation3.Generation3()

    def _gain_among(self, gains: tuple[float, ...], default: float) -> float:
        if self._gain and self._gain not in gains:
            choices = ", ".join(f"{gain:g}" for gain in sorted(gains))
            raise InputError(f"this Traumschreiber has no gain of {self._gain:g}; choose from {choices}")
        return self._gain or default
