"""The flags of `eyewrite live`."""

from dataclasses import dataclass
from pathlib import Path

from ...base.errors import InputError
from ...decoder.typist import Settings
from ..outputs.narration import Echo
from ..profiles import Profile
from .signals import Signal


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
    signal: Signal | None = None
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


def source_flags(
    profile: Profile | None, source: str | None, rate: float | None, channels: str | None
) -> tuple[str, float | None, str | None]:
    """--source, --rate and --channels, with the profile's for those left out if the source is the profile's."""
    if profile and profile.source and source in (None, profile.source):
        return profile.source, rate or profile.rate, channels or profile.channels
    if source is None:
        cause = "the profile names no source, or cannot be read" if profile else "no source is given"
        raise InputError(f"{cause}; add --source simulate to try it, or see: eyewrite devices")
    return source, rate, channels
