"""Units, for files and streams alike: their spellings, and what to do when none is stated or it cannot be true."""

import math
import unicodedata
from collections.abc import Sequence

import numpy as np

MICROVOLTS = {"V": 1e6, "mV": 1e3, "µV": 1.0, "nV": 1e-3}
SECONDS = {"s": 1.0, "clock": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "days": 86400.0}

_UNITS = {
    spelling: unit
    for unit, spellings in {
        "V": "v volt volts",
        "mV": "mv millivolt millivolts",
        "µV": "μv uv microv microvolt microvolts mikrovolt ?v \ufffdv オv âμv",  # and µ after a wrong code page
        "nV": "nv nanovolt nanovolts",
        "counts": "count counts raw adc lsb bits au a.u. digital",
        "s": "s sec secs second seconds sek sekunden 秒",
        "ms": "ms msec msecs millis millisecond milliseconds millisekunden ミリ秒",
        "µs": "μs us usec micros microsecond microseconds",
        "ns": "ns nanos nanosecond nanoseconds",
        "min": "min mins minute minutes",
        "h": "hour hours",
        "days": "day days",
    }.items()
    for spelling in spellings.split()
}
_POWERS_OF_TEN = {"0": "V", "-3": "mV", "-6": "µV", "-9": "nV"}  # as MNE-LSL states a voltage
_WORDS = {"V": "volts", "mV": "millivolts", "µV": "microvolts", "nV": "nanovolts"}
WILDEST = 1e15  # no converter gives more, and squares of it still fit a float
LEAST_SAMPLES = 50  # fewer say nothing about the unit
# Microvolts. The eyes give some 20 a degree, so 2,000 at the very most, and an amplifier's own noise spans over 1.
_FAINTEST, _USUAL, _LARGEST = 2.0, 300.0, 10_000.0


def unit_named(text: str) -> str:
    """The usual spelling of a unit, or "" if the text is none."""
    return _UNITS.get(unicodedata.normalize("NFKC", text).strip(" ()[]{}<>").lower(), "")


def stated_unit(text: str) -> str:
    """The usual spelling of what a file or a stream gives as a channel's unit; an unknown one is left as it is."""
    unit = _POWERS_OF_TEN.get(text.strip()) or unit_named(text)
    return unit if unit and unit not in SECONDS else text.strip()  # "uS" is the skin's conductance, and no time


def is_electrode_unit(text: str) -> bool:
    """Whether a channel with this unit can be an electrode's, as one in beats a minute or per cent cannot."""
    return stated_unit(text) in (*MICROVOLTS, "counts", "")


def _span(column: np.ndarray) -> float:
    return float(np.ptp(np.percentile(column, [0.5, 99.5])))


def _moving(values: np.ndarray) -> list[np.ndarray]:
    """The known values of each channel that has enough of them and is not flat."""
    columns = (column[np.abs(column) < WILDEST] for column in values.T)
    return [column for column in columns if len(column) >= LEAST_SAMPLES and _span(column)]


def guess_unit(values: np.ndarray) -> str:
    """For (n, channels) with no stated unit: "V" or "mV" if they are too small for microvolts or counts, else ""."""
    widest = max(_moving(values), key=_span, default=None)
    if widest is None or (span := _span(widest)) >= 5 or np.array_equal(widest, np.rint(widest)):
        return ""
    if span < 0.02:
        return "V"
    return "mV" if np.median(np.abs(np.diff(widest))) < 0.1 * span else ""  # or else it is only faint noise


def _is_too_large(microvolts: np.ndarray, rate: float) -> bool:
    """Judged second by second, on means of a tenth: offset, drift, hum and a few pops can all be that large."""
    size = max(1, min(round(rate / 10), len(microvolts) // 10))
    tenths = microvolts[: len(microvolts) // (10 * size) * 10 * size].reshape(-1, 10, size).mean(axis=2)
    steps = np.diff(tenths, axis=1)
    swings = np.ptp(np.cumsum(steps - np.median(steps, axis=1, keepdims=True), axis=1), axis=1)
    usual, lively, largest = np.percentile(swings, [50, 90, 100], method="lower")
    return bool(lively > _LARGEST or (usual > 0.1 * _LARGEST and largest > 5 * _LARGEST))


def _true_unit(unit: str, values: np.ndarray, rate: float) -> tuple[str, float]:
    """`unit` if any channel could be an eye's in it, or else the likeliest one; and the span of the values."""
    columns = _moving(values)
    span = max(map(_span, columns), default=0.0)
    scale = MICROVOLTS[unit]
    if not span or (span * scale >= _FAINTEST and not all(_is_too_large(each * scale, rate) for each in columns)):
        return unit, span
    return min(MICROVOLTS, key=lambda other: abs(math.log(span * MICROVOLTS[other] / _USUAL))), span


def resolve_units(stated: Sequence[str], values: np.ndarray, rate: float) -> tuple[list[str], list[str]]:
    """The unit in which to take each channel, and a warning for each guess. `MICROVOLTS.get(unit, 1.0)` is its scale.

    Args:
        stated: What the file or stream says of each channel; "" where it says nothing.
        values: (n, channels) as they came, NaN where missing. A second or two are enough.
    """
    said = [stated_unit(text) for text in stated]
    taken, warnings = dict[str, str](), []
    for unit in dict.fromkeys(said):
        own = values[:, [place for place, other in enumerate(said) if other == unit]]
        if not unit and (guess := guess_unit(own)):
            taken[unit] = guess
            warnings.append(f"no unit is stated, and the values are so small that they are taken as {_WORDS[guess]}")
        elif unit in MICROVOLTS:
            taken[unit], span = _true_unit(unit, own, rate)
            if taken[unit] != unit:
                warnings.append(
                    f"the stated unit, {unit}, cannot be true of an eye: the signal would span"
                    f" {span * MICROVOLTS[unit]:,.{0 if span * MICROVOLTS[unit] > 99 else 5}f} µV; it is taken as"
                    f" {_WORDS[taken[unit]]}, so check the unit, the gain and the electrodes"
                )
    return [taken.get(unit, unit) for unit in said], warnings
