"""The flags of `eyewrite live`, of which the other commands that open a device take some."""

import os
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


class SourceFlags(NamedTuple):
    """--source, --rate and --channels."""

    source: str
    rate: float | None = None
    channels: str | None = None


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

    def source_flags(self, stored: Profile | SourceFlags | None) -> SourceFlags:
        """The flags that were given, with the stored ones for those left out if the source is the stored one."""
        if stored and stored.source and self.source in (None, stored.source):
            return SourceFlags(stored.source, self.rate or stored.rate, self.channels or stored.channels)
        if self.source is None:
            cause = "the profile names no source, or cannot be read" if stored else "no source is given"
            raise InputError(f"{cause}; add --source simulate to try it, or see: eyewrite devices")
        return SourceFlags(self.source, self.rate, self.channels)

    @property
    def types_keys(self) -> bool:
        return ("keys", "") in map(kind_and_detail, self.outputs)

    @property
    def prints_text(self) -> bool:
        """JSON lines on standard output take the text's place."""
        return self.console and {("jsonl", ""), ("jsonl", "-")}.isdisjoint(map(kind_and_detail, self.outputs))


def absolute(name_or_path: str) -> str:
    """A file's path in a form that can be stored, and a built-in name as it is."""
    return os.path.abspath(name_or_path) if os.path.isfile(name_or_path) else name_or_path
