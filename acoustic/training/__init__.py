"""Training and adapting scorers. The networks need the `train` extra."""
