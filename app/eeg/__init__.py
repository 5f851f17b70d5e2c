"""Choosing by EEG, live: the stimuli, the prompted training run and the loop."""
