"""The two screens on which a device is open and nothing is calibrated. On both, one movement in a rhythm calls."""

import re

import numpy as np

from ..calibration.looks import REST_SECONDS
from ..calibration.prompter import Prompter
from ..live.health import faults_at_rest
from ..live.signals import CALL_PATTERN
from ..page.state import Request

_TURN_SECONDS = 0.25


def _pressed(prompter: Prompter, name: str) -> list[Request]:
    """A list into which the prompter from now on puts the requests of this name."""
    pressed: list[Request] = []
    attend = prompter.attend

    def note(requests: list[Request]) -> None:
        attend(requests)
        pressed.extend(request for request in requests if request.get("do") == name)

    prompter.attend = note
    prompter.hear_rhythm()
    return pressed


def check_until_ready(prompter: Prompter) -> None:
    """Say how each channel is doing, until the carer presses Begin."""
    source, pressed = prompter.source, _pressed(prompter, "begin")
    prompter.page_state.show(screen="check", sound=None, advice=[], hint=CALL_PATTERN)
    recent = np.empty((0, len(source.names)))
    while not pressed:
        recent = np.concatenate([recent, prompter.listen(_TURN_SECONDS)])
        if len(recent) >= REST_SECONDS * source.rate:
            faults = faults_at_rest(recent, source.rate, source.names) if getattr(source, "electrodes", True) else []
            good = len(source.names) - sum(fault.is_grave for fault in faults)
            sound = source.status.connected and good >= min(2, len(source.names))
            advice = [fault.advice for fault in faults if not sound or len(source.names) <= 2]  # others may be open
            prompter.page_state.show(sound=sound, advice=advice[:3])
            recent = recent[round(source.rate) :]


def wait_for_choice(prompter: Prompter, trouble: str, choices: list[str], seconds: float) -> str | None:
    """Show what went wrong, less its advice about flags. None if nobody has chosen in time."""
    pressed = _pressed(prompter, "choice")
    plain = re.sub(r" \([^()]*--[^()]*\)|; (?:run|use) .*--.*", "", trouble)
    plain = plain[0].upper() + plain[1:].rstrip(".") + "."
    prompter.page_state.show(screen="trouble", reason=plain, choices=choices, hint=CALL_PATTERN)
    while prompter.seconds < seconds and not pressed:
        prompter.listen(_TURN_SECONDS)
    return next((request["value"] for request in pressed if request.get("value") in choices), None)
