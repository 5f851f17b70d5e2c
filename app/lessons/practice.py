"""A lesson as it goes on: a dot traces a shape, the writer follows, and sees what was read."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...decoder.dictation import Settings
from ...grammars import Glyph, Grammar
from ..language import _
from ..page.alphabet import as_keys, called, directions, dot, tiles
from .attempt import Attempt, Reader
from .curriculum import Lesson, curriculum
from .own_way import EXAMPLES, Examples, Paths, can_be_own, own_paths
from .scorecard import Scorecard

LEAD_SECONDS, LOOK_SECONDS = 2.5, 0.75  # of the dot: at the centre while the prompt is heard, and at each place
VERDICT_SECONDS = 3.5  # in which the eyes may study their trace, and nothing is read
PATIENCE_SECONDS = 8.0  # from the dot's last place until nothing counts as having come
MOST_SILENCES, MOST_MISSES = 3, 8  # in a row: the writer is resting, or is not writing at all
OWN_WAY_AFTER = 3  # misses of one symbol


class Practice:
    """Has recognisers of its own, so nothing is typed. It ends by `wake`, or when nobody takes part.

    Args:
        say: Takes a sentence.
        perform: Takes the glyphs of each prompt, for the simulator.
        adopt: Takes the writer's own paths for some symbols. Without it, those are never asked for.

    Attributes:
        ended: Why it is over, as a sentence; None until then.
    """

    def __init__(
        self,
        grammar: Grammar,
        settings: Settings,
        scorecard: Scorecard,
        say: Callable[[str], None],
        perform: Callable[[Sequence[Glyph]], object],
        pace: float = 1.0,
        adopt: Callable[[Paths], None] | None = None,
    ) -> None:
        self._adopt = adopt
        self._examples: Examples | None = None  # while the writer shows their own way
        self._missed: Counter[str] = Counter()
        self.ended: str | None = None
        self._grammar, self._keys, self._tiles = grammar, as_keys(grammar), tiles(grammar)
        self._settings, self._scorecard, self._say, self._perform, self._pace = settings, scorecard, say, perform, pace
        self._lessons = curriculum(grammar)
        self._readers: dict[bool, Reader] = {}
        self._deck: list[str] = []
        self._seconds = 0.0
        self._right = self._tries = self._turn = self._silences = self._misses = 0
        self._last: dict[str, Any] | None = None
        self._next_at = math.inf  # while a verdict is shown, when it ends
        self._wake_is_asked = False
        self._lesson = self._coming_lesson()
        self.skip()

    def choose(self, number: int) -> None:
        """Go to a lesson of the curriculum, or with -1 to the symbols that need work."""
        if -1 <= number < len(self._lessons):
            self._lesson = self._review() if number < 0 else self._lessons[number]
            self._deck = list(self._lesson.items)
            self.skip()

    def skip(self) -> None:
        """Ask for the next item. When all of a lesson's are passed, the next lesson begins."""
        if not self._deck:
            if self._scorecard.is_done(self._lesson):
                self._lesson = self._coming_lesson()
            unpassed = [item for item in self._lesson.items if not self._scorecard.is_passed(item)]
            self._deck = unpassed or list(self._lesson.items)
        self._wanted = self._deck.pop(0)
        self._ask()

    def hear_wake(self) -> None:
        if not self._wake_is_asked:
            self.ended = _("The lesson is over.")

    def feed(self, samples: np.ndarray) -> None:
        """Judge what is written."""
        self._seconds += len(samples) / self._settings.rate
        attempt = self._reader.feed(samples, 1 if self._grammar.words or not self._lesson.words else len(self._wanted))
        if self._examples:
            self._take_example(self._examples, samples)
        elif self._seconds >= self._next_at and self._missed[self._wanted] == OWN_WAY_AFTER and self._may_be_own:
            self.ask_own_way()
        elif self._seconds >= self._next_at:
            self._ask() if self._silences else self.skip()
        elif self._next_at == math.inf and attempt:
            self._judge(attempt)
        elif self._next_at == math.inf and self._seconds > self._due and not self._reader.busy:
            self._silences += 1
            self._give_verdict(None, [], _("Nothing was read for {name}.", name=self._called(self._wanted)))
        if self._silences >= MOST_SILENCES or self._misses >= MOST_MISSES:
            self.ended = _("That is enough for now. The lesson is over.")

    def ask_own_way(self) -> None:
        """Ask for a few examples of the present symbol, with no dot to follow."""
        if self._may_be_own:
            self._missed[self._wanted] = OWN_WAY_AFTER + 1  # it is not asked for again unprompted
            self._examples, self._next_at = Examples(self._settings.rate, self._pace, self._settings.signal), math.inf
            self._turn += 1
            self._dot = dot([], self._turn, 0, 0)
            self._say(_("Write {name} your own way, from the centre. Now.", name=self._called(self._wanted)))
            self._perform(self._glyphs)

    def _take_example(self, examples: Examples, samples: np.ndarray) -> None:
        if not examples.feed(samples):
            return
        if len(examples.takes) < EXAMPLES:
            self._say(_("Again."))
            self._perform(self._glyphs)
            return
        paths, verdict = own_paths(self._grammar, self._glyphs[0], examples.takes, self._settings.model)
        self._say(verdict)
        self._misses = 0
        self.skip()
        if paths and self._adopt:
            self._adopt(paths)

    @property
    def _may_be_own(self) -> bool:
        return bool(self._adopt) and not self._lesson.words and can_be_own(self._grammar, self._glyphs[0])

    @property
    def _reader(self) -> Reader:
        """A symbol is judged by its movement alone, and a word as it would be in writing."""
        words = self._lesson.words
        if words not in self._readers:
            self._readers[words] = Reader(self._grammar if words else self._keys, self._settings)
        return self._readers[words]

    @property
    def _weak(self) -> list[str]:
        return self._scorecard.needing_work(list(self._keys.symbols))

    def _review(self) -> Lesson:
        """The shapes that need work, or else all but `call`, which would ring."""
        every = (name for name, glyph in self._keys.symbols.items() if glyph != self._grammar.commands.get("call"))
        return Lesson(tuple(self._weak or every))

    def _coming_lesson(self) -> Lesson:
        return next((lesson for lesson in self._lessons if not self._scorecard.is_done(lesson)), None) or self._review()

    def _ask(self) -> None:
        grammar, wanted, self._examples = self._grammar, self._wanted, None
        if self._lesson.words:
            self._glyphs = grammar.glyphs(wanted) + [grammar.symbols[" "]] * grammar.words
        else:
            self._glyphs = [self._keys.symbols[wanted]]
        known = self._lesson.words or self._scorecard.is_learnt(wanted)
        self._say(_("Write {name}.", name=self._called(wanted)) + ("" if known else f" {directions(self._glyphs[0])}."))
        looks = sum(len(glyph.path) for glyph in self._glyphs)
        lead = self._pace * (LEAD_SECONDS + (0 if known else 0.4 * looks))  # the directions are heard first
        self._turn += 1
        self._dot = dot(self._glyphs, self._turn, lead, self._pace * LOOK_SECONDS)
        self._due = self._seconds + lead + self._pace * (LOOK_SECONDS * looks + PATIENCE_SECONDS)
        self._next_at, self._wake_is_asked = math.inf, self._glyphs == [grammar.commands.get("wake")]
        self._reader.begin()
        self._perform(self._glyphs)

    def _judge(self, attempt: Attempt) -> None:
        read = ("" if self._lesson.words and not self._grammar.words else " ").join(attempt.read)
        same_keys = self._lesson.words and self._grammar.words and self._keyed(read) == self._keyed(self._wanted)
        if right := read == self._wanted or same_keys:
            read = self._wanted
        self._tries, self._right = self._tries + 1, self._right + right
        self._silences, self._misses = 0, 0 if right else self._misses + 1
        self._missed[self._wanted] += not right
        self._scorecard.record(self._wanted, right)
        names = {"wanted": self._called(self._wanted), "read": self._called(read)}
        sentence = _("{read}. Right.", **names) if right else _("{wanted} was read as {read}.", **names)
        self._give_verdict(read, attempt.trace, sentence)

    def _called(self, item: str) -> str:
        """A word of the lesson is not taken for the name of a command."""
        return item if self._lesson.words else called(item)

    def _keyed(self, word: str) -> list[Glyph | None]:
        """Which of the words on the same keys comes first is not the writer's doing."""
        return [self._grammar.symbols.get(letter) for letter in word if letter not in self._grammar.silent]

    def _give_verdict(self, read: str | None, trace: list[list[float]], sentence: str) -> None:
        self._last = {"wanted": self._wanted, "read": read, "right": read == self._wanted, "trace": trace}
        self._next_at = self._seconds + self._pace * VERDICT_SECONDS
        self._say(sentence)

    @property
    def state(self) -> dict[str, Any]:
        """For the page."""
        lesson = self._lesson
        prompt = {"name": self._wanted, "directions": ""} if lesson.words else self._tiles[self._glyphs[0]]
        return {
            "prompt": prompt,
            "dot": self._dot,
            "judged": self._next_at < math.inf,
            "last": self._last,
            "right": self._right,
            "tries": self._tries,
            "takes": [len(self._examples.takes) + 1, EXAMPLES] if self._examples else None,
            "mayBeOwn": self._may_be_own and not self._examples,
            "lesson": self._lessons.index(lesson) if lesson in self._lessons else -1,
            "lessons": [{"title": each.title, "done": self._scorecard.is_done(each)} for each in self._lessons],
            "weak": self._weak,
        }
