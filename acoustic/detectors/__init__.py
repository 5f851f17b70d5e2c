"""Streaming detectors that need no grammar: a one-movement switch and call, rapid eye movement and lucid signs."""

from .detection import Detection
from .export import write_annotations, write_csv
from .lucid import LucidSettings, LucidSigns
from .neighbours import SwitchExamples
from .rem import RemPeriods, RemSettings
from .switch import Switch, SwitchSettings

__all__ = [
    "Detection",
    "LucidSettings",
    "LucidSigns",
    "RemPeriods",
    "RemSettings",
    "Switch",
    "SwitchExamples",
    "SwitchSettings",
    "write_annotations",
    "write_csv",
]
