"""Recordings that hold the place of a followed dot, in the columns x and y.

Patrick Faion's Traumschreiber runs are such, in the repository jleugeri/traumschreiber_EOG, with channels ch0 to ch7.
"""

import os
from dataclasses import dataclass

import numpy as np

from ...base.errors import InputError
from ...sensors.files import open_channels
from ...sensors.quality import assess
from .gaze_map import follow_target

WIRING = {"horizontal": ("ch1", "ch3"), "vertical": ("ch2",)}  # of these runs; ch0 and ch4 are their neighbours
FEWEST_JUMPS = 16


def has_target(path: str | os.PathLike[str], rate: float | None = None) -> bool:
    """Whether a recording has the columns x and y."""
    try:
        open_channels(path, rate, "x,y")
    except InputError:
        return False
    return True


@dataclass(frozen=True, eq=False)
class TargetRun:
    """A recording's (n, channels) samples, and the (n, 2) place in pixels of the dot that was followed."""

    samples: np.ndarray
    target: np.ndarray
    rate: float
    names: tuple[str, ...]

    @classmethod
    def read(cls, path: str | os.PathLike[str], rate: float | None = None, channels: str | None = None) -> "TargetRun":
        signal = open_channels(path, rate, channels)
        keep = [name.lower() not in ("x", "y") for name in signal.names]
        samples = np.concatenate(list(signal.chunks()))[:, keep]
        target = np.concatenate(list(open_channels(path, rate, "x,y").chunks()))
        run = cls(samples, target, signal.rate, tuple(np.array(signal.names)[keep].tolist()))
        if len(run.looks()[1]) < FEWEST_JUMPS:
            raise InputError(f"{path}: its dot (columns x and y) jumps under {FEWEST_JUMPS} times; record for longer")
        return run

    def looks(self) -> tuple[np.ndarray, np.ndarray]:
        """Steps and jumps, for `fit_gaze_map`."""
        return follow_target(self.samples, self.target, self.rate)

    def remarks(self) -> list[str]:
        """A sentence for each axis whose own channels are all dead, if this is a Traumschreiber wired as WIRING."""
        if self.names != tuple(f"ch{number}" for number in range(8)):
            return []
        dead = {
            found.channel for found in assess(self.samples, self.rate, self.names) if found.kind in ("flat", "dead")
        }
        return [
            f"There is no {axis} signal on {' and '.join(wired)}, the {axis} electrodes' own channel."
            for axis, wired in WIRING.items()
            if dead.issuperset(wired)
        ]
