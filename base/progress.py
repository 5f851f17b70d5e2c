"""How long work says how far it has come."""

from collections.abc import Callable

Reporter = Callable[[str, int, int], None]  # takes the name of a stage, the steps done, and the steps in all
Progress = Reporter | None
