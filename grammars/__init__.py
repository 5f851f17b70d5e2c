"""Gaze motions, the lexicon type, and the built-in alphabets."""

from ..base.errors import InputError
from .grammar import Glyph, Grammar
from .loading import load_grammar
from .motions import Motion

__all__ = ["Glyph", "Grammar", "InputError", "Motion", "load_grammar"]
