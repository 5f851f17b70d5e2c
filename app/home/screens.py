"""The screens on which the carer chooses something. The loop goes on listening behind each of them."""

from dataclasses import asdict

import numpy as np

from ...sensors.sources.discovery import find_devices
from ..calibration.looks import REST_SECONDS
from ..language import _, translated
from ..listening.call_listener import CALL_PATTERN
from ..listening.health import faults_at_rest
from ..listening.loop import Loop, in_background
from ..listening.notices import for_the_page
from ..page.state import Request

SEARCH_PAUSE_SECONDS = 3.0
LEFT_ALONE_SECONDS = 120.0  # after which a screen that needs a hand gives way to the writing


def show(loop: Loop, screen: str, **fields: object) -> None:
    loop.page_state.show(**fields, screen=screen, ended=False)


def is_left_alone(loop: Loop) -> bool:
    """Whether there is someone to go back to, and nobody has pressed anything for a while."""
    return loop.on_duty and loop.source is not None and loop.seconds > loop.pressed_at + LEFT_ALONE_SECONDS


def choose_device(loop: Loop) -> Request | None:
    """Look for devices again and again, until a "source" or "eeg" is chosen. None is the present device."""
    show(loop, "device", devices=None, problems=[])
    search, again_at = in_background(find_devices), None
    while not is_left_alone(loop):
        if search.done() and again_at is None:
            (found, problems), again_at = search.result(), loop.seconds + SEARCH_PAUSE_SECONDS
            devices = [asdict(device) | {"description": translated(device.description)} for device in found]
            loop.page_state.show(devices=devices, problems=[*map(for_the_page, problems.values())])
        if again_at and loop.seconds > again_at:
            search, again_at = in_background(find_devices), None
        match loop.next_request("source", "eeg", "wake", "back"):
            case {"do": "wake" | "back"} if loop.source:
                break
            case {"do": "source" | "eeg" as asked, "value": str(source)} if source.strip() or asked == "eeg":
                return {"do": asked, "value": source.strip()}
    return None


def check_signal(loop: Loop, goes_on: bool) -> None:
    """Say how each channel is doing, until Begin is pressed. With `goes_on`, also until it is left alone."""
    source = loop.source
    assert source
    show(loop, "check", sound=None, advice=[], hint=_(CALL_PATTERN))
    recent = np.empty((0, len(source.names)))
    while not ((turn := loop.step()).woke or any(request.get("do") == "begin" for request in turn.requests)):
        if goes_on and is_left_alone(loop):
            return
        recent = np.concatenate([recent, turn.raw])
        if len(recent) >= REST_SECONDS * source.rate:
            faults = faults_at_rest(recent, source.rate, source.names) if getattr(source, "electrodes", True) else []
            good = len(source.names) - sum(fault.is_grave for fault in faults)
            sound = source.status.connected and good >= min(2, len(source.names))
            advice = [fault.advice for fault in faults if not sound or len(source.names) <= 2]  # others may be open
            loop.page_state.show(sound=sound, advice=advice[:3], hint=_(CALL_PATTERN))
            recent = recent[-round((REST_SECONDS - 1) * source.rate) :]


def choose_remedy(loop: Loop, trouble: str, choices: list[str], seconds: float) -> str | None:
    """Show what went wrong. None if nobody has chosen in time."""
    end = loop.seconds + seconds
    show(loop, "trouble", reason=for_the_page(trouble), choices=choices, hint=_(CALL_PATTERN))
    while request := loop.wait("choice", until=lambda: loop.seconds > end):
        if request.get("value") in choices:
            return str(request["value"])
    return None
