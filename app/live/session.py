"""The live loop: read, journal, decode, tell. One thread does all of it; whatever may block has its own."""

import os
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...acoustic.frontend.gaze_map import GazeMap
from ...decoder import Event
from ...decoder.text.corrections import joined, with_choice, without_last
from ...decoder.typist import Action, Typist
from ...grammars import Glyph, Grammar
from ...sensors.sources import Performer, Source
from ..journal.reading import Journal
from ..journal.writing import JournalWriter
from ..outputs import Update
from .audience import Audience
from .bell import Bell
from .notices import Notices
from .practice import Practice
from .signal_notices import SignalNotices
from .signals import SignalListener

READ_SECONDS = 0.05  # the longest that a press on the page waits
STEP_SECONDS = 0.25  # a burst of samples is taken in steps, so that each symbol reaches the outputs by itself
SHOWN_CHARACTERS = 2000


@dataclass
class Session:
    """One run of `eyewrite live`.

    Attributes:
        grammar: None if `listener` stands in for writing.
        offer: A run that was broken off, whose text the page offers until that is answered.
    """

    source: Source
    gaze_map: GazeMap
    grammar: Grammar | None
    typist: Typist
    journal: JournalWriter
    audience: Audience
    listener: SignalListener | None = None
    offer: Journal | None = None

    def __post_init__(self) -> None:
        self.stopping = threading.Event()
        self._began = time.monotonic()
        self._notices = Notices(self.audience.report, self.audience.notify, self._clock)
        self._bell = Bell(self.audience.announce, self._clock)
        self._signal_notices = SignalNotices(self.source, self.gaze_map, self._notices)
        self._practice: Practice | None = None
        self._text = self.typist.text
        self._cleared = ""
        self._can_sleep = self.grammar is not None and "wake" in self.grammar.commands
        self._candidates_for: tuple[str, str] | None = None
        self._offered: list[str] = []
        self._ended = False
        if self._text:
            self.audience.tell(Update(self._text, added=self._text, is_typing=False))
        self._show()

    def run(self) -> None:
        """Type until the source ends or `stopping` is set, and then commit what is still provisional."""
        step = max(1, round(STEP_SECONDS * self.source.rate))
        while not self.stopping.is_set():
            try:
                raw = self.source.read(READ_SECONDS)
            except EOFError:
                break
            for start in range(0, max(1, len(raw)), step):
                self._take(raw[start : start + step])
            for request in self.audience.page_state.requests():
                self._answer(request)
            self._show()
        self._commit(self.typist.finish())
        self._ended, self._practice = True, None
        self._show()

    def linger(self) -> None:
        """After a replay has ended, keep the text on the page to be read and spoken."""
        while not self.stopping.is_set():
            time.sleep(READ_SECONDS)  # not Event.wait, whose lock a signal handler that sets it would wait for
            for request in self.audience.page_state.requests():
                if request.get("do") in ("speak", "attend"):
                    self._answer(request)
            self._show()

    def _clock(self) -> float:
        """Seconds since the start, by the signal if a replay runs ahead of the wall."""
        return max(time.monotonic() - self._began, self.typist.position / self.source.rate)

    def _take(self, raw: np.ndarray) -> None:
        gaze = self.gaze_map.apply(raw)
        self._signal_notices.feed(raw, gaze)
        if not len(raw):
            return
        asleep = self.typist.asleep
        self._commit(self.typist.feed(self.journal.write_signal(self._signal_notices.readable(gaze))), asleep=asleep)
        self.audience.page_state.draw(gaze, self.source.rate)
        if self._practice:
            self._bell.hear(self._practice.feed(gaze))
        for event in self.listener.feed(gaze) if self.listener else ():
            self._act("text", f"{self._text} {event.value}".lstrip(), [event])

    def _act(self, action: Action, value: object, events: Sequence[Event] = (), is_typing: bool = True) -> None:
        self.journal.write_action(action, value)
        self.typist.act(action, value)
        self._commit(events, is_typing)

    def _commit(self, events: Sequence[Event], is_typing: bool = True, asleep: bool = False) -> None:
        old, text = self._text, self.typist.text
        if text == old and not events:
            return
        self.journal.write_text(text, self.typist.partial, events)
        self._text = text
        keep = len(old) if text.startswith(old) else len(os.path.commonprefix([old, text]))
        self.audience.tell(Update(text, old[keep:], text[keep:], tuple(events), is_typing))
        self._bell.hear(events, asleep)

    def _settle(self) -> None:
        """Make the draft text, as it is shown."""
        self._commit(self.typist.settle())
        if half_keyed := self.typist.partial:
            self._act("text", self._text + half_keyed)

    def _answer(self, request: dict[str, Any]) -> None:
        """Do what was pressed on the page. Anything else is ignored."""
        partial = self.typist.partial
        shown = self._text + partial
        match request:
            case {"do": "speak"}:
                self._settle()
                self.audience.say(self.audience.narrator.unspoken(self._text))
            case {"do": "delete"}:
                self._act("text", without_last(shown, self.grammar))
            case {"do": "clear"} if shown:
                self._cleared = shown
                self._act("text", "", is_typing=False)
            case {"do": "unclear"} if self._cleared:
                self._act("text", joined(self._cleared, shown), is_typing=False)
                self._cleared = ""
            case {"do": "choose", "value": str(word)} if self.grammar and word in self._candidates(partial):
                self._act("text", with_choice(shown, word, self.grammar))
            case {"do": "asleep", "value": bool(asleep)} if self._can_sleep:
                self._settle()  # falling asleep would drop the draft
                self._act("asleep", asleep)
            case {"do": "practice", "value": bool(wanted)} if self.grammar and wanted != bool(self._practice):
                self._act("paused", wanted)
                self._practice = Practice(self.grammar, self.typist.settings, self._prompt) if wanted else None
                if isinstance(self.source, Performer) and not wanted:
                    self.source.resume()
            case {"do": "skip"} if self._practice:
                self._practice.skip()
            case {"do": "restore", "value": bool(wanted)} if self.offer:
                if wanted:
                    self._act("text", joined(self.offer.text, shown), is_typing=False)
                self.offer.mark_answered()
                self.offer = None
            case {"do": "attend"}:
                self._bell.answer()

    def _candidates(self, partial: str) -> list[str]:
        """Other readings of the end of what is shown. Those of an earlier word would only confuse."""
        if (self._text, partial) != self._candidates_for:
            self._candidates_for, words = (self._text, partial), self.typist.candidates
            last = partial.rpartition(" ")[2]
            keying = self.grammar and self.grammar.words and last and any(word.startswith(last) for word in words)
            self._offered = words if keying or not partial else []
        return self._offered

    def _prompt(self, saying: str, glyph: Glyph) -> None:
        self.audience.say(saying)
        if isinstance(self.source, Performer):
            self.source.perform([glyph])

    def _show(self) -> None:
        audience, notices, fault = self.audience, self._notices, self.journal.fault
        notices.set(
            "disk",
            fault and f"{fault}, so nothing is being saved. Typing goes on. Make room on the disk.",
            cleared="The journal is being saved again.",
        )
        notices.set("speech", audience.voice.fault if audience.voice else None, aloud=False)
        for number, output in enumerate(audience.outputs):
            notices.set(f"output {number}", output.fault, aloud=False)
        self._bell.ring()
        partial = self.typist.partial
        self.journal.write_text(self._text, partial)
        if audience.url is None:
            return
        audience.page_state.show(
            text=self._text[-SHOWN_CHARACTERS:],
            partial=partial,
            candidates=self._candidates(partial),
            canSleep=self._can_sleep,
            asleep=self.typist.asleep,
            source=self.source.status.message,
            quality=["ended", "ended"] if self._ended else self._signal_notices.verdicts,
            notices=notices.standing,
            offer=self.offer.text[-SHOWN_CHARACTERS:] if self.offer else None,
            canUnclear=bool(self._cleared),
            calling=self._bell.ringing,
            practice=self._practice.state if self._practice else None,
            ended=self._ended,
        )
