"""Prompted sessions: calibrating one person, and recording a corpus."""
