"""What every source of live samples offers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np

if TYPE_CHECKING:
    from ...grammars import Glyph


LONGEST_READ_SECONDS = 1.0  # of signal, in one `read`


def as_notes(warnings: Sequence[str]) -> tuple[str, ...]:
    """Warnings about a file, which follow its name, as sentences for `Source.notes`."""
    return tuple(f"{text[0].upper()}{text[1:]}." for text in warnings)


@dataclass(frozen=True)
class Status:
    """Whether samples are arriving, and one plain sentence about it, fit to show and to say to the carer.

    Attributes:
        poor: Whether the sentence is advice although samples arrive, as a camera's is in dim light.
    """

    connected: bool
    message: str
    poor: bool = False

    @property
    def is_complaint(self) -> bool:
        return self.poor or not self.connected


class Source(Protocol):
    """A stream of samples that is pulled. It reconnects by itself; `status` and `close` may be used from any thread.

    Attributes:
        rate: Samples a second. It does not change once the source is open.
        names: One name for each column.
        is_gaze: Whether the columns already are horizontal and vertical gaze. If not, a calibration must map them.
        notes: What the carer should be told once, at the start, one sentence each.
    """

    rate: float
    names: tuple[str, ...]
    is_gaze: bool
    notes: tuple[str, ...]

    @property
    def status(self) -> Status: ...

    def read(self, timeout: float = 0.1) -> np.ndarray:
        """The next (n, channels) microvolts, waiting at most `timeout` seconds; n is 0 if nothing came.

        Lost samples, and the time for which a device is away, come as rows of NaN, so that signal time stays true.

        Raises:
            EOFError: A replay has ended, or the source was closed.
        """

    def close(self) -> None:
        """Release the device, and wake a `read` that is waiting. A second call does nothing."""


@runtime_checkable
class Performer(Protocol):
    """A source that does as it is prompted: the simulator. Test for it with `isinstance`."""

    def perform(self, glyphs: Sequence["Glyph"], hold: float | None = None) -> float:
        """Stop the demonstration, write `glyphs` after any that were asked for earlier, return to centre and rest.

        The first look comes about a second later. With `hold`, the gaze stays that many seconds after each glyph.
        Returns the seconds of unread signal until that is done. `perform([])` only stops the demonstration.
        """

    def resume(self) -> None:
        """Go back to writing the demonstration."""
