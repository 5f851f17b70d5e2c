"""The call's chime and the alarm's beeps from this computer's loudspeaker. They need no browser and no voice."""

import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from ..language import _
from .background import Background

# Installed files, so that a full disk cannot silence them: notes of 880 and 660 Hz, and three of 988, as in bell.js.
CALL, ALARM = (Path(__file__).with_name(name) for name in ("call.wav", "alarm.wav"))
TIMEOUT = 5.0  # seconds, for one player
_PLAYERS = ("afplay", "pw-play", "paplay", "aplay")  # macOS; PipeWire, PulseAudio and ALSA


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


class Tone(Background[Path]):
    """`put` takes CALL or ALARM. Tones never pile up."""

    def __init__(self) -> None:
        super().__init__("sound", _play_file, lambda: None, backlog=1, lossy=True)
