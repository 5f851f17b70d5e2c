"""The process behind the page. `supervisor` starts it, and gives it its orders on standard input."""

import json
import os
import signal
import sys
import time
from contextlib import ExitStack, closing
from functools import partial

from ...base.errors import InputError
from ..language import LANGUAGES, _, current_language, use_language
from ..listening.bell import Obstacle
from ..listening.call_listener import compile_kernels
from ..listening.loop import Leave, Loop, in_background
from ..listening.notices import for_the_page
from ..listening.stopping import stopped_by_signals
from ..outputs.console import report
from ..outputs.speech import Voice
from ..outputs.tone import Tone
from ..page.opening import PAGE
from ..page.server import PageServer
from ..page.state import Request
from ..person.backup import remove_person, restore_person
from ..person.person import Person, add_person, people
from ..progress import compiled_share
from . import launcher, screens
from .handover import Checkpoint, Handover
from .workflow import CALIBRATIONS, Workflow

_WAYS_OUT = ("people", "device", "finish", "remove", "quit", *CALIBRATIONS)
_PULSE_SECONDS = 0.25


class Home:
    """Who is writing, and the presses that mean the same on every screen. `speed` is that of the simulator."""

    def __init__(self, loop: Loop, speed: float = 1.0) -> None:
        self._loop, self.speed, self._handover = loop, speed, Handover()
        self._workflow: Workflow | None = None
        self._stack = ExitStack()
        self._compiling = in_background(compile_kernels)
        loop.page_state.show(canManage=False, link=None)  # an open page holds these from before a crash
        self._show_launchers()

    def run(self, crashing: bool = False) -> None:
        """Go back to whoever was last listened to, and run until the end.

        Args:
            crashing: Only listen for a call at first, as going on may stop the program again.
        """
        loop = self._loop
        with loop.handling(self._answer), self._stack:
            step = self._resume(crashing)
            while step not in ("quit", "stop"):
                try:
                    if step == "remove" and self._workflow:
                        name, step = self._workflow.person.name, "people"
                        self.finish()
                        remove_person(name)
                    if step == "finish" or (step == "people" and self._workflow and not self._workflow.person.name):
                        self.finish()
                    if self._workflow and step != "people" and step != "finish":
                        step = self._workflow.run(step)
                    else:
                        step = self._choose_person()
                except Leave as leave:
                    step = leave.to
                except InputError as error:
                    loop.notices.remark(str(error))
                    step = "people"
            if step == "quit":
                self.finish()

    def finish(self) -> None:
        """Nobody relies on being heard any more."""
        self._stack.close()
        self._workflow, self._loop.on_duty, self._loop.obstacle = None, False, None
        self._loop.bell.end_call()
        self._handover.keep(None)

    def _resume(self, crashing: bool) -> str:
        loop = self._loop
        if (checkpoint := self._handover.checkpoint) is None:
            return "people"
        loop.on_duty = True
        try:
            workflow = self._open(self._stack.enter_context(closing(Person(checkpoint.name))), checkpoint)
        except InputError as error:
            loop.obstacle = Obstacle(for_the_page(str(error)), 0.0)
            return "people"
        finally:
            if checkpoint.calling:
                loop.bell.call()
        loop.bell.warn(Obstacle(_("eyewrite is starting again."), 0.0))
        workflow.person.warnings.append(_("eyewrite stopped and has started again."))
        return "crashing" if crashing and workflow.resume != "device" else workflow.resume

    def _open(self, person: Person, checkpoint: Checkpoint | None = None) -> Workflow:
        self._workflow = self._stack.enter_context(
            Workflow(self._loop, self._handover, person, self.speed, checkpoint).open()
        )
        return self._workflow

    def _choose_person(self) -> str:
        """Whoever is being listened to stays so until another is chosen, and gets their writing back if none is."""
        loop, workflow = self._loop, self._workflow
        screens.show(loop, "people", people=people(), languages=LANGUAGES)
        match loop.wait(
            "person", "add", "try", "wake", "back", until=lambda: bool(workflow) and screens.is_left_alone(loop)
        ):
            case {"do": "try", "value": "pointer" | "simulate" as source} if not loop.on_duty:
                self.finish()
                self._open(Person(language=current_language())).try_out(source)
            case {"do": "person", "value": bytes(content)}:
                loop.wait_for(lambda: restore_person(content))
                return "people"
            case {"do": "person" | "add" as asked, "value": str(name)}:
                name = add_person(name) if asked == "add" else name
                if not (workflow and workflow.person.name == name):
                    person = Person(name)
                    self.finish()
                    self._open(self._stack.enter_context(closing(person)))
        return self._workflow.resume if self._workflow else "people"

    def _answer(self, requests: list[Request]) -> None:
        for request in requests:
            match request:
                case {"do": "icon" | "login" as which, "value": bool(wanted)}:
                    in_background(partial(self._set_launcher, which, wanted))
                case {"do": "language", "value": str(code)} if self._workflow is None:
                    use_language(code)
                case {"do": str(to)} if to in _WAYS_OUT:
                    named = self._workflow and self._workflow.person.name
                    self._loop.leave(to if named or to == "quit" else "finish" if to == "finish" else "people")
        self._loop.page_state.show(compiling=None if self._compiling.done() else compiled_share())

    def _set_launcher(self, which: str, wanted: bool) -> None:
        try:
            launcher.start_at_login(wanted) if which == "login" else launcher.make_icon()
            self._show_launchers()
        except InputError as error:
            self._show_launchers(str(error))

    def _show_launchers(self, fault: str = "") -> None:
        shown = {"icon": launcher.has_icon(), "login": launcher.starts_at_login(), "fault": fault}
        self._loop.page_state.show(home=shown)


class _Pulse:
    """Tells the supervisor that the loop is turning, and ends the program once the supervisor stops listening.

    No thread waits on standard input instead: on Windows that would hang the loading of OpenBLAS (numpy issue 24290).
    """

    def __init__(self, loop: Loop) -> None:
        self._loop, self._pipe, self._due = loop, os.dup(1), 0.0
        os.dup2(2, 1)  # what a driver prints must not pass for a pulse

    def __call__(self, requests: list[Request]) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _PULSE_SECONDS
            try:
                os.write(self._pipe, b".")
            except OSError:
                self._loop.stopping.set()


def main() -> int:
    """The status is 0 only if nobody relies on it any more."""
    orders = json.loads(sys.stdin.read())
    with ExitStack() as stack:
        voice = stack.enter_context(closing(Voice())) if orders["speech"] else None
        loop = Loop(report, voice, stack.enter_context(closing(Tone())))
        received = stack.enter_context(stopped_by_signals(loop.stopping))
        loop.url = stack.enter_context(closing(PageServer(loop.page_state, PAGE, orders["port"], orders["secret"]))).url
        stack.enter_context(loop.handling(_Pulse(loop)))
        loop.stop_to = lambda: "quit" if signal.SIGINT in received else "stop"
        Home(loop, orders["speed"]).run(orders["crashing"])
        if not loop.on_duty:  # or else the page sounds the alarm
            loop.show()
            loop.page_state.show(screen="closed")
    return int(loop.on_duty)


if __name__ == "__main__":
    sys.exit(main())
