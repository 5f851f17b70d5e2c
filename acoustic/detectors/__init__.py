"""Streaming detectors that need no grammar: a one-movement switch, rapid eye movement and lucid signs."""

from .detection import Detection
from .neighbours import SwitchExamples
from .switch import Switch, SwitchSettings

__all__ = ["Detection", "Switch", "SwitchExamples", "SwitchSettings"]
