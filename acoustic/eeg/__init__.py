"""Choosing with no eye movement: by the EEG's answer to flicker (SSVEP) or to flashes (P300)."""

from .choosers import Choice, P300Chooser, SsvepChooser
from .recording import read_eeg
from .storage import load_eeg_model, save_eeg_model
from .training import train_eeg

__all__ = ["Choice", "P300Chooser", "SsvepChooser", "load_eeg_model", "read_eeg", "save_eeg_model", "train_eeg"]
