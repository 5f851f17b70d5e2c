"""What an output is told, and what it offers."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from ...decoder import Event


@dataclass(frozen=True)
class Update:
    """One step of the committed text.

    Attributes:
        text: All of it, after this step.
        erased: The characters that were taken off its end, and `added` those that then followed.
        events: What was recognised; none for a correction made on the page.
        is_typing: False when the text was restored or cleared, which another program should not see as keys.
    """

    text: str
    erased: str = ""
    added: str = ""
    events: "tuple[Event, ...]" = ()
    is_typing: bool = True


def change(old: str, new: str) -> tuple[str, str]:
    """What is erased from the end of one text, and then added, to give the other."""
    keep = len(old) if new.startswith(old) else len(os.path.commonprefix([old, new]))
    return old[keep:], new[keep:]


class Output(Protocol):
    """A place where text goes. It may block and it may raise, for each runs in a thread of its own."""

    def send(self, update: Update) -> None: ...

    def close(self) -> None: ...
