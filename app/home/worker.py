"""The process behind the page. `supervisor` starts it, and gives it its orders on standard input."""

import json
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress

from ...base.errors import InputError
from ..live.stopping import stopped_by_signals
from ..outputs.console import report
from ..outputs.speech import Voice
from ..page.opening import PAGE
from ..page.server import PageServer
from ..page.state import PageState
from ..person.person import Person, people
from ..profiles import profile_folder
from .day import Day
from .handover import Handover
from .screens import Leave, Screens


def _add(name: str) -> None:
    try:
        profile_folder(name).mkdir(mode=0o700, parents=True, exist_ok=True)
    except InputError:
        raise InputError("Please use only letters, digits, spaces and hyphens in the name.") from None
    except OSError as error:
        raise InputError(f"That name cannot be saved ({error.strerror}).") from error
    with closing(Person(name)) as person:
        if person.preferences.title is None:
            person.prefer({"title": name.strip(), "view": "targets"})


def _one_visit(screens: Screens, handover: Handover, complaint: str | None) -> None:
    """From choosing a person until they have finished."""
    screens.show("people", people=people(), notices=[complaint] if complaint else [])
    match screens.wait("person", "add", "try"):
        case {"do": "try", "value": "pointer" | "simulate" as source}:
            Day(screens, handover, Person()).try_out(source)
        case {"do": "person" | "add" as asked, "value": str(name)}:
            if asked == "add":
                _add(name)
            with closing(Person(name)) as person:
                Day(screens, handover, person).run()


def run_page(screens: Screens, resume: bool = True) -> None:
    """Until `screens.stopping` is set."""
    handover, complaint = Handover(), None
    broken_off = handover.broken_off if resume else None
    while not screens.stopping.is_set():
        try:
            if broken_off:
                (name, asleep, calling), broken_off = broken_off, None
                screens.page_state.show(calling=calling)
                with closing(Person(name)) as person:
                    Day(screens, handover, person).run(resume=True, asleep=asleep)
            else:
                _one_visit(screens, handover, complaint)
            complaint = None
        except Leave:
            complaint = None
        except InputError as error:
            complaint = str(error)


def _when_input_ends(then: Callable[[], None]) -> None:
    with suppress(OSError):
        while os.read(0, 1):
            pass
    then()


def main() -> None:
    orders, page_state, stopping = json.loads(sys.stdin.readline()), PageState(), threading.Event()
    threading.Thread(target=_when_input_ends, args=[stopping.set], daemon=True).start()
    with ExitStack() as stack:
        received = stack.enter_context(stopped_by_signals(stopping))
        server = stack.enter_context(closing(PageServer(page_state, PAGE, orders["port"], orders["secret"])))
        voice = stack.enter_context(closing(Voice())) if orders["speech"] else None
        print("ready", flush=True)
        os.dup2(2, 1)  # nobody reads that pipe again, so a driver that prints would fill it and hang
        screens = Screens(page_state, server.url, voice, report, orders["speed"], stopping)
        screens.is_wanted_end = lambda: signal.SIGINT in received
        run_page(screens, orders["resume"])
        page_state.show(screen="closed")


if __name__ == "__main__":
    main()
