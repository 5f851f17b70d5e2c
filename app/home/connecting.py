"""Finding a device, and opening it."""

import time
from concurrent.futures import Future
from dataclasses import asdict

from ...base.errors import InputError
from ...grammars import Grammar
from ...sensors.sources import Source, open_source
from ...sensors.sources.discovery import find_devices
from ..live.launch import compile_kernels
from ..live.options import SourceFlags
from ..page.state import Request
from .screens import Attend, Screens, in_background

RETRY_SECONDS = 3.0


def choose_device(screens: Screens, attend: Attend) -> tuple[str, bool]:
    """Look for devices again and again, until one is chosen. Returns its --source, and whether it is for EEG."""
    screens.show("device", devices=None, problems=[])
    while True:
        search = in_background(find_devices)
        request = screens.wait("source", "eeg", until=search.done, attend=attend)
        if request is None:
            found, problems = search.result()
            screens.page_state.show(devices=[asdict(device) for device in found], problems=list(problems.values()))
            request = _pause(screens, attend, "source", "eeg")
        match request:
            case {"do": asked, "value": str(source)} if source.strip() or asked == "eeg":
                return source.strip(), asked == "eeg"


def _pause(screens: Screens, attend: Attend, *wanted: str) -> Request | None:
    end = time.monotonic() + RETRY_SECONDS
    return screens.wait(*wanted, until=lambda: time.monotonic() > end, attend=attend)


def _let_go(opening: Future[Source]) -> None:
    if opening.exception() is None:
        opening.result().close()


def connect(screens: Screens, attend: Attend, flags: SourceFlags, grammar: Grammar) -> Source:
    """Try until it opens, so that switching the device on is all that anyone has to do."""
    spec, rate, channels = flags
    screens.show("connecting", waiting="Getting ready. The very first time, this takes a minute.", reason="")
    screens.wait(until=in_background(compile_kernels).done, attend=attend)
    screens.page_state.show(waiting="Looking for the device. Switch it on now.")
    while True:
        opening = in_background(
            lambda: open_source(spec, rate=rate, channels=channels, speed=screens.speed, grammar=grammar)
        )
        try:
            screens.wait(until=opening.done, attend=attend)
        except BaseException:
            opening.add_done_callback(_let_go)
            raise
        try:
            return opening.result()
        except (InputError, OSError) as error:
            screens.page_state.show(reason=str(error))
            _pause(screens, attend)
