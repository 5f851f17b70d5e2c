"""Speech through the system's own engine, in a voice for the text's language."""

import os
import re
import subprocess
import time
import unicodedata
from collections import deque
from contextlib import suppress
from dataclasses import dataclass

from ...base.errors import InputError
from ..language import _
from .background import Background
from .engines import NO_WINDOW, InstalledVoice, Invocation, find_engine

LANGUAGES = {"en": "English", "ja": "Japanese", "de": "German", "es": "Spanish", "fr": "French"}
SPEEDS = (0.5, 2.0)
_KANA = re.compile("[\u3040-\u30ff]")
_SECONDS_A_CHARACTER = 0.3  # four times what speech takes; an engine that needs longer hangs
_BACKLOG = 20  # sayings; older ones would be stale by the time they were heard


def plain(text: str) -> str:
    """Text without what an engine takes as an instruction: [[phonemes and commands]], <tags> and control codes."""
    return " ".join("".join(" " if c in "[]<>" or unicodedata.category(c)[0] == "C" else c for c in text).split())


def list_voices(language: str) -> list[InstalledVoice]:
    """The installed voices of a language, the more usual first. It may take seconds."""
    engine = find_engine()
    return [voice for voice in engine.voices() if voice.language == language] if engine else []


@dataclass
class _Saying:
    words: str
    voice: str | None
    language: str | None
    speed: float
    quietly: bool
    urgent: str | None
    unwanted: bool = False
    process: subprocess.Popen[bytes] | None = None

    def cut_off(self) -> None:
        self.unwanted = True
        if self.process:
            self.process.kill()


class Voice:
    """Says one thing after another, and never keeps its caller waiting. The arguments are those of `choose`."""

    def __init__(self, voice: str | None = None, language: str | None = None, speed: float = 1.0) -> None:
        self.choose(voice, language, speed)
        self._engine = find_engine()
        self._recent: deque[_Saying] = deque(maxlen=10 * _BACKLOG)  # those that may be waiting or under way
        self._lacking: str | None = None
        self._queue = Background("speech", self._speak, self.hush, _BACKLOG)

    def choose(self, voice: str | None = None, language: str | None = None, speed: float = 1.0) -> None:
        """Set how all that follows is said.

        Args:
            voice: A name from `list_voices`. None picks one for the language.
            language: A code such as "de". None is the system's voice. Kana are Japanese in any case.
            speed: Times the usual speed, within `SPEEDS`.
        """
        if language is not None and not re.fullmatch(r"[a-z]{2,3}(-\w+)*", language):
            raise InputError(f"'{language}' is not the code of a language; give one such as {', '.join(LANGUAGES)}")
        if not SPEEDS[0] <= speed <= SPEEDS[1]:
            raise InputError(f"a speaking speed of {speed:g} is not possible; give {SPEEDS[0]:g} to {SPEEDS[1]:g}")
        self._voice, self._language, self._speed = voice, language, speed
        self._picked: dict[str, str | None] = {}  # listing voices is slow; a new choice finds those added since

    @property
    def fault(self) -> str | None:
        if self._engine is None:
            return _("Nothing can be spoken, because no speech program was found. Install espeak-ng.")
        return self._queue.fault or self._lacking

    @property
    def idle(self) -> bool:
        return self._queue.idle

    def say(self, text: str, language: str | None = None, quietly: bool = False, urgent: str | None = None) -> None:
        """Say it after all that is waiting.

        Args:
            language: For a saying that is not in the chosen one.
            quietly: For the writer's ears alone.
            urgent: A name under which it goes before all that is waiting, and in place of any other of that name.
        """
        if not (self._engine and (words := plain(text))):
            return
        language = "ja" if _KANA.search(words) else language or self._language
        voice = self._voice if self._language in (None, language) else None
        if urgent:
            self.withdraw(urgent)
        self._recent.append(saying := _Saying(words, voice, language, self._speed, quietly, urgent))
        self._queue.put(saying, first=bool(urgent))

    def withdraw(self, urgent: str) -> None:
        """Stop saying what has that name."""
        for saying in tuple(self._recent):
            if saying.urgent == urgent:
                saying.cut_off()

    def hush(self) -> None:
        """Cut off what is being said, and drop all that is waiting."""
        for saying in tuple(self._recent):
            saying.cut_off()

    def close(self, patience: float = 3.0) -> None:
        """Finish what is being said, or cut it off after `patience` seconds."""
        self._queue.close(patience)
        self.hush()

    def _speak(self, saying: _Saying) -> None:
        assert self._engine
        if saying.unwanted:
            return
        invocation = self._engine.invocation(saying.voice or self._pick(saying.language), saying.speed, saying.quietly)
        if not (self._run(invocation, saying) or saying.unwanted):
            raise OSError(_("check the loudspeaker and the chosen voice"))

    def _pick(self, language: str | None) -> str | None:
        """With no voice for the language, the system's own is better than silence."""
        assert self._engine
        if language is None:
            return None
        picked = self._picked
        if language not in picked:
            picked[language] = self._engine.voice_for(language)
        lacking = [LANGUAGES.get(code, code) for code, voice in picked.items() if voice is None]
        self._lacking = None
        if lacking:
            none = _("No {language} voice is installed.", language=lacking[0])
            self._lacking = f"{none} {_(self._engine.getting_voices)}"
        return picked[language]

    @staticmethod
    def _run(invocation: Invocation, saying: _Saying) -> bool:
        pipe, environment = subprocess.PIPE, os.environ | invocation.environment
        patience = 10 + _SECONDS_A_CHARACTER * len(saying.words) / saying.speed
        with subprocess.Popen(
            invocation.arguments,
            stdin=pipe,
            stdout=subprocess.DEVNULL,
            stderr=pipe,
            env=environment,
            creationflags=NO_WINDOW,
        ) as run:
            saying.process = run
            deadline = time.monotonic() + patience
            assert run.stdin
            with suppress(OSError), run.stdin as words:
                words.write((invocation.prelude + saying.words).encode())
            run.stdin = None
            while not saying.unwanted and time.monotonic() < deadline:
                # In steps, as a program that is cut off may leave a child behind that holds the pipe open.
                with suppress(subprocess.TimeoutExpired):
                    complaint = run.communicate(timeout=0.2)[1]
                    # espeak-ng exits with 0 even if there is no loudspeaker.
                    return not (run.returncode or re.search(rb"(?im)^error", complaint))
            run.kill()
        if not saying.unwanted:
            raise OSError(_("its program hangs"))
        return False
