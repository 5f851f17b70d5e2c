"""N-gram language models: training, ARPA, compact tables for the search, and KenLM."""

from .errors import LanguageModelError
from .model import LanguageModel
from .storage import load_lm, save_lm
from .tables import NgramTables
from .training import train_lm

__all__ = ["LanguageModel", "LanguageModelError", "NgramTables", "load_lm", "save_lm", "train_lm"]
