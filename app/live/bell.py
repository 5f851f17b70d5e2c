"""The call for the carer."""

import math
from collections.abc import Callable, Iterable

from ...decoder import Event

CALL = "Please come. I need you."
CALL_SECONDS = 10.0  # between two rings


class Bell:
    """Rings from a call until it is answered: on the page, or by the gesture `wake` made while awake.

    Calling again never stops it, since that is what someone does whom nobody has heard.
    """

    def __init__(self, announce: Callable[[str], None], clock: Callable[[], float], ringing: bool = False) -> None:
        self._announce, self._clock = announce, clock
        self._due = -math.inf if ringing else math.inf

    @property
    def ringing(self) -> bool:
        return self._due < math.inf

    def hear(self, events: Iterable[Event], asleep: bool = False) -> None:
        """Take events, and whether the writer was asleep before them. Whoever wakes may want to say why they called."""
        for event in events:
            if event.value == "call" and event.kind in ("command", "switch"):
                self._due = -math.inf
            elif event.kind == "command" and event.value == "wake" and not asleep:
                self.answer()
        self.ring()

    def answer(self) -> None:
        self._due = math.inf

    def ring(self) -> None:
        """Call out, if it is time to."""
        if self._clock() >= self._due:
            self._due = self._clock() + CALL_SECONDS
            self._announce(CALL)
