"""Text spliced from a dot-follower's real saccades, by a writer with human habits. The habits are made up."""

from collections.abc import Collection, Sequence

import numpy as np

from ...grammars import Glyph, Grammar, Motion
from ...grammars.grammar import PICKS
from ...sensors.recording import Recording
from .dots import DotFollower, joined
from .work import Clip

# Each habit, and its chance at every opportunity.
HABITS = {
    "recalls": 0.3,  # a pause before a glyph
    "hesitates": 0.12,  # up to 3 s after any look
    "blinks": 0.12,  # after any look
    "two saccades": 0.5,  # for a look over more than one cell
    "checks the text": 0.25,  # after a glyph
    "reads back": 0.35,  # after a word
    "looks away": 0.3,  # after a word, for 3 to 10 s
}
_LOOK = 0.5  # seconds
_LEAD = 0.07  # seconds from the start of a piece to that of its saccade


class HabitWriter:
    """One stream. It starts with a rest at the centre.

    Args:
        room: Real eyes at work, from which looking away is cut.
    """

    def __init__(
        self,
        person: DotFollower,
        rng: np.random.Generator,
        habits: Collection[str] = (),
        room: Sequence[Recording] = (),
        look_seconds: float = _LOOK,
    ) -> None:
        self._person, self._rng, self._habits, self._room = person, rng, habits, room
        self._look_seconds, self._gaze, self.now = look_seconds, np.zeros(2), 0.0
        self._changes: list[np.ndarray] = []
        self._tokens: list[str] = []
        self._spans: list[tuple[float, float]] = []
        self.rest(rng.uniform(1, 2.5))

    def rest(self, seconds: float, blinking: bool = False) -> None:
        """Keep still, where the gaze is."""
        end = self.now + seconds
        while blinking and self.now + (wait := 1 + self._rng.exponential(5)) < end - 2:
            self._add(self._person.stillness(wait, self._rng))
            self._add(self._person.blink(self._rng, 1.0))
        self._add(self._person.stillness(end - self.now, self._rng))

    def write(self, text: str, grammar: Grammar) -> "HabitWriter":
        """With word keys, the tokens are words and commands, with spaces between."""
        tokens = text.split() if grammar.words else grammar.split(text) + [" "] * text.endswith(" ")
        for number, token in enumerate(tokens):
            if token.strip("<>") in PICKS:  # the suggestions stand at the centre
                self._shift((0, 0), 0.5)
                self._shift((self._rng.uniform(-0.25, 0.25), 0), 0.3)
                self._gaze = np.zeros(2)
            self._write_token(token, grammar.ended(token) if grammar.words else [grammar.glyph(token)])
            if number + 1 < len(tokens) and (grammar.words or token == " "):
                self._after_word()
        return self

    def glance_about(self, seconds: float) -> "HabitWriter":
        """Write nothing, but look to and fro between two or three things, as someone does who copies or converses."""
        rng, end = self._rng, self.now + seconds
        things = np.vstack([(0, 0), rng.uniform(-1, 1, (rng.choice([1, 1, 2]), 2)) * (1.6, rng.choice([0.1, 0.3, 1]))])
        stays, at = np.exp(rng.uniform(-0.4, 1, len(things))), 0
        while self.now < end:
            at = (at + int(rng.integers(1, len(things)))) % len(things)
            self._shift(things[at] + rng.normal(0, 0.12, 2), max(0.3, stays[at] * rng.lognormal(0, 0.6)))
            if rng.random() < 0.3:
                self._add(self._person.blink(rng))
        self._shift((0, 0), rng.uniform(0.7, 2))
        return self

    def clip(self, rest: float = 3.0) -> Clip:
        self.rest(rest)
        return Clip(Recording(joined(self._changes), self._person.rate), self._tokens, self._spans)

    def _does(self, habit: str) -> bool:
        return habit in self._habits and self._rng.random() < HABITS[habit]

    def _add(self, change: np.ndarray) -> None:
        self._changes.append(change)
        self.now += len(change) / self._person.rate

    def _shift(self, point: Sequence[float] | np.ndarray, seconds: float) -> None:
        target = np.array(point, dtype=float)
        self._add(self._person.shift(self._gaze, target, self._rng, min(seconds, 0.6)))
        self.rest(seconds - 0.6)
        self._gaze = target

    def _write_token(self, token: str, glyphs: Sequence[Glyph]) -> None:
        rng, moves = self._rng, []
        for glyph in glyphs:
            if self._does("recalls"):
                self.rest(rng.uniform(1, 4))
            for motion in glyph.path:
                if motion is glyph.path[0] and len(glyph.path) == 1 and tuple(self._gaze) == motion.position:
                    self._shift((0, 0), self._look_seconds)  # the same key again
                if not motion.is_place or tuple(self._gaze) != motion.position:
                    moves.append(self.now + _LEAD)
                    self._move(motion)
            if self._does("checks the text"):
                self._check_text()
        self._tokens.append(token)
        self._spans.append((moves[0], moves[-1] + 0.2))

    def _move(self, motion: Motion) -> None:
        rng = self._rng
        if motion is Motion.BLINK:
            return self._add(self._person.blink(rng))
        way = motion.position - self._gaze
        if np.abs(way).max() > 1.5 and self._does("two saccades"):
            self._shift(self._gaze + rng.uniform(0.5, 0.8) * way, rng.uniform(0.22, 0.36))
        self._shift(motion.position, self._look_seconds * rng.uniform(0.85, 1.15))
        if self._does("blinks"):
            self._add(self._person.blink(rng, 0.9))
        if self._does("hesitates"):
            self.rest(rng.uniform(0.5, 3))
        return None

    def _check_text(self) -> None:
        """A word or two, somewhere along the middle of the grid."""
        for _ in range(self._rng.choice([1, 1, 2])):
            self._shift(self._rng.uniform(-1, 1, 2) * (0.75, 0.15), self._rng.uniform(0.4, 1.0))

    def _after_word(self) -> None:
        rng = self._rng
        if self._does("reads back"):
            for x in np.linspace(-1, rng.uniform(0.3, 1), rng.integers(3, 6)) * rng.uniform(0.6, 1):
                self._shift((x, 0), rng.uniform(0.25, 0.35))
            self._shift((0, 0), 0.5)
        if self._does("looks away"):
            work = self._room[int(rng.integers(len(self._room)))]
            seconds = rng.uniform(3, 10)
            moments = (rng.uniform(0, work.seconds - 11) + np.arange(0, seconds, 1 / self._person.rate)) * work.rate
            away = work.samples[moments.astype(int)]
            self._add(np.nan_to_num(away - np.linspace(away[0], away[-1], len(away))))
            self.rest(rng.uniform(0.3, 0.8))
