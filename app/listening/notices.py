"""What the carer must know just now: shown on the page, printed, and said."""

import math
import os
import re
from collections.abc import Callable, Sequence

from ..language import _, current_language, translated

REPEAT_SECONDS = 30.0  # a fault that lasts is said this often, and one that comes and goes no more often
REMARK_SECONDS = 60.0  # for which something that happened once stays on the page
_FOR_THE_TERMINAL = re.compile(r"(?<![\w-])--[a-z]|(run|try):? `?eyewrite")
_ORDINARY_WORD = re.compile(r"(?!eyewrite|opentrack|pylsl)[^\W\d_]+ ")  # not a name, a path or an address


def for_the_page(text: str) -> str:
    """A message from any part of the program as whole sentences, translated, and with no advice for the terminal."""
    own = translated(without_flags(text))
    if own[:1].islower() and _ORDINARY_WORD.match(own):
        own = own[0].upper() + own[1:]
    if own[-1:] in '.!?。"' or "uv tool install" in own:
        return own
    return own + ("。" if current_language() == "ja" else ".")


def without_flags(text: str) -> str:
    """Less the advice about flags and commands."""
    text = re.sub(r" \([^()]*(?<![\w-])--[a-z][^()]*\)|,? (and|or) try: eyewrite devices", "", text)
    kept = []
    for sentence in re.split(r"(?<=[.!?]) (?=[A-Z])", text):
        if (found := _FOR_THE_TERMINAL.search(sentence)) and "uv tool install" not in sentence:  # the carer's own line
            ends = [end.start() for end in re.finditer(r"[;:,] ", sentence[: found.start() + 1])]
            first_advice = sentence.find("; ", 0, found.start() + 1)
            sentence = f"{sentence[: first_advice if first_advice > 0 else ends[-1]]}." if ends else ""
        kept.append(sentence)
    return " ".join(filter(None, kept))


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
        return [*map(for_the_page, [*self._standing.values(), *recent])]

    def remark(self, *sentences: str) -> None:
        """Tell of things that happened once. Only the first sentence of each is said, and no path is."""
        for sentence in sentences:
            if for_the_page(sentence) in self.standing:
                continue
            self._remarks[sentence] = self._clock()
            self._report(sentence)
            first = for_the_page(sentence).partition(". ")[0]
            self._say(_("There is a notice on the screen.") if os.sep in first else first)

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
        elif topic in self._announced and not repeat:
            self._announced_at[topic] = now

    def set_faults(self, fault: str | None, of_outputs: Sequence[str | None]) -> None:
        """Takes the journal's `fault`, and that of each output."""
        for number, sentence in enumerate(of_outputs):
            self.set(f"output {number}", sentence, aloud=False)
        sentence = fault and _("{fault}, so nothing is being saved. Typing goes on.", fault=fault)
        if fault and "full" in fault:
            sentence = _("The disk is full, so nothing is being saved. Typing goes on. Make room on the disk.")
        self.set("disk", sentence, cleared=_("The journal is being saved again."))

    def _announce(self, sentence: str, aloud: bool) -> None:
        self._report(sentence)
        if aloud:
            self._say(for_the_page(sentence))
