"""The one way from samples to text."""

import os
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..acoustic.frames import Frames
from ..acoustic.model import Model, load_model
from ..acoustic.positions import model_for
from ..grammars import Grammar, InputError, load_grammar
from ..grammars.grammar import PICKS
from ..sensors.recording import Recording, Signal, signal_in
from .events import Event, Hypothesis, Transcript
from .graph.vocabulary import NO_WORD
from .graph.word_tree import NO_KEYS
from .guard import Guard
from .modes import Modes
from .settings import SearchSettings
from .text.builder import Entry, TextBuilder
from .text.editor import Editor
from .text.language import LanguageSource
from .text.own_words import OwnWords
from .transcriber import Transcriber
from .verifier import Verifier

DEFAULT_MAX_DELAY = 30.0  # a slow writer takes ten seconds for one Katakana, and the next two help to read it
_EDITS = ("delete", "delete-word", "clear", "undo", "next", "speak", *PICKS, "choose", "restore", "forget")
_LATEST = 2**62  # a frame; a button picks from what stands now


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
        signal: What the samples are; see `Recording.signal`. If None, "eog", unless the first chunk is a tracker's
            or a pointer's, straight from a recording or a source, or a plain copy of a tracker's gaze.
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
        signal: Signal | None = None,
    ) -> None:
        self.grammar, self.rate, self.model = load_grammar(grammar), rate, load_model(model)
        self.model = model_for(signal or "eog", self.model)
        self.words, self._nbest, self._look_size = words or OwnWords(), nbest, look_size
        same = partial(Recognizer, self.grammar, rate, self.model, lm, max_delay, isolated=isolated, phrases=phrases)
        self._anew = None if signal else partial(same, nbest=nbest, settings=settings, settle=settle, words=self.words)
        search: dict[str, Any] = {"nbest": nbest, "settle": settle, "phrases": phrases, "settings": settings}
        self._modes = Modes(self.grammar, self.model, lm, max_delay, isolated=isolated, **search)
        self._frames, self._language = Frames(self.model, rate, self._modes.how.awake.trust), self._modes.language
        self._guard = Guard(self.grammar, rate, look_size) if self.model.electrodes else None
        self._begin(text, asleep)
        self._transcriber.cold = self._frames.can_reread and not asleep
        self._final: list[Hypothesis] | None = None  # the readings, once the stream is finished

    def warm(self, samples: ArrayLike) -> None:
        """Before `feed`: learn this person's gains from earlier (samples, 2) of theirs, such as the nine looks."""
        if self._frames.samples:
            raise InputError("this stream has begun; warm a Recognizer before you feed it")
        self._frames.warm(_checked(samples))
        self._transcriber.cold = False

    def switch(self, grammar: Grammar | str | os.PathLike[str], **options: Any) -> "Recognizer":
        """A recogniser that goes on with this stream, its clock and what it knows of the writer, in another grammar.

        The options are the constructor's, but for `rate`, `model`, `signal` and `look_size`. This one is finished,
        and its provisional text is dropped, so `settle` it first.
        """
        self._require_open()
        other = Recognizer(grammar, self.rate, self.model, look_size=self._look_size, **options)
        self._frames.trust, other._frames = other._frames.trust, self._frames
        other._guard = self._guard and self._guard.for_grammar(other.grammar)
        other._begin(other.text, other.asleep, self._transcriber.frame)
        self._final = self._transcriber.hypotheses()
        return other

    def feed(self, chunk: ArrayLike) -> list[Event]:
        """Take (samples, 2) microvolts, right and up positive, NaN where missing. Returns what they commit."""
        self._require_open()
        if self._anew and not self._frames.samples and (signal := signal_in(chunk)) != "eog":
            vars(self).update(vars(self._anew(asleep=self.asleep, text=self.text, signal=signal)))
        samples, events = _checked(chunk), []
        for block in self._frames.blocks(samples):
            if self._guard:
                self._guard.feed(self.model.map_channels(block))
            events += self._take(*self._frames.feed(block))
        return events

    def settle(self) -> list[Event]:
        """Commit the provisional text as it stands, and go on. A half-keyed word stays provisional."""
        self._transcriber.cold = False
        return self._transcriber.settle() if self._final is None else []

    def finish(self) -> list[Event]:
        """End the stream, and return the remaining events."""
        if self._final is not None:
            return []
        events = self._take(*self._frames.finish(), ended=True)
        last, self._final = self._transcriber.finish()
        return events + last

    def edit(self, name: str, value: str = "") -> list[Event]:
        """Do for a button what a command does, to the text as it is shown. Returns the events of settling that.

        Besides the commands that change the text there are "choose" with one of `candidates`, "restore" with earlier
        text to put in front, and "forget" with one of the person's words.
        """
        if name not in _EDITS:
            raise InputError(f"there is no edit {name!r}; choose from {', '.join(_EDITS)}")
        events = self.settle()
        now = self._transcriber.frame
        if half_keyed := self.partial.strip():
            self._builder.commit(Entry(half_keyed, start=now, end=now))
        if name == "forget":
            self.words.forget(value)
        else:
            self._builder.commit(Entry(command=name, value=value, start=_LATEST, end=now))
        self._transcriber.restart(self.asleep)
        return events

    @property
    def text(self) -> str:
        """The committed text, with corrections applied. Setting it drops the provisional text."""
        return self._builder.editor.text

    @text.setter
    def text(self, text: str) -> None:
        self._builder.put(text)
        self._transcriber.restart(self.asleep)

    @property
    def asleep(self) -> bool:
        """Whether only `wake` and `call` are heard. Changing it drops the provisional text."""
        return self._transcriber.asleep

    @asleep.setter
    def asleep(self, asleep: bool) -> None:
        if asleep != self.asleep:
            self._transcriber.restart(asleep)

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
    def set_aside(self) -> str:
        """What was last read as writing and then, in doubt, taken for idling. The next commit clears it."""
        return self.grammar.join(entry.symbol for entry in self._transcriber.set_aside).strip()

    @property
    def suggestions(self) -> list[str]:
        """What the picks would write: whole words or phrases, best first, for this word or else for the next."""
        return [] if self.asleep else self._builder.suggestions

    @property
    def candidates(self) -> list[str]:
        """The words that the keys so far may write; between words, what `next` would step through."""
        words = self._transcriber.keyed_words() if self._final is None else []
        return list(dict.fromkeys(words)) or self._drafted(True).candidates(self._language.alternatives)

    @property
    def hypotheses(self) -> list[Hypothesis]:
        """Up to `nbest` readings of the stream, best first. They differ only in what was not committed earlier."""
        return (self._transcriber.hypotheses() if self._final is None else self._final)[: self._nbest]

    def _require_open(self) -> None:
        if self._final is not None:
            raise InputError("this stream is finished; make a new Recognizer for the next one")

    def _begin(self, text: str, asleep: bool, frame: int = 0) -> None:
        seconds, threshold = self.model.features.frame_seconds, self._modes.how.threshold
        lag = self.model.delay / seconds - 1  # a gesture's start is known to a frame or so
        self._builder = TextBuilder(self._language, text, self.words, seconds, lag)
        verifier = None if threshold is None else Verifier(self.model.verifier, threshold, frame)
        self._transcriber = Transcriber(self._modes, self._builder, self._guard, verifier, asleep, frame)

    def _take(self, scores: np.ndarray, gaps: np.ndarray, ended: bool = False) -> list[Event]:
        """Before its first commit, a stream that began cold is read again, now that the writer's gains are known."""
        first = self._transcriber
        first.heard, events = self._frames.samples / self.rate, []
        if first.cold:
            # Any later, a symbol that only the second reading finds could be past its `max_delay`.
            early = max(0, min(self._frames.reread_frames, self._modes.limits.symbol_delay) - first.frame)
            events, scores, gaps = first.take(scores[:early], gaps[:early]), scores[early:], gaps[early:]
            first.cold &= first.stopped or not len(scores)
        if first.cold and (first.stopped or ended):
            scores, gaps = self._frames.reread(first.frame, ended)
            self._begin(self.text, False)
            self._transcriber.heard, self._transcriber.earliest = first.heard, first.frame
        return events + self._transcriber.take(scores, gaps)

    def _drafted(self, commands: bool) -> Editor:
        """The text with what is provisional, and with a guess at a half-keyed word."""
        if self._final is not None or self._transcriber.in_gap:
            return self._builder.editor
        entries, keys = self._transcriber.provisional()
        draft = self._builder.drafted(entry if commands else entry._replace(command=None) for entry in entries)
        if words := self._transcriber.keyed_words():
            return draft.written(words[0] if len(words) > 1 else words[0][: len(keys)])
        return draft.written(NO_WORD) if keys == NO_KEYS else draft


def _checked(chunk: ArrayLike) -> np.ndarray:
    samples = np.asarray(chunk, dtype=np.float64)
    if samples.size and (samples.ndim != 2 or samples.shape[1] != 2):
        raise InputError(f"a chunk has the shape {samples.shape}; give (samples, 2): horizontal and vertical")
    return samples.reshape(-1, 2)


def decode(recording: Recording, grammar: Grammar | str | os.PathLike[str] = "latin", **options: Any) -> Transcript:
    """Decode a whole recording. The options are those of `Recognizer`."""
    options.setdefault("signal", recording.signal)
    recognizer = Recognizer(grammar, recording.rate, **options)
    events = recognizer.feed(recording.samples) + recognizer.finish()
    return Transcript(recognizer.text, events)
