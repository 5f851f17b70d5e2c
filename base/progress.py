"""How long work says how far it has come."""

from collections.abc import Callable, Collection, Iterator
from typing import TypeVar

Reporter = Callable[[str, int, int], None]  # takes the name of a stage, the steps done, and the steps in all
Progress = Reporter | None
Step = TypeVar("Step")


def reported(stage: str, steps: Collection[Step], progress: Progress) -> Iterator[Step]:
    """Yield each step, and tell `progress` how many are done: before the first, and after each."""
    report = progress or (lambda *_: None)
    report(stage, 0, len(steps))
    for done, step in enumerate(steps, 1):
        yield step
        report(stage, done, len(steps))
