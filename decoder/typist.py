"""A recogniser as `eyewrite live` runs it. The live loop, its journal and the recipes that measure it share this."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..acoustic import Model
from .events import Event
from .recognizer import DEFAULT_MAX_DELAY, Recognizer
from .settings import SearchSettings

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


class Typist:
    """A recogniser that settles its draft when the writer stops, and can be paused, corrected and begun afresh.

    Args:
        model, search: In place of the model that `settings` names and of the default costs, for experiments.
    """

    def __init__(self, settings: Settings, model: Model | None = None, search: SearchSettings | None = None) -> None:
        self.settings = settings
        self._model, self._search = model or settings.model, (search or SearchSettings()).wary(settings.caution)
        self.position = 0  # samples fed so far
        self.paused = False
        self._began = 0.0
        self._text = settings.text
        self._recognizer = self._new(settings.text, settings.asleep)

    def _new(self, text: str, asleep: bool) -> Recognizer | None:
        settings = self.settings
        if settings.grammar is None:
            return None
        return Recognizer(
            grammar=settings.grammar,
            rate=settings.rate,
            model=self._model,
            lm=settings.lm,
            max_delay=settings.max_delay,
            asleep=asleep,
            phrases=list(settings.phrases),
            text=text,
            settings=self._search,
            settle=True,
            look_size=settings.look_size,
        )

    @property
    def text(self) -> str:
        return self._recognizer.text if self._recognizer else self._text

    @property
    def partial(self) -> str:
        return self._recognizer.partial if self._recognizer else ""

    @property
    def candidates(self) -> list[str]:
        return list(self._recognizer.candidates) if self._recognizer else []

    @property
    def asleep(self) -> bool:
        return self._recognizer.asleep if self._recognizer else False

    def feed(self, samples: np.ndarray) -> list[Event]:
        """Take (n, 2) samples. A pause is a gap to the recogniser, so that its clock goes on."""
        self.position += len(samples)
        if self._recognizer is None:
            return []
        return self._timed(self._recognizer.feed(np.full_like(samples, np.nan) if self.paused else samples))

    def settle(self) -> list[Event]:
        return self._timed(self._recognizer.settle()) if self._recognizer else []

    def finish(self) -> list[Event]:
        return self._timed(self._recognizer.finish()) if self._recognizer else []

    def act(self, action: Action, value: object) -> None:
        """Set the text, the sleep or the pause. "restart" forgets all signal so far, and takes [text, asleep]."""
        match action, value:
            case "paused", bool(paused):
                self.paused = paused
            case "asleep", bool(asleep):
                if self._recognizer:
                    self._recognizer.asleep = asleep
            case "text", str(text):
                self._text = text
                if self._recognizer:
                    self._recognizer.text = text
            case "restart", [str(text), bool(asleep)]:
                self._text, self._recognizer = text, self._new(text, asleep)
                self._began = self.position / self.settings.rate
            case _:
                raise ValueError(f"{action!r} with {value!r} is not an action")

    def _timed(self, events: list[Event]) -> list[Event]:
        if not (began := self._began):
            return events
        return [replace(e, start=e.start + began, end=e.end + began, emitted=e.emitted + began) for e in events]
