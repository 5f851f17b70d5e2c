"""Speech through the system's own engine, in a voice for the text's language."""

import os
import re
import subprocess
import unicodedata

from ...base.errors import InputError
from .background import Background
from .engines import NO_WINDOW, Call, InstalledVoice, find_engine

LANGUAGES = {"en": "English", "ja": "Japanese", "de": "German", "es": "Spanish", "fr": "French"}
SPEEDS = (0.5, 2.0)
_KANA = re.compile("[\u3040-\u30ff]")
_SECONDS_A_CHARACTER = 0.3  # four times what speech takes; an engine that needs longer hangs
_BACKLOG = 20  # sayings; older ones would be stale by the time they were heard
NO_ENGINE = "Nothing can be spoken, because no speech program was found. Install espeak-ng."


def plain(text: str) -> str:
    """Text without what an engine takes as an instruction: [[phonemes and commands]], <tags> and control codes."""
    return " ".join("".join(" " if c in "[]<>" or unicodedata.category(c)[0] == "C" else c for c in text).split())


def list_voices(language: str) -> list[InstalledVoice]:
    """The installed voices of a language, the more usual first. It may take seconds."""
    engine = find_engine()
    return [voice for voice in engine.voices() if voice.language == language] if engine else []


class Voice:
    """Says one thing after another, and never keeps its caller waiting. The arguments are those of `choose`."""

    def __init__(self, voice: str | None = None, language: str | None = None, speed: float = 1.0) -> None:
        self.choose(voice, language, speed)
        self._engine = find_engine()
        self._process: subprocess.Popen[bytes] | None = None
        self._lacking: str | None = None
        self._queue: Background[tuple[str, str | None, str | None, float, bool]]
        self._queue = Background("speech", lambda saying: self._speak(*saying), self._hush, _BACKLOG)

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
        return (self._queue.fault or self._lacking) if self._engine else NO_ENGINE

    @property
    def idle(self) -> bool:
        return self._queue.idle

    def say(self, text: str, language: str | None = None, quietly: bool = False) -> None:
        """`language` is for a saying that is not in the chosen one. `quietly` is for the writer's ears alone."""
        if not (self._engine and (words := plain(text))):
            return
        language = "ja" if _KANA.search(words) else language or self._language
        voice = self._voice if self._language in (None, language) else None
        self._queue.put((words, voice, language, self._speed, quietly))

    def close(self, patience: float = 3.0) -> None:
        """Finish what is being said, or cut it off after `patience` seconds."""
        self._queue.close(patience)
        self._hush()

    def _speak(self, words: str, voice: str | None, language: str | None, speed: float, quietly: bool) -> None:
        assert self._engine
        patience = 10 + _SECONDS_A_CHARACTER * len(words) / speed
        call = self._engine.call(voice or self._pick(language), speed, quietly)
        if not self._run(call, call.prelude + words, patience):
            raise OSError("check the loudspeaker, and --voice if you gave one")

    def _pick(self, language: str | None) -> str | None:
        """With no voice for the language, the system's own is better than silence."""
        assert self._engine
        if language is None:
            return None
        picked = self._picked
        if language not in picked:
            picked[language] = self._engine.voice_for(language)
        lacking = [LANGUAGES.get(code, code) for code, voice in picked.items() if voice is None]
        self._lacking = f"No {lacking[0]} voice is installed. {self._engine.getting_voices}" if lacking else None
        return picked[language]

    def _run(self, call: Call, words: str, patience: float) -> bool:
        pipe, environment = subprocess.PIPE, os.environ | call.environment
        with subprocess.Popen(
            call.arguments, stdin=pipe, stdout=subprocess.DEVNULL, stderr=pipe, env=environment, creationflags=NO_WINDOW
        ) as run:
            self._process = run
            try:
                complaint = run.communicate(words.encode(), timeout=patience)[1]
            except subprocess.TimeoutExpired:
                run.kill()
                raise OSError("its program hangs") from None
        # espeak-ng exits with 0 even if there is no loudspeaker.
        return not (run.returncode or re.search(rb"(?im)^error", complaint))

    def _hush(self) -> None:
        if self._process is not None and self._process.poll() is None:
            self._process.kill()
