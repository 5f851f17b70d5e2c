"""Speech through the system's own engine. The text goes to its standard input, so it is never an option or code."""

import re
import shutil
import subprocess
import sys
import unicodedata

from .background import Background

# Speak(string) takes plain text; only SpeakSsml reads markup.
_SAPI = (
    "[Console]::InputEncoding = [Text.Encoding]::UTF8; Add-Type -AssemblyName System.Speech; "
    "(New-Object System.Speech.Synthesis.SpeechSynthesizer).Speak([Console]::In.ReadToEnd())"
)
_KANA = re.compile("[\u3040-\u30ff]")
_SECONDS_A_CHARACTER = 0.3  # four times what speech takes; an engine that needs longer hangs
_BACKLOG = 20  # sayings; older ones would be stale by the time they were heard
NO_ENGINE = "Nothing can be spoken, because no speech program was found. Install espeak-ng."


def plain(text: str) -> str:
    """Text without what an engine takes as an instruction: [[phonemes and commands]], <tags> and control codes."""
    return " ".join("".join(" " if c in "[]<>" or unicodedata.category(c)[0] == "C" else c for c in text).split())


def speech_command(japanese: bool = False, voice: str | None = None) -> list[str] | None:
    """The program that speaks its standard input, or None if there is none."""
    if sys.platform == "darwin" and (program := shutil.which("say")):
        voice = voice or ("Kyoko" if japanese else None)
        return [program, *(["-v", voice] if voice else []), "-f", "-"]
    if sys.platform == "win32" and (program := shutil.which("powershell")):
        return [program, "-NoProfile", "-NonInteractive", "-Command", _SAPI]
    if program := shutil.which("espeak-ng") or shutil.which("espeak"):
        return [program, "-v", voice or ("ja" if japanese else "en"), "-s", "155", "-b", "1", "--stdin"]
    return None


class Voice:
    """Says one thing after another, and never keeps its caller waiting."""

    def __init__(self, voice: str | None = None) -> None:
        self._voice = voice
        self._process: subprocess.Popen[bytes] | None = None
        self._available = speech_command() is not None
        self._queue: Background[str] = Background("speech", self._speak, self._hush, _BACKLOG)

    @property
    def fault(self) -> str | None:
        return self._queue.fault if self._available else NO_ENGINE

    @property
    def idle(self) -> bool:
        return self._queue.idle

    def say(self, text: str) -> None:
        if self._available and (words := plain(text)):
            self._queue.put(words)

    def close(self, patience: float = 3.0) -> None:
        """Finish what is being said, or cut it off after `patience` seconds."""
        self._queue.close(patience)
        self._hush()

    def _speak(self, words: str) -> None:
        command = speech_command(bool(_KANA.search(words)), self._voice)
        if command is None:
            raise OSError("its program is gone")
        quiet = subprocess.DEVNULL
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=subprocess.PIPE) as process:
            self._process = process
            try:
                complaint = process.communicate(words.encode(), timeout=10 + _SECONDS_A_CHARACTER * len(words))[1]
            except subprocess.TimeoutExpired:
                process.kill()
                raise OSError("its program hangs") from None
        # espeak-ng exits with 0 even if there is no loudspeaker.
        if process.returncode or re.search(rb"(?im)^error", complaint):
            raise OSError("check the loudspeaker, and --voice if you gave one")

    def _hush(self) -> None:
        if self._process is not None and self._process.poll() is None:
            self._process.kill()
