"""Open Sound Control over UDP: our own messages, and those that the OpenViBE plugin of AsTeRICS takes."""

from ...base.errors import InputError, require
from ...grammars import Grammar
from ...sensors.sources.address import parse_address
from .protocol import Update

OSC_PORT = 9000
ASTERICS_PORT = 57110
_LABELS = 12  # the plugin has events for Label_00 to Label_0C; 00 is kept for the switch
_SPELLER = "abcdefghijklmnopqrstuvwxyz1234567890"  # its P300 matrix by rows: labels 1-6 are rows, 7-12 columns
_BESIDE_LETTERS = ("<delete>", "<next>", "<speak>", "<sleep>", "<wake>", "<spell>", " ", ".", "?", "'")


class OscOutput:
    """Sends /eyewrite/KIND with an event's value, start and end, and /eyewrite/text with each change."""

    def __init__(self, address: str, default_port: int = OSC_PORT) -> None:
        host, port = parse_address(address, default_port)
        library = require("pythonosc.udp_client", "outputs", "OSC output")
        try:
            self._client = library.SimpleUDPClient(host, port)
        except (OSError, UnicodeError) as error:
            raise InputError(f"{host}: no such computer ({error}); check the address") from error

    def send(self, update: Update) -> None:
        for event in update.events:
            self._client.send_message(f"/eyewrite/{event.kind}", [event.value, float(event.start), float(event.end)])
        if update.erased or update.added:
            self._client.send_message("/eyewrite/text", [len(update.erased), update.added])

    def close(self) -> None:
        if hasattr(self._client, "close"):  # older python-osc leaves that to the collector
            self._client.close()


class AstericsOutput(OscOutput):
    """Sends OpenViBE stimulations, as the plugin's OpenViBEInstance.java reads them.

    A grammar of up to twelve symbols has one label for each. In a larger one, letters and digits go as the row and
    column of the P300 speller, and the labels stand for commands and punctuation.
    """

    def __init__(self, address: str, grammar: Grammar | None) -> None:
        super().__init__(address, ASTERICS_PORT)
        symbols = tuple(grammar.symbols) if grammar else ("lucid-sign",)
        self._spells = len(symbols) > _LABELS
        self._labels = {name: n for n, name in enumerate(_BESIDE_LETTERS if self._spells else symbols, start=1)}

    def _stimulate(self, address: str, label: int) -> None:
        self._client.send_message(address, f"OVTK_StimulationId_Label_{label:02X}")

    def send(self, update: Update) -> None:
        for event in update.events:
            if event.kind == "switch":
                self._stimulate("/Stimulation", 0)
            elif event.kind == "command" or not self._spells:
                if label := self._labels.get(f"<{event.value}>" if event.kind == "command" else event.value):
                    self._stimulate("/Stimulation", label)
            else:
                for character in event.value.lower():
                    if character in _SPELLER:
                        row, column = divmod(_SPELLER.index(character), 6)
                        self._stimulate("/Stimulation/P300", 1 + row)
                        self._stimulate("/Stimulation/P300", 7 + column)
                    elif character in self._labels:
                        self._stimulate("/Stimulation", self._labels[character])
