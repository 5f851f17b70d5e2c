"""The way to the EEG chooser, which is a program and a page of its own."""

import re
import subprocess
import sys

from ..page.state import PageState
from .screens import Attend, Screens, in_background

COMMAND = [sys.executable, "-m", "eyewrite.app", "eeg"]


def _relay(process: subprocess.Popen[str], page_state: PageState) -> str:
    """Show its link when it has one. Returns its last line, which names the cause if it failed."""
    assert process.stderr
    line = ""
    for line in process.stderr:
        if link := re.match(r"The page is at (http://127\.0\.0\.1:\S+)", line):
            page_state.show(link=link[1])
    return line.strip().removeprefix("eyewrite: ")


def _run(screens: Screens, attend: Attend, arguments: list[str], title: str) -> str | None:
    """Why it failed, if it did."""
    screens.show("connecting", waiting=title, reason="It has a page of its own. Leave this one open.")
    command = [*COMMAND, *arguments, "--no-browser", "--private", "--speech" if screens.voice else "--no-speech"]
    nothing = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=subprocess.PIPE, encoding="utf-8") as run:
        last_line = in_background(lambda: _relay(run, screens.page_state))
        try:
            screens.wait(until=last_line.done, attend=attend)
        except BaseException:
            run.terminate()
            raise
        finally:
            last_line.exception()
            screens.page_state.show(link=None)
    return last_line.result() if run.returncode else None


def choose_by_eeg(screens: Screens, attend: Attend, name: str, source: str) -> None:
    """Calibrate if a source is named, and then answer. A failure stays on the screen until someone leaves it."""
    user = f"--user={name}"
    failure = _run(screens, attend, ["calibrate", user, f"--source={source}"], "EEG: calibrating") if source else None
    if failure := failure or _run(screens, attend, ["live", user], "EEG: choosing answers"):
        screens.show("connecting", waiting="The EEG chooser did not start", reason=failure)
        screens.wait(attend=attend)
