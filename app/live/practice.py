"""Practice: one symbol is asked for, and the writer sees what was read."""

import random
from collections.abc import Callable
from typing import Any

import numpy as np

from ...decoder import Event, Recognizer
from ...decoder.typist import Settings
from ...grammars import Glyph, Grammar
from ..page.alphabet import as_keys, tiles

MAX_DELAY = 1.5  # seconds; longer than a pause between two strokes, and short enough to feel like an answer
PATIENCE_SECONDS = 15.0  # until a prompt is given again; each further wait is twice as long


class Practice:
    """Has a recogniser of its own with no language model, so that only the movement counts.

    Args:
        ask: Called with each new prompt: what to say, and the glyph.
    """

    def __init__(self, grammar: Grammar, settings: Settings, ask: Callable[[str, Glyph], None]) -> None:
        self._keys = as_keys(grammar)
        self._tiles = tiles(grammar)
        self._recognizer = Recognizer(self._keys, settings.rate, model=settings.model, lm="none", max_delay=MAX_DELAY)
        self._commands = None  # a call must be heard here too, whatever is asked for
        if "wake" in grammar.commands:
            self._commands = Recognizer(grammar, settings.rate, model=settings.model, lm=settings.lm, asleep=True)
        self._askable = [name for name, glyph in self._keys.symbols.items() if glyph != grammar.commands.get("call")]
        self._rate, self._ask = settings.rate, ask
        self._deck: list[str] = []
        self._seconds = 0.0
        self._right = self._tries = 0
        self._last: dict[str, Any] | None = None
        self._per_minute = 0.0
        self.skip()

    def skip(self, verdict: str = "") -> None:
        """Ask for the next symbol. Each comes once before any comes again."""
        if not self._deck:
            self._deck = random.sample(self._askable, len(self._askable))
        self._wanted, self._asked_at, self._patience = self._deck.pop(), self._seconds, PATIENCE_SECONDS
        self._prompt(verdict)

    def _prompt(self, verdict: str) -> None:
        self._ask(f"{verdict} Write {self._wanted}.".strip(), self._keys.symbols[self._wanted])

    def feed(self, samples: np.ndarray) -> list[Event]:
        """Judge what is written. Returns each `call` and `wake` that was made."""
        self._seconds += len(samples) / self._rate
        for event in self._recognizer.feed(samples):
            if event.start < self._asked_at or event.value not in self._askable:  # already judged, or a call
                continue
            is_right = event.value == self._wanted
            self._tries += 1
            self._right += is_right
            self._per_minute = 60 * self._right / self._seconds
            self._last = {"wanted": self._wanted, "read": event.value, "right": is_right}
            self.skip("Right." if is_right else f"That was {event.value}.")
        if self._seconds > self._asked_at + self._patience and not self._recognizer.partial:
            self._patience = 2 * self._patience + PATIENCE_SECONDS
            self._last = {"wanted": self._wanted, "read": None, "right": False}
            self._prompt("Nothing was read.")
        if self._commands is None:
            return []
        self._commands.asleep = True
        return self._commands.feed(samples)

    @property
    def state(self) -> dict[str, Any]:
        """For the page."""
        return {
            "prompt": self._tiles[self._keys.symbols[self._wanted]],
            "last": self._last,
            "right": self._right,
            "tries": self._tries,
            "perMinute": round(self._per_minute, 1),
        }
