"""Live samples from a device, a stream, a replay or the simulator, behind one protocol."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ...base.errors import InputError
from ..gaze_tracker import Grid, parse_grid
from .protocol import Performer, Source, Status

if TYPE_CHECKING:
    from ...grammars import Grammar
    from .link import Link

__all__ = ["Performer", "Source", "Status", "open_source"]

FORMS = (
    "traumschreiber[:ADDRESS], lsl[:NAME], brainflow:BOARD[:PORT], serial:PORT[:BAUD], gazepoint[:[HOST:]PORT], "
    "opentrack[:[HOST:]PORT], camera[:NUMBER][,head], pointer, replay:FILE or simulate"
)


def open_source(
    spec: str,
    *,
    rate: float | None = None,
    channels: str | None = None,
    speed: float = 1.0,
    grammar: "str | Path | Grammar" = "latin",
    text: str | None = None,
    gaze: str | None = None,
    grid: str | Sequence[float] | None = None,
) -> Source:
    """Open what `--source` names, and return once its rate and channels are known.

    Args:
        spec: One of `FORMS`.
        rate: Samples a second, where the source does not say or is wrong.
        channels: As `--channels`. Two channels are taken as horizontal and vertical gaze. None gives all.
        speed: For a replay and the simulator: 1 is real time, `math.inf` as fast as it is read.
        grammar: The alphabet in which the simulator writes.
        text: What the simulator writes, over and over. None is a demonstration; "" waits for prompts.
        gaze: As `--gaze`: the two columns of a replay, or channels of a device, that are gaze.
        grid: As `--grid`: where the outer places lie, in that gaze's own units.

    Raises:
        InputError: Nothing of that kind is there. A device that goes away later is waited for.
    """
    kind, _, detail = re.sub(r"^(\w+),", r"\1:", spec).partition(":")  # "camera,head" has options and no address
    kind = kind.strip().lower()
    if rate is not None and not 0 < rate < math.inf:
        raise InputError(f"a rate of {rate:g} Hz is not possible; give the samples a second, such as --rate 250")
    if gaze and kind not in ("replay", "lsl"):
        raise InputError(f"--gaze names the columns of a replay or an LSL stream; leave it out for {spec}")
    if grid is not None and kind not in ("replay", "lsl", "gazepoint", "opentrack", "camera"):
        raise InputError(f"--grid is for an eye or head tracker; leave it out for {spec}")
    if kind == "simulate" and not detail:
        from .simulated import SimulatedSource

        return SimulatedSource(rate, speed, grammar, text)
    if kind == "pointer" and not detail:
        from .pointer import PointerSource

        return PointerSource(speed)
    if kind == "replay" and detail:
        from .replay import ReplaySource

        return ReplaySource(detail, rate, channels, speed, gaze, grid)
    if (link := _link(kind, detail, channels, gaze, None if grid is None else parse_grid(grid))) is None:
        raise InputError(f"'{spec}' is not a source; use {FORMS}")
    from .device import DeviceSource

    return DeviceSource(link, rate, channels)


def _link(kind: str, detail: str, channels: str | None, gaze: str | None, grid: Grid | None) -> "Link | None":
    """The driver. Each is imported only when asked for, as its library may be missing or slow to load."""
    if kind == "traumschreiber":
        from .traumschreiber.bluetooth import TraumschreiberLink

        return TraumschreiberLink(detail)
    if kind == "lsl":
        from .lsl import LslLink

        return LslLink(detail, bool(channels and not re.search("(?i)[hv]eog", channels)), gaze, grid)
    if kind == "brainflow" and detail:
        from .brainflow_board import BoardLink

        return BoardLink(detail)
    if kind == "serial" and detail:
        from .serial_port import SerialLink

        return SerialLink(detail)
    if kind == "gazepoint":
        from .trackers.gazepoint import GazepointLink

        return GazepointLink(detail, grid)
    if kind == "opentrack":
        from .trackers.opentrack import OpentrackLink

        return OpentrackLink(detail, grid)
    if kind == "camera":
        from .trackers.camera import CameraLink

        return CameraLink(detail, grid)
    return None
