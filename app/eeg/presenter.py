"""Stimuli on the page, and the EEG that follows them. It is a screen of the one loop.

The page draws and times the stimuli itself, and only after someone has read its warning and pressed Start. It sends
{"do": "start", "token", "refresh"}, {"do": "stop", "token"}, {"do": "stutter", "trial"} and, as each stimulus
appears, {"do": "shown", "trial", "index", "at"}, in seconds since 1970. It is sent `running`, the token of the one
page that may show stimuli, and `trial`.
"""

import math
from collections import deque
from collections.abc import Generator, Sequence
from dataclasses import asdict, dataclass
from time import time

import numpy as np

from ..language import N_, _
from ..listening.bell import Obstacle
from ..listening.loop import Loop
from ..page.state import Request
from .simulated import SimulatedEeg

FLASH_SECONDS = 0.25  # from each item to the next, which is long enough to know a few words by their look
FRAMES_A_CYCLE = 2.5  # with fewer, a flicker beats against the screen's own rate
LEAD_SECONDS = 1.0  # of signal before a trial, for the filters
LATE_SECONDS = 3.0  # after which the page is taken not to be showing the trial
_LONGEST_SAYING_SECONDS = 15.0
_STOPPED = N_("The lights are stopped. Press Start on the page.")
_STUTTER = N_("The screen could not keep up with the lights. Close other programs and windows.")
_ELSEWHERE = N_("The page's clock is not this computer's. Open the page on the computer that reads the EEG.")


@dataclass(frozen=True)
class Trial:
    """Lights that flicker at `hertz`, or else items that appear in `order`.

    Attributes:
        labels: The items of each light, or each item by itself.
        seconds: Of signal that is wanted after the last onset. A flicker lasts as long.
        meant: The index in `labels` to which a simulated person attends.
    """

    labels: Sequence[Sequence[str]]
    seconds: float
    hertz: Sequence[float] = ()
    order: Sequence[int] = ()
    meant: int | None = None


class Interrupted(Exception):
    """The trial was stopped or spoilt. It counts for nothing."""


def least_refresh(hertz: Sequence[float]) -> float:
    """Frames a second that a screen needs for these flickers, or for flashes if there are none."""
    return FRAMES_A_CYCLE * max(hertz) if hertz else 5 / FLASH_SECONDS


