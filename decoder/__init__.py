"""From state scores to text: graph compilation, the search, and the `Recognizer` that users hold."""

from .events import Event, Hypothesis, Transcript
from .recognizer import Recognizer, decode
from .settings import SearchSettings
from .text.own_words import OwnWords

__all__ = ["Event", "Hypothesis", "OwnWords", "Recognizer", "SearchSettings", "Transcript", "decode"]
