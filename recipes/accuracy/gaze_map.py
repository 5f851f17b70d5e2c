"""The gaze map on real Traumschreiber runs in which someone followed a jumping dot."""

from pathlib import Path

import numpy as np

from ...acoustic.frontend.gaze_map import AXES, LOOK_MICROVOLTS, correlation, fit_gaze_map
from ...acoustic.frontend.target_runs import FEWEST_JUMPS, WIRING, TargetRun, has_target
from ...base.errors import InputError
from ...base.progress import Progress, reported
from ..runner.report import Report, plotting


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
        for path, plot in zip(reported("Fitting", paths, progress), plots, strict=True):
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
