"""Asking someone to move their eyes, on the page and aloud, and keeping the signal of what they did."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import numpy as np

from ...acoustic.detectors.call import Calls
from ...acoustic.frontend.gaze_map import LOOK_MICROVOLTS, GazeMap
from ...base.errors import InputError
from ...decoder import Event
from ...grammars import Glyph, Grammar, Motion
from ...sensors.sources import Performer, Source, open_source
from ..lessons.own_way import TAKE_SECONDS
from ..live.bell import Bell
from ..live.call_listener import CallListener
from ..live.options import Options
from ..outputs.speech import Voice
from ..page.alphabet import DIRECTIONS, directions, dot, tiles
from ..page.opening import PAGE, has_screen, open_page
from ..page.state import PageState, Request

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
    """All waiting is done by reading the source, so that prompts are timed by the signal's own clock.

    Attributes:
        seconds: Of signal read so far.
        attend: Called at every read, with all that was asked on the page. It may raise, to end the prompts.
    """

    def __init__(
        self,
        source: Source,
        grammar: Grammar,
        page_state: PageState,
        report: Callable[[str], None],
        voice: Voice | None = None,
        pace: float = 1.0,
    ) -> None:
        self.source, self.page_state, self.pace = source, page_state, pace
        self.seconds = 0.0
        self._report, self._voice = report, voice
        self._tiles = tiles(grammar)
        self._ahead = np.empty((0, len(source.names)))
        self._away = 0.0
        self._turn = 0
        self._may_skip = False
        self._bell = Bell(self._say, lambda: self.seconds, page_state.state.get("calling", False))
        self._hear: Callable[[np.ndarray], list[Event]] = lambda raw: []
        self.attend: Callable[[list[Request]], None] = lambda requests: None
        page_state.show(**_BLANK, screen="prompts", stage="", words="", advice=[], done=0, total=1, skip=None)

    def hear_calls(self, grammar: Grammar, gaze_map: GazeMap, model: os.PathLike[str] | None) -> None:
        """From now on the gesture `call` rings, and `wake` stops that or else skips a step."""
        listener = CallListener(grammar, self.source.rate, model)
        self._hear = lambda raw: listener.feed(gaze_map.apply(raw))

    def hear_rhythm(self) -> None:
        """From now on the call by one movement rings. It needs no map, and the nine looks could pass for it."""
        calls = Calls(self.source.rate, len(self.source.names))
        self._hear = lambda raw: [Event("switch", "call", one.start, one.end, one.emitted) for one in calls.feed(raw)]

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

    def catch_up(self) -> None:
        """Take whatever has come, and do not keep it."""
        with suppress(EOFError):
            self.seconds += len(self._read(0.0)) / self.source.rate

    def _read(self, timeout: float = 0.1) -> np.ndarray:
        raw = self.source.read(timeout)
        events, ringing = self._hear(raw) if len(raw) else [], self._bell.ringing
        self._bell.hear(events)
        requests = list(self.page_state.requests())
        asked = [request.get("do") for request in requests]
        if "attend" in asked:
            self._bell.answer()
        status, preview = self.source.status, getattr(self.source, "preview", None)
        notices = [status.message] if status.is_complaint else []
        self.page_state.show(notices=notices, calling=self._bell.ringing, preview=preview)
        self.attend(requests)
        if self._may_skip and ("skip" in asked or (not ringing and any(event.value == "wake" for event in events))):
            raise Skipped
        return raw

    def listen(self, seconds: float) -> np.ndarray:
        """The next (n, channels) raw samples. Raises InputError if the source ends or stays away."""
        count = round(seconds * self.source.rate)
        pieces, held = [self._ahead], len(self._ahead)
        while held < count:
            try:
                pieces.append(self._read())
            except EOFError:
                raise InputError("the signal ended before the prompts did; use a device or a longer replay") from None
            held += len(pieces[-1])
            status = self.source.status
            if not status.connected and not self._away:
                self._say(status.message)
            self._away = 0.0 if status.connected else self._away + max(len(pieces[-1]) / self.source.rate, 0.01)
            if self._away > PATIENCE_SECONDS:
                raise InputError(f"{status.message} Nothing came for {PATIENCE_SECONDS:g} s; start again")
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
            self.show(DIRECTIONS[target].capitalize(), place=int(target), looking=True)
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
        aloud = f"{name}: {directions(glyphs[0])}." if len(glyphs) == 1 else name
        name = name.upper() if len(name) == 1 else name  # a small l would look like an I
        self.tell(f"Next: {name}", aloud=aloud, tiles=shown, dot=dot(glyphs, 0, 0, 0))
        self._turn += 1
        leading = dot(glyphs, self._turn, self.pace * LEAD_SECONDS / 3, self.pace * MOTION_SECONDS)
        self.show(f"Now: {name}", aloud="Now.", tiles=shown, writing=True, dot=leading)
        seconds = self.pace * (LEAD_SECONDS + MOTION_SECONDS * sum(len(glyph.path) for glyph in glyphs))
        seconds = max(seconds, self._have_simulator_write(glyphs))
        gaze = gaze_map.apply(self.listen(seconds))
        while len(gaze) < 2 * seconds * self.source.rate and self._is_moving(gaze):
            gaze = np.concatenate([gaze, gaze_map.apply(self.listen(0.2))])
        return gaze

    def own_take(self, words: str, glyph: Glyph, gaze_map: GazeMap) -> np.ndarray:
        """The same with no shape to follow. A simulator writes `glyph`."""
        self.tell(f"{words}, from the centre.")
        self.show(f"Now: {words}", aloud="Now.", writing=True)
        return gaze_map.apply(self.listen(max(self.pace * TAKE_SECONDS, self._have_simulator_write([glyph]))))

    def _is_moving(self, gaze: np.ndarray) -> bool:
        recent = gaze[-round(STILL_SECONDS * self.pace * self.source.rate) :]
        means = np.array([part.mean(axis=0) for part in np.array_split(recent, 8)])
        return bool(np.ptp(means, axis=0).max() > 0.5 * LOOK_MICROVOLTS)

    def _say(self, words: str) -> None:
        self._report(words)
        if self._voice:
            self._voice.say(words, "en")
            if self._voice.fault and self.page_state.state.get("speechFault") is None:
                self.page_state.show(speechFault=self._voice.fault)
                self._report(self._voice.fault)


@contextmanager
def open_prompter(
    source: tuple[str, float | None, str | None], grammar: Grammar, options: Options, report: Callable[[str], None]
) -> Iterator[Prompter]:
    """Open the source that (--source, --rate, --channels) name, the voice and the page. A failure is also said."""
    spec, rate, channels = source
    page_state = PageState()
    with ExitStack() as stack:
        opened = open_source(spec, rate=rate, channels=channels, speed=options.speed, grammar=grammar, text="")
        stack.callback(opened.close)
        for note in (opened.status.message, *opened.notes):
            report(note)
        if options.page:
            stack.enter_context(open_page(page_state, PAGE, grammar, options.port, options.browser, report))
        voice = None
        if options.speech and math.isclose(options.speed, 1):
            voice = Voice(options.voice)
            stack.callback(voice.close, LONGEST_SAYING_SECONDS)
        prompter = Prompter(opened, grammar, page_state, report, voice, options.pace)
        try:
            while (
                options.page and options.browser and has_screen() and not page_state.viewers and prompter.seconds < 10
            ):
                prompter.listen(0.2)
            yield prompter
        except InputError as error:
            page_state.show(**_BLANK, stage="It did not work", words=str(error))
            if voice:
                voice.say("It did not work. The screen says why.", "en")
            raise
        except KeyboardInterrupt:
            if voice:
                voice.close(0)
            raise
        finally:
            page_state.show(ended=True)
