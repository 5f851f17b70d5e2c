"""The one way from samples to text."""

import math
import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..acoustic.model import Model, ScoreStream, load_model
from ..grammars import Grammar, InputError, load_grammar
from ..sensors.recording import Recording
from .events import Event, Hypothesis, Transcript, confidence_of
from .graph.lexicon import Mode, compile_graph, waking_mode
from .graph.vocabulary import ABANDON, ROOT, SKIP, SPELLING, Vocabulary, wake_vocabulary
from .guard import Guard
from .search.search import Search, Written
from .search.space import Limits
from .settings import SearchSettings
from .text.editor import CONTEXT, Editor
from .text.language import Language, LanguageSource

DEFAULT_MAX_DELAY = 30.0  # a slow writer takes ten seconds for one Katakana, and the next two help to read it
_COMMAND_DELAY = 1.5  # seconds; a command needs no context, and the writer is waiting for its effect
_PAUSE = 2.0  # seconds of stillness after which a quick writer has stopped
_RESCORED = 16  # the n-best list of a rescorer
_BLOCK = 16_384  # samples handled at once, whatever the caller's chunks, to bound the memory
_UNFINISHED_COST = 4.0  # a stream that stops in the middle of a symbol
_ENDING_COST = 3.0  # the most that a stream pays for stopping where no sentence would
_CUT_SHORT = 0.6  # seconds; a symbol that ends so near a gap may be the start of a longer one
_UNBOUNDED = 2**40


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
    ) -> None:
        self.grammar, self.rate, self.model = load_grammar(grammar), rate, load_model(model)
        self._settings, self._isolated, self._nbest = settings or SearchSettings(), isolated, nbest
        self._stream = ScoreStream(self.model, rate)
        self._guard = Guard(self.grammar, rate, look_size)
        self._language = Language(self.grammar, lm, phrases, self._settings, isolated)
        self._editor = Editor(self.grammar, self._language.alternatives, text)
        self._limits = self._make_limits(max_delay, settle)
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
            self._guard.feed(self.model.map_channels(block))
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
        return events

    @property
    def text(self) -> str:
        """The committed text, with corrections applied. Setting it drops the provisional text."""
        return self._editor.text

    @text.setter
    def text(self, text: str) -> None:
        self._editor = Editor(self.grammar, self._language.alternatives, text)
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
    def partial(self) -> str:
        """The provisional text, to be shown straight after `text`."""
        if self._final is not None or self._resume_at is not None:
            return ""
        token = self._search.provisional()
        symbols = self._pending(token)
        if words := self._keyed_words(token):
            keyed = len(self._vocabulary.keys_of[self._search.position(token)[0]])
            symbols.append((words[0] if len(words) > 1 else words[0][:keyed], False))
        return self._editor.preview(symbols)

    @property
    def candidates(self) -> list[str]:
        """The words that the keys so far may write; between words, what `next` would step through."""
        words = self._keyed_words(self._search.provisional()) if self._final is None else []
        return list(dict.fromkeys(words)) or self._editor.candidates

    @property
    def hypotheses(self) -> list[Hypothesis]:
        """Up to `nbest` readings of the stream, best first. They differ only in what was not committed earlier."""
        if self._final is not None:
            return self._final
        costs: dict[str, float] = {}
        for token, cost in self._ranked():
            costs.setdefault(self.text + self._editor.preview(self._pending(token)), cost)
        return [Hypothesis(*reading) for reading in costs.items()][: self._nbest]

    def _make_limits(self, max_delay: float | None, settle: bool) -> Limits:
        seconds, least = self.model.features.frame_seconds, self.model.delay + self.model.features.frame_seconds
        if max_delay is not None and not max_delay >= least - 1e-9:
            raise InputError(
                f"a max_delay of {max_delay:g} s is less than the model's look-ahead; give {least:g} or more"
            )
        if not 1 <= self._nbest <= 1000:
            raise InputError(f"an n-best list cannot hold {self._nbest} readings; give 1 to 1000")

        def frames(delay: float | None) -> int:
            if delay is None or self._isolated:
                return _UNBOUNDED
            return max(1, int(min((delay - least) / seconds, _UNBOUNDED)))

        nbest = max(self._nbest, _RESCORED if self._language.rescorer else 1)
        # One symbol must come out of an isolated stream however badly it fits, so nothing may be pruned.
        beam = math.inf if self._isolated and not self.grammar.words else float(self._settings.beam)
        active = self._settings.max_active * (10 if self._isolated else min(nbest, 10))
        command = min(frames(max_delay), frames(max(_COMMAND_DELAY, least)))
        lm_weight, word_linger = float(self._settings.lm_weight), self._settings.word_linger_cost * seconds
        rhythm = 0.0 if self._isolated else float(self._settings.rhythm_cost)
        pause, fresh = frames(_PAUSE + least if settle else None), self._language.lm.start if self._language.lm else -1
        return Limits(
            beam, active, nbest, lm_weight, word_linger, frames(max_delay), command, rhythm, pause, int(fresh)
        )

    def _prepare(self, asleep: bool) -> tuple[Search, Vocabulary]:
        """The search for one mode."""
        model, settings, lm = self.model, self._settings, None if asleep else self._language.lm
        words = wake_vocabulary(self.grammar, settings) if asleep else self._language.vocabulary
        if asleep or self._isolated:
            mode = Mode.ASLEEP if asleep else Mode.WRITING
        else:
            mode, settings = waking_mode(self.grammar, model.topology, settings)
        seconds, limits = model.features.frame_seconds, self._limits if lm else self._limits._replace(fresh=-1)
        commands = sum(command is not None for command in words.commands)
        graph = compile_graph(words.glyphs, model.topology, settings, seconds, model.acoustic_scale, mode, commands)
        return Search(graph, words.arcs, lm.tables if lm else None, limits), words

    def _restart(self, asleep: bool, frame: int, place: int | None = None, node: int = ROOT) -> None:
        """Search afresh from `frame`, going on from the committed text."""
        if asleep and (self._isolated or "wake" not in self.grammar.commands):
            why = "an isolated symbol is no wake command" if self._isolated else "it has no wake command"
            raise InputError(f"the {self.grammar.name} grammar cannot sleep, because {why}; start it awake")
        if asleep not in self._modes:
            self._modes[asleep] = self._prepare(asleep)
        self._asleep, self._was_idle = asleep, False
        self._search, self._vocabulary = self._modes[asleep]
        self._search.reset(frame, self._history(), place, node)

    def _history(self) -> int:
        return 0 if self._asleep or self._isolated else self._language.history(self._editor.symbols)

    def _take(self, scores: np.ndarray, gaps: np.ndarray, events: list[Event]) -> None:
        """Search the next frames, ending the search at each gap and starting it again after."""
        edges = [0, *(np.flatnonzero(gaps[1:] != gaps[:-1]) + 1).tolist(), len(gaps)] if len(gaps) else []
        for start, end in zip(edges, edges[1:], strict=False):
            if not gaps[start]:
                if self._resume_at is not None:
                    node = ROOT if self._asleep else self._resume_at
                    self._search.resume(self._frame, self._history(), node, self._was_idle)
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
            if not due:
                return
            self._commit(self._winner(), events)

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
            before = self._editor.symbols[-4 * CONTEXT :]
            texts = [before + [symbol for symbol, _ in self._pending(token) if symbol] for token, _ in ranked]
            opinions = map(self._language.second_opinion, texts)
            ranked = [(token, cost + opinion) for (token, cost), opinion in zip(ranked, opinions, strict=True)]
        return sorted(ranked, key=lambda entry: entry[1])

    def _winner(self) -> int:
        """The token to commit from: the best, unless a rescorer prefers another that has something to commit."""
        ranked = self._ranked() if self._language.rescorer and self._search.pending(self._search.best) else []
        return next((token for token, _ in ranked if self._search.pending(token)), self._search.best)

    def _commit(self, token: int, events: list[Event], at_gap: bool = False, alone: bool = False) -> bool:
        """Commit a token's oldest output. Returns whether it was a command, after which the search starts afresh."""
        written, margin = self._search.commit(token, alone)
        if not self._believed(written):
            return False
        confidence = confidence_of(margin)
        seconds, command = self.model.features.frame_seconds, self._vocabulary.commands[written.label]
        emitted = min((self._frame + at_gap) * seconds + self.model.delay, self._stream.samples / self.rate)
        start, self._written_until = max(written.start, self._written_until), written.end
        times = (round(min(start, written.end - 1) * seconds, 6), round(written.end * seconds, 6), round(emitted, 6))
        symbol, spelt = self._symbol(written)
        if symbol:
            events.append(Event(self.grammar.kind, symbol, *times, confidence))
        if symbol or command in (None, "spell"):
            self._editor.write(symbol, spelt)
        if command is None:
            return False
        events.append(Event("command", command, *times, confidence))
        if command == "delete" and written.output != ABANDON:
            self._editor.delete()
        elif command == "next":
            self._editor.next()
        asleep = self._asleep if command == "call" else command == "sleep" and "wake" in self.grammar.commands
        self._restart(asleep, written.end + 1, written.place, written.after)
        return True

    def _believed(self, written: Written) -> bool:
        seconds, glyph = self.model.features.frame_seconds, self._vocabulary.glyphs[written.label]
        now = (self._frame - 1) * seconds + self.model.delay  # however the samples came, this many have
        return self._isolated or self._guard.allows(glyph, written.start * seconds, written.end * seconds, now)

    def _symbol(self, written: Written) -> tuple[str, bool]:
        """The text of an output, and whether it is a letter of a spelt word."""
        symbol = self._vocabulary.outputs[written.output]
        return symbol, bool(symbol) and written.after == SPELLING

    def _pending(self, token: int) -> list[tuple[str, bool]]:
        return [self._symbol(written) for written in self._search.pending(token) if self._believed(written)]

    def _keyed_words(self, token: int) -> list[str]:
        """In the middle of a word: those that end here, and then the likeliest that starts so."""
        node, history = self._search.position(token)
        if not self._vocabulary.keys_of or not self._vocabulary.keys_of[node]:
            return []
        return [*self._language.words_at(node, history), self._vocabulary.likeliest[node]]


def decode(recording: Recording, grammar: Grammar | str | os.PathLike[str] = "latin", **options: Any) -> Transcript:
    """Decode a whole recording. The options are those of `Recognizer`."""
    recognizer = Recognizer(grammar, recording.rate, **options)
    events = recognizer.feed(recording.samples) + recognizer.finish()
    return Transcript(recognizer.text, events)