class Presenter:
    """Raises EOFError from any method when the source ends.

    Attributes:
        seconds: Of signal read so far.
    """

    def __init__(self, loop: Loop, columns: Sequence[int], hertz: Sequence[float]) -> None:
        assert loop.source and loop.watch
        self.loop, self.source, self.notices, self._columns = loop, loop.source, loop.notices, list(columns)
        self.names, self._watch = tuple(self.source.names[column] for column in columns), loop.watch
        self.seconds = 0.0
        self._hertz, self._refresh = list(hertz), least_refresh(hertz)
        self._lead = np.empty((0, len(columns)))
        self._offsets: deque[float] = deque(maxlen=100)  # of the wall's clock from the signal's, at each arrival
        self._running: str | None = None
        self._number = 0
        self._reports: list[Request] = []  # from the page, on the current trial
        self._has_signal, loop.obstacle = False, Obstacle(_(_STOPPED))
        loop.page_state.show(hertz=self._hertz, leastRefresh=self._refresh, flashSeconds=FLASH_SECONDS)

    def wait(self, seconds: float) -> None:
        """Until the stimuli are allowed and there is a signal, then `seconds` more, and until the voice is still."""
        voice, began = self.loop.voice, self.seconds
        while (waited := self.seconds - began) < seconds or (
            voice and not voice.idle and waited < _LONGEST_SAYING_SECONDS
        ):
            self._step()
            if not self._ready:
                began = self.seconds

    def until_ready(self) -> None:
        while not self._ready:
            self._step()

    def present(self, trial: Trial) -> Generator[tuple[list[tuple[float, int]], np.ndarray], None, None]:
        """Yield the new onsets, each with its index in `order`, and the new samples. Close it to stop the stimuli.

        Onsets are in seconds from the first sample that is yielded.
        """
        self._number, self._reports = self._number + 1, []
        origin = self.seconds - len(self._lead) / self.source.rate
        shown, last, count = 0, self.seconds, len(trial.order) or 1
        try:
            self.loop.page_state.show(trial=asdict(trial) | {"id": self._number, "meant": None})
            yield [], self._lead
            while shown < count or self.seconds < last + trial.seconds + 2 / self.source.rate:
                samples, onsets = self._step(), []
                if not self._ready or (shown < count and self.seconds > last + LATE_SECONDS):
                    raise Interrupted
                while self._reports and shown < count:
                    last = self._onset(self._reports.pop(0), shown)
                    onsets.append((last - origin, shown))
                    self._have_simulator_see(trial, shown, last)
                    shown += 1
                if any(report["do"] == "stutter" for report in self._reports):
                    self._spoil(_STUTTER)
                yield onsets, samples
        except GeneratorExit:
            self.notices.set("screen", None)
            raise
        else:
            self.notices.set("screen", None)
        finally:
            self.loop.page_state.show(trial=None)
            if isinstance(self.source, SimulatedEeg):
                self.source.see_flicker(None)

    @property
    def _ready(self) -> bool:
        return self._running is not None and self._has_signal

    def _spoil(self, sentence: str) -> None:
        self.notices.set("screen", _(sentence))
        raise Interrupted

    def _onset(self, report: Request, expected: int) -> float:
        """In seconds of signal. Samples can come late but not early, so the least offset is the true one."""
        if report["do"] == "stutter":
            self._spoil(_STUTTER)
        if report.get("index") != expected or not isinstance(at := report.get("at"), int | float):
            raise Interrupted
        if not abs(at - time()) < LATE_SECONDS:
            self._spoil(_ELSEWHERE)
        return at - min(self._offsets)

    def _have_simulator_see(self, trial: Trial, index: int, onset: float) -> None:
        if isinstance(self.source, SimulatedEeg) and trial.meant is not None:
            if trial.hertz:
                self.source.see_flicker(trial.hertz[trial.meant])
            elif trial.order[index] == trial.meant:
                self.source.see_target(onset)

    def _step(self) -> np.ndarray:
        samples = (turn := self.loop.step()).raw[:, self._columns]
        if len(samples):
            self.seconds += len(samples) / self.source.rate
            self._lead = np.concatenate([self._lead, samples])[-math.ceil(LEAD_SECONDS * self.source.rate) :]
            if not self.source.status.connected:  # the time away is made up only roughly
                self._offsets.clear()
            self._offsets.append(time() - self.seconds)
        self._watch_signal()
        for request in turn.requests:
            match request:
                case {"do": "start", "token": str(token), "refresh": int(rate) | float(rate)}:
                    self._running = token if rate >= self._refresh else self._running
                case {"do": "stop", "token": token}:
                    self._running = None if token == self._running else self._running
                    self.loop.bell.pause_alarm()
                case {"do": "shown" | "stutter", "trial": self._number}:
                    self._reports.append(request)
        if not self.loop.page_state.viewers:
            self._running = None
        self.loop.obstacle = None if self._running else Obstacle(_(_STOPPED))
        self.loop.page_state.show(running=self._running)
        return samples

    def _watch_signal(self) -> None:
        flat = {problem.name for problem in self._watch.health.problems if problem.kind in ("flat", "railed")}
        dead, connected = [name for name in self.names if name in flat], self.source.status.connected
        advice = _("There is no signal on {names}. Check the electrodes.", names=", ".join(dead))
        self.notices.set("eeg", advice if dead and connected else None)
        lead = len(self._lead) >= LEAD_SECONDS * self.source.rate and np.isfinite(self._lead).any()
        self._has_signal = bool(connected and lead and len(dead) < len(self.names))
