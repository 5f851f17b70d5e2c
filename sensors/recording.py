"""A two-channel recording held in memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

Signal = Literal["eog", "gaze", "places", "pointer"]
_LAST_BITS, _GAZE_MARK = np.uint64(0xFFFFF), np.uint64(0x5A9C3)


class _Labelled(np.ndarray):
    """Samples that say what they are, for programs that were written before `Recognizer` took a `signal`.

    What numpy makes of them says so too, and so does a pickle. `np.array` and `np.asarray` drop it; see `watermarked`.
    """

    signal: Signal = "eog"

    def __array_finalize__(self, origin: Any) -> None:
        self.signal = getattr(origin, "signal", "eog")

    def __array_wrap__(self, array: Any, *_: Any) -> Any:
        return labelled(array, self.signal) if array.ndim == 2 else np.asarray(array)[()]

    def __array_function__(self, *call: Any) -> Any:
        result = super().__array_function__(*call)
        return labelled(result, self.signal) if type(result) is np.ndarray and result.ndim == 2 else result

    def __reduce__(self) -> Any:
        return labelled, (np.asarray(self), self.signal)


def labelled(samples: np.ndarray, signal: Signal) -> np.ndarray:
    """The same samples, which a `Recognizer` that was told no signal reads as this one."""
    if signal == "eog":
        return samples
    view = np.asarray(samples).view(_Labelled)
    view.signal = signal
    return view


def watermarked(gaze: np.ndarray) -> np.ndarray:
    """Float64 gaze with a pattern in its last 20 bits, which moves a value by under a billionth of itself.

    A label is lost in a plain copy, such as into a program's own buffer. This is kept, though not by arithmetic.
    """
    return (gaze.view(np.uint64) & ~_LAST_BITS | _GAZE_MARK).view(np.float64)


def signal_in(samples: object) -> Signal:
    """What `labelled` or `watermarked` has said of them, or of the first of a list of rows."""
    first = samples[0] if isinstance(samples, Sequence) and samples else samples
    if isinstance(first, _Labelled):
        return first.signal
    values = np.asarray(first).flat[:100].astype(np.float64)
    bits = values[values != 0].view(np.uint64)  # an axis that the tracker lacks is 0
    return "gaze" if len(bits) and (bits & _LAST_BITS == _GAZE_MARK).all() else "eog"


@dataclass(frozen=True, eq=False)
class Recording:
    """Horizontal and vertical EOG.

    Attributes:
        samples: (n, 2) microvolts, right and up positive. NaN marks a sample that is missing.
        rate: Samples a second.
        warnings: What the reader noticed, one sentence each.
        signal: "eog" from electrodes, or "gaze" from a tracker. "places" is gaze whose grid is known, with the centre
            at 0 and the outer places at 200. "pointer" is the same, with NaN while the pen is up.
    """

    samples: np.ndarray
    rate: float
    warnings: tuple[str, ...] = ()
    signal: Signal = "eog"

    def __post_init__(self) -> None:
        object.__setattr__(self, "signal", signal_in(self.samples) if self.signal == "eog" else self.signal)
        object.__setattr__(self, "samples", labelled(self.samples, self.signal))

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate
