"""The one place where samples are read and the page's requests are taken.

A screen is plain code that calls `step` for its next samples. It cannot have them any other way, so it cannot forget
to listen for a call, to watch the signal or to ring. What may take long goes through `wait_for`.
"""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import NamedTuple, TypeVar

import numpy as np

from ...acoustic.frontend.gaze_map import GazeMap
from ...base.errors import InputError
from ...grammars import Grammar
from ...sensors.sources import Source
from ..language import _, current_language
from ..outputs.speech import Voice
from ..outputs.tone import Tone
from ..page.state import PageState, Request
from .bell import Bell, Obstacle
from .call_listener import CallListener, call_grammar
from .notices import Notices, for_the_page
from .signal_watch import SignalWatch

Result = TypeVar("Result")
_Device = tuple[Callable[[], Source], Callable[[Source], None]]  # what opens it, and what is told when it is open
READ_SECONDS = 0.05  # the longest that a press on the page waits
RECENT_SECONDS = 15.0
RETRY_SECONDS = 3.0  # between two tries to open a device
SAME_CALL_SECONDS = 2.0  # two listeners' reports of one gesture end within this time


class Leave(Exception):
    """Raised by `step` when another screen is wanted, or "stop" when the program is to end."""

    def __init__(self, to: str) -> None:
        self.to = to


class Turn(NamedTuple):
    """What one step brought. `gaze` is empty without a map, and `woke` is a `wake` that did not answer a call."""

    raw: np.ndarray
    gaze: np.ndarray
    requests: list[Request]
    woke: bool = False


