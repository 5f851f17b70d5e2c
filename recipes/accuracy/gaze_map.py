"""The gaze map on real Traumschreiber runs in which someone followed a jumping dot.

The runs are Patrick Faion's, from the repository jleugeri/traumschreiber_EOG: the channels ch0 to ch7, and the dot's
place in the columns x and y.
"""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...acoustic.frontend.gaze_map import AXES, LOOK_MICROVOLTS, correlation, fit_gaze_map, follow_target
from ...base.progress import Progress
from ...grammars import InputError
from ...sensors.files import open_channels
from ...sensors.quality import assess
from ..runner.report import Report, plotting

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


def run(out: Path, folder: Path, progress: Progress = None) -> Report:
    """Fit the gaze map on the first half of each run in --folder, and measure it on the second half.

    It is fitted three ways: on all channels, on all channels from only 16 looks as in a calibration, and on the
    channels of the eye electrodes alone.

    Args:
        folder: Of Traumschreiber runs with a followed dot in their columns x and y.
    """
    paths = [path for path in sorted(folder.glob("*.csv")) if has_target(path)]
    if not paths:
        raise InputError(f"{folder}: holds no CSV with the columns x and y; give the folder of the Traumschreiber runs")
    rows, notes = [], []
    with plotting(out / "gaze-map.png", len(paths), (4.5, 4.5)) as plots:
        for number, (path, plot) in enumerate(zip(paths, plots, strict=True)):
            if progress:
                progress("fitting", number, len(paths))
            recorded = TargetRun.read(path)
            steps, jumps = recorded.looks()
            half = len(steps) // 2
            wired = np.isin(recorded.names, sum(WIRING.values(), ()))
            ways = [("all", half, None), ("all", min(half, FEWEST_JUMPS), None), ("ch1-ch3", half, wired)]
            for channels, looks, usable in list({way[:2]: way for way in ways}.values()):
                fit = fit_gaze_map(steps[half - looks : half], jumps[half - looks : half], usable)
                mapped = fit.map.apply(steps[half:]) / LOOK_MICROVOLTS
                known = np.isfinite(mapped).all(axis=1)
                mapped, asked = mapped[known], jumps[half:][known]
                rows.append(
                    {"run": path.name, "channels": channels, "looks fitted": looks, "looks held out": len(asked)}
                    | {f"r {axis}": r for axis, r in zip(AXES, correlation(mapped, asked), strict=True)}
                    | {"verdict": ", ".join(f"no {axis} signal" for axis in fit.lacking) or "both axes"}
                )
                if usable is None and looks == half:
                    plot.plot(asked, mapped, ".", label=AXES)
            plot.set(title=path.name, xlabel="jump of the dot (half screens)", ylabel="mapped step")
            plot.legend()
            notes += [f"{path.name}: {remark}" for remark in recorded.remarks()]
    notes.append("r is between the mapped step at each saccade and the dot's jump. No held-out look is rejected.")
    return Report("Gaze map on held-out halves", "real", rows, 0, notes)
