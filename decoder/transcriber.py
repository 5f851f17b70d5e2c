"""From scores to events: drives the search through gaps and commands, and commits what it has read."""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from ..grammars.grammar import PICKS
from .events import Event, Hypothesis, confidence_of
from .graph.vocabulary import ABANDON, NUMBER, ROOT, SKIP, SPELLING, UNKNOWN, is_long
from .graph.word_tree import WordVocabulary
from .guard import Guard
from .modes import Modes
from .search.beam import AGREED, STOPPED
from .search.search import Written
from .settings import is_glanced
from .text.builder import Entry, TextBuilder
from .text.editor import CONTEXT, Joint
from .verifier import Kind, Output, Verifier

_UNFINISHED_COST = 4.0  # a stream that stops in the middle of a symbol
_UNFINISHED_ALONE = 1e4  # the same where it must hold one
_ENDING_COST = 3.0  # the most that a stream pays for stopping where no sentence would
_CUT_SHORT = 0.6  # seconds; a symbol that ends so near a gap may be the start of a longer one
_MOST_RECENT = 16_384  # frames kept where commands have no deadline
_PIECE = 512  # frames by which the verifier may be ahead of the search
_CLEAR = 2.5  # log odds from the threshold, beyond which a judgement is not in doubt
_SHOWN = -1.5  # from here on it is in the draft, since what follows may yet bear it out, and suggestions depend on it
_MOST_SET_ASIDE = 40
_LEAD, _HESITATION = 4.0, 110  # with less of a lead over a half-written symbol, a pause must last so many frames
_WAIT, _PATIENCE, _IDLE_PATIENCE = 15, 375, 50  # frames: between two judgements, in all, and once the eyes idle


def _as_output(written: Written) -> Output:
    return Output(written.began, written.end, written.looks, written.fit, written.price, written.unrest)


@cache
def _kind_of(command: str | None, usual: Kind, asleep: bool) -> Kind:
    return usual._replace(command=is_long(command), pick=command in PICKS, asleep=asleep)