def in_background(work: Callable[[], Result]) -> Future[Result]:
    """Unlike an executor's, this thread does not keep the program from ending."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


class Loop:
    """Lasts as long as the program. `report` takes a sentence for the terminal.

    Attributes:
        on_duty: Whether someone relies on being heard, so that the alarm sounds when they could not be.
        is_relieved: Whether another program's loop listens to them just now.
        obstacle: A screen's own reason why a call could not be heard.
        asleep: Whether the person has put the writing to sleep, and so may have closed their eyes.
        seconds: Since the start: by the wall, or by the signal where that runs ahead.
        pressed_at: The second of the last request from the page.
        nine_looks: Their raw samples, if they were made on this source.
        url: Of the page, if there is one.
        stop_to: Says, once `stopping` is set, where the screens are left to.
    """

    source: Source | None
    gaze_map: GazeMap | None
    watch: SignalWatch | None
    _calls: CallListener | None
    nine_looks: np.ndarray | None
    _recent: list[np.ndarray]

    def __init__(
        self,
        report: Callable[[str], None],
        voice: Voice | None = None,
        tone: Tone | None = None,
        page_state: PageState | None = None,
    ) -> None:
        self.report, self.voice, self._tone, self.page_state = report, voice, tone, page_state or PageState()
        self.url: str | None = None
        self.stopping, self.stop_to = threading.Event(), lambda: "stop"
        self.on_duty = self.is_relieved = self.asleep = False
        self.obstacle: Obstacle | None = None
        self.seconds, self._wall = 0.0, time.monotonic()
        self.notices = Notices(report, self.say, lambda: self.seconds)
        self.bell = Bell(voice, tone, report, lambda: self.seconds)
        self._handlers: list[Callable[[list[Request]], None]] = []
        self._leaving: str | None = None
        self._called, self.pressed_at = -math.inf, 0.0
        self._present: _Device | None = None
        self._wanted: _Device | None = None
        self._opening: Future[Source] | None = None
        self._retry_at, self.open_error = 0.0, ""
        self._take_up(None)

    # The source.

    def use(self, source: Source, rhythm: bool = True) -> None:
        """Read this source from now on. Until `listen`, a call is one movement in a `rhythm` on any channel."""
        self._take_up(source, rhythm)

    def connect(self, opener: Callable[[], Source], on_open: Callable[[Source], None]) -> None:
        """Try to open a source until it opens, and again whenever it ends. Meanwhile the present one is read."""
        self.cancel_connecting()
        self._wanted = opener, on_open

    @property
    def connecting(self) -> bool:
        return self._wanted is not None

    def cancel_connecting(self) -> None:
        """Stay with the present source."""
        if self._opening:
            self._opening.add_done_callback(lambda done: None if done.exception() else done.result().close())
        self._wanted, self._opening, self._retry_at, self.open_error = None, None, -math.inf, ""

    def release(self) -> None:
        """Close the source, and open no other."""
        self.cancel_connecting()
        self._present = None
        self._close_source()

    def listen(
        self, gaze_map: GazeMap, grammar: Grammar | None, model: str | os.PathLike[str] | None, rhythm: bool = False
    ) -> None:
        """Map the channels so, and hear this grammar's `call`; with `rhythm`, also the call by one movement."""
        assert self._calls and self.watch
        calls = call_grammar(grammar, gaze_map)
        self._calls.hear_gesture(calls, gaze_map, model, self.known_looks(gaze_map), self._recent)
        if rhythm:
            self._calls.start_rhythm()
        else:  # a call that has begun may be finished
            self._calls.end_rhythm(after=RECENT_SECONDS if self.on_duty and self._recent else 0.0)
        self.gaze_map = gaze_map
        self.watch.follow(gaze_map, needs_both=calls is not None)

    def known_looks(self, gaze_map: GazeMap) -> np.ndarray:
        """(n, 2) gaze from which a new recogniser can learn these eyes: the nine looks, or else the last seconds."""
        pieces = self._recent if self.nine_looks is None else [self.nine_looks]
        return gaze_map.apply(np.concatenate(pieces)) if pieces else np.empty((0, 2))

    # What screens do.

    def step(self, obey_wake: bool = True) -> Turn:
        """Wait briefly for samples, deal with calls, faults and the page, and hand over what came.

        Args:
            obey_wake: False for a screen that reads the gestures itself.

        Raises:
            Leave: As `leave` or `stopping` asked, before anything is read.
            EOFError: Once, when the source has ended.
        """
        to, self._leaving = self._leaving or (self.stop_to() if self.stopping.is_set() else None), None
        if to:
            raise Leave(to)
        self._keep_connecting()
        raw = self._read()
        gaze = self.gaze_map.apply(raw) if self.gaze_map else np.empty((0, 2))
        woke = False
        if self.source and self.watch and self._calls:
            self.watch.feed(raw, gaze, self.seconds)
            if len(raw) and self._calls.feed(raw, gaze, amid_writing=not (obey_wake or self.asleep)) and obey_wake:
                woke = not self.bell.calling
                self.bell.end_call()
            self.page_state.draw(gaze, self.source.rate)
        requests = list(self.page_state.requests())
        for request in requests:
            self.pressed_at = self.seconds
            self._answer(request)
        for handle in self._handlers:
            handle(requests)
        self.show()
        return Turn(raw, gaze, requests, woke)

    def next_request(self, *wanted: str) -> Request | None:
        """One step, for a screen that has no use for samples. The gesture `wake` counts as a request of that name."""
        with suppress(EOFError):
            turn = self.step()
            return next(
                (asked for asked in turn.requests + [{"do": "wake"}] * turn.woke if asked.get("do") in wanted), None
            )
        return None

    def wait(self, *wanted: str, until: Callable[[], bool] = lambda: False) -> Request | None:
        """The first request of a wanted kind, or None once `until` holds."""
        while not until():
            if request := self.next_request(*wanted):
                return request
        return None

    def wait_for(self, work: Callable[[], Result]) -> Result:
        """Do slow work in a thread, and listen meanwhile."""
        future = in_background(work)
        self.wait(until=future.done)
        return future.result()

    def leave(self, to: str) -> None:
        """Have the next step end the present screen."""
        self._leaving = to

    @contextmanager
    def handling(self, handle: Callable[[list[Request]], None]) -> Iterator[None]:
        """Within the block, `handle` is called at every step with the page's requests, whatever the screen."""
        self._handlers.append(handle)
        try:
            yield
        finally:
            self._handlers.remove(handle)

    def call(self, ago: float) -> None:
        """Ring for a gesture that ended so many seconds ago, unless another listener has reported it already."""
        if self.seconds - ago > self._called + SAME_CALL_SECONDS:
            self._called = self.seconds - ago
            self.bell.call()

    def end_call_or_speech(self) -> None:
        """What `wake` does for someone who is awake."""
        if self.bell.calling:
            self.bell.end_call()
        elif self.voice:
            self.voice.hush()

    def say(self, sentence: str) -> None:
        """Say a sentence of ours."""
        if self.voice:
            self.voice.say(sentence, current_language())

    def announce(self, sentence: str) -> None:
        """Print it too."""
        self.report(sentence)
        self.say(sentence)

    def show(self) -> None:
        """Ring if that is due, and bring the page up to date. Each step does this."""
        source, notices = self.source, self.notices
        self.bell.warn(self._obstacle() if self.on_duty and not self.is_relieved else None)
        self.bell.ring()
        notices.set("speech", self.voice.fault if self.voice else None, aloud=False)
        notices.set("tone", self._tone.fault if self._tone else None, aloud=False)
        notices.set("webhook", next(filter(None, (hook.fault for hook in self.bell.webhooks)), None))
        if self.watch:
            self.watch.tell(notices, repeat=not self.bell.obstacle)
        self.page_state.show(
            **self.bell.state,
            onDuty=self.on_duty,
            language=current_language(),
            notices=notices.standing,
            source=for_the_page(source.status.message) if source else "",
            preview=getattr(source, "preview", None),
            pointer=hasattr(source, "point"),
            quality=self.watch.verdicts if self.watch else ["ended", "ended"],
        )

    # Inside a step.

    def _take_up(self, source: Source | None, rhythm: bool = True) -> None:
        self.source, self.gaze_map, self._signal_seconds = source, None, self.seconds
        self.watch = SignalWatch(source, self.seconds) if source else None
        self._calls = CallListener(source, self.call, rhythm) if source else None
        self.nine_looks, self._recent = None, []
        SignalWatch.forget(self.notices)

    def _close_source(self) -> None:
        if self.source:
            self.source.close()
        self._take_up(None)

    def _keep_connecting(self) -> None:
        if self._wanted and self._opening is None and self.seconds >= self._retry_at:
            self._opening = in_background(self._wanted[0])
        if self._wanted and self._opening and self._opening.done():
            opening, self._opening = self._opening, None
            try:
                source = opening.result()
            except (InputError, OSError) as error:
                self.open_error, self._retry_at = for_the_page(str(error)), self.seconds + RETRY_SECONDS
                return
            self._close_source()
            self._take_up(source)
            self._present, self._wanted, self.open_error = self._wanted, None, ""
            self._present[1](source)

    def _read(self) -> np.ndarray:
        raw = np.empty((0, 0))
        if self.source is None:
            time.sleep(READ_SECONDS)  # not Event.wait, whose lock a signal handler that sets it would wait for
        else:
            try:
                raw = self.source.read(READ_SECONDS)
            except EOFError:
                self._wanted = self._wanted or self._present
                self._close_source()
                raise
            self._signal_seconds += len(raw) / self.source.rate
            self._recent += [raw] * bool(len(raw))
            while sum(map(len, self._recent)) > RECENT_SECONDS * self.source.rate:
                del self._recent[0]
        before, self._wall = self._wall, time.monotonic()
        self.seconds = max(self.seconds + self._wall - before, self._signal_seconds)
        return raw

    def _answer(self, request: Request) -> None:
        match request:
            case {"do": "attend"}:
                self.bell.end_call()
                if self.bell.alarming:
                    self.bell.pause_alarm()
            case {"do": "call"}:
                self.bell.call()
            case {"do": "point", "value": list(points)} if point_at := getattr(self.source, "point", None):
                for point in points:
                    match point:
                        case [str(kind), int(x) | float(x), int(y) | float(y)] if abs(x) < 9 and abs(y) < 9:
                            point_at(kind, x, y)

    def _obstacle(self) -> Obstacle | None:
        if self.watch is None:
            return self.obstacle or Obstacle(self.open_error or _("No device is connected."))
        if hasattr(self.source, "point") and not self.page_state.viewers:
            return Obstacle(_("The page is closed, so the pointer cannot be followed."), 10.0)
        return self.watch.obstacle(self.asleep) or self.obstacle
