"""The recipes `speed` and `live`."""