class Transcriber:
    """One stream's search. What it commits goes to the builder as text, and to the caller as events.

    Attributes:
        frame: How many frames it has taken.
        asleep: Changed by the commands, and by `restart`.
        heard: Seconds of signal so far, which no event's `emitted` exceeds. The caller keeps it current.
        set_aside: The last run of symbols that the verifier only just refused, until something is committed.
        cold: While this is set, the search stops where it would first commit something, and sets `stopped`.
    """

    def __init__(
        self,
        modes: Modes,
        builder: TextBuilder,
        guard: Guard | None,
        verifier: Verifier | None,
        asleep: bool,
        frame: int = 0,
    ) -> None:
        self._modes, self._builder, self._guard, self._verifier = modes, builder, guard, verifier
        self._language, self._grammar, self._limits = modes.language, modes.language.grammar, modes.limits
        self._seconds, self._delay = modes.model.features.frame_seconds, modes.model.delay
        self.frame, self.heard, self.cold, self.stopped = frame, 0.0, False, False
        self.set_aside: list[Entry] = []
        self.earliest = 0  # frame; no event is emitted before it
        self._kind = Kind(
            False,
            False,
            self._grammar.words,
            self._grammar.runs_on,
            bool(self._language.lm),
            is_glanced(self._grammar),
            False,
        )
        self._events: list[Event] = []  # not yet handed over
        self._written_until = frame  # the frame at which the last event ended
        self._known: Mapping[str, int] | None = None  # the own words that the search knows of
        self._recent = np.empty((0, modes.model.topology.pdfs), dtype=np.float32)  # to search again after a command
        self._resume_at: int | None = None  # within a gap, the vocabulary's node to go on from
        self._was_idle = False  # before that gap
        self.restart(asleep)

    def restart(self, asleep: bool) -> None:
        """Drop what is provisional, and go on from the builder's text."""
        self._search_from(self.frame, asleep)
        self.cold = False
        if self._verifier:
            self._verifier.expect_writing(self.frame)

    def take(self, scores: np.ndarray, gaps: np.ndarray) -> list[Event]:
        """Search the next (frames, pdfs) scores, ending the search at each gap and starting it again after."""
        changes = (np.flatnonzero(gaps[1:] != gaps[:-1]) + 1).tolist() if len(gaps) > 1 else []
        edges = {*range(0, len(gaps), _PIECE), *changes, len(gaps)}
        for start, end in pairwise(sorted(edges)):
            if self.stopped:
                break
            if self._verifier:
                self._verifier.follow(scores[start:end])
            if gaps[start]:
                self._skip(end - start)
            else:
                self._read(scores[start:end])
        return self._hand_over()

    def settle(self) -> list[Event]:
        """Commit the provisional text as it is shown, with what the verifier still doubts."""
        while not self.in_gap and self._search.pending(token := self._search.provisional()):
            if self._commit(token, alone=True, least=_SHOWN):
                self._search_until(self.frame)
        return self._hand_over()

    def finish(self) -> tuple[list[Event], list[Hypothesis]]:
        """End the stream. Returns its last events, and the readings that there were."""
        readings = self.hypotheses() if self.in_gap else self._conclude(at_gap=False)
        self._builder.show(self.frame)
        return self._hand_over(), readings

    @property
    def in_gap(self) -> bool:
        """Whether the signal is missing. Nothing is provisional then."""
        return self._resume_at is not None

    def provisional(self) -> tuple[list[Entry], str]:
        """What the path that is best to show has written since the last commit, and the keys of its open word."""
        token = self._search.provisional()
        return self._pending(token), self._keys(self._search.position(token)[0])

    def keyed_words(self) -> list[str]:
        """In the middle of that path's word: those that end here, and then the likeliest that starts so."""
        (node, history), words = self._search.position(self._search.provisional()), self._vocabulary
        if not isinstance(words, WordVocabulary) or node == UNKNOWN or not (keys := words.keys_at(node)):
            return []
        return [*self._language.words_of(keys, history), words.likeliest(node)]

    def hypotheses(self) -> list[Hypothesis]:
        """The whole text as each of the best paths would have it, best first."""
        costs: dict[str, float] = {}
        for token, cost in self._ranked():
            costs.setdefault(self._builder.drafted(self._pending(token)).text, cost)
        return [Hypothesis(*reading) for reading in costs.items()]

    # Moving the search.

    def _search_from(self, frame: int, asleep: bool, place: int | None = None, node: int = ROOT) -> None:
        if asleep:
            self._search, self._vocabulary = self._modes.asleep()
        elif self._wake() and node > UNKNOWN:
            node = ROOT  # the new tree numbers its nodes in another way
        self.asleep, self._was_idle = asleep, False
        history, other = self._histories()
        self._search.reset(frame, history, place, node, other)
        if not frame:
            self._search.allow_idling(self._modes.how.awake.opening_share)
        self._builder.show(self.frame, keys=self._keys(node))

    def _wake(self) -> bool:
        """Take up the waking search, with the person's words as they are now. Returns whether that changed the tree."""
        counts, tree = self._builder.words.counts, self._language.vocabulary
        own = None if counts is self._known else self._language.know(counts)
        self._known = counts
        self._search, self._vocabulary = self._modes.awake()
        if own is not None:
            self._search.favour(own)
        return self._vocabulary is not tree

    def _histories(self) -> tuple[int, int]:
        return (0, 0) if self.asleep or self._modes.isolated else self._language.histories(self._builder.editor)

    def _read(self, scores: np.ndarray) -> None:
        if self._resume_at is not None:
            node = ROOT if self.asleep else self._resume_at
            self._search.resume(self.frame, self._histories()[0], node, self._was_idle)
            self._resume_at = None
        self._recent = np.concatenate([self._recent, scores])
        self._search_until(self.frame + len(scores))
        self._recent = self._recent[-min(self._limits.command_delay + 1, _MOST_RECENT) :].copy()

    def _skip(self, frames: int) -> None:
        self.cold = False
        if not self.in_gap:
            node, _ = self._search.position(self._search.best)
            self._was_idle = self._search.idle
            self._conclude(at_gap=True)
            self._resume_at = SKIP if node > SPELLING else node
        self.frame += frames

    def _search_until(self, stop: int) -> None:
        """`_recent` ends at frame `stop`. After a command the search may be behind, and goes over some of it again."""
        while True:
            _, due = self._search.advance(self._recent[len(self._recent) - (stop - self._search.frame) :])
            self.frame = max(self.frame, self._search.frame)
            if (due == AGREED and self._in_doubt(_CLEAR)) or (due == STOPPED and self._may_go_on()):
                self._search.hold(_WAIT)
            elif due and self.cold:
                self.stopped = True
                return
            elif due:
                self._commit(self._winner())
            elif news := self._search.news():
                token, was_read = news
                keys = self._keys(self._search.position(token)[0])
                self._builder.show(self.frame, self._pending(token), keys, was_read)
            else:
                return

    # Committing.

    def _conclude(self, at_gap: bool) -> list[Hypothesis]:
        """End every path and commit all that is pending. Returns the readings that there were."""
        isolated = self._modes.isolated
        unfinished = _UNFINISHED_ALONE if isolated else _UNFINISHED_COST
        while True:
            self._search.conclude(unfinished, 0.0 if at_gap or isolated else _ENDING_COST, close_words=not at_gap)
            readings = self.hypotheses()
            if not self._commit_all(at_gap):
                return readings
            self._search_until(self.frame)

    def _commit_all(self, at_gap: bool) -> bool:
        """Commit the winner's outputs, up to one after which the search starts afresh. Returns whether it did."""
        while (line := self._search.pending(winner := self._winner())) and not (at_gap and self._cut_short(line[0])):
            if self._commit(winner, at_gap, alone=True):
                return True
        return False

    def _cut_short(self, written: Written) -> bool:
        glyphs = self._vocabulary.glyphs
        path = glyphs[written.label].path
        recent = (self.frame - written.end) * self._seconds < _CUT_SHORT
        return recent and any(glyph.path[: len(path)] == path != glyph.path for glyph in glyphs)

    def _commit(self, token: int, at_gap: bool = False, alone: bool = False, least: float = 0.0) -> bool:
        """Commit a token's oldest output, or refuse it under the `least` odds. Returns whether the search restarts."""
        odds = self._odds(self._search.pending(token))[0]
        written, margin = self._search.commit(token, alone)
        if self._verifier:
            self._verifier.remember(_as_output(written), odds)
        if odds < least:
            self._search.go_on_from(self._histories()[0])
            self._set_aside(written, odds)
        if odds < least or not self._believed(written):
            if opens_spelling := self._vocabulary.commands[written.label] in ("spell", "number"):
                self._search_from(written.end + 1, self.asleep, written.place)
            return opens_spelling
        entry, self.set_aside = self._entry(written), []
        confidence = (
            self._verifier.confidence(odds, margin, self._grammar.words) if self._verifier else confidence_of(margin)
        )
        self._emit(entry, confidence, self.frame + at_gap)
        command, ends_spelling = entry.command, not entry.symbol and self._builder.editor.joint is Joint.OPEN
        self._builder.commit(entry)
        if self._language.variant_costs and not self.asleep:
            self._search.reprice(self._language.variant_costs.note(written.label, entry.symbol, command))
        can_search_again = self.frame - written.end <= self._limits.command_delay + 1  # as after any spelt word
        if not command and not (ends_spelling and can_search_again):
            return False
        asleep = self.asleep if command == "call" else command == "sleep" and "wake" in self._grammar.commands
        self._search_from(written.end + 1, asleep, written.place, written.after)
        if command == "wake" and self._verifier:
            self._verifier.expect_writing(written.end)
        return True

    def _set_aside(self, written: Written, odds: float) -> None:
        if odds > -_CLEAR and (entry := self._entry(written)).symbol:
            goes_on = self.set_aside and entry.start - self.set_aside[-1].end < _PATIENCE
            self.set_aside = [*self.set_aside[-_MOST_SET_ASIDE:], entry] if goes_on else [entry]

    def _emit(self, entry: Entry, confidence: float, frame: int) -> None:
        """Make the events of an entry that is committed at `frame`."""
        start, self._written_until = min(max(entry.start, self._written_until), entry.end - 1), entry.end
        emitted = min(max(frame, self.earliest) * self._seconds + self._delay, self.heard)
        times = round(start * self._seconds, 6), round(entry.end * self._seconds, 6), round(emitted, 6)
        if entry.symbol:
            self._events.append(Event(self._grammar.kind, entry.symbol, *times, confidence))
        if entry.command:
            kind = self._grammar.kind if entry.command in self._grammar.marks else "command"
            self._events.append(Event(kind, entry.command, *times, confidence))

    def _hand_over(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    # Reading the live paths.

    def _ranked(self) -> list[tuple[int, float]]:
        ranked = self._search.distinct(self._limits.nbest)
        if self._language.rescorer:
            before = self._builder.editor.symbols(4 * CONTEXT)
            texts = [before + [entry.symbol for entry in self._pending(token) if entry.symbol] for token, _ in ranked]
            opinions = map(self._language.rescoring_cost, texts)
            ranked = [(token, cost + opinion) for (token, cost), opinion in zip(ranked, opinions, strict=True)]
        return sorted(ranked, key=lambda entry: entry[1])

    def _winner(self) -> int:
        """The token to commit from: the best, unless a rescorer prefers another that has something to commit."""
        ranked = self._ranked() if self._language.rescorer and self._search.pending(self._search.best) else []
        return next((token for token, _ in ranked if self._search.pending(token)), self._search.best)

    def _pending(self, token: int) -> list[Entry]:
        line = [] if self.in_gap else self._search.pending(token)  # what a gap has cut is never committed
        meant = (written for written, odds in zip(line, self._odds(line), strict=True) if odds >= _SHOWN)
        return [self._entry(written) for written in meant if self._believed(written)]

    def _odds(self, line: list[Written]) -> Sequence[float]:
        """What the verifier makes of each output of a path. Under zero, it was not meant."""
        if not (self._verifier and line):
            return [math.inf] * len(line)
        kinds = [_kind_of(self._vocabulary.commands[written.label], self._kind, self.asleep) for written in line]
        return self._verifier.judge([*map(_as_output, line)], kinds, self._search.frame).tolist()

    def _in_doubt(self, enough: float) -> bool:
        """Whether the next output, with less than `enough` odds, should wait for what follows it."""
        line = self._search.pending(self._search.best)
        odds = self._odds(line)[0]
        # One that is only just refused may be borne out when the writer has looked about the room, and goes on.
        patience = _IDLE_PATIENCE if self._search.idle and not -_CLEAR < odds < 0 else _PATIENCE
        return self._search.frame - line[0].end < patience and odds < enough

    def _may_go_on(self) -> bool:
        """Whether a pause may be a hesitation, after which the next output would turn out to be something else."""
        return self._in_doubt(0.0) or (self._verifier is not None and self._search.contested(_LEAD, _HESITATION))

    def _believed(self, written: Written) -> bool:
        glyph, seconds = self._vocabulary.glyphs[written.label], self._seconds
        now = (self.frame - 1) * seconds + self._delay  # however the samples came, this many have
        if self._modes.isolated or not self._guard:
            return True
        return self._guard.allows(glyph, written.start * seconds, written.end * seconds, now)

    def _entry(self, written: Written) -> Entry:
        symbol, command = self._vocabulary.outputs[written.output], self._vocabulary.commands[written.label]
        spelt = bool(symbol) and written.after in (SPELLING, NUMBER)
        return Entry(symbol, command, spelt, written.output == ABANDON, written.start, written.end)

    def _keys(self, node: int) -> str:
        return self._vocabulary.keys_at(node) if isinstance(self._vocabulary, WordVocabulary) else ""
