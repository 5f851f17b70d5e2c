"""Samples and actions in, text out. The live loop and the reading of its journal share this, and so agree."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

if TYPE_CHECKING:
    from ...decoder import Event, Recognizer

Action = Literal["text", "asleep", "paused", "restart"]


@dataclass(frozen=True)
class Settings:
    """All that the text depends on, besides the signal and the actions. The fields are the Recognizer's.

    `grammar` is None where nothing is written by eye, as with a one-channel unit.
    """

    rate: float
    grammar: str | None = "latin"
    model: str | None = None
    lm: str | None = None
    max_delay: float = 4.0
    asleep: bool = False
    phrases: tuple[str, ...] = ()
    text: str = ""


class Typist:
    """A recogniser that can be paused, corrected and begun afresh."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.position = 0  # samples fed so far
        self.paused = False
        self._began = 0.0
        self._text = settings.text
        self._recognizer = self._new(settings.text, settings.asleep)

    def _new(self, text: str, asleep: bool) -> "Recognizer | None":
        settings = self.settings
        if settings.grammar is None:
            return None
        from ...decoder import Recognizer

        return Recognizer(
            grammar=settings.grammar,
            rate=settings.rate,
            model=settings.model,
            lm=settings.lm,
            max_delay=settings.max_delay,
            asleep=asleep,
            phrases=list(settings.phrases),
            text=text,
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

    def feed(self, samples: np.ndarray) -> "list[Event]":
        """Take (n, 2) samples. A pause is a gap to the recogniser, so that its clock goes on."""
        self.position += len(samples)
        if self._recognizer is None:
            return []
        return self._timed(self._recognizer.feed(np.full_like(samples, np.nan) if self.paused else samples))

    def finish(self) -> "list[Event]":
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

    def _timed(self, events: "list[Event]") -> "list[Event]":
        if not (began := self._began):
            return events
        return [replace(e, start=e.start + began, end=e.end + began, emitted=e.emitted + began) for e in events]
