"""Asking someone to move their eyes, on the page and aloud, and keeping the signal of what they did."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...acoustic.frontend.gaze_map import LOOK_MICROVOLTS, GazeMap
from ...base.errors import InputError
from ...grammars import Glyph, Grammar, Motion
from ...sensors.sources import Performer, open_source
from ..desktop import has_screen
from ..language import _
from ..lessons.own_way import TAKE_SECONDS
from ..listening.call_listener import compile_kernels
from ..listening.loop import Loop
from ..listening.opening import open_loop, serve
from ..options import Options, SourceFlags
from ..page.alphabet import DIRECTIONS, called, directions, dot, pictures, tiles
from ..page.opening import PAGE

LOOK_SECONDS = 2.2  # for each look: a second to hear "down right" and act on it, and a second to hold
STUDY_SECONDS = 2.0  # to see a prompt, when nothing is spoken
LEAD_SECONDS = 2.0  # from "now" to the first saccade, and from the last one to the end of the take
MOTION_SECONDS = 0.6  # for each motion; real writers take about 0.5 s
STILL_SECONDS = 0.8  # a take goes on until the eyes have been still for this long
LONGEST_SAYING_SECONDS = 15.0
PATIENCE_SECONDS = 30.0  # for a device that is away
_BLANK: dict[str, Any] = {"place": None, "tiles": [], "dot": None, "looking": False, "writing": False}


class Skipped(Exception):
    """The step that is going on is not wanted."""


class Prompter:
    """The screen of prompts, which are timed by the signal's own clock.

    Attributes:
        seconds: Of signal taken so far.
    """

    def __init__(self, loop: Loop, grammar: Grammar, pace: float = 1.0, aloud: bool = True) -> None:
        assert loop.source
        self.loop, self.source, self.page_state, self.pace = loop, loop.source, loop.page_state, pace
        self.seconds = 0.0
        self._voice = loop.voice if aloud else None
        self._tiles = tiles(grammar)
        self._ahead = np.empty((0, len(self.source.names)))
        self._away = 0.0
        self._turn = 0
        self._may_skip = False
        if isinstance(self.source, Performer):
            self.source.perform([])
        self.page_state.documents |= pictures(grammar)
        fresh = {"screen": "prompts", "stage": "", "words": "", "advice": [], "done": 0, "total": 1, "skip": None}
        self.page_state.show(**_BLANK, **fresh, ended=False)

    @contextmanager
    def skippable(self, button: str) -> Iterator[None]:
        """A block that the page's button, or `wake`, leaves."""
        self._may_skip = True
        self.page_state.show(skip=button)
        try:
            with suppress(Skipped):
                yield
        finally:
            self._may_skip = False
            self.page_state.show(skip=None)

    def step(self) -> np.ndarray:
        """Whatever has come, which may be nothing. Raises Skipped, or EOFError if the source has ended."""
        if self.loop.source is not self.source:
            raise EOFError
        turn = self.loop.step()
        if self._may_skip and (turn.woke or any(request.get("do") == "skip" for request in turn.requests)):
            raise Skipped
        return turn.raw

    def listen(self, seconds: float) -> np.ndarray:
        """The next (n, channels) raw samples. Raises InputError if the source stays away."""
        count = round(seconds * self.source.rate)
        pieces, held = [self._ahead], len(self._ahead)
        while held < count:
            pieces.append(self.step())
            held += len(pieces[-1])
            status = self.source.status
            self._away = 0.0 if status.connected else self._away + max(len(pieces[-1]) / self.source.rate, 0.01)
            if self._away > PATIENCE_SECONDS:
                raise InputError(f"{status.message} {_('Nothing came for half a minute. Please start again.')}")
        samples = np.concatenate(pieces)
        self._ahead = samples[count:]
        self.seconds += count / self.source.rate
        return samples[:count]

    def show(self, words: str, *, aloud: str | None = None, **fields: Any) -> None:
        """Put words on the page and the terminal, and start saying them."""
        self.page_state.show(**_BLANK | {"words": words} | fields)
        self._say(words if aloud is None else aloud)

    def tell(self, words: str, *, aloud: str | None = None, **fields: Any) -> None:
        """As `show`, and wait until they have been heard or read."""
        self.show(words, aloud=aloud, **fields)
        began = self.seconds
        self.listen(STUDY_SECONDS * self.pace)
        while self._voice and not self._voice.idle and self.seconds - began < LONGEST_SAYING_SECONDS:
            self.listen(0.1)

    def look(self, place: Motion) -> list[np.ndarray]:
        """Ask for a look to `place` and then one back to the centre. Returns the raw samples of each."""
        seconds = LOOK_SECONDS * self.pace
        both = self._have_simulator_write([Glyph(((place,),))], hold=seconds - 0.8)
        answers = []
        for target, wait in ((place, seconds), (Motion.C, max(seconds, both - seconds))):
            self.show(_(DIRECTIONS[target]).capitalize(), place=int(target), looking=True)
            answers.append(self.listen(wait))
        return answers

    def _have_simulator_write(self, glyphs: Sequence[Glyph], hold: float | None = None) -> float:
        """The seconds that it will take; 0 if the source is a person."""
        if not isinstance(self.source, Performer):
            return 0.0
        self._ahead = self._ahead[:0]  # rest that was read early would make its answer late
        return self.source.perform(glyphs, hold=hold)

    def take(self, name: str, glyphs: Sequence[Glyph], gaze_map: GazeMap) -> np.ndarray:
        """Show what to write, give the sign, and return the (n, 2) gaze until the eyes have come to rest."""
        shown = [self._tiles[glyph] for glyph in glyphs if glyph in self._tiles]
        name = called(name)
        aloud = f"{name}: {directions(glyphs[0])}." if len(glyphs) == 1 else name
        name = name.upper() if len(name) == 1 else name  # a small l would look like an I
        self.tell(_("Next: {name}", name=name), aloud=aloud, tiles=shown, dot=dot(glyphs, 0, 0, 0))
        self._turn += 1
        leading = dot(glyphs, self._turn, self.pace * LEAD_SECONDS / 3, self.pace * MOTION_SECONDS)
        self.show(_("Now: {name}", name=name), aloud=_("Now."), tiles=shown, writing=True, dot=leading)
        seconds = self.pace * (LEAD_SECONDS + MOTION_SECONDS * sum(len(glyph.path) for glyph in glyphs))
        seconds = max(seconds, self._have_simulator_write(glyphs))
        gaze = gaze_map.apply(self.listen(seconds))
        while len(gaze) < 2 * seconds * self.source.rate and self._is_moving(gaze):
            gaze = np.concatenate([gaze, gaze_map.apply(self.listen(0.2))])
        return gaze

    def own_take(self, words: str, glyph: Glyph, gaze_map: GazeMap) -> np.ndarray:
        """The same with no shape to follow. A simulator writes `glyph`."""
        self.tell(_("{words}, from the centre.", words=words))
        self.show(_("Now: {name}", name=words), aloud=_("Now."), writing=True)
        return gaze_map.apply(self.listen(max(self.pace * TAKE_SECONDS, self._have_simulator_write([glyph]))))

    def _is_moving(self, gaze: np.ndarray) -> bool:
        recent = gaze[-round(STILL_SECONDS * self.pace * self.source.rate) :]
        means = np.array([part.mean(axis=0) for part in np.array_split(recent, 8)])
        return bool(np.ptp(means, axis=0).max() > 0.5 * LOOK_MICROVOLTS)

    def _say(self, words: str) -> None:
        (self.loop.announce if self._voice else self.loop.report)(words)


