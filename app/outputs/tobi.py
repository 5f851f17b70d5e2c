"""TOBI interface C: classifier results as XML over TCP, as libtobiic and the TobiTiC plugin of AsTeRICS read them."""

import select
import socket
import time
from xml.etree import ElementTree

from ...grammars import Grammar
from ...sensors.sources.address import parse_address
from .protocol import Update

PORT = 52000  # the plugin's
VERSION = "0.1.1.0"  # libtobiic refuses any other
REST, OTHER = "<rest>", "<other>"
SIGNALS = ("yes", "call", "lucid-sign")
PATIENCE_SECONDS = 3.0
# Both receivers take one message from each read, so two that came together would leave them one behind for good.
SPACING_SECONDS = 0.1


def _timeval(seconds: float) -> str:
    return "{},{}".format(*divmod(round(seconds * 1e6), 10**6))


class TobiOutput:
    """For each event, one message in which its class is 1, and then one of rest, so that a repeat shows.

    libtobiic learns the classes from the first message and fails on a new one, so every message has them all.
    The receiver may be started later, or again.
    """

    def __init__(self, address: str, grammar: Grammar | None) -> None:
        self._address = parse_address(address, PORT)
        own = (*grammar.symbols, *(f"<{name}>" for name in grammar.commands)) if grammar else SIGNALS
        self._labels = tuple(dict.fromkeys((*own, OTHER, REST)))
        self._socket: socket.socket | None = None
        self._frame, self._sent_at = 0, 0.0
        self._began = time.time()

    def send(self, update: Update) -> None:
        for event in update.events:
            label = f"<{event.value}>" if event.kind == "command" else event.value
            is_word = label not in self._labels and set(label) <= set(self._labels)  # as `grid` commits them
            for each in label if is_word else [label]:
                self._post(each if each in self._labels else OTHER)
                self._post(REST)

    def close(self) -> None:
        connection, self._socket = self._socket, None
        if connection:
            connection.close()

    def _message(self, chosen: str) -> bytes:
        self._frame += 1
        # libtobiic's "relative" is the moment from which its user measures, and it must be there.
        stamps = {"absolute": _timeval(time.time()), "relative": _timeval(self._began)}
        root = ElementTree.Element("tobiic", {"version": VERSION, "frame": str(self._frame), **stamps})
        about = {"name": "eyewrite", "description": "Eye movements", "vtype": "prob", "ltype": "custom"}
        classifier = ElementTree.SubElement(root, "classifier", about)
        for label in self._labels:
            ElementTree.SubElement(classifier, "class", label=label).text = str(int(label == chosen))
        return ElementTree.tostring(root, "us-ascii")  # the plugin reads bytes in its system's code page

    def _post(self, label: str) -> None:
        time.sleep(max(0.0, self._sent_at + SPACING_SECONDS - time.monotonic()))
        if self._socket and self._has_hung_up(self._socket):
            self.close()
        try:
            if self._socket is None:
                self._socket = socket.create_connection(self._address, PATIENCE_SECONDS)
                self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._socket.sendall(self._message(label))
        except (OSError, UnicodeError) as error:
            self.close()
            raise OSError("nothing takes its messages at {}:{}; start the receiver".format(*self._address)) from error
        self._sent_at = time.monotonic()

    @staticmethod
    def _has_hung_up(connection: socket.socket) -> bool:
        """The first message to a receiver that has gone would be lost without an error."""
        try:
            return bool(select.select([connection], [], [], 0)[0]) and not connection.recv(4096)
        except OSError:
            return True
