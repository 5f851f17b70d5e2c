"""A simulated person at a simulated amplifier, who writes a demonstration and does as prompted."""

import itertools
import threading
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...grammars import Glyph, Grammar, InputError, load_grammar
from ...grammars.motions import Motion
from ..simulation.simulator import Writer, simulate_glyphs, simulate_idle
from .pacing import Pacer
from .protocol import Status

DEMONSTRATIONS = (
    ("hello", "i am writing this with my eyes", "can you open the window", "thank you"),
    ("コンニチハ", "ミズヲクダサイ", "アリガトウ"),
)
DEFAULT_RATE = 250.0
PAUSE_SECONDS = 2.0  # before the first sentence and between sentences
IDLE_SECONDS = 10.0
GLANCE_SECONDS = 0.05  # the saccade back to centre when a sentence is broken off
CENTRE = Glyph(((Motion.C,),))


def _sentence(grammar: Grammar, text: str) -> list[Glyph]:
    """The glyphs of a text, and a space to part it from the next where the grammar has one."""
    glyphs = grammar.glyphs(text)
    return [*glyphs, grammar.symbols[" "]] if glyphs and " " in grammar.symbols else glyphs


def _demonstration(grammar: Grammar) -> list[list[Glyph]]:
    """The first set of sentences that the grammar can write, or else its symbols one by one."""
    stop = "." if "." in grammar.symbols else ""  # which has the sentence spoken
    for sentences in DEMONSTRATIONS:
        try:
            return [_sentence(grammar, sentence + stop) for sentence in sentences]
        except InputError:
            continue
    return [[glyph] for glyph in grammar.symbols.values()]


class SimulatedSource:
    """One writer and one continuous signal, made a sentence at a time.

    Args:
        text: What to write, over and over. None is a few built-in sentences; "" is a writer who waits for prompts.
    """

    names: tuple[str, ...] = ("heog", "veog")
    is_gaze = True
    notes: tuple[str, ...] = ()
    status = Status(True, "The signal is simulated.")

    def __init__(
        self,
        rate: float | None = None,
        speed: float = 1.0,
        grammar: str | Path | Grammar = "latin",
        text: str | None = None,
        seed: int = 0,
    ) -> None:
        self.rate = float(rate or DEFAULT_RATE)
        self._take_up(load_grammar(grammar), text)
        self._seeds = itertools.count(seed * 1_000_000)
        self._pacer = Pacer(self.rate, speed)
        self._lock = threading.Lock()
        self._demonstrating = True
        self._ahead = np.empty((0, 2))
        self._promised = 0  # samples at the head of `_ahead` that answer a prompt, and may not be cut
        self._centre = np.zeros(2)  # the level of a look at the centre, at the end of `_ahead`
        self._last = np.zeros(2)
        self._rest(PAUSE_SECONDS)

    def read(self, timeout: float = 0.1) -> np.ndarray:
        due = self._pacer.take(timeout)
        with self._lock:
            while len(self._ahead) < due:
                if self._demonstrating and (glyphs := next(self._sentences)):
                    self._write(glyphs)
                    self._rest(PAUSE_SECONDS)
                else:
                    self._rest(IDLE_SECONDS)
            samples, self._ahead = self._ahead[:due], self._ahead[due:]
            self._promised = max(0, self._promised - due)
            if due:
                self._last = samples[-1].copy()
        return samples

    def perform(self, glyphs: Sequence[Glyph], hold: float | None = None) -> float:
        with self._lock:
            self._demonstrating = False
            if not self._promised:
                self._ahead = np.linspace(self._last, self._centre, round(GLANCE_SECONDS * self.rate))
            if glyphs:
                self._write(glyphs, hold)
            self._promised = len(self._ahead)
            return self._promised / self.rate

    def resume(self) -> None:
        with self._lock:
            self._demonstrating = True

    def demonstrate(self, grammar: Grammar) -> None:
        """Break off, and begin the demonstration anew in another alphabet."""
        self.perform([])
        with self._lock:
            self._take_up(grammar, None)
            self._rest(PAUSE_SECONDS)
            self._demonstrating = True

    def close(self) -> None:
        self._pacer.close()

    def _take_up(self, grammar: Grammar, text: str | None) -> None:
        self._sentences = itertools.cycle(_demonstration(grammar) if text is None else [_sentence(grammar, text)])
        # Where a blink is a stroke, a writer holds natural blinks back.
        blinking = not any(Motion.BLINK in glyph.path for glyph in grammar.symbols.values())
        self._writer = Writer() if blinking else Writer(blinks=0.0)

    def _write(self, glyphs: Sequence[Glyph], hold: float | None = None) -> None:
        made = simulate_glyphs(
            [*glyphs, CENTRE], seed=next(self._seeds), rate=self.rate, writer=self._writer, rest=hold
        )
        self._append(made.recording.samples)

    def _rest(self, seconds: float) -> None:
        made = simulate_idle(seconds, "rest", seed=next(self._seeds), rate=self.rate, writer=self._writer)
        self._append(made.recording.samples)

    def _append(self, piece: np.ndarray) -> None:
        """Join a piece that begins and ends at the centre, without a step."""
        self._ahead = np.concatenate([self._ahead, piece - np.linspace(piece[0], piece[-1], len(piece)) + self._centre])
