"""The writing screen: what is done with the loop's samples while someone writes or takes a lesson."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ...acoustic.frontend.gaze_map import GazeMap
from ...base.errors import InputError
from ...decoder import Event
from ...decoder.dictation import Dictation
from ...decoder.text.spelling import Speller
from ...grammars import Glyph
from ...sensors.sources import Performer
from ...sensors.sources.simulated import SimulatedSource
from ..journal.recovery import Recovered
from ..journal.writing import JournalWriter
from ..language import _, current_language
from ..lessons.own_way import Paths
from ..lessons.practice import Practice
from ..lessons.scorecard import Scorecard
from ..listening.call_listener import CALL_PATTERN, call_grammar
from ..listening.fitting import Hold, as_carried
from ..listening.loop import Leave, Loop
from ..options import ListenFor, Options
from ..outputs import Outputs
from ..outputs.narration import Echo, Saying
from ..page.alphabet import pictures, tiles
from ..page.state import Request
from ..person.history import History
from ..person.person import Person
from .boards import Board, Boards
from .guidance import Guidance
from .signals import SignalListener
from .text import SHOWN_CHARACTERS, Text

STEP_SECONDS = 0.25  # a burst of samples is taken in steps, so that each symbol reaches the outputs by itself
CLAIM_SECONDS = 30.0  # for which writing that was taken for idling is shown, and can be claimed
_EDITS = ("delete", "delete-word", "clear", "undo", "pick1", "pick2", "pick3")


@dataclass
class Session:
    """One stretch of writing, with its journal. The loop has a source.

    Attributes:
        phrases: The groups of --phrases, beside the person's own.
        signal: One movement that stands in for writing. There are then no boards.
        offer: Text that was lost, which the page offers until that is answered.
        recalibrate: Starts the nine looks, where the program can do them.
    """

    loop: Loop
    gaze_map: GazeMap
    person: Person
    options: Options
    dictation: Dictation
    journal: JournalWriter
    outputs: Outputs
    phrases: Mapping[str, Sequence[str]] = field(default_factory=dict)
    signal: ListenFor | None = None
    offer: Recovered | None = None
    recalibrate: Callable[[], None] | None = None

    def __post_init__(self) -> None:
        loop, person = self.loop, self.person
        assert loop.source and loop.watch
        self._source, self._watch = loop.source, loop.watch
        history = History(None) if person.is_simulated else person.history
        self.text = Text(self.dictation, self.journal, loop, self.outputs, history, self.options.spelling)
        self._listener = SignalListener(self.signal, self._source.rate, self.gaze_map) if self.signal else None
        self._guidance = Guidance(loop, person, self.dictation)
        self._doubted, self._doubted_until = "", 0.0
        self._hold = Hold(self._source)
        self._practice: Practice | None = None
        self._first_grammar = person.grammar  # the one for which --lm was given
        self._taken: Recovered | None = None  # an offer that stays on its disk until this journal holds it
        self._changes, self._made_for = person.changes, self._basis()
        self._boards = self._make_boards() if self.dictation.grammar else []
        self.board: Board | None = next(iter(self._boards), None)
        self._heard = 0  # commands by eye; each takes the page back from its settings or its history
        self._ended = False
        self._show_board()
        self._show()
        loop.page_state.show(screen="session", user=person.name, signal=self.signal, typesKeys=self.options.types_keys)

    def run(self) -> str:
        """Write until the screen is left, and commit what is provisional. Returns where to, or "ended"."""
        try:
            while True:
                self.step()
        except (Leave, EOFError) as end:
            self.text.commit(self.dictation.finish())
            self._ended, self._practice = True, None
            self._show()
            return getattr(end, "to", "ended")

    def step(self) -> None:
        turn = self.loop.step(obey_wake=self._practice is not None or self.board is None)
        self.take(turn.gaze)
        if self._practice and turn.woke:
            self._practice.hear_wake()
        if ending := self._practice and self._practice.ended:
            self.loop.announce(ending)
            self.practise(False)
        for request in turn.requests:
            self._answer(request)
        self._show()

    def linger(self) -> None:
        """After a replay has ended, keep the text on the page to be read and spoken."""
        with suppress(Leave):
            while self.loop.wait("speak"):
                self.text.speak()

    def take(self, gaze: np.ndarray) -> None:
        size = max(1, round(STEP_SECONDS * self._source.rate))
        for piece in (gaze[start : start + size] for start in range(0, len(gaze), size)):
            asleep = self.dictation.asleep
            events = self.text.feed(self._watch.readable(piece))
            self._guidance.note(events)
            self._obey(events, asleep)
            while self.text.chosen and self.board:
                action = self.board.actions.get(self.text.chosen.pop(0))
                if action and (board := action()):
                    self._switch(board)
            if self._practice and not self._practice.ended:
                self._practice.feed(piece)
            for event in self._listener.feed(self._hold.feed(piece)) if self._listener else ():
                self.text.act("text", f"{self.text.committed} {_(event.value)}".lstrip(), [event])
                self._obey([event], asleep)

    def take_offer(self, wanted: bool = True) -> None:
        """Going on from a text is also going on on its board."""
        if self.offer is None:
            return
        if wanted:
            if not self.text.committed:
                self.go_to(self.offer.mode)
            self.text.restore(self.offer)
            self._taken = self.offer
            self._mark_taken()
        else:
            self.offer.mark_answered(self.journal.folder.parent)
        self.offer = None

    def _mark_taken(self) -> None:
        if self._taken and not self.journal.fault:
            self._taken.mark_answered(self.journal.folder.parent)
            self._taken = None

    @property
    def unsaved(self) -> Recovered | None:
        """The text, if the disk has not taken all of it, for the session that follows in this process."""
        if not (self.journal.fault and (text := self.text.committed).strip()):
            return None
        folders = (*(self._taken.folders if self._taken else ()), self.journal.folder)
        return Recovered(folders, text, len(text) - self.text.narrator.spoken)

    def go_to(self, key: str | None) -> None:
        """Change to the board that has this key, or else say which one there is in its place."""
        if key and self.board and key != self.board.key:
            self._switch(next((board for board in self._boards if board.key == key), self.board))

    def sleep(self, asleep: bool) -> None:
        if self._can_sleep:
            self.text.settle()  # falling asleep would drop the draft
            self.text.act("asleep", asleep)
            self.loop.asleep = asleep

    def practise(self, wanted: bool) -> None:
        grammar = self.dictation.grammar
        if grammar is None or wanted == bool(self._practice):
            return
        self.text.settle()
        self.text.act("paused", wanted)
        self._practice = None
        if wanted:
            scorecard, pace = Scorecard(self.person.lessons, grammar.name), self.person.preferences.pace
            may_adopt = self.person.name and not self.person.is_simulated and self._has_both_axes
            adopt = self._adopt if may_adopt and self.board is self._boards[0] and not grammar.separator else None
            self._practice = Practice(
                grammar, self.dictation.settings, scorecard, self.loop.say, self._act_out, pace, adopt
            )
        elif isinstance(self._source, Performer):
            self._source.resume()

    def _adopt(self, paths: Paths) -> None:
        """Go on with the lesson in the writer's own shapes."""
        self.person.keep_shapes(paths)
        self._follow_person()
        self.practise(True)

    def _act_out(self, glyphs: Sequence[Glyph]) -> None:
        if isinstance(self._source, Performer):
            self._source.perform(glyphs)

    def _obey(self, events: Sequence[Event], asleep: bool) -> None:
        """The gestures that are not about the text. Whoever wakes may want to say why they called, so that rings on."""
        for event in events:
            self._heard += event.kind == "command"
            match event.kind, event.value:
                case "command" | "switch", "call":
                    self.loop.call(event.emitted - event.end)
                case "command", "wake" if not asleep:
                    if self.loop.bell.calling or (self.loop.voice and not self.loop.voice.idle):
                        self.loop.end_call_or_speech()
                    elif self._is_led_by_voice:  # closed eyes ask for the way, and have not seen what they would claim
                        self._guidance.lead(from_the_start=True)
                    else:
                        self._claim()
                case "command", "mode" if self.board:
                    self._switch(self.board.parent or self._boards[(self._number + 1) % len(self._boards)])
                case "command", "suggest":
                    self.text.utter(Saying(". ".join(self.text.suggestions()), "echo"), quietly=True)
                case "command", "undo" if not self.text.committed:
                    self.take_offer()

    def _answer(self, request: Request) -> None:
        """Do what was pressed on the page. Anything else is ignored."""
        match request:
            case {"do": "speak"}:
                self.text.edit("speak")
                self.text.speak()
            case {"do": str(name)} if name in _EDITS:
                self.text.edit(name)
            case {"do": "unclear"} if self.text.cleared:
                self.text.edit("undo")
            case {"do": "choose", "value": str(word)} if word in self.text.candidates():
                self.text.edit("choose", word)
            case {"do": "claim"}:
                self._claim()
            case {"do": "asleep", "value": bool(asleep)}:
                self.sleep(asleep)
            case {"do": "mode", "value": int(number)} if self._boards:
                self._switch(self._boards[number % len(self._boards)])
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

    @property
    def _is_led_by_voice(self) -> bool:
        grammar = self.dictation.grammar
        return bool(self.person.preferences.guide == "voice" and grammar and grammar.separator)

    def _claimable(self) -> str:
        if (doubted := self.dictation.set_aside) != self._doubted:
            self._doubted, self._doubted_until = doubted, self.loop.seconds + CLAIM_SECONDS
        return self._doubted if self.loop.seconds < self._doubted_until else ""

    def _claim(self) -> None:
        """The gesture that claims it has cleared it in the recogniser, so this goes by what was last shown."""
        if self._doubted and self.loop.seconds < self._doubted_until:
            self._doubted_until = 0.0
            self.text.claim(self._doubted)

    # The boards.

    @property
    def _number(self) -> int:
        return next(
            (number for number, board in enumerate(self._boards) if self.board and board.key == self.board.key), 0
        )

    @property
    def _all_phrases(self) -> list[str]:
        return [*self.person.phrases, *(phrase for group in self.phrases.values() for phrase in group)]

    @property
    def _can_sleep(self) -> bool:
        return self.dictation.grammar is not None and "wake" in self.dictation.grammar.commands

    @property
    def _has_both_axes(self) -> bool:
        return bool(self.gaze_map.weights.any(axis=0).all())

    def _basis(self) -> tuple[object, ...]:
        person = self.person
        liked = person.preferences
        return person.grammar, current_language(), liked.language, liked.needs, person.groups, person.renewals

    def _make_boards(self) -> list[Board]:
        person, grammar = self.person, as_carried(self.person.alphabet, self.gaze_map)
        both = person.groups, self.phrases
        groups = {name: [p for each in both for p in each.get(name, ())] for name in (*both[0], *both[1])}
        said = (lambda: [message.text for message in person.history.find()]) if person.name else None
        needs, language = person.preferences.needs, person.preferences.written_language
        boards = Boards(grammar, groups, language, needs, said, self.recalibrate).cycle
        return boards if self._has_both_axes else boards[:1]

    def _switch(self, board: Board, aloud: bool = True) -> None:
        """With `aloud` it is a change of mode, which ends the message and is said."""
        self.practise(False)
        self.text.settle()
        if aloud:
            self.text.end_message()
        self.board, self.text.unwritten = board, board.actions
        self.text.chosen.clear()
        has_given_lm = board is self._boards[0] and self.person.grammar == self._first_grammar
        self.dictation.use(board.grammar, self._all_phrases, own_lm=not has_given_lm)
        self.journal.write_action("mode", board.key)
        self.text.commit([])
        if isinstance(self._source, SimulatedSource):
            self._source.demonstrate(board.grammar)
        self._show_board()
        if aloud:
            self.loop.say(f"{board.title}.")

    def _show_board(self) -> None:
        """Have the voice, the call and the page go by the board too."""
        grammar, page_state = self.dictation.grammar, self.loop.page_state
        self.text.narrator.grammar, self.text.narrator.echo = grammar, Echo(self.person.preferences.echo)
        prose = next((board.grammar for board in self._boards if not board.grammar.separator), None)
        self.text.speller = Speller(prose, self._all_phrases) if prose else None
        by_rhythm = self.loop.on_duty and call_grammar(grammar) is None
        calls = grammar or (self.person.alphabet if by_rhythm else None)
        self.loop.listen(self.gaze_map, calls, self.dictation.settings.model, rhythm=by_rhythm)
        page_state.documents |= pictures(grammar) if grammar else {}
        page_state.show(
            alphabet=list(tiles(grammar).values()) if grammar else [],
            wholeAnswers=bool(grammar and grammar.separator),
            keyed=bool(grammar and grammar.words),
            modes=[self.board.title if self.board and b.key == self.board.key else b.title for b in self._boards],
            mode=self._number,
            hint=_(CALL_PATTERN) if by_rhythm else "",
        )

    def _follow_person(self) -> None:
        """Take up what was changed in the settings. The board stays, unless another alphabet was chosen."""
        person = self.person
        if person.changes == self._changes:
            return
        self._changes = person.changes
        if (model := self.dictation.settings.model) and not os.path.exists(model):  # a learning was undone
            self.text.settle()
            self.dictation.read_with(str(own) if (own := person.model) else None)
        before, self._made_for = self._made_for, self._basis()
        if self.board and before != self._made_for:
            try:
                self._boards = self._make_boards()
            except InputError as error:
                person.warnings.append(f"{_('The alphabet stays as it was.')} {str(error).partition(';')[0]}.")
                return
            same = [board for board in self._boards if board.key == self.board.key and before[0] == person.grammar]
            self._switch([*same, *self._boards][0], aloud=not same or self.board.parent is not None)
        self._show_board()

    def _show(self) -> None:
        loop = self.loop
        self._follow_person()
        self.person.keep_words()
        self.text.keep_draft()
        self._mark_taken()
        loop.asleep = self.dictation.asleep
        loop.notices.set_faults(self.journal.fault, self.outputs.faults)
        hints, doubted = self._guidance.lead(), self._claimable()
        if loop.url is None:
            return
        loop.page_state.show(
            **self.text.state,
            canSleep=self._can_sleep,
            asleep=self.dictation.asleep,
            offer=self.offer.text[-SHOWN_CHARACTERS:] if self.offer else None,
            offerWhy=self.offer.why if self.offer else "",
            hints=hints,
            setAside=doubted,
            heard=self._heard,
            practice=self._practice.state if self._practice else None,
            ended=self._ended,
        )
