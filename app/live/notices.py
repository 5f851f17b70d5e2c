"""What the carer must know just now: shown on the page, printed, and said."""

import math
from collections.abc import Callable

REPEAT_SECONDS = 30.0  # a fault that lasts is said this often, and one that comes and goes no more often


class Notices:
    """One sentence for each topic, announced when it appears and when it clears. `clock` gives seconds."""

    def __init__(self, report: Callable[[str], None], say: Callable[[str], None], clock: Callable[[], float]) -> None:
        self._report, self._say, self._clock = report, say, clock
        self._standing: dict[str, str] = {}
        self._announced_at: dict[str, float] = {}
        self._announced: set[str] = set()

    @property
    def standing(self) -> list[str]:
        return list(self._standing.values())

    def set(
        self, topic: str, sentence: str | None, *, cleared: str | None = None, aloud: bool = True, repeat: bool = False
    ) -> None:
        """State a topic's sentence, or None if all is well. `cleared` is announced when that comes to be so."""
        if sentence is None:
            self._standing.pop(topic, None)
            if topic in self._announced:
                self._announced.remove(topic)
                if cleared:
                    self._announce(cleared, aloud)
            return
        self._standing[topic] = sentence
        now = self._clock()
        if (repeat or topic not in self._announced) and now - self._announced_at.get(
            topic, -math.inf
        ) >= REPEAT_SECONDS:
            self._announced.add(topic)
            self._announced_at[topic] = now
            self._announce(sentence, aloud)

    def _announce(self, sentence: str, aloud: bool) -> None:
        self._report(sentence)
        if aloud:
            self._say(sentence)
