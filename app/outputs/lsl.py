"""A Lab Streaming Layer stream of markers."""

import logging
import os
from pathlib import Path

from ...base.errors import InputError, require
from .protocol import Update

log = logging.getLogger(__name__)

# liblsl binds its data and time ports to every interface, and has no setting for that (its socket_utils.cpp).
EXPOSED = (
    "LSL has no password, and its ports are open to the network: another computer that reaches this one can read "
    "what is written. Block TCP and UDP ports 16571 to 16604 in the firewall, or use --output osc or jsonl."
)
_USER_SETTINGS = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")  # where liblsl looks
_THIS_COMPUTER = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
[log]
level = -2
"""


class LslOutput:
    """One marker for each event: a symbol's text, or a command as "<delete>", stamped with the end of its movement.

    The stream is announced on this computer only, unless the user has LSL settings or LSL is in use already.
    That hides it but does not close it, so the user is warned.
    """

    def __init__(self, name: str) -> None:
        try:
            self._lsl = lsl = require("pylsl", "outputs", "LSL output")
        except RuntimeError as error:
            raise InputError("pylsl cannot find liblsl; install it, and set PYLSL_LIB to its path") from error
        if "LSLAPICFG" not in os.environ and not any(Path(path).expanduser().is_file() for path in _USER_SETTINGS):
            try:
                lsl.set_config_content(_THIS_COMPUTER)
            except (AttributeError, NotImplementedError) as error:
                raise InputError("this pylsl would announce the text to the network; upgrade it") from error
        description = lsl.StreamInfo(name, "Markers", 1, lsl.IRREGULAR_RATE, lsl.cf_string, f"eyewrite-{name}")
        self._outlet = lsl.StreamOutlet(description)
        log.warning(EXPOSED)

    def send(self, update: Update) -> None:
        for event in update.events:
            marker = f"<{event.value}>" if event.kind == "command" else event.value
            self._outlet.push_sample([marker], self._lsl.local_clock() - (event.emitted - event.end))

    def close(self) -> None:
        del self._outlet
