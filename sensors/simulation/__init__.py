"""Made-up signal: simulated people and amplifiers, and real movements joined by program."""