@contextmanager
def open_prompter(
    flags: SourceFlags, grammar: Grammar, options: Options, report: Callable[[str], None]
) -> Iterator[Prompter]:
    """Open the source, the voice and the page. A failure is also said."""
    spec, rate, channels = flags
    with ExitStack() as stack:
        aloud = options.speech and math.isclose(options.speed, 1)
        loop = open_loop(replace(options, speech=aloud), report, stack, LONGEST_SAYING_SECONDS)
        compile_kernels()
        loop.use(
            opened := open_source(spec, rate=rate, channels=channels, speed=options.speed, grammar=grammar, text="")
        )
        loop.on_duty = True
        for note in (opened.status.message, *opened.notes):
            report(note)
        if options.page:
            serve(loop, PAGE, options, report, stack)
        prompter, page_state = Prompter(loop, grammar, options.pace), loop.page_state
        try:
            while loop.url and options.browser and has_screen() and not page_state.viewers and prompter.seconds < 10:
                prompter.listen(0.2)
            yield prompter
        except EOFError:
            raise InputError("the signal ended before the prompts did; use a device or a longer replay") from None
        except InputError as error:
            page_state.show(**_BLANK, stage=_("It did not work"), words=str(error))
            loop.say(_("It did not work. The screen says why."))
            raise
        except KeyboardInterrupt:
            if loop.voice:
                loop.voice.hush()
            raise
        finally:
            page_state.show(ended=True, onDuty=False, calling=False, alarm=False, cannotHear=None)
