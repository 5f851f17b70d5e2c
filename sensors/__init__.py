"""Where samples come from: files, devices and the simulator."""

from .amplifier import Amplifier
from .files import open_recording, read_recording, write_recording
from .manifest import Utterance, load_utterances
from .recording import Recording
from .simulator import simulate
from .writer import Writer

__all__ = [
    "Amplifier",
    "Recording",
    "Utterance",
    "Writer",
    "load_utterances",
    "open_recording",
    "read_recording",
    "simulate",
    "write_recording",
]
