"""Hearing a call while nothing is being written: in a lesson, during a calibration, or on a screen that waits."""

import os

import numpy as np

from ...decoder import Event, Recognizer
from ...grammars import Grammar


class CallListener:
    """Hears the gestures `call` and `wake`, if the grammar has them, and nothing else."""

    def __init__(self, grammar: Grammar, rate: float, model: str | os.PathLike[str] | None) -> None:
        self._recognizer = Recognizer(grammar, rate, model=model, asleep=True) if "wake" in grammar.commands else None

    def feed(self, gaze: np.ndarray) -> list[Event]:
        if self._recognizer is None:
            return []
        self._recognizer.asleep = True
        return [event for event in self._recognizer.feed(gaze) if event.value in ("call", "wake")]
