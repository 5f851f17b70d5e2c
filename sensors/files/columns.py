"""Which columns of a table or a matrix are time, a sample counter, signals, or something else."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..units import SECONDS, is_electrode_unit
from .contents import Channel
from .names import is_auxiliary, is_counter, is_time, mentions_eog, part_of, squash
from .timing import SampleCounter

# Stamps may repeat, being coarse or made for a packet. A target or a trial number holds for far more rows than this.
_LONGEST_REPEAT = 12
_AXES = ("horizontal", "vertical")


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
    return SampleCounter.of(values) is not None or (len(values) > 1 and bool(np.all(np.diff(values) == 1)))


def _ticks(values: np.ndarray, rate: float | None) -> bool:
    """Whether a column with no name to go by is a clock: it rises, and often enough, or from a date since 1970.

    Where the rate is known, one that does not rise with every row must also keep that rate, in some unit.
    """
    if not _rises(values):
        return False
    steps = np.diff(values[np.isfinite(values)])
    share = np.mean(steps > 0)
    if np.nanmin(values) > 1e9 or share > 0.9:
        return True
    pace = share * np.median(steps[steps > 0]) * (rate or 0)
    agrees = not rate or any(0.75 < pace * SECONDS[unit] < 1.33 for unit in ("s", "ms", "µs", "ns"))
    return bool(agrees and share * _LONGEST_REPEAT >= 1)


def _numbers_rows(values: np.ndarray) -> bool:
    return _counts(values) and bool(np.nanmedian(np.diff(values)) == 1)


def _guess_roles(
    labels: list[str], headed: bool, sample: np.ndarray, roles: dict[int, str], rate: float | None
) -> None:
    """Find a counter or a clock that no name gives away. They stand at the edges, and must leave two signals."""
    places = list(roles)
    for place in dict.fromkeys(places[:2] + places[-2:]):
        first, label = place == places[0], labels[place]
        if roles[place] != "signal" or part_of(label) or (label and not first):
            continue
        spare = sum(role == "signal" for role in roles.values()) > 2
        if _numbers_rows(sample[:, place]):
            if first and (spare or (headed and not label)):  # pandas and R leave their row numbers unnamed
                roles[place] = "counter"
        elif spare and "time" not in roles.values() and _ticks(sample[:, place], rate):
            roles[place] = "time"


def _channels(labels: list[str], units: Sequence[str], places: list[int]) -> dict[int, Channel]:
    """By column: the signals, numbered where they have no names, and then the rest."""
    positions = {"x", "y", "z"} if sum(squash(labels[place]) not in ("x", "y", "z") for place in places) >= 2 else set()
    extra = [place for place in places if is_auxiliary(labels[place]) or squash(labels[place]) in positions]
    channels = {}
    for rank, place in enumerate((place for place in places if place not in extra), 1):
        electrode = is_electrode_unit(units[place]) or mentions_eog(labels[place]) or part_of(labels[place]) in _AXES
        channels[place] = Channel(labels[place] or str(rank), units[place], "signal" if electrode else "auxiliary")
    return channels | {place: Channel(labels[place], units[place], "extra") for place in extra}


def assign_columns(
    names: Sequence[str] | None,
    units: Sequence[str],
    sample: np.ndarray,
    clocks: Sequence[int] = (),
    rate: float | None = None,
) -> Columns:
    """Sort columns by their names, or else by their first values.

    Args:
        sample: (rows, columns), NaN where a cell holds no number.
        clocks: The columns that hold clock times.
        rate: Hz, if it is known from elsewhere.
    """
    labels = list(names or [""] * sample.shape[1])
    roles = {
        place: "time" if is_time(label) or place in clocks else "counter" if is_counter(label) else "signal"
        for place, label in enumerate(labels)
        if np.isfinite(sample[:, place]).any() or part_of(label)
    }
    _guess_roles(labels, any(labels), sample, roles, rate)
    times, counters, rest = ([p for p in roles if roles[p] == role] for role in ("time", "counter", "signal"))
    channels = _channels(labels, units, rest)
    # Of several time columns, the one with the finest steps tells most.
    time = max(times, key=lambda place: len(np.unique(sample[:, place])) * _rises(sample[:, place]), default=None)
    unit = "" if time is None else "clock" if time in clocks else units[time] if units[time] in SECONDS else ""
    return Columns(tuple(channels.values()), tuple(channels), time, counters[0] if counters else None, unit)
