"""A recogniser as `eyewrite live` runs it. The live loop, its journal and the recipes that measure it share this."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from ..acoustic import Model
from ..acoustic.frontend.gaze_map import LOOK_MICROVOLTS
from ..grammars import Grammar
from ..sensors.recording import Signal
from .events import Event
from .guide import PATIENCE_SECONDS, Followed, Guide, Hint
from .recognizer import DEFAULT_MAX_DELAY, Recognizer
from .settings import SearchSettings
from .text.editor import Editor
from .text.languages import in_language
from .text.own_words import OwnWords

Action = Literal["text", "asleep", "paused", "restart"]


@dataclass(frozen=True)
class Settings:
    """All that the text depends on, besides the signal and the actions. Most fields are the Recognizer's.

    Attributes:
        grammar: None where nothing is written by eye, as with a one-channel unit.
        caution: What this person's idling adds to `SearchSettings.start_cost`.
    """

    rate: float
    grammar: str | None = "latin"
    model: str | None = None
    lm: str | None = None
    max_delay: float = DEFAULT_MAX_DELAY
    asleep: bool = False
    phrases: tuple[str, ...] = ()
    text: str = ""
    look_size: float | None = None
    caution: float = 0.0
    language: str | None = None
    signal: Signal = "eog"


class Dictation:
    """A recogniser that settles its draft when the writer stops, and can be paused, corrected and begun afresh.

    Args:
        model, search: In place of the model that `settings` names and of the default costs, for experiments.
        grammar: In place of the one that `settings` names, as where one axis shows only part of it.
        words: The person's own, to favour and to add to.
    """

    def __init__(
        self,
        settings: Settings,
        model: Model | None = None,
        search: SearchSettings | None = None,
        *,
        grammar: Grammar | None = None,
        words: OwnWords | None = None,
    ) -> None:
        self.settings = settings
        self.grammar = grammar or (in_language(settings.grammar, settings.language) if settings.grammar else None)
        self._model, self._search = model or settings.model, (search or SearchSettings()).wary(settings.caution)
        self._lm, self._phrases, self._words = settings.lm, list(settings.phrases), words
        self.position = 0  # samples fed so far
        self.paused = False
        self._recognizer: Recognizer | None = None
        self._guide: Guide | None = None
        self._disowned = "", 0.0  # an answer that the guide has dropped, and until when it may be claimed
        self._guided_for: tuple[Grammar, bool] | None = None
        self._restart(settings.text, settings.asleep)

    def use(self, grammar: Grammar, phrases: Sequence[str], own_lm: bool = False) -> None:
        """Go on in another grammar, from the committed text. With `own_lm`, the settings' model does not apply."""
        text, asleep = self.text, self.asleep and "wake" in grammar.commands
        if text[-1:].strip() and self.grammar and (self.grammar.separator or self.grammar.words):
            text += " " * (" " in grammar.symbols)  # the space that the old grammar would have put
        self.grammar, self._phrases, self._lm = grammar, list(phrases), None if own_lm else self.settings.lm
        assert self._recognizer
        self._recognizer = self._recognizer.switch(grammar, **self._options(text, asleep))
        self._disowned = "", 0.0

    def warm(self, samples: np.ndarray) -> None:
        """As `Recognizer.warm`, before anything is fed."""
        if self._recognizer and len(samples):
            self._recognizer.warm(samples)

    def read_with(self, model: str | None) -> None:
        """Go on with another model, from the committed text."""
        self.settings, self._model = replace(self.settings, model=model), model
        self._restart(self.text, self.asleep)

    def _restart(self, text: str, asleep: bool) -> None:
        settings = self.settings
        self._began = self.position / settings.rate
        self._signals = Editor(None, text)  # the text where there is no grammar
        self._recognizer = None
        if self.grammar is not None:
            options = {"look_size": settings.look_size, "signal": settings.signal, **self._options(text, asleep)}
            self._recognizer = Recognizer(self.grammar, settings.rate, self._model, **options)

    def _options(self, text: str, asleep: bool) -> dict[str, Any]:
        options = {"lm": self._lm, "max_delay": self.settings.max_delay, "phrases": self._phrases, "settle": True}
        return options | {"asleep": asleep, "text": text, "settings": self._search, "words": self._words}

    @property
    def text(self) -> str:
        return self._recognizer.text if self._recognizer else self._signals.text

    @property
    def partial(self) -> str:
        return self._recognizer.partial if self._recognizer else ""

    @property
    def set_aside(self) -> str:
        """What the verifier, or lately the guide, took for idling."""
        answer, until = self._disowned
        return answer if self._now < until else self._recognizer.set_aside if self._recognizer else ""

    @property
    def candidates(self) -> list[str]:
        return list(self._recognizer.candidates) if self._recognizer else []

    @property
    def suggestions(self) -> list[str]:
        return self._recognizer.suggestions if self._recognizer else []

    @property
    def asleep(self) -> bool:
        return self._recognizer.asleep if self._recognizer else False

    def feed(self, samples: np.ndarray) -> list[Event]:
        """Take (n, 2) samples. A pause is a gap to the recogniser, so that its clock goes on."""
        self.position += len(samples)
        if self._recognizer is None:
            return []
        samples = np.full_like(samples, np.nan) if self.paused else samples
        before = self._recognizer.text, self._recognizer.asleep
        events = self._timed(self._recognizer.feed(samples))
        if self._guide is None:
            return events
        followed = self._guide.feed(samples)
        if events and all(map(self._guide.disowns, events)):
            if events[-1].kind != "command":
                self._disowned = events[-1].value, self._now + PATIENCE_SECONDS
            (self._recognizer.text, self._recognizer.asleep), events = before, []
        if not events and followed and self._guided_for == (self.grammar, self.asleep):
            events = [self._obey(self._recognizer, followed[0])]
        self._disowned = ("", 0.0) if events else self._disowned
        self._aim_guide(anew=bool(events and self.grammar and self.grammar.separator))
        return events

    def _aim_guide(self, anew: bool = False) -> None:
        if self._guide and self.grammar and (anew or self._guided_for != (self.grammar, self.asleep)):
            self._guided_for = self.grammar, self.asleep
            self._guide.use(*self._guided_for)

    def guide(self, wanted: bool, patience: float = PATIENCE_SECONDS) -> None:
        """Have a guide lead the eyes, if their looks are of a known size. What is followed to its end is written."""
        settings, self._guide, self._guided_for = self.settings, None, None
        size = settings.look_size or (LOOK_MICROVOLTS if settings.signal in ("places", "pointer") else None)
        if wanted and size:
            self._guide = Guide(settings.rate, size, settings.signal, patience, self._now)

    @property
    def hints(self) -> list[Hint] | None:
        """None without a guide."""
        self._aim_guide()
        return self._guide.hints if self._guide and self._recognizer else None

    @property
    def _now(self) -> float:
        return self.position / self.settings.rate

    def _obey(self, recognizer: Recognizer, followed: Followed) -> Event:
        """In place of the search's own reading of the same looks."""
        name, is_command, start, end = followed
        recognizer.text = recognizer.text if is_command else f"{recognizer.text} {name}"
        if is_command and name in ("sleep", "wake"):
            recognizer.asleep = name == "sleep" and "wake" in recognizer.grammar.commands
        elif is_command and name in ("delete", "delete-word", "clear", "undo", "next", "speak"):
            recognizer.edit(name)
        kind = "command" if is_command else recognizer.grammar.kind
        return Event(kind, name, start, end, self._now)

    def settle(self) -> list[Event]:
        return self._timed(self._recognizer.settle()) if self._recognizer else []

    def finish(self) -> list[Event]:
        return self._timed(self._recognizer.finish()) if self._recognizer else []

    def edit(self, name: str, value: str = "") -> list[Event]:
        """As `Recognizer.edit`."""
        if self._recognizer:
            return self._timed(self._recognizer.edit(name, value))
        self._signals = self._signals.edited(name, value)
        return []

    def act(self, action: Action, value: object) -> None:
        """Set the text, the sleep or the pause. "restart" forgets all signal so far, and takes [text, asleep]."""
        match action, value:
            case "paused", bool(paused):
                self.paused = paused
            case "asleep", bool(asleep):
                if self._recognizer:
                    self._recognizer.asleep = asleep
            case "text", str(text):
                self._signals, self._disowned = self._signals.put(text), ("", 0.0)
                if self._recognizer:
                    self._recognizer.text = text
            case "restart", [str(text), bool(asleep)]:
                self._restart(text, asleep)
            case _:
                raise ValueError(f"{action!r} with {value!r} is not an action")

    def _timed(self, events: list[Event]) -> list[Event]:
        if not (began := self._began):
            return events
        return [replace(e, start=e.start + began, end=e.end + began, emitted=e.emitted + began) for e in events]
