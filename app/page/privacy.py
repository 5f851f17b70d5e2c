"""Handing a secret link to the browser. On Linux any account can read a program's arguments, so it is not one."""

import hashlib
import os
import sys
from pathlib import Path
from urllib.parse import urlsplit

DOOR = "/open/"
_SOCKETS = Path("/proc/net/tcp")
_LOOPBACK = "0100007F" if sys.byteorder == "little" else "7F000001"


def door_for(secret: str) -> str:
    """A path that leads this account, and no other, on to the secret one."""
    return DOOR + hashlib.sha256(secret.encode()).hexdigest()[:32]


def is_own_socket(port: int, other_port: int = 0) -> bool:
    """Whether this account holds the loopback socket at `port` that leads to `other_port`, or listens if that is 0."""
    try:
        rows = [line.split() for line in _SOCKETS.read_text().splitlines()[1:]]
    except OSError:
        return False
    ends = [f"{_LOOPBACK}:{port:04X}", f"{_LOOPBACK if other_port else '0' * 8}:{other_port:04X}"]
    return any(row[1:3] == ends and int(row[7]) == os.getuid() and row[9] != "0" for row in rows)


def link_for_browser(url: str) -> str:
    """The door, where the system says who knocks. macOS and Windows do not show the link to other accounts."""
    parts = urlsplit(url)
    if (secret := parts.path.strip("/")) and parts.port and is_own_socket(parts.port):
        return f"http://{parts.netloc}{door_for(secret)}"
    return url
