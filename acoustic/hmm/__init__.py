"""Graphs of motions and their states, and the best and the likely paths through them."""
