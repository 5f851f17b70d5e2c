"""How long work says how far it has come."""

from collections.abc import Callable

# Called with the name of a stage, the steps done, and the steps in all. None reports nothing.
Progress = Callable[[str, int, int], None] | None
