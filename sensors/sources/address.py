"""Network addresses as sources and outputs take them."""

from ...base.errors import InputError

LOOPBACK = "127.0.0.1"


def parse_address(address: str, default_port: int) -> tuple[str, int]:
    """Read "", "PORT", "HOST" or "HOST:PORT". The host is this computer unless one is named."""
    host, colon, port = address.rpartition(":")
    if not colon and not address.isdecimal():
        host, port = address, str(default_port)
    if not port.isdecimal() or not 0 < int(port) < 65536:
        raise InputError(f"{address!r} is not an address; write PORT or HOST:PORT, with a port from 1 to 65535")
    return host.strip("[]") or LOOPBACK, int(port)
