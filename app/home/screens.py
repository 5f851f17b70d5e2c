"""Showing a screen, waiting for a press on it, and the presses that mean the same on all of them."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ...base.errors import InputError
from ..outputs.speech import Voice
from ..page.state import PageState, Request
from . import launcher

Result = TypeVar("Result")
Attend = Callable[[list[Request]], None]  # takes all that was asked on the page since its last call
TURN_SECONDS = 0.05
_WAYS_OUT = ("people", "device", "looks", "shapes", "idle", "quit")


class Leave(Exception):
    """Another screen is wanted: one of `_WAYS_OUT`, or "stop" when the computer shuts down."""

    def __init__(self, to: str) -> None:
        self.to = to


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


@dataclass
class Screens:
    """The page, and what stays open for as long as it does.

    Attributes:
        speed: Of the simulator.
        is_wanted_end: Whether `stopping` was set by a person, and not by a shutdown.
    """

    page_state: PageState
    url: str
    voice: Voice | None
    report: Callable[[str], None]
    speed: float = 1.0
    stopping: threading.Event = field(default_factory=threading.Event)
    is_wanted_end: Callable[[], bool] = lambda: False

    def __post_init__(self) -> None:
        self.page_state.show(calling=False, canManage=False, link=None)  # an open page holds these from before a crash
        self._show_launchers()

    def show(self, screen: str, **fields: Any) -> None:
        self.page_state.show(**{"notices": [], "ended": False, "preview": None} | fields, screen=screen)

    def say(self, sentence: str) -> None:
        if self.voice:
            self.voice.say(sentence, "en")

    def attend(self, requests: list[Request]) -> None:
        """Raises Leave for a way out."""
        for request in requests:
            match request:
                case {"do": "icon" | "login" as which, "value": bool(wanted)}:
                    self._set_launcher(which, wanted)
                case {"do": str(to)} if to in _WAYS_OUT:
                    if to == "quit":
                        self.stopping.set()
                    raise Leave(to)
        if self.stopping.is_set():
            raise Leave("quit" if self.is_wanted_end() else "stop")

    def wait(
        self, *wanted: str, until: Callable[[], bool] = lambda: False, attend: Attend | None = None
    ) -> Request | None:
        """The first request of a wanted kind, or None once `until` is true."""
        while not until():
            time.sleep(TURN_SECONDS)
            requests = list(self.page_state.requests())
            (attend or self.attend)(requests)
            for request in requests:
                if request.get("do") in wanted:
                    return request
        return None

    def _set_launcher(self, which: str, wanted: bool) -> None:
        try:
            launcher.start_at_login(wanted) if which == "login" else launcher.make_icon()
            self._show_launchers()
        except InputError as error:
            self._show_launchers(str(error))

    def _show_launchers(self, fault: str = "") -> None:
        self.page_state.show(home={"icon": launcher.has_icon(), "login": launcher.starts_at_login(), "fault": fault})
