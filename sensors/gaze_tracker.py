"""A tracker's gaze and a pointer's line, as evenly spaced samples: 200 to a cell, right and up positive."""

import math
from collections.abc import Sequence

import numpy as np

from ..base.errors import InputError
from .recording import Signal, watermarked

LOWEST_RATE = 10.0  # Hz; a head pointer's. A look is held for three such samples or more
LOOK_MICROVOLTS = 200.0
Grid = tuple[float, float, float, float]  # left, top, right and bottom: where the outer places lie
CELLS: Grid = (-1.0, -1.0, 1.0, 1.0)
_LEAST_OUTPUT_RATE = 100.0
SCREEN: Grid = (0.2, 0.2, 0.8, 0.8)  # a likely one in shares of a screen
_UNITS = (SCREEN, (-12.0, -12.0, 12.0, 12.0), (560.0, 140.0, 1360.0, 940.0))  # and in degrees, and in pixels
_UNIT_BOUNDS, _GLITCHES = (4.0, 90.0), 5  # more than so many points beyond a bound are of the next unit
_SHORTEST_LIFT = 0.08  # seconds; the search needs this long to follow the pen to another place
_LONGEST_LIFT = 600.0  # a longer one is a clock that was set, or says no more than this does
_GLIDE = 0.15  # seconds. A mouse reports only when it moves, so for the rest of a longer wait it stood still


def look_in(gaze: np.ndarray) -> float | None:
    """The size of a look in a stretch of (n, axes) gaze: half its range. None if the gaze never moves."""
    known = gaze[np.isfinite(gaze).all(axis=1)]
    return float(np.ptp(np.percentile(known, [1, 99], axis=0), axis=0).max()) / 2 or None if len(known) else None


def grid_around(points: np.ndarray) -> Grid:
    """The grid on which a pointer seems to have drawn these (n, 2) points: `CELLS` if they fit, or else their box."""
    known = points[np.isfinite(points).all(axis=1)]
    if not len(known) or (np.abs(known).max() <= 1.5 and known.min() < -0.5):
        return CELLS
    low, high = np.percentile(known, [1, 99], axis=0)
    half = (high - low) / 2
    half = np.where(half > half.max() / 3, half, half.max() or 1.0)  # a lone I has no width of its own
    (left, top), (right, bottom) = (low + high) / 2 - half, (low + high) / 2 + half
    return float(left), float(top), float(right), float(bottom)


def on_grid(points: np.ndarray, grid: Sequence[float]) -> np.ndarray:
    """(n, 2) points in a grid's unit, as samples. Its top may be the greater number, where y grows upwards."""
    left, top, right, bottom = grid
    if not (np.isfinite(grid).all() and left != right and top != bottom):
        sides = ",".join(f"{side:g}" for side in grid)
        raise InputError(f"the grid {sides} has no width or no height; give LEFT,TOP,RIGHT,BOTTOM of the outer places")
    return (points - ((left + right) / 2, (top + bottom) / 2)) * 2 * LOOK_MICROVOLTS / (right - left, top - bottom)


def parse_grid(grid: str | Sequence[float]) -> Grid:
    """From what --grid takes, or four numbers."""
    try:
        left, top, right, bottom = map(float, grid.replace("−", "-").split(",") if isinstance(grid, str) else grid)
    except (ValueError, TypeError):
        raise InputError(
            f"--grid={grid} is not four numbers; give LEFT,TOP,RIGHT,BOTTOM of the outer places, in the gaze's units"
        ) from None
    on_grid(np.zeros(2), (left, top, right, bottom))  # which refuses a flat one
    return left, top, right, bottom


def at_times(rows: np.ndarray, times: np.ndarray, hole: float) -> np.ndarray:
    """Interpolate rows of a rising second and its values. Between two that are over `hole` seconds apart is NaN."""
    later = np.clip(np.searchsorted(rows[:, 0], times, "right"), 1, len(rows) - 1)
    before, after = rows[later - 1], rows[later]
    share = ((times - before[:, 0]) / (after[:, 0] - before[:, 0])).clip(0, 1)[:, None]
    even = before + share * (after - before)
    # Beside a lost sample, the nearer one counts, so that a loss keeps its length.
    even = np.where(np.isfinite(even), even, np.where(share < 0.5, before, after))
    even[after[:, 0] - before[:, 0] > hole] = np.nan
    return even[:, 1:]


def grid_about(x: float, y: float, look: float) -> Grid:
    """The grid with this centre, and this far from it to a side."""
    return x - look, y - look, x + look, y + look


