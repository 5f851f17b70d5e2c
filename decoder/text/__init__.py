"""Text: its language model, and the corrections made to it."""
