"""What the carer must know just now: shown on the page, printed, and said."""

import math
import os
from collections.abc import Callable

REPEAT_SECONDS = 30.0  # a fault that lasts is said this often, and one that comes and goes no more often
REMARK_SECONDS = 60.0  # for which something that happened once stays on the page


class Notices:
    """One sentence for each topic, announced when it appears and when it clears. `clock` gives seconds."""

    def __init__(self, report: Callable[[str], None], say: Callable[[str], None], clock: Callable[[], float]) -> None:
        self._report, self._say, self._clock = report, say, clock
        self._standing: dict[str, str] = {}
        self._announced_at: dict[str, float] = {}
        self._announced: set[str] = set()
        self._remarks: dict[str, float] = {}

    @property
    def standing(self) -> list[str]:
        recent = [sentence for sentence, at in self._remarks.items() if self._clock() < at + REMARK_SECONDS]
        return [*self._standing.values(), *recent]

    def remark(self, sentence: str) -> None:
        """Tell of something that happened once. Only its first sentence is said, and no path is."""
        if sentence not in self.standing:
            self._remarks[sentence] = self._clock()
            self._report(sentence)
            first = sentence.partition(". ")[0]
            self._say("There is a notice on the screen." if os.sep in first else first)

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
        now, last = self._clock(), self._announced_at.get(topic, -math.inf)
        if (repeat or topic not in self._announced) and now - last >= REPEAT_SECONDS:
            self._announced.add(topic)
            self._announced_at[topic] = now
            self._announce(sentence, aloud)

    def set_disk(self, fault: str | None) -> None:
        """Takes the journal's `fault`."""
        remedy = " Make room on the disk." if fault and "full" in fault else ""
        sentence = fault and f"{fault}, so nothing is being saved. Typing goes on.{remedy}"
        self.set("disk", sentence, cleared="The journal is being saved again.")

    def _announce(self, sentence: str, aloud: bool) -> None:
        self._report(sentence)
        if aloud:
            self._say(sentence)
