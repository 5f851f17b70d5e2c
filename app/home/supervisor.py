"""The process that runs the one behind the page, and runs it again if it crashes. The link stays the same."""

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

from ...base.errors import InputError
from ..live.stopping import stopped_by_signals
from ..locks import Lock
from ..page.opening import DEFAULT_PORT, has_desktop, new_secret, show_in_browser
from ..user_folder import user_folder
from .handover import Handover

WORKER = [sys.executable, "-m", f"{__package__}.worker"]
QUICK_SECONDS = 60.0  # a process that lived less long may crash the same way again
QUICK_CRASHES = (3, 6)  # in a row: after these it no longer goes straight back to writing, and then it gives up
LOG = "last-start.log"


def _free_port(port: int | None) -> int:
    for wanted in (DEFAULT_PORT, 0) if port is None else (port,):
        with suppress(OSError), socket.create_server(("127.0.0.1", wanted)) as probe:
            return int(probe.getsockname()[1])
    raise InputError(f"the page cannot use port {port}; give another --port")


def _run_worker(orders: dict[str, object], stopping: threading.Event, on_ready: Callable[[], None]) -> int:
    """Its orders go by a pipe, as arguments can be read by anyone. When that pipe closes, it ends."""
    with ExitStack() as stack:
        errors = None
        if sys.stderr is None or not os.isatty(2):  # started by its icon
            with suppress(OSError):
                errors = stack.enter_context(open(user_folder() / LOG, "ab", opener=partial(os.open, mode=0o600)))
        pipe = subprocess.PIPE
        worker = stack.enter_context(subprocess.Popen(WORKER, stdin=pipe, stdout=pipe, stderr=errors))
        assert worker.stdin and worker.stdout
        with suppress(OSError):
            worker.stdin.write(json.dumps(orders).encode() + b"\n")
            worker.stdin.flush()
        if worker.stdout.readline():
            on_ready()
        while worker.poll() is None and not stopping.is_set():
            time.sleep(0.1)
        with suppress(OSError):
            worker.stdin.close()
        return worker.wait()


def supervise(port: int | None, browser: bool, speech: bool, speed: float, report: Callable[[str], None]) -> int:
    """Run the page until it is closed. If it is running already, show that one. Returns the exit status."""
    with suppress(OSError):
        user_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    stopping, shown = threading.Event(), list[threading.Thread | None]()

    def show(url: str) -> None:
        if not shown:
            print(f"The page is at {url}", flush=True)
            shown.append(show_in_browser(url) if browser and has_desktop() else None)

    with closing(Lock(user_folder() / "home.lock")) as lock:
        if lock.refused:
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
        with stopped_by_signals(stopping):
            while crashes < QUICK_CRASHES[1]:
                began, resume = time.monotonic(), crashes < QUICK_CRASHES[0]
                orders = {"port": port, "secret": secret, "speech": speech, "speed": speed, "resume": resume}
                if _run_worker(orders, stopping, lambda: show(url)) == 0 or stopping.is_set():
                    return 0
                crashes = crashes + 1 if time.monotonic() - began < QUICK_SECONDS else 0
                report("eyewrite stopped unexpectedly, and is starting again.")
    raise InputError(f"it keeps stopping; the cause is above, or in {user_folder() / LOG}")
