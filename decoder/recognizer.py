"""The one way from samples to text."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..acoustic import jumps
from ..acoustic.model import Model, ScoreStream, load_model
from ..grammars import Grammar, InputError, load_grammar
from ..grammars.grammar import PICKS
from ..sensors.recording import Recording
from .events import Event, Hypothesis, Transcript, confidence_of
from .graph.lexicon import Mode, compile_graph, waking_mode
from .graph.vocabulary import ABANDON, NO_WORD, NUMBER, ROOT, SKIP, SPELLING, UNKNOWN, Vocabulary, wake_vocabulary
from .graph.word_tree import WordVocabulary
from .guard import Guard
from .limits import search_limits
from .search.search import Search, Written
from .settings import SearchSettings
from .text.editor import CONTEXT, Editor, Joint
from .text.language import Language, LanguageSource
from .text.own_words import OwnWords
from .text.scribe import Entry, Scribe

DEFAULT_MAX_DELAY = 30.0  # a slow writer takes ten seconds for one Katakana, and the next two help to read it
_EDITS = ("delete", "delete-word", "clear", "undo", "next", "speak", *PICKS, "choose", "restore", "forget")
_LATEST = 2**62  # a frame; a button picks from what stands now
_BLOCK = 16_384  # samples handled at once, whatever the caller's chunks, to bound the memory
_UNFINISHED_COST = 4.0  # a stream that stops in the middle of a symbol
_ENDING_COST = 3.0  # the most that a stream pays for stopping where no sentence would
_CUT_SHORT = 0.6  # seconds; a symbol that ends so near a gap may be the start of a longer one


class Recognizer:
    """Turns a stream of EOG into text while it is being written.

    The events and the text do not depend on how the samples are cut into chunks, nor on their gain or offset.

    Args:
        grammar: A built-in alphabet's name, or a grammar or its file.
        rate: Samples a second.
        model: An acoustic model or its file; the shipped one if None.
        lm: A language model or its file; the grammar's own if None; "none" for no model.
        max_delay: Seconds after its end by which a symbol is committed; None waits until all paths agree.
        asleep: Start by hearing nothing but the commands `wake` and `call`.
        isolated: Take the whole stream as exactly one symbol.
        phrases: Names and phrases to favour, and to add to the words of a word grammar.
        text: Text that was written before, to go on from.
        nbest: How many readings to keep for `hypotheses`.
        settle: Also commit the provisional text when the writer stops, as `eyewrite live` does.
        look_size: This person's look from the centre to an edge, in the samples' unit. Far smaller ones write nothing.
        words: This person's own words, to favour and to add to. Without it they are learnt for this stream alone.
    """

    def __init__(
        self,
        grammar: Grammar | str | os.PathLike[str] = "latin",
        rate: float = 250,
        model: Model | str | os.PathLike[str] | None = None,
        lm: LanguageSource = None,
        max_delay: float | None = DEFAULT_MAX_DELAY,
        asleep: bool = False,
        *,
        isolated: bool = False,
        phrases: Sequence[str] = (),
        text: str = "",
        nbest: int = 1,
        settings: SearchSettings | None = None,
        settle: bool = False,
        look_size: float | None = None,
        words: OwnWords | None = None,
    ) -> None:
        self.grammar, self.rate, self.model = load_grammar(grammar), rate, load_model(model)
        self._settings, self._isolated, self._nbest = settings or SearchSettings(), isolated, nbest
        if self.grammar.runs_on:
            self._settings = self._settings.running()
        self._stream = ScoreStream(self.model, rate)
        weight = 0.0 if isolated or not jumps.suits(self.model) else float(self._settings.jump_weight)
        self._jumps = jumps.Jumps(rate, weight) if weight else None
        self._guard = Guard(self.grammar, rate, look_size)
        self._language = Language(self.grammar, lm, phrases, self._settings, isolated)
        self._limits = search_limits(self.model, self._language, self._settings, max_delay, nbest, isolated, settle)
        self._delay = self.model.delay
        self.words, seconds = words or OwnWords(), self.model.features.frame_seconds
        # A gesture's start is known to a frame or so.
        self._scribe = Scribe(self._language, text, self.words, seconds, self._delay / seconds - 1)
        self._known: Mapping[str, int] | None = None  # the own words that the search knows of
        self._modes: dict[bool, tuple[Search, Vocabulary]] = {}
        self._frame = 0  # frames taken from the stream
        self._written_until = 0  # the frame at which the last event ended
        self._recent = np.empty((0, self.model.topology.pdfs), dtype=np.float32)  # to search again after a command
        self._resume_at: int | None = None  # within a gap, the vocabulary's node to go on from
        self._was_idle = False  # before that gap
        self._final: list[Hypothesis] | None = None
        self._restart(asleep, 0)

    def feed(self, chunk: ArrayLike) -> list[Event]:
        """Take (samples, 2) microvolts, right and up positive, NaN where missing. Returns what they commit."""
        if self._final is not None:
            raise InputError("this stream is finished; make a new Recognizer for the next one")
        samples = np.asarray(chunk, dtype=np.float64)
        if samples.size and (samples.ndim != 2 or samples.shape[1] != 2):
            raise InputError(f"a chunk has the shape {samples.shape}; give (samples, 2): horizontal and vertical")
        events: list[Event] = []
        for start in range(0, samples.size // 2, _BLOCK):
            block = samples[start : start + _BLOCK]
            self._guard.feed(gaze := self.model.map_channels(block))
            if self._jumps:
                self._jumps.feed(gaze)
            self._take(*self._stream.feed(block), events)
        return events

    def settle(self) -> list[Event]:
        """Commit the provisional text as it stands, and go on. A half-keyed word stays provisional."""
        events: list[Event] = []
        while (
            self._final is None
            and self._resume_at is None
            and self._search.pending(token := self._search.provisional())
        ):
            if self._commit(token, events, alone=True):
                self._search_until(self._frame, events)
        return events

    def finish(self) -> list[Event]:
        """End the stream, and return the remaining events."""
        events: list[Event] = []
        if self._final is None:
            self._take(*self._stream.finish(), events)
            self._final = self._conclude(events, at_gap=False) if self._resume_at is None else self.hypotheses
            self._scribe.show(self._frame)
        return events

    def edit(self, name: str, value: str = "") -> list[Event]:
        """Do for a button what a command does, to the text as it is shown. Returns the events of settling that.

        Besides the commands that change the text there are "choose" with one of `candidates`, "restore" with earlier
        text to put in front, and "forget" with one of the person's words.
        """
        if name not in _EDITS:
            raise InputError(f"there is no edit {name!r}; choose from {', '.join(_EDITS)}")
        events = self.settle()
        if half_keyed := self.partial.strip():
            self._scribe.commit(Entry(half_keyed, start=self._frame, end=self._frame))
        if name == "forget":
            self.words.forget(value)
        else:
            self._scribe.commit(Entry(command=name, value=value, start=_LATEST, end=self._frame))
        self._restart(self._asleep, self._frame)
        return events

    @property
    def text(self) -> str:
        """The committed text, with corrections applied. Setting it drops the provisional text."""
        return self._scribe.editor.text

    @text.setter
    def text(self, text: str) -> None:
        self._scribe.put(text)
        self._restart(self._asleep, self._frame)

    @property
    def asleep(self) -> bool:
        """Whether only `wake` and `call` are heard. Changing it drops the provisional text."""
        return self._asleep

    @asleep.setter
    def asleep(self, asleep: bool) -> None:
        if asleep != self._asleep:
            self._restart(asleep, self._frame)

    @property
    def draft(self) -> str:
        """The whole text as it would be if all that is provisional were committed, picks and corrections too."""
        return self._drafted(commands=True).text

    @property
    def partial(self) -> str:
        """The provisional text, to be shown straight after `text`."""
        text, drafts = self.text, (self._drafted(commands).text for commands in (True, False))
        return next((draft[len(text) :] for draft in drafts if draft.startswith(text)), "")

    @property
    def suggestions(self) -> list[str]:
        """What the picks would write: whole words or phrases, best first, for this word or else for the next."""
        return [] if self._asleep else self._scribe.suggestions

    @property
    def candidates(self) -> list[str]:
        """The words that the keys so far may write; between words, what `next` would step through."""
        words = self._keyed_words(self._search.provisional()) if self._final is None else []
        return list(dict.fromkeys(words)) or self._drafted(True).candidates(self._language.alternatives)

    @property
    def hypotheses(self) -> list[Hypothesis]:
        """Up to `nbest` readings of the stream, best first. They differ only in what was not committed earlier."""
        if self._final is not None:
            return self._final
        costs: dict[str, float] = {}
        for token, cost in self._ranked():
            costs.setdefault(self._scribe.drafted(self._pending(token)).text, cost)
        return [Hypothesis(*reading) for reading in costs.items()][: self._nbest]

    def _prepare(self, asleep: bool) -> tuple[Search, Vocabulary]:
        """The search for one mode."""
        model, settings, lm = self.model, self._settings, None if asleep else self._language.lm
        words = wake_vocabulary(self.grammar, settings) if asleep else self._language.vocabulary
        if asleep or self._isolated:
            mode, settings = (Mode.ASLEEP, settings) if asleep else (Mode.WRITING, settings.lone())
        else:
            mode, settings = waking_mode(self.grammar, model.topology, settings)
        seconds, limits = model.features.frame_seconds, self._limits if lm else self._limits._replace(fresh=-1)
        scale, limits = model.acoustic_scale, limits._replace(glance=0) if asleep else limits
        picks = sum(command in PICKS for command in words.commands)
        graph = compile_graph(words.glyphs, model.topology, settings, seconds, scale, mode, words.discounted, picks)
        return Search(graph, words.arcs, lm.tables if lm else None, limits), words

    def _restart(self, asleep: bool, frame: int, place: int | None = None, node: int = ROOT) -> None:
        """Search afresh from `frame`, going on from the committed text."""
        if asleep and (self._isolated or "wake" not in self.grammar.commands):
            why = "an isolated symbol is no wake command" if self._isolated else "it has no wake command"
            raise InputError(f"the {self.grammar.name} grammar cannot sleep, because {why}; start it awake")
        own = None
        if not asleep and self.words.counts is not self._known:
            self._known, own = self.words.counts, self._language.know(self.words.counts)
        if asleep not in self._modes or not asleep and self._modes[asleep][1] is not self._language.vocabulary:
            self._modes[asleep], node = self._prepare(asleep), ROOT if node > UNKNOWN else node
        self._asleep, self._was_idle = asleep, False
        self._search, self._vocabulary = self._modes[asleep]
        if own is not None:
            self._search.favour(own)
        history, other = self._histories()
        self._search.reset(frame, history, place, node, other)
        if not frame:
            self._search.allow_idling()
        self._scribe.show(self._frame, keys=self._keys(node))

    def _histories(self) -> tuple[int, int]:
        return (0, 0) if self._asleep or self._isolated else self._language.histories(self._scribe.editor)

    def _take(self, scores: np.ndarray, gaps: np.ndarray, events: list[Event]) -> None:
        """Search the next frames, ending the search at each gap and starting it again after."""
        if self._jumps:
            self._jumps.sharpen(scores)
        edges = [0, *(np.flatnonzero(gaps[1:] != gaps[:-1]) + 1).tolist(), len(gaps)] if len(gaps) else []
        for start, end in zip(edges, edges[1:], strict=False):
            if not gaps[start]:
                if self._resume_at is not None:
                    node = ROOT if self._asleep else self._resume_at
                    self._search.resume(self._frame, self._histories()[0], node, self._was_idle)
                    self._resume_at = None
                self._recent = np.concatenate([self._recent, scores[start:end]])
                self._search_until(self._frame + end - start, events)
                self._recent = self._recent[-min(self._limits.command_delay + 1, _BLOCK) :].copy()
                continue
            if self._resume_at is None:
                node, _ = self._search.position(self._search.best)
                self._was_idle = self._search.idle
                self._conclude(events, at_gap=True)
                self._resume_at = SKIP if node > SPELLING else node
            self._frame += end - start

    def _search_until(self, stop: int, events: list[Event]) -> None:
        """`_recent` ends at frame `stop`. After a command the search may be behind, and goes over some of it again."""
        while True:
            _, due = self._search.advance(self._recent[len(self._recent) - (stop - self._search.frame) :])
            self._frame = max(self._frame, self._search.frame)
            if due:
                self._commit(self._winner(), events)
            elif news := self._search.news():
                token, was_read = news
                keys = self._keys(self._search.position(token)[0])
                self._scribe.show(self._frame, self._pending(token), keys, was_read)
            else:
                return

    def _conclude(self, events: list[Event], at_gap: bool) -> list[Hypothesis]:
        """Commit all that is pending, and return the readings that there were."""
        while True:
            search = self._search
            ending = 0.0 if at_gap or self._isolated else _ENDING_COST
            search.conclude(1e4 if self._isolated else _UNFINISHED_COST, ending, close_words=not at_gap)
            readings = self.hypotheses
            while (line := search.pending(winner := self._winner())) and not (at_gap and self._cut_short(line[0])):
                if self._commit(winner, events, at_gap, alone=True):
                    self._search_until(self._frame, events)
                    break
            else:
                return readings

    def _cut_short(self, written: Written) -> bool:
        glyphs = self._vocabulary.glyphs
        path = glyphs[written.label].path
        recent = (self._frame - written.end) * self.model.features.frame_seconds < _CUT_SHORT
        return recent and any(glyph.path[: len(path)] == path != glyph.path for glyph in glyphs)

    def _ranked(self) -> list[tuple[int, float]]:
        ranked = self._search.distinct(self._limits.nbest)
        if self._language.rescorer:
            before = self._scribe.editor.symbols(4 * CONTEXT)
            texts = [before + [entry.symbol for entry in self._pending(token) if entry.symbol] for token, _ in ranked]
            opinions = map(self._language.second_opinion, texts)
            ranked = [(token, cost + opinion) for (token, cost), opinion in zip(ranked, opinions, strict=True)]
        return sorted(ranked, key=lambda entry: entry[1])

    def _winner(self) -> int:
        """The token to commit from: the best, unless a rescorer prefers another that has something to commit."""
        ranked = self._ranked() if self._language.rescorer and self._search.pending(self._search.best) else []
        return next((token for token, _ in ranked if self._search.pending(token)), self._search.best)

    def _commit(self, token: int, events: list[Event], at_gap: bool = False, alone: bool = False) -> bool:
        """Commit a token's oldest output. Returns whether the search starts afresh, as it does after a command."""
        written, margin = self._search.commit(token, alone)
        if not self._believed(written):
            return False
        confidence = confidence_of(margin)
        seconds, entry = self.model.features.frame_seconds, self._entry(written)
        emitted = min((self._frame + at_gap) * seconds + self._delay, self._stream.samples / self.rate)
        start, self._written_until = max(written.start, self._written_until), written.end
        times = (round(min(start, written.end - 1) * seconds, 6), round(written.end * seconds, 6), round(emitted, 6))
        command, ends_spelling = entry.command, not entry.symbol and self._scribe.editor.joint is Joint.OPEN
        if entry.symbol:
            events.append(Event(self.grammar.kind, entry.symbol, *times, confidence))
        if command:
            events.append(
                Event(self.grammar.kind if command in self.grammar.marks else "command", command, *times, confidence)
            )
        self._scribe.commit(entry)
        can_search_again = self._frame - written.end <= self._limits.command_delay + 1  # as after any spelt word
        if not command and not (ends_spelling and can_search_again):
            return False
        asleep = self._asleep if command == "call" else command == "sleep" and "wake" in self.grammar.commands
        self._restart(asleep, written.end + 1, written.place, written.after)
        return True

    def _believed(self, written: Written) -> bool:
        seconds, glyph = self.model.features.frame_seconds, self._vocabulary.glyphs[written.label]
        now = (self._frame - 1) * seconds + self._delay  # however the samples came, this many have
        return self._isolated or self._guard.allows(glyph, written.start * seconds, written.end * seconds, now)

    def _entry(self, written: Written) -> Entry:
        symbol, command = self._vocabulary.outputs[written.output], self._vocabulary.commands[written.label]
        spelt = bool(symbol) and written.after in (SPELLING, NUMBER)
        return Entry(symbol, command, spelt, written.output == ABANDON, written.start, written.end)

    def _pending(self, token: int) -> list[Entry]:
        return [self._entry(written) for written in self._search.pending(token) if self._believed(written)]

    def _drafted(self, commands: bool) -> Editor:
        if self._final is not None or self._resume_at is not None:
            return self._scribe.editor
        token = self._search.provisional()
        entries = [entry if commands else entry._replace(command=None) for entry in self._pending(token)]
        draft, node = self._scribe.drafted(entries), self._search.position(token)[0]
        if words := self._keyed_words(token):
            return draft.written(words[0] if len(words) > 1 else words[0][: len(self._keys(node))])
        return draft.written(NO_WORD) if node == UNKNOWN else draft

    def _keys(self, node: int) -> str:
        return self._vocabulary.keys_at(node) if isinstance(self._vocabulary, WordVocabulary) else ""

    def _keyed_words(self, token: int) -> list[str]:
        """In the middle of a word: those that end here, and then the likeliest that starts so."""
        (node, history), words = self._search.position(token), self._vocabulary
        if not isinstance(words, WordVocabulary) or node == UNKNOWN or not (keys := words.keys_at(node)):
            return []
        return [*self._language.words_of(keys, history), words.likeliest(node)]


def decode(recording: Recording, grammar: Grammar | str | os.PathLike[str] = "latin", **options: Any) -> Transcript:
    """Decode a whole recording. The options are those of `Recognizer`."""
    recognizer = Recognizer(grammar, recording.rate, **options)
    events = recognizer.feed(recording.samples) + recognizer.finish()
    return Transcript(recognizer.text, events)
