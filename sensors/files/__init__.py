"""Recordings on disk, in the formats that people bring."""

from .reader import open_channels, open_recording, read_recording
from .writing import write_recording

__all__ = ["open_channels", "open_recording", "read_recording", "write_recording"]
