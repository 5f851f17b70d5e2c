"""From state scores to text: graph compilation, the search, and the `Recognizer` that users hold."""

from .events import Event, Hypothesis, Transcript
from .recognizer import Recognizer, decode
from .settings import SearchSettings

__all__ = ["Event", "Hypothesis", "Recognizer", "SearchSettings", "Transcript", "decode"]
