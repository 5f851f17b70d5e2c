"""Fitting a model to one person."""

from .choice import Adaptation, adapt

__all__ = ["Adaptation", "adapt"]
