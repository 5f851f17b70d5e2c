"""The call's chime and the alarm's beeps from this computer's loudspeaker. They need no browser and no voice."""

import shutil
import subprocess
import sys
import tempfile
import wave
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..language import _
from .background import Background

CALL, ALARM = (880, 660), (988, 988, 988)  # Hz, one note after another; bell.js has the same
_RATE, _NOTE_SECONDS = 22_050, 0.35
TIMEOUT = 5.0  # seconds, for one player
_PLAYERS = ("afplay", "pw-play", "paplay", "aplay")  # macOS; PipeWire, PulseAudio and ALSA


def _write(path: Path, notes: tuple[int, ...]) -> None:
    time = np.arange(round(_NOTE_SECONDS * _RATE)) / _RATE
    envelope = np.minimum(200 * time, 1 - time / _NOTE_SECONDS)
    samples = np.concatenate([envelope * np.sin(2 * np.pi * hertz * time) for hertz in notes])
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, _RATE, 0, "NONE", ""))
        file.writeframes((28_000 * samples).astype("<i2").tobytes())


def _play_file(path: Path) -> None:
    if sys.platform == "win32":
        import winsound

        winsound.PlaySound(str(path), winsound.SND_FILENAME)
        return
    nothing = subprocess.DEVNULL
    for program in filter(None, map(shutil.which, _PLAYERS)):
        with suppress(OSError, subprocess.SubprocessError):  # a sound server that hangs must not silence the others
            subprocess.run([program, path], stdin=nothing, stdout=nothing, stderr=nothing, timeout=TIMEOUT, check=True)
            return
    raise OSError(_("check the loudspeaker"))


class Tone(Background[tuple[int, ...]]):
    """`put` takes CALL or ALARM. Tones never pile up."""

    def __init__(self) -> None:
        super().__init__("sound", self._play, lambda: None, backlog=1, lossy=True)

    @staticmethod
    def _play(notes: tuple[int, ...]) -> None:
        with tempfile.TemporaryDirectory() as folder:
            _write(path := Path(folder) / "tone.wav", notes)
            _play_file(path)
