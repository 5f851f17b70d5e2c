"""Where samples come from: files, devices and the simulator."""

from .files import open_recording, read_recording, write_recording
from .manifest import Utterance, load_utterances
from .recording import Recording
from .simulation.amplifier import Amplifier
from .simulation.simulator import simulate
from .simulation.writer import Writer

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
