"""The speed recipe."""
