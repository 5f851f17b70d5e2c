"""Masks that Linux still holds for a program that has died. They no longer advertise, so a scan misses them."""

import socket
import sys
from contextlib import suppress
from typing import Any

from bleak import BleakAdapter
from bleak.backends.device import BLEDevice

from . import generation1, generation2, generation3


def claim(address: str) -> socket.socket | None:
    """Mark a mask as in use until the result is closed. None if another eyewrite has it, or if this is not Linux.

    The mark is a name in Linux's abstract socket space, which goes with its process however that ends.
    """
    if sys.platform != "linux":
        return None
    mark = socket.socket(socket.AF_UNIX)
    try:
        mark.bind(f"\0eyewrite-mask-{address.lower()}")
    except OSError:
        mark.close()
        return None
    return mark


async def left_connected(adapter_backend: Any = None) -> list[BLEDevice]:
    """The connected masks that no living eyewrite uses. Windows and macOS drop a dead program's links themselves."""
    left = []
    if sys.platform == "linux":
        with suppress(Exception):  # the scan that follows says what is wrong with Bluetooth
            adapter = await BleakAdapter.get(backend=adapter_backend)
            services = [generation.SERVICE for generation in (generation1, generation2, generation3)]
            for device in await adapter.get_connected_devices(services):
                if mark := claim(device.address):
                    mark.close()
                    left.append(device)
    return left
