"""Fitting a model and an alphabet to one person."""

from .choice import Adaptation, adapt
from .handwriting import Handwriting, learn_paths

__all__ = ["Adaptation", "Handwriting", "adapt", "learn_paths"]
