"""The process that runs the one behind the page, and runs it again if it crashes or hangs. The link stays the same.

Whenever that one's loop is not turning while someone relies on it, this one sounds the alarm.
"""

import json
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from functools import partial
from typing import IO

from ...base.errors import InputError
from ..desktop import has_desktop
from ..language import N_, _, current_language, use_language
from ..listening.bell import Bell, Obstacle
from ..listening.stopping import stopped_by_signals
from ..locks import Lock
from ..outputs.speech import Voice
from ..outputs.tone import Tone
from ..outputs.webhook import Webhook
from ..page.opening import PAGE, new_secret, show_in_browser
from ..page.server import DEFAULT_PORT, PageServer
from ..page.state import PageState
from ..person.preferences import preferences_of
from ..user_folder import user_folder
from .handover import Handover

WORKER = [sys.executable, "-m", f"{__package__}.worker"]
QUICK_SECONDS = 60.0  # a process that lived less long may crash the same way again
QUICK_CRASHES = (3, 6)  # in a row: after these it only listens for a call at first, and then it gives up
STALLED_SECONDS, HUNG_SECONDS = 3.0, 90.0  # with no pulse: until the alarm, and until the process is ended
LOG = "last-start.log"
_TURN_SECONDS = 0.1


def _free_port(port: int | None) -> int:
    for wanted in (DEFAULT_PORT, 0) if port is None else (port,):
        with suppress(OSError), socket.create_server(("127.0.0.1", wanted)) as probe:
            return int(probe.getsockname()[1])
    raise InputError(f"the page cannot use port {port}; give another --port")


class _Alarm:
    """In the language of whoever relies on being heard, and to their webhook too."""

    def __init__(self, speech: bool, report: Callable[[str], None], stack: ExitStack) -> None:
        voice = stack.enter_context(closing(Voice())) if speech else None
        self.bell, self._stack = Bell(voice, stack.enter_context(closing(Tone())), report, time.monotonic), stack

    def sound(self, reason: str | None) -> None:
        """Takes the English reason, or None when a worker has taken over. Does nothing if nobody relies on it."""
        bell = self.bell
        if reason and not bell.obstacle and (checkpoint := Handover().checkpoint):
            with suppress(InputError):
                liked = preferences_of(checkpoint.name)
                use_language(liked.language)
                if [hook.url for hook in bell.webhooks] != (urls := [*filter(None, [liked.webhook])]):
                    bell.webhooks = [self._stack.enter_context(closing(Webhook(url))) for url in urls]
            bell.warn(Obstacle(_(reason), 0.0))
        elif reason and bell.obstacle:  # the reason may have changed
            bell.warn(Obstacle(_(reason), 0.0))
        elif not reason:
            bell.hand_over()
        bell.ring()


def _take_pulse(pipe: IO[bytes], stopping: threading.Event, last: list[float]) -> None:
    """Closing the pipe is what tells the worker to end."""
    with pipe:
        while pipe.read(1) and not stopping.is_set():
            last[:] = [time.monotonic()]


def _run_worker(
    orders: dict[str, object], stopping: threading.Event, alarm: _Alarm, on_ready: Callable[[], None]
) -> int:
    """Its orders go by a pipe, as arguments can be read by anyone."""
    with ExitStack() as stack:
        errors = None
        if sys.stderr is None or not os.isatty(2):  # started by its icon
            with suppress(OSError):
                errors = stack.enter_context(open(user_folder() / LOG, "ab", opener=partial(os.open, mode=0o600)))
        worker = subprocess.Popen(WORKER, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors)
    assert worker.stdin and worker.stdout
    with suppress(OSError), worker.stdin:
        worker.stdin.write(json.dumps(orders).encode())
    began, pulse = time.monotonic(), list[float]()
    threading.Thread(target=_take_pulse, args=[worker.stdout, stopping, pulse], daemon=True).start()
    while worker.poll() is None:
        silent = time.monotonic() - (pulse[0] if pulse else began)
        if pulse:
            on_ready()
        stalled = not stopping.is_set() and (not pulse or silent > STALLED_SECONDS)
        alarm.sound(N_("eyewrite is starting again.") if stalled else None)
        if silent > HUNG_SECONDS:
            worker.kill()
        time.sleep(_TURN_SECONDS)
    return worker.returncode


def _give_up(alarm: _Alarm, port: int, secret: str, stopping: threading.Event, on_ready: Callable[[], None]) -> None:
    """Sound the alarm, with the page's button to answer it, until someone does."""
    reason, page_state = N_("eyewrite keeps stopping, and has given up. Restart the computer."), PageState()
    alarm.sound(reason)
    with ExitStack() as stack:
        with suppress(InputError):
            stack.enter_context(closing(PageServer(page_state, PAGE, port, secret)))
            on_ready()
        while alarm.bell.alarming and not stopping.is_set():
            page_state.show(**alarm.bell.state, screen="closed", onDuty=False, language=current_language())
            alarm.sound(reason)
            if any(request.get("do") == "attend" for request in page_state.requests()):
                alarm.bell.pause_alarm()
            time.sleep(_TURN_SECONDS)
        page_state.show(alarm=False)


def supervise(port: int | None, browser: bool, speech: bool, speed: float, report: Callable[[str], None]) -> int:
    """Run the page until it is closed. If it is running already, show that one. Returns the exit status."""
    with suppress(OSError):
        user_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    stopping, shown = threading.Event(), list[threading.Thread | None]()

    def show(url: str) -> None:
        if not shown:
            print(f"The page is at {url}", flush=True)
            shown.append(show_in_browser(url) if browser and has_desktop() else None)

    with ExitStack() as stack:
        if stack.enter_context(closing(Lock(user_folder() / "home.lock"))).refused:
            report("eyewrite is running already.")
            if url := Handover().url:
                show(url)
            for opening in filter(None, shown):
                opening.join(10)
            return 0
        with suppress(OSError):
            (user_folder() / LOG).unlink(missing_ok=True)
        port, secret, crashes = _free_port(port), new_secret(), 0
        url = f"http://127.0.0.1:{port}/{secret}/"
        Handover().keep_url(url)
        stack.enter_context(stopped_by_signals(stopping))
        alarm = _Alarm(speech, report, stack)
        while crashes < QUICK_CRASHES[1]:
            began, crashing = time.monotonic(), crashes >= QUICK_CRASHES[0]
            orders = {"port": port, "secret": secret, "speech": speech, "speed": speed, "crashing": crashing}
            status = _run_worker(orders, stopping, alarm, lambda: show(url))
            if stopping.is_set() or status == 0:
                return 0
            crashes = crashes + 1 if time.monotonic() - began < QUICK_SECONDS else 0
            report("eyewrite stopped unexpectedly, and is starting again.")
        _give_up(alarm, port, secret, stopping, lambda: show(url))
    raise InputError(f"it keeps stopping; the cause is above, or in {user_folder() / LOG}")
