"""The flags of `eyewrite live`, of which the other commands that open a device take some."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple

from ..base.errors import InputError
from ..decoder.dictation import Settings
from .outputs import kind_and_detail
from .outputs.narration import Echo
from .profiles import Profile


class ListenFor(StrEnum):
    """What to listen for in place of writing."""

    YES = "yes"
    CALL = "call"
    LUCID = "lucid"


@dataclass(frozen=True)
class Options:
    """docs/live.md explains them. None is the profile's choice, or the default."""

    source: str | None = None
    grammar: str | None = None
    user: str | None = None
    journal: Path | None = None
    model: Path | None = None
    lm: str | None = None
    phrases: Path | None = None
    max_delay: float = Settings.max_delay
    asleep: bool = False
    resume: bool = False
    signal: ListenFor | None = None
    rate: float | None = None
    channels: str | None = None
    speed: float = 1.0
    page: bool = True
    port: int | None = None
    browser: bool = True
    speech: bool = True
    voice: str | None = None
    echo: Echo | None = None
    outputs: tuple[str, ...] = ()
    console: bool = True
    private: bool = False
    language: str | None = None
    spelling: bool = False
    pace: float = 1.0
    gaze: str | None = None
    grid: str | None = None

    @classmethod
    def from_flags(cls, flags: Mapping[str, Any]) -> "Options":
        """From the `locals()` of a command, which may hold flags of its own too."""
        known = {field.name: flags[field.name] for field in fields(cls) if field.name in flags}
        return cls(**known, outputs=tuple(flags.get("output") or ()))

    @property
    def types_keys(self) -> bool:
        return ("keys", "") in map(kind_and_detail, self.outputs)

    @property
    def prints_text(self) -> bool:
        """JSON lines on standard output take the text's place."""
        return self.console and {("jsonl", ""), ("jsonl", "-")}.isdisjoint(map(kind_and_detail, self.outputs))


class SourceFlags(NamedTuple):
    """--source, --rate and --channels."""

    source: str
    rate: float | None = None
    channels: str | None = None


def source_flags(
    stored: Profile | SourceFlags | None, source: str | None, rate: float | None, channels: str | None
) -> SourceFlags:
    """The flags that were given, with the stored ones for those left out if the source is the stored one."""
    if stored and stored.source and source in (None, stored.source):
        return SourceFlags(stored.source, rate or stored.rate, channels or stored.channels)
    if source is None:
        cause = "the profile names no source, or cannot be read" if stored else "no source is given"
        raise InputError(f"{cause}; add --source simulate to try it, or see: eyewrite devices")
    return SourceFlags(source, rate, channels)