class GazeConverter:
    """From (n, 2) gaze, x to the right and y downwards, to samples at `rate`. Lost gaze is NaN in both.

    No cut of the input changes the output.

    Args:
        rate: Of the gaze, in Hz. The attribute `rate` is a whole multiple of it, and at least 100.
        look: From the centre to a side, in the gaze's unit. The first position is then taken as the centre.
        grid: Where the outer places lie. With it the attribute `signal` is "places", and otherwise "gaze".
            With neither, the unit is guessed from how large the numbers get.
    """

    def __init__(self, rate: float, look: float | None = None, grid: Grid | None = None) -> None:
        self._factor = math.ceil(0.99 * _LEAST_OUTPUT_RATE / max(rate, 1))
        self.rate = float(rate * self._factor)
        self.signal: Signal = "gaze" if grid is None else "places"
        self._look, self._grid = look, grid
        self._beyond = np.zeros(len(_UNIT_BOUNDS), dtype=int)  # how many points were
        self._last = np.full((1, 2), np.nan)

    def feed(self, gaze: np.ndarray) -> np.ndarray:
        """The samples for this gaze, (m, 2)."""
        gaze = np.asarray(gaze, dtype=float).reshape(-1, 2)
        samples, seen = np.full(gaze.shape, np.nan), np.isfinite(gaze).all(axis=1)
        if seen.any():
            if self._grid is None and self._look:
                x, y = gaze[seen][0]
                self._grid = grid_about(x, y, self._look)
            samples[seen] = self._guessed(gaze[seen]) if self._grid is None else on_grid(gaze[seen], self._grid)
        samples = self._raise_rate(samples)
        return watermarked(samples) if self.signal == "gaze" else samples

    def finish(self) -> np.ndarray:
        """No more samples, since none is held back."""
        return np.empty((0, 2))

    def _guessed(self, gaze: np.ndarray) -> np.ndarray:
        """A guess only ever moves on to a smaller unit, so each session ends with the same, and a profile holds."""
        beyond = self._beyond + np.cumsum(np.abs(gaze).max(axis=1, keepdims=True) > _UNIT_BOUNDS, axis=0)
        self._beyond, unit = beyond[-1], (beyond > _GLITCHES).sum(axis=1)
        return np.choose(unit[:, None], [on_grid(gaze, grid) for grid in _UNITS])

    def _raise_rate(self, samples: np.ndarray) -> np.ndarray:
        """A straight line up to each sample from the one before."""
        if not len(samples):
            return samples
        before, self._last = np.concatenate([self._last, samples[:-1]]), samples[-1:].copy()
        change = np.nan_to_num(samples - before)
        remaining = np.arange(self._factor - 1, -1, -1) / self._factor
        return (samples[:, None] - remaining[:, None] * change[:, None]).reshape(-1, 2)


class PointerConverter:
    """From a pointer's (n, 4) rows of second, x, y downwards and stroke, to samples at `rate`: NaN while it is lifted.

    The rows come only while the pen is down, at any times. The first is at second 0. No cut changes the output.
    """

    rate = _LEAST_OUTPUT_RATE
    signal: Signal = "pointer"

    def __init__(self, grid: Grid = CELLS) -> None:
        self._grid = grid
        self._before: list[float] | None = None  # the last row, as it came
        self._second = self._late = 0.0  # of that row in the output, and how much of that is owed to brief lifts
        self._tick = 0

    def feed(self, rows: np.ndarray) -> np.ndarray:
        """The samples up to the last row, (m, 2). Rows with a missing value are left out."""
        rows = np.asarray(rows, dtype=float).reshape(-1, 4)
        points: list[list[float]] = []
        for row in rows[np.isfinite(rows).all(axis=1)].tolist():
            before, self._before = self._before or row, row
            wait = min(max(row[0] - before[0], 0.0), _LONGEST_LIFT)
            lifted = row[3] != before[3]
            if lifted:
                owed = wait - self._late
                wait = max(owed, _SHORTEST_LIFT)
                self._late = wait - owed
            end = self._second + wait
            while (now := self._tick / self.rate) <= end:
                share = max(0.0, 1 - (end - now) / min(wait, _GLIDE)) if wait else 1.0
                if lifted:  # each end of a stroke is held for a sample or so, or a tap could fall between two
                    share = 0.0 if now - self._second < 0.01 else 1.0 if end - now < 0.015 else math.nan
                points.append([old + share * (new - old) for old, new in zip(before[1:3], row[1:3], strict=True)])
                self._tick += 1
            self._second = end
        return on_grid(np.array(points).reshape(-1, 2), self._grid)

    def finish(self) -> np.ndarray:
        """The last point, and the lift after it."""
        before, self._before = self._before, None
        if before is None:
            return np.empty((0, 2))
        return on_grid(np.array([before[1:3], *[[math.nan] * 2] * round(_SHORTEST_LIFT * self.rate)]), self._grid)
