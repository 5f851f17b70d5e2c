"""From samples to state scores: the front end, the HMMs, the scorers, their training, and the detectors."""

from .model import Model, load_model

__all__ = ["Model", "load_model"]
