"""How one person likes to be heard and shown. Kept in preferences.json, version 2; 1 had fewer settings."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from ...base.errors import InputError
from ..options import ListenFor
from ..outputs.narration import Echo
from ..outputs.speech import SPEEDS
from ..outputs.webhook import parse_url
from ..profiles import profile_folder
from .stored import Stored

VERSION = 2
FILE = "preferences.json"


@dataclass(frozen=True)
class Preferences:
    """None leaves a choice to the alphabet or the system.

    Attributes:
        title: The name as it was typed, with its capitals.
        speed, size, pace: Of speech, of the text and of the dot that leads the eyes; 1 is the usual.
        view: "chart" has the alphabet beside the text, and "targets" the text amid the nine places.
        signal: One movement that is listened for in place of writing.
        learning: "on" or "off": whether the model goes on learning from spoken messages.
        guide: "on", "voice" to be led by ear too, or "off".
        webhook: Where calls and alarms are sent, and `webhook_text` whether the last need goes with a call.
        needs: The carer's words for needs of the Bedside board, by their English ones.
    """

    title: str | None = None
    voice: str | None = None
    language: str | None = None
    speed: float = 1.0
    size: float = 1.0
    pace: float = 1.0
    echo: str = Echo.WORDS
    view: str = "chart"
    signal: str | None = None
    learning: str = "on"
    guide: str = "on"
    webhook: str | None = None
    webhook_text: bool = False
    needs: dict[str, str] = field(default_factory=dict)

    @property
    def written_language(self) -> str | None:
        """As `in_language` takes it. Japanese is written in an alphabet of its own."""
        return None if self.language == "ja" else self.language

    def changed(self, changes: dict[str, Any]) -> "Preferences":
        """With those of the changes that are possible."""
        return replace(self, **possible(changes))


def _name(value: object) -> bool:
    return value is None or (isinstance(value, str) and 0 < len(value) < 1000 and value.isprintable())


def _address(value: Any) -> bool:
    try:
        return value is None or (_name(value) and bool(parse_url(value)))
    except InputError:
        return False


def _between(low: float, high: float) -> Callable[[object], bool]:
    return lambda value: isinstance(value, int | float) and low <= value <= high


_POSSIBLE: dict[str, Callable[[Any], bool]] = {
    "title": _name,
    "voice": _name,
    "language": _name,
    "speed": _between(*SPEEDS),
    "size": _between(0.5, 2),
    "pace": _between(0.5, 5),
    "echo": lambda value: value in [*Echo],
    "view": lambda value: value in ("chart", "targets"),
    "signal": lambda value: value in (None, *ListenFor),
    "learning": lambda value: value in ("on", "off"),
    "guide": lambda value: value in ("on", "voice", "off"),
    "webhook": _address,
    "webhook_text": lambda value: isinstance(value, bool),
    "needs": lambda value: isinstance(value, dict) and all(words and _name(words) for words in value.values()),
}


def possible(changes: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in changes.items() if name in _POSSIBLE and _POSSIBLE[name](value)}


def impossible(changes: dict[str, Any]) -> list[str]:
    return sorted(changes.keys() - possible(changes).keys())


def from_file(stored: Stored) -> Preferences:
    """What cannot be understood may have been a no to learning, so then there is none."""
    misspelt = any(name == "learning" or name not in _POSSIBLE for name in impossible(stored.content))
    doubtful = (stored.fault or misspelt) and "learning" not in possible(stored.content)
    return Preferences(learning="off" if doubtful else "on").changed(stored.content)


def preferences_of(name: str) -> Preferences:
    return from_file(Stored(profile_folder(name) / FILE, VERSION))
