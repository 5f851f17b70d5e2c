"""A program that writes with one person's real saccades, and reads the screen as that person would."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import takewhile

import numpy as np

from ...decoder import Recognizer
from ...decoder.graph.vocabulary import NO_WORD
from ...grammars import Glyph, Motion
from ...grammars.grammar import PICKS
from .dots import DotFollower

LOOK_SECONDS, CHECK_SECONDS = 0.5, 0.6
_READING = 0.15  # of a look to the side: from one suggestion to the next, 2.5 degrees
_SWAPS = 3  # by `next`, at one word
_TRIES = 4  # at one word, after which the writer gives the sentence up


class LoopWriter:
    """Writes one sentence to a recogniser. It sees `draft` and `suggestions` only when it pays for a check."""

    def __init__(self, person: DotFollower, recognizer: Recognizer, rng: np.random.Generator) -> None:
        self._person, self._recognizer, self._grammar, self._rng = person, recognizer, recognizer.grammar, rng
        self._changes = [self._still(1.0)]  # not yet fed
        self._level, self._gaze, self._has_checked = np.zeros(2), Motion.C, False
        self.looks = self.checks = 0

    @property
    def seconds(self) -> float:
        return LOOK_SECONDS * self.looks + CHECK_SECONDS * self.checks

    def write(self, sentence: str, picking: bool, correcting: bool) -> str:
        """Returns the text that came of it."""
        words = sentence.split()
        if " " not in self._grammar.symbols:
            self._write_unspaced(sentence, picking, correcting)
        elif correcting:
            self._write_correcting(words, picking)
        else:
            for number, word in enumerate(words, 1):
                self._write_word(word, picking, is_last=number == len(words))
        self._changes.append(self._still(1.0))
        self._feed()
        self._recognizer.finish()
        return self._recognizer.text.strip()

    def _write_correcting(self, words: list[str], picking: bool) -> None:
        """Check after every word. A wrong one is swapped by `next` or deleted, and at the third try is spelt."""
        tries: Counter[int] = Counter()
        swaps: Counter[int] = Counter()
        shown: list[str] = []
        for _ in range(3 * _TRIES * len(words)):
            right = len(list(takewhile(lambda pair: pair[0] == pair[1], zip(shown, words, strict=False))))
            if right == len(shown) == len(words) or tries[right] > _TRIES:
                return
            if len(shown) > right + _TRIES:  # the corrections are themselves being read as words
                return
            if right == len(shown):
                tries[right] += 1
                self._write_word(words[right], picking, right + 1 == len(words), spell=tries[right] > 2)
            elif swaps[right] < _SWAPS and len(shown) == right + 1 <= len(words) and self._is_next(words[right]):
                swaps[right] += 1
                self._make(self._grammar.glyphs("<next>"))
            else:
                tries[right] += shown[right].startswith(NO_WORD) or swaps[right] > 0
                self._make(self._grammar.glyphs("<delete>" if self._grammar.words else "<delete-word>"))
            self._check()
            shown = self._recognizer.draft.split()

    def _is_next(self, word: str) -> bool:
        """Whether it is among the first candidates on the screen."""
        return self._grammar.words and word in self._recognizer.candidates[:_SWAPS]

    def _write_word(self, word: str, picking: bool, is_last: bool, spell: bool = False) -> None:
        """Check before each letter, unless the rest is hardly longer than a pick. `word` may end in marks."""
        grammar, letters = self._grammar, re.split("[^a-z']", word)[0]
        if spell and grammar.words and letters:
            self._make(grammar.ended(f"<spell>{word}"))
            return
        glyphs = grammar.ended(word) if grammar.words else grammar.glyphs(word) + [grammar.symbols[" "]] * (not is_last)
        pick = len(grammar.commands[PICKS[0]].path)
        for done in range(len(grammar.glyphs(letters)) if picking else 0):
            if sum(len(glyph.path) for glyph in glyphs[done:]) <= pick + 1:
                break
            self._check()
            if letters in (offered := self._recognizer.suggestions):
                self._make(grammar.glyphs(f"<{PICKS[offered.index(letters)]}>{word[len(letters) :]}"))
                self._make([grammar.symbols[" "]] * (word != letters and not (is_last or grammar.words)))
                return
            self._make([glyphs[done]])
            glyphs[done] = Glyph(())
        self._make(glyphs)

    def _write_unspaced(self, sentence: str, picking: bool, correcting: bool) -> None:
        """With no words to go by, take the longest suggestion that fits, and check after each symbol."""
        done = 0
        for _ in range(3 * _TRIES * len(sentence)):
            if picking or correcting:
                self._check()
            if correcting and not sentence.startswith(shown := self._recognizer.draft):
                alike = len(shown) <= len(sentence) and self._grammar.glyphs(shown) == self._grammar.glyphs(
                    sentence[: len(shown)]
                )
                self._make(self._grammar.glyphs("<next>" if alike and sentence.startswith(shown[:-1]) else "<delete>"))
                continue
            done = len(self._recognizer.draft) if correcting else done
            if done == len(sentence):
                return
            offered = self._recognizer.suggestions if picking else []
            run = max((run for run in offered if sentence.startswith(run, done)), key=len, default="")
            self._make(self._grammar.glyphs(f"<{PICKS[offered.index(run)]}>" if run else sentence[done]))
            done += len(run) or 1

    def _make(self, glyphs: Iterable[Glyph]) -> None:
        person, rng = self._person, self._rng
        for motion in (motion for glyph in glyphs for motion in glyph.path):
            if motion is Motion.BLINK:
                self._changes.append(person.write([Glyph(((motion,),))], rng, rest=0.0).recording.samples)
            elif motion is not self._gaze:
                self._changes.append(person.saccade(self._gaze, motion, rng, LOOK_SECONDS * rng.uniform(0.85, 1.15)))
            self.looks += motion is not self._gaze
            self._gaze, self._has_checked = motion.leaves_gaze_at(self._gaze), False

    def _check(self) -> None:
        """Glance at the centre, and from one suggestion to another there."""
        if self._has_checked:
            return
        person, rng = self._person, self._rng
        at_centre = self._gaze is Motion.C
        change = self._still(CHECK_SECONDS) if at_centre else person.saccade(self._gaze, Motion.C, rng, CHECK_SECONDS)
        side = (Motion.W, Motion.E)[self.checks % 2]
        reading = _READING * person.saccade(Motion.C, side, rng, CHECK_SECONDS / 2)
        self._changes.append(change + np.pad(reading, ((len(change) - len(reading), 0), (0, 0))))
        self._gaze, self._has_checked, self.checks = Motion.C, True, self.checks + 1
        self._feed()

    def _still(self, seconds: float) -> np.ndarray:
        return self._person.write([], self._rng, rest=seconds / 2).recording.samples

    def _feed(self) -> None:
        for change in self._changes:
            self._recognizer.feed(self._level + change)
            self._level = self._level + change[-1]
        self._changes = []
