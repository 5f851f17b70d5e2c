"""Where the text goes besides the page: speech, keystrokes, JSON lines, LSL markers, OSC and TOBI."""

from collections.abc import Iterable
from contextlib import ExitStack, closing

from ...base.errors import InputError
from ...grammars import Grammar
from . import webhook
from .background import Background
from .console import ConsoleOutput
from .json_lines import JsonLinesOutput
from .keys import KeysOutput
from .lsl import LslOutput
from .osc import AstericsOutput, OscOutput
from .protocol import Output, Update
from .tobi import TobiOutput

__all__ = ["Output", "Update", "kind_and_detail", "open_output"]

FORMS = (
    "keys, jsonl[:FILE], lsl[:NAME], osc[:[HOST:]PORT], asterics[:[HOST:]PORT], tobi[:[HOST:]PORT], webhook:URL "
    "or webhook-text:URL"
)


def kind_and_detail(spec: str) -> tuple[str, str]:
    kind, _, detail = spec.partition(":")
    return kind.strip().lower(), detail


def open_output(spec: str, grammar: Grammar | None = None) -> Output:
    """Open what `--output` names: one of `FORMS`, but for a webhook, which takes calls and no text."""
    kind, detail = kind_and_detail(spec)
    match kind:
        case "keys" if not detail:
            return KeysOutput()
        case "jsonl":
            return JsonLinesOutput(detail)
        case "lsl":
            return LslOutput(detail or "eyewrite")
        case "osc":
            return OscOutput(detail)
        case "asterics":
            return AstericsOutput(detail, grammar)
        case "tobi":
            return TobiOutput(detail, grammar)
    raise InputError(f"'{spec}' is not an output; use {FORMS}")


class Outputs:
    """All that `--output` names but for webhooks, and with `console` the terminal. `stack` closes them."""

    def __init__(self, specs: Iterable[str], grammar: Grammar | None, console: bool, stack: ExitStack) -> None:
        self._threads: list[Background[Update]] = []

        def add(name: str, output: Output) -> None:
            self._threads.append(stack.enter_context(closing(Background(name, output.send, output.close))))

        for spec in specs:
            if (kind := kind_and_detail(spec)[0]) not in webhook.KINDS:
                add(kind, open_output(spec, grammar))
        if console:
            add("standard", ConsoleOutput())

    def send(self, update: Update) -> None:
        """Never waits."""
        for thread in self._threads:
            thread.put(update)

    @property
    def faults(self) -> list[str | None]:
        """A sentence for each one that fails or lags."""
        return [thread.fault for thread in self._threads]
