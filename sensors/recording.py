"""A two-channel recording held in memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

Signal = Literal["eog", "gaze", "places", "pointer"]


class _Labelled(np.ndarray):
    """Samples that say what they are, for programs that were written before `Recognizer` took a `signal`.

    What numpy makes of them says so too, and so does a pickle. `np.array` and `np.asarray` give no way to keep it.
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


def signal_in(samples: object) -> Signal:
    """What `labelled` has said of them, or of the first of a list of rows."""
    samples = samples[0] if isinstance(samples, Sequence) and samples else samples
    return samples.signal if isinstance(samples, _Labelled) else "eog"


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
