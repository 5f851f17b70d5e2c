"""Which columns of a table or a matrix are time, a sample counter, signals, or something else."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..units import SECONDS
from .contents import Channel
from .names import fold, is_auxiliary, is_counter, is_time, part_of
from .timing import Counter


@dataclass(frozen=True)
class Columns:
    """`channels[i]` is in column `places[i]`; `time` and `counter` are columns too."""

    channels: tuple[Channel, ...]
    places: tuple[int, ...]
    time: int | None = None
    counter: int | None = None
    time_unit: str = ""


def _rises(values: np.ndarray) -> bool:
    """Whether a column moves like a clock: ever upwards, and by about as much in each half."""
    values = values[np.abs(values) < 1e20]
    if len(values) < 3:
        return False
    if 1e9 < values[0] < 5e9 and values[0] != round(values[0]) and 0 < values[-1] - values[0] < 1e5:
        return True  # seconds since 1970
    steps = np.diff(values)
    halves = [np.sum(half > 0) for half in np.array_split(steps, 2)]
    return bool(np.mean(steps < 0) < 0.01 and values[-1] > values[0] and min(halves) > 0.3 * max(halves))


def _counts(values: np.ndarray) -> bool:
    return Counter.of(values) is not None or (len(values) > 1 and bool(np.all(np.diff(values) == 1)))


def assign_columns(
    names: Sequence[str] | None, units: Sequence[str], sample: np.ndarray, clocks: Sequence[int] = ()
) -> Columns:
    """Sort columns by their names, or else by their first values.

    Args:
        sample: (rows, columns), NaN where a cell holds no number.
        clocks: The columns that hold clock times.
    """
    labels = list(names or [""] * sample.shape[1])
    free = [p for p, name in enumerate(labels) if np.isfinite(sample[:, p]).any() or part_of(name)]
    times = [place for place in free if is_time(labels[place]) or place in clocks]
    counters = [place for place in free if is_counter(labels[place]) and place not in times]
    # Without a name to go by, a column that counts or rises is only taken as such if two signals are left.
    for place in free[:2] + free[-2:]:
        spare = len(free) - len(times) - len(counters) > 2
        if place in times + counters or part_of(labels[place]) or (labels[place] and place != free[0]):
            continue
        if _counts(sample[:, place]) and np.nanmedian(np.diff(sample[:, place])) == 1:
            if place == free[0] and (spare or names is not None and not labels[place]):
                counters.append(place)
        elif spare and not times and _rises(sample[:, place]):
            times.append(place)
    free = [place for place in free if place not in times + counters]
    # Of several time columns, the one with the finest steps tells most.
    time = max(times, key=lambda place: len(np.unique(sample[:, place])) * _rises(sample[:, place]), default=None)

    positions = {"x", "y", "z"} if sum(fold(labels[p]) not in ("x", "y", "z") for p in free) >= 2 else set()
    extra = [place for place in free if is_auxiliary(labels[place]) or fold(labels[place]) in positions]
    signals = [place for place in free if place not in extra]
    channels = [Channel(labels[place] or str(rank), units[place]) for rank, place in enumerate(signals, 1)]
    channels += [Channel(labels[place], units[place], "extra") for place in extra]
    unit = "" if time is None else "clock" if time in clocks else units[time] if units[time] in SECONDS else ""
    return Columns(tuple(channels), (*signals, *extra), time, counters[0] if counters else None, unit)
