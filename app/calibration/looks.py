"""The check of the signal, and the nine looks that give the gaze map."""

from collections.abc import Callable, Sequence

import numpy as np

from ...acoustic.frontend.gaze_map import GazeFit, fit_gaze_map, measure_steps
from ...grammars import InputError, Motion
from ..live.health import Fault, faults_at_rest
from .prompter import Prompter

# Opposite places follow each other, so that drift cannot pass for a direction. The ninth is the centre between them.
ORDER = (Motion.W, Motion.E, Motion.N, Motion.S, Motion.NW, Motion.SE, Motion.NE, Motion.SW)
REST_SECONDS = 4.0
CHECKS = 3
_WHERE = {
    "horizontal": "the electrodes at the outer corners of the eyes",
    "vertical": "the electrodes above and below the eye",
}


def usable_channels(faults: Sequence[Fault], count: int) -> np.ndarray:
    """(count,) False where a channel is flat or railed. Whether a restless one still follows the eyes, the fit sees."""
    return np.array([not any(f.channel == n and f.kind in ("flat", "railed") for f in faults) for n in range(count)])


def check_signal(prompter: Prompter, report: Callable[[str], None]) -> list[Fault]:
    """Judge the signal at rest. While fewer than two channels are sound, say what to do and judge again."""
    source = prompter.source
    for attempt in range(1, CHECKS + 1):
        prompter.tell("Look straight ahead and keep still", stage="Checking the signal", place=int(Motion.C))
        rest = prompter.listen(REST_SECONDS)
        faults = faults_at_rest(rest, source.rate, source.names) if getattr(source, "electrodes", True) else []
        grave = [fault for fault in faults if fault.is_grave]
        prompter.page_state.show(advice=[fault.advice for fault in faults[:3]])
        if len(source.names) - len(grave) >= 2 or attempt == CHECKS:
            break
        prompter.tell(grave[0].advice)
        prompter.listen(REST_SECONDS)
    if usable_channels(faults, len(source.names)).sum() < 2:
        raise InputError(" ".join(fault.advice for fault in grave[:3]) + " Then start again.")
    for fault in faults:
        report(fault.advice)
    if faults and len(source.names) == 2:  # among many channels, some are mostly left open on purpose
        prompter.tell(faults[0].advice)
    return faults


def nine_looks(prompter: Prompter, faults: Sequence[Fault]) -> GazeFit:
    """Ask for a look to each place and back, and fit the map."""
    rate = prompter.source.rate
    prompter.tell("Move only your eyes. Look where I say, and stay there.", stage="Nine looks", place=int(Motion.C))
    pieces = [prompter.listen(0.5)]
    windows, jumps = [], []
    for number, place in enumerate(ORDER):
        prompter.page_state.show(done=number, total=len(ORDER), advice=[])
        for answer in prompter.look(place):
            start = sum(map(len, pieces)) / rate
            windows.append((start + 0.1, start + len(answer) / rate))
            pieces.append(answer)
        jumps += [place.position, np.negative(place.position)]
    pieces.append(prompter.listen(0.5))
    steps = measure_steps(np.concatenate(pieces), rate, windows)
    return fit_gaze_map(steps, np.array(jumps, dtype=float), usable_channels(faults, steps.shape[1]))


def require_both_axes(fit: GazeFit, faults: Sequence[Fault]) -> None:
    """Raise InputError, with what to do, unless the map can be written with."""
    advice = "".join(f" {fault.advice}" for fault in faults[:2] if fault.is_grave)
    if len(fit.lacking) == 2:
        raise InputError(f"The signal did not follow the looks.{advice} Check all electrodes, and start again.")
    if fit.lacking:
        axis = fit.lacking[0]
        raise InputError(f"There is no {axis} signal to write with.{advice} Check {_WHERE[axis]}, and start again.")
