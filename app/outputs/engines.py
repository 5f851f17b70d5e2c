"""The systems' own speech programs. Text goes to their standard input, so it is never an option or code."""

import math
import re
import shutil
import subprocess
import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from ..language import N_

LISTING_SECONDS = 20.0  # PowerShell can take several to start
QUIET_PERCENT = 35
NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)  # started from an icon, Windows would flash a console


@dataclass(frozen=True)
class InstalledVoice:
    """`name` is what `--voice` takes, `language` is a code such as "de", and `title` is for a menu."""

    name: str
    language: str
    title: str


@dataclass(frozen=True)
class Invocation:
    """A program that speaks its standard input, with what it needs in its environment and before the text."""

    arguments: list[str]
    environment: dict[str, str] = field(default_factory=dict)
    prelude: str = ""


class Engine(ABC):
    """One speech program. `getting_voices` tells a carer where more voices come from."""

    getting_voices: str

    def __init__(self, program: str) -> None:
        self._program = program

    @abstractmethod
    def voices(self) -> list[InstalledVoice]:
        """All that are installed, the better ones of a language first."""

    def voice_for(self, language: str) -> str | None:
        """None if there is none."""
        return next((voice.name for voice in self.voices() if voice.language == language), None)

    @abstractmethod
    def invocation(self, voice: str | None, speed: float, quietly: bool = False) -> Invocation:
        """`voice` None is the system's own, and `speed` 1 the usual one."""


def _listing(*arguments: str) -> str:
    try:
        done = subprocess.run(
            arguments, stdin=subprocess.DEVNULL, capture_output=True, timeout=LISTING_SECONDS, creationflags=NO_WINDOW
        )
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return done.stdout.decode("utf-8-sig", "replace")


class Espeak(Engine):
    """espeak-ng, or the older espeak. All its voices come with it."""

    getting_voices = N_("Install espeak-ng.")
    WORDS_A_MINUTE = 155  # its own 175 is hard to follow

    def voices(self) -> list[InstalledVoice]:
        rows = re.findall(r"(?m)^\s*(\d+)\s+(\S+)\s+\S+\s+(\S+)", _listing(self._program, "--voices"))
        rows.sort(key=lambda row: int(row[0]))  # the lower its priority, the more usual a voice
        titles = {code: title.replace("_", " ").strip() for _, code, title in rows}
        return [InstalledVoice(code, code.partition("-")[0], title) for code, title in titles.items()]

    def voice_for(self, language: str) -> str | None:
        return language

    def invocation(self, voice: str | None, speed: float, quietly: bool = False) -> Invocation:
        pace = str(round(self.WORDS_A_MINUTE * speed))
        volume = ["-a", str(QUIET_PERCENT)] if quietly else []
        return Invocation([self._program, "-v", voice or "en", "-s", pace, *volume, "-b", "1", "--stdin"])


class Say(Engine):
    """macOS."""

    getting_voices = N_("Add one in System Settings, under Accessibility, Spoken Content.")
    WORDS_A_MINUTE = 175
    # By the alphabet, joke voices such as Albert and Bad News would come first.
    USUAL = ("Samantha", "Daniel", "Alex", "Kyoko", "Anna", "Mónica", "Monica", "Paulina", "Thomas", "Amélie")

    def voices(self) -> list[InstalledVoice]:
        rows = re.findall(r"(?m)^(\S.*?)\s+([a-z]{2,3})[_-](\w+)\s+#", _listing(self._program, "-v", "?"))
        rows.sort(key=lambda row: row[0].partition(" (")[0] not in self.USUAL)
        return [InstalledVoice(name, language, f"{name}, {language}-{region}") for name, language, region in rows]

    def invocation(self, voice: str | None, speed: float, quietly: bool = False) -> Invocation:
        pace = [] if speed == 1 else ["-r", str(round(self.WORDS_A_MINUTE * speed))]
        volume = f"[[volm {QUIET_PERCENT / 100}]] " if quietly else ""
        return Invocation([self._program, *(["-v", voice] if voice else []), *pace, "-f", "-"], prelude=volume)


class Sapi(Engine):
    """Windows, through PowerShell. The voice and the rate travel in the environment, so they are no code either."""

    getting_voices = N_("Add one in Settings, under Time & language, Speech.")
    _START = "Add-Type -AssemblyName System.Speech; $s = New-Object System.Speech.Synthesis.SpeechSynthesizer; "
    _LIST = (
        "[Console]::OutputEncoding = [Text.Encoding]::UTF8; foreach ($v in $s.GetInstalledVoices()) "
        "{ if ($v.Enabled) { $v.VoiceInfo.Culture.Name + ' ' + $v.VoiceInfo.Name } }"
    )
    # Speak(string) takes plain text; only SpeakSsml reads markup.
    _SPEAK = (
        "[Console]::InputEncoding = [Text.Encoding]::UTF8; $s.Rate = [int]$env:EYEWRITE_RATE; "
        "if ($env:EYEWRITE_VOICE) { try { $s.SelectVoice($env:EYEWRITE_VOICE) } catch { $failed = 1 } }; "
        "$s.Speak([Console]::In.ReadToEnd()); if ($failed) { exit 1 }"
    )

    def __init__(self, program: str) -> None:
        self._shell = [program, "-NoProfile", "-NonInteractive", "-Command"]

    def voices(self) -> list[InstalledVoice]:
        rows = re.findall(r"(?m)^(([a-z]{2,3})(?:-\S+)?) (.+?)\s*$", _listing(*self._shell, self._START + self._LIST))
        return [InstalledVoice(name, language, f"{name}, {culture}") for culture, language, name in rows]

    def invocation(self, voice: str | None, speed: float, quietly: bool = False) -> Invocation:
        rate = round(10 * math.log(speed, 3))  # SAPI's 10 is three times as fast, and -10 a third
        settings = {"EYEWRITE_VOICE": voice or "", "EYEWRITE_RATE": str(rate)}
        return Invocation(
            [*self._shell, self._START + f"$s.Volume = {QUIET_PERCENT}; " * quietly + self._SPEAK], settings
        )


def find_engine() -> Engine | None:
    """This computer's speech program, if it has one."""
    if sys.platform == "darwin" and (program := shutil.which("say")):
        return Say(program)
    if sys.platform == "win32" and (program := shutil.which("powershell")):
        return Sapi(program)
    if program := shutil.which("espeak-ng") or shutil.which("espeak"):
        return Espeak(program)
    return None
