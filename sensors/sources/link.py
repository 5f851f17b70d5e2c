"""What a driver must do to become a source: connect, pull and disconnect. `DeviceSource` does the rest."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...base.errors import InputError

PULL_SECONDS = 0.04  # one frame of the decoder: waking more often costs processor time and shows nothing sooner


@dataclass(frozen=True)
class Layout:
    """What a device sends.

    Attributes:
        rate: Samples a second; None if it must be measured from arrivals.
        marks_loss: Whether the driver puts in NaN rows for all that is lost. If not, gaps are found by the clock.
        nominal_rate: What a measured rate should come near, if anything is known.
        auxiliary: The names that are no signal, and are passed on only if `--channels` asks for them.
        units: What the device says of each channel, "" if nothing, where the driver does not give microvolts itself.
        electrodes: False for a tracker, whose signal may rightly be flat.
    """

    names: tuple[str, ...]
    rate: float | None
    marks_loss: bool = False
    nominal_rate: float | None = None
    notes: tuple[str, ...] = ()
    auxiliary: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    electrodes: bool = True


@dataclass(frozen=True)
class Found:
    """A device that is there, and the `--source` that opens it."""

    source: str
    description: str


class Link(Protocol):
    """One device. All calls come from one thread. `InputError` carries a sentence for the user.

    A link that is slow to connect may also have `interrupt()`, which another thread calls to make it give up for good.
    One that knows why its signal is poor has `complaint`, a `Status` or None; a camera has `preview` and `look_size`.

    Attributes:
        title: How a sentence names the device, such as "the Traumschreiber".
        advice: What to do when it has gone, as a sentence.
    """

    title: str
    advice: str

    def connect(self) -> Layout:
        """Start the stream. After the first time, it must be the same device."""

    def pull(self) -> np.ndarray:
        """Wait about `PULL_SECONDS` and return the (n, channels) microvolts, or `Layout.units`, that came.

        Raises `EOFError` if no more can ever come, and anything else if the connection is lost.
        """

    def disconnect(self) -> None:
        """Undo `connect`, however far it got."""


def missing(rows: int, channels: int) -> np.ndarray:
    """The rows that stand for lost samples."""
    return np.full((rows, channels), np.nan)


def with_losses(samples: np.ndarray, lost_before: np.ndarray) -> np.ndarray:
    """The (n, channels) samples with `lost_before[i]` rows of NaN in front of sample i."""
    return np.insert(samples, np.repeat(np.arange(len(samples)), lost_before), np.nan, axis=0)


def split_options(detail: str, known: Collection[str], kind: str) -> tuple[str, dict[str, str]]:
    """Take "PORT,baud=9600" apart into "PORT" and {"baud": "9600"}."""
    parts = [part.strip() for part in detail.split(",")]
    options = {key.strip(): value.strip() for key, is_set, value in (part.partition("=") for part in parts) if is_set}
    for key in options:
        if key not in known:
            raise InputError(f"{kind}:{detail}: there is no option '{key}'; choose from {', '.join(known)}")
    return ",".join(part for part in parts if part and "=" not in part), options


def positive(options: dict[str, str], key: str, default: float) -> float:
    """A numeric option."""
    try:
        value = float(options.get(key, default))
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise InputError(f"{key}={options[key]} is not possible; give a number above 0, such as {key}={default:g}")
    return value
