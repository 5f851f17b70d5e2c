"""The live loop: read, journal, decode, tell. One thread does all of it; whatever may block has its own."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...acoustic.frontend.gaze_map import GazeMap
from ...decoder import Event
from ...decoder.typist import Typist
from ...grammars import Glyph
from ...sensors.sources import Performer, Source
from ...sensors.sources.pointer import PointerSource
from ..journal.recovery import Earlier
from ..journal.writing import JournalWriter
from ..lessons.own_way import Paths
from ..lessons.practice import Practice
from ..lessons.scorecard import Scorecard
from ..page.state import Request
from ..person.desk import Desk
from ..person.person import Person
from .alphabets import Alphabets
from .audience import Audience
from .bell import Bell
from .notices import Notices
from .sheet import SHOWN_CHARACTERS, Sheet
from .signal_notices import SignalNotices
from .signals import SignalListener

READ_SECONDS = 0.05  # the longest that a press on the page waits
STEP_SECONDS = 0.25  # a burst of samples is taken in steps, so that each symbol reaches the outputs by itself
_EDITS = ("delete", "delete-word", "clear", "undo", "pick1", "pick2", "pick3")


@dataclass
class Session:
    """One run of `eyewrite live`.

    Attributes:
        listener: Stands in for writing; `alphabets` then has none.
        offer: Text that was lost, which the page offers until that is answered.
    """

    source: Source
    gaze_map: GazeMap
    alphabets: Alphabets
    typist: Typist
    journal: JournalWriter
    audience: Audience
    person: Person
    desk: Desk
    listener: SignalListener | None = None
    offer: Earlier | None = None

    def __post_init__(self) -> None:
        self.stopping = threading.Event()
        self.sheet = Sheet(self.typist, self.journal, self.audience)
        self._began = time.monotonic()
        self._notices = Notices(self.audience.report, self.audience.notify, self._clock)
        self._bell = Bell(self.audience.announce, self._clock, self.audience.page_state.state.get("calling", False))
        self._signal_notices = SignalNotices(self.source, self.gaze_map, self._notices)
        self._practice: Practice | None = None
        self._changes = self.person.changes
        self._heard = 0  # commands by eye; each takes the page back from its settings or its history
        self._ended = False
        self._show()

    def run(self, attend: Callable[[list[Request]], None] = lambda requests: None) -> None:
        """Type until the source ends or `stopping` is set, and then commit what is still provisional.

        Args:
            attend: Called at every turn of the loop, with all that was asked on the page.
        """
        step = max(1, round(STEP_SECONDS * self.source.rate))
        while not self.stopping.is_set():
            try:
                raw = self.source.read(READ_SECONDS)
            except EOFError:
                break
            for start in range(0, max(1, len(raw)), step):
                self._take(raw[start : start + step])
            requests = list(self.audience.page_state.requests())
            for request in requests:
                self._answer(request)
            attend(requests)
            self._show()
        self.sheet.commit(self.typist.finish())
        self._ended, self._practice = True, None
        self._show()

    def linger(self) -> None:
        """After a replay has ended, keep the text on the page to be read and spoken."""
        while not self.stopping.is_set():
            time.sleep(READ_SECONDS)  # not Event.wait, whose lock a signal handler that sets it would wait for
            for request in self.audience.page_state.requests():
                if request.get("do") == "speak":
                    self.audience.utter(self.audience.narrator.unspoken(self.sheet.text))
                elif request.get("do") == "attend":
                    self._bell.answer()
            self._show()

    def take_offer(self, wanted: bool = True) -> None:
        if self.offer is None:
            return
        if wanted:
            self.sheet.restore(self.offer)
        if not (wanted and self.journal.fault):  # or no disk would hold it
            self.offer.mark_answered(self.journal.folder.parent)
        self.offer = None

    def practise(self, wanted: bool) -> None:
        grammar = self.typist.grammar
        if grammar is None or wanted == bool(self._practice):
            return
        self.sheet.settle()
        self.sheet.act("paused", wanted)
        self._practice = None
        if wanted:
            scorecard, pace = Scorecard(self.person.lessons, grammar.name), self.person.preferences.pace
            is_own = self.person.name and self.alphabets.number == 0 and self.gaze_map.weights.any(axis=0).all()
            adopt = self._adopt if is_own else None
            self._practice = Practice(
                grammar, self.typist.settings, scorecard, self.audience.notify, self._act_out, pace, adopt
            )
        elif isinstance(self.source, Performer):
            self.source.resume()

    def _adopt(self, paths: Paths) -> None:
        """Go on with the lesson in the writer's own shapes."""
        self.person.keep_shapes(paths)
        self._follow_person()
        self.journal.write_action("mode", "own shapes")
        self.practise(True)

    def _act_out(self, glyphs: Sequence[Glyph]) -> None:
        if isinstance(self.source, Performer):
            self.source.perform(glyphs)

    def _clock(self) -> float:
        """Seconds since the start, by the signal if a replay runs ahead of the wall."""
        return max(time.monotonic() - self._began, self.typist.position / self.source.rate)

    def _take(self, raw: np.ndarray) -> None:
        gaze = self.gaze_map.apply(raw)
        self._signal_notices.feed(raw, gaze)
        if not len(raw):
            return
        asleep = self.typist.asleep
        self._hear(self.sheet.feed(self._signal_notices.readable(gaze)), asleep)
        self.audience.page_state.draw(gaze, self.source.rate)
        if self._practice:
            self._hear(self._practice.feed(gaze, self._bell.ringing))
            if ending := self._practice and self._practice.ended:
                self.audience.announce(ending)
                self.practise(False)
        for event in self.listener.feed(gaze) if self.listener else ():
            self.sheet.act("text", f"{self.sheet.text} {event.value}".lstrip(), [event])
            self._hear([event])

    def _hear(self, events: Sequence[Event], asleep: bool = False) -> None:
        """Obey the gestures that are not about the text."""
        self._bell.hear(events, asleep)
        for command in (event.value for event in events if event.kind == "command"):
            self._heard += 1
            if command == "mode":
                self._switch(self.alphabets.number + 1)
            elif command == "suggest":
                self.audience.say(". ".join(self.sheet.suggestions()), quietly=True)
            elif command == "undo" and not self.sheet.text:
                self.take_offer()

    def _switch(self, number: int) -> None:
        self.practise(False)
        self.sheet.settle()
        self.sheet.set_aside()
        title = self.alphabets.switch(number, self.source)
        self.journal.write_action("mode", title)
        self.sheet.commit([])
        self.audience.notify(f"{title}.")

    def _answer(self, request: Request) -> None:
        """Do what was pressed on the page. Anything else is ignored."""
        match request:
            case {"do": "speak"}:
                self.sheet.speak()
            case {"do": str(name)} if name in _EDITS:
                self.sheet.edit(name)
            case {"do": "unclear"} if self.sheet.cleared:
                self.sheet.edit("undo")
            case {"do": "choose", "value": str(word)} if word in self.sheet.candidates():
                self.sheet.edit("choose", word)
            case {"do": "asleep", "value": bool(asleep)} if self.alphabets.can_sleep:
                self.sheet.settle()  # falling asleep would drop the draft
                self.sheet.act("asleep", asleep)
            case {"do": "mode", "value": int(number)} if self.typist.grammar:
                self._switch(number)
            case {"do": "practice", "value": bool(wanted)}:
                self.practise(wanted)
            case {"do": "skip"} if self._practice:
                self._practice.skip()
            case {"do": "own"} if self._practice:
                self._practice.ask_own_way()
            case {"do": "lesson", "value": int(number)} if self._practice:
                self._practice.choose(number)
            case {"do": "restore", "value": bool(wanted)}:
                self.take_offer(wanted)
            case {"do": "attend"}:
                self._bell.answer()
            case {"do": "point", "value": list(points)} if isinstance(self.source, PointerSource):
                for point in points:
                    match point:
                        case [str(kind), int(x) | float(x), int(y) | float(y)] if abs(x) < 9 and abs(y) < 9:
                            self.source.point(kind, x, y)
            case _:
                self.desk.answer(request)
                self._follow_person()

    def _follow_person(self) -> None:
        """Take up what was changed in the settings."""
        person = self.person
        if person.changes != self._changes:
            self._changes = person.changes
            if self.alphabets.is_outdated():
                self.practise(False)
                self.sheet.settle()
            self.alphabets.renew(self.source)
            if (model := self.typist.settings.model) and not os.path.exists(model):  # a learning was undone
                self.sheet.settle()
                self.typist.read_with(str(own) if (own := person.model) else None)
            self.sheet.commit([])
        person.keep_words()
        while person.warnings:
            self._notices.remark(person.warnings.pop(0))

    def _show(self) -> None:
        audience, notices = self.audience, self._notices
        self._follow_person()
        notices.set_disk(self.journal.fault)
        audience.post_faults(notices)
        self._bell.ring()
        self.sheet.keep_draft()
        if audience.url is None:
            return
        audience.page_state.show(
            **self.sheet.state,
            canSleep=self.alphabets.can_sleep,
            asleep=self.typist.asleep,
            source=self.source.status.message,
            preview=getattr(self.source, "preview", None),
            quality=["ended", "ended"] if self._ended else self._signal_notices.verdicts,
            notices=notices.standing,
            offer=self.offer.text[-SHOWN_CHARACTERS:] if self.offer else None,
            offerWhy=self.offer.why if self.offer else "",
            calling=self._bell.ringing,
            heard=self._heard,
            practice=self._practice.state if self._practice else None,
            ended=self._ended,
        )
