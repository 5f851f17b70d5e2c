"""Where the text goes besides the page: speech, keystrokes, JSON lines, LSL markers, OSC and TOBI."""

from ...base.errors import InputError
from ...grammars import Grammar
from .protocol import Output, Update

__all__ = ["Output", "Update", "kind_and_detail", "open_output"]

FORMS = "keys, jsonl[:FILE], lsl[:NAME], osc[:[HOST:]PORT], asterics[:[HOST:]PORT] or tobi[:[HOST:]PORT]"


def kind_and_detail(spec: str) -> tuple[str, str]:
    kind, _, detail = spec.partition(":")
    return kind.strip().lower(), detail


def open_output(spec: str, grammar: Grammar | None = None) -> Output:
    """Open what `--output` names: one of `FORMS`."""
    kind, detail = kind_and_detail(spec)
    match kind:
        case "keys" if not detail:
            from .keys import KeysOutput

            return KeysOutput()
        case "jsonl":
            from .json_lines import JsonLinesOutput

            return JsonLinesOutput(detail)
        case "lsl":
            from .lsl import LslOutput

            return LslOutput(detail or "eyewrite")
        case "osc":
            from .osc import OscOutput

            return OscOutput(detail)
        case "asterics":
            from .osc import AstericsOutput

            return AstericsOutput(detail, grammar)
        case "tobi":
            from .tobi import TobiOutput

            return TobiOutput(detail, grammar)
    raise InputError(f"'{spec}' is not an output; use {FORMS}")
