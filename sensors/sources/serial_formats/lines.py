"""A line of numbers for each sample, as Arduino sketches print."""

import re
from collections import Counter

import numpy as np

from ...files.names import is_auxiliary, is_counter, is_time, part_of
from ..link import Layout, missing

AGREEING_LINES = 20
LONGEST_LINE = 4096
# The Arduino plotter's form: values, each with an optional "label:", between commas, tabs or spaces.
FIELD = re.compile(r"(?:([A-Za-z_][\w-]*)\s*[:=]\s*)?([^\s,;]+)")


def numbers_in(line: str) -> list[float] | None:
    """The values of a line, or None if it holds anything else."""
    try:
        return [float(value) for _, value in FIELD.findall(line)] or None
    except ValueError:
        return None


def _split(data: bytes) -> tuple[list[str], bytes]:
    *lines, rest = re.split(rb"[\r\n]", data)
    return [line.decode("ascii", "replace") for line in lines if line.strip()], rest[-LONGEST_LINE:]


def recognise(data: bytes) -> "Lines | None":
    lines = _split(data)[0]
    widths = Counter(len(values) for line in lines if (values := numbers_in(line)))
    if max(widths.values(), default=0) < AGREEING_LINES:
        return None
    return Lines(lines, widths.most_common(1)[0][0])


class Lines:
    """Names come from labels or a header. A clock or a counter is left out, and a flag is used only if asked for."""

    def __init__(self, lines: list[str], width: int) -> None:
        self.width = width
        rows = [line for line in lines if len(numbers_in(line) or ()) == width]
        names = [label for label, _ in FIELD.findall(rows[-1])]
        for line in lines:
            words = re.split(r"[\s,;]+", line.strip())
            if not any(names) and len(words) == width and line.count(",") == rows[-1].count(",") > 0:
                names = words if all(word.isidentifier() for word in words) else names
        values = np.array([numbers_in(line) for line in rows[1:]])
        steps = np.diff(values[:, 0])
        counts_up = width > 2 and not names[0] and steps.min() > 0 and steps.max() <= 2 * np.median(steps)
        self._kept = [k for k in range(int(counts_up), width) if not (is_time(names[k]) or is_counter(names[k]))]
        named = {k: names[k] or f"ch{number}" for number, k in enumerate(self._kept, 1)}
        binary = [set(column) <= {0, 1} for column in values.T]
        flags = tuple(name for k, name in named.items() if is_auxiliary(name) or (binary[k] and not part_of(name)))
        flags = flags if len(flags) < len(named) else ()
        note = f"Taken for a flag and left out: {', '.join(flags)}. If that is wrong, name it with --channels."
        self.layout = Layout(tuple(named.values()), None, notes=(note,) if flags else (), auxiliary=flags)
        self.restart()

    def restart(self) -> None:
        """Go on with a new connection."""
        self._unfinished, self._opening = b"", True

    def decode(self, data: bytes) -> np.ndarray:
        lines, self._unfinished = _split(self._unfinished + data)
        if self._opening:  # the first line may have begun before we listened, and a banner is no lost sample
            lines, self._opening = [line for line in lines[1:] if len(numbers_in(line) or ()) == self.width], False
        samples = missing(len(lines), self.width)
        for row, line in zip(samples, lines, strict=True):
            if (values := numbers_in(line)) and len(values) == self.width:
                row[:] = values
        samples[~np.isfinite(samples)] = np.nan
        return samples[:, self._kept]
