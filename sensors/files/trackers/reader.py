"""From the rows of a tracker or a pointer to evenly spaced samples: 200 to a cell, right and up positive."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ....base.errors import InputError
from ...gaze_tracker import CELLS, LOOK_MICROVOLTS, GazeConverter, Grid, PointerConverter, grid_around, look_in, on_grid
from ...recording import Signal, labelled
from ...units import WILDEST
from ..base_reader import BaseReader
from ..contents import Block, Contents
from ..repair import Repair
from .choice import Choice
from .losses import Flags, Sentinels, mean_of_eyes
from .timeline import evenly, gaze_clock, is_even, timed

_SLOWEST, _SLOW = 6.0, 24.0  # Hz. A head pointer gives 8 to 11; below film's rate, a brief look can fall between rows
_FINE_RATE = 100.0  # Hz, at which uneven times are kept well enough
_LONGEST_BLINK = 1.0  # seconds
_OFTEN_LOST = 0.25  # of the time; blinks take a tenth at the most


class GazeReader(BaseReader):
    """Gaze, or a pointer's line, read a piece at a time.

    Args:
        grid: Where the outer places lie, in the file's own numbers.
        pair: Yield both axes, even if only one is read.
    """

    def __init__(
        self, contents: Contents, file: str, choice: Choice, rate: float | None, grid: Grid | None, pair: bool = True
    ) -> None:
        self._choice, self._axes = choice, [axis for axis in (0, 1) if choice.eyes[0][axis] is not None]
        self._shown = [0, 1] if pair else self._axes
        self.columns = [column for eye in choice.eyes for column in eye[:2] if column is not None]
        flags = choice.columns.flags
        self._stroke = choice.columns.named(choice.columns.layout.stroke)[:1] if len(self._axes) == 2 else []
        super().__init__(contents, file, [*self.columns, *self._stroke, *(flag.column for flag in flags)], rate)
        self.direction_warning, self.units = "" if grid else choice.direction_warning, ["gaze"] * len(self.columns)
        self.warnings += [*choice.warnings, *filter(None, [self.direction_warning])]
        self.names = tuple(self._name(axis) for axis in self._shown)
        if len(self._axes) == 1 and pair:
            self.warnings.append(
                f"there is no {('vertical', 'horizontal')[self._axes[0]]} gaze, so it is taken as still"
            )

        is_tracker = bool(choice.columns.layout.name)
        self._clock = gaze_clock(self.head, contents.time_unit, rate or self.stated_rate, is_tracker, file)
        self.file_rate, self.rate_origin = self.resolve_rate(rate, self._clock)
        # The stamps are followed as they are, unless --rate says that they run fast or slow.
        self._pace = self._clock.rate if self._clock and not rate else self.file_rate
        self._even_rate = self.file_rate
        if not is_even(self.head, self._clock):
            self._even_rate *= math.ceil(_FINE_RATE / max(self.file_rate, 1))

        self._flags = Flags(flags, self.head.values[:, len(self.columns) + len(self._stroke) :])
        self._corner = choice.columns.layout.corner or (min(grid) > 0 if grid else None)
        self._sentinels = self._new_sentinels()
        first = self._gaze(self.head.values)
        stated_look = contents.channels[self.columns[0]].look
        self._look, self.look_size = stated_look or look_in(first), LOOK_MICROVOLTS if stated_look else None
        self._grid = self._resolve_grid(grid, first)
        converter = self._converter()
        self.rate, self.repair = converter.rate, Repair(converter.rate)
        self.signal: Signal = "pointer" if self._stroke else "places" if grid else "gaze"
        if _SLOWEST <= self.file_rate < 0.98 * _SLOW and not self._stroke:
            self.warnings.append(
                f"at {self.file_rate:.3g} Hz a quick look or blink can be missed; write slowly, or record at 30 Hz"
            )
        self._early_warnings = list(self.warnings)

    def _name(self, axis: int) -> str:
        columns = [column for eye in self._choice.eyes if (column := eye[:2][axis]) is not None]
        names = ("-" * (self._choice.signs[axis] < 0) + self.contents.channels[column].name for column in columns)
        return " and ".join(names) or "none"

    def _eyes(self, values: np.ndarray) -> np.ndarray:
        """(n, eyes, axes), NaN where a flag says that an eye was lost."""
        eyes = values[:, : len(self.columns)].reshape(len(values), len(self._choice.eyes), len(self._axes))
        flags = values[:, len(self.columns) + len(self._stroke) :]
        lost = np.column_stack([self._flags.lost(eye.side, flags) for eye in self._choice.eyes])
        return np.where(lost[:, :, None] | ~(np.abs(eyes) < WILDEST), np.nan, eyes)

    def _new_sentinels(self) -> Sentinels:
        head = self._eyes(self.head.values).reshape(-1, len(self._axes))
        return Sentinels(head, False if self._stroke else self._corner)

    def _gaze(self, values: np.ndarray) -> np.ndarray:
        """(n, axes), to the right and downwards."""
        eyes = self._eyes(values)
        eyes[self._sentinels.lost(eyes.reshape(-1, len(self._axes))).reshape(eyes.shape[:2])] = np.nan
        return mean_of_eyes(eyes) * np.take(self._choice.signs, self._axes)

    def _resolve_grid(self, given: Grid | None, first: np.ndarray) -> Grid | None:
        """The grid in the numbers of `_gaze`."""
        if given is None:
            grid = grid_around(first) if self._stroke else None
            if grid and grid != CELLS:
                self.warnings.append("the writing is taken to fill the grid; if it does not, give --grid")
            return grid
        sides = np.reshape(given, (2, 2)) * self._choice.signs
        for axis in np.flatnonzero(np.less(self._choice.signs, 0)):  # the sign says which way it grows, not the order
            sides[:, axis].sort()
        left, top, right, bottom = sides.ravel().tolist()
        grid = left, top, right, bottom
        cells = np.abs(on_grid(self._both_axes(first, grid), grid)).max(axis=1) / LOOK_MICROVOLTS
        if len(seen := first[np.isfinite(cells)]) and np.mean(cells[np.isfinite(cells)] < 1.5) < 0.2:
            low, high = np.sort(np.percentile(seen, [1, 99], axis=0) * np.take(self._choice.signs, self._axes), axis=0)
            spans = " and ".join(f"{start:.4g} to {end:.4g}" for start, end in zip(low, high, strict=True))
            self.warnings.append(
                f"most of the gaze lies outside --grid: it spans {spans}; give the grid in those units"
            )
        return grid

    def _both_axes(self, gaze: np.ndarray, grid: Grid | None) -> np.ndarray:
        both = np.tile(np.reshape(grid or CELLS, (2, 2)).mean(axis=0), (len(gaze), 1))
        both[:, self._axes] = gaze
        return both

    def _converter(self) -> GazeConverter | PointerConverter:
        if self._stroke:
            return PointerConverter(self._grid or CELLS)
        return GazeConverter(self._even_rate, self._look, self._grid)

    def rate_problem(self) -> str | None:
        if self.file_rate < _SLOWEST and not self._stroke:
            return (
                f"gaze at {self.file_rate:.3g} Hz is too slow to decode; record at 10 Hz or more, and export every"
                " sample, not the fixations"
            )
        return super().rate_problem()

    def _converted(self, blocks: Iterable[Block], warnings: list[str]) -> Iterator[np.ndarray]:
        strokes = slice(len(self.columns), len(self.columns) + len(self._stroke))
        gaze = (
            block._replace(
                values=np.c_[self._both_axes(self._gaze(block.values), self._grid), block.values[:, strokes]]
            )
            for block in blocks
        )
        rows, converter = timed(gaze, self._clock, self._pace, warnings), self._converter()
        yield from map(converter.feed, rows if self._stroke else evenly(rows, self._even_rate, self.file_rate))
        yield converter.finish()

    def chunks(self) -> Iterator[np.ndarray]:
        """Yield (n, len(names)) samples from the start of the file. NaN marks lost gaze, or a lifted pen."""
        repair = self.repair = Repair(self.rate)
        self._sentinels, warnings = self._new_sentinels(), list(self._early_warnings)
        seen = False
        for samples in self._converted(self.blocks(warnings), warnings):
            if len(samples):
                seen |= bool(np.isfinite(samples).any())
                self.count(np.nan_to_num(samples) if self._stroke else samples)
                yield labelled(samples[:, self._shown], self.signal)
        if not seen:
            raise InputError(
                f"{self.file}: the gaze in {', '.join(self.names)} is lost throughout; check that the tracker sees the"
                " eyes, or choose other columns with --gaze X,Y"
            )
        if self._sentinels.count:
            warnings.append(
                f"impossible gaze, such as {self._sentinels.example}, is taken as lost ({self._sentinels.count} in all)"
            )
        if long := [(at, size) for at, size in repair.gaps if size > _LONGEST_BLINK * self.rate]:
            when = ", ".join(f"{size / self.rate:.1f} s at {at / self.rate:.1f} s" for at, size in long[:4])
            warnings.append(f"the gaze is lost for {when}{', ...' * (len(long) > 4)}; nothing is decoded across a gap")
        if repair.missing > _OFTEN_LOST * repair.samples:
            warnings.append(
                f"the gaze is lost {repair.missing / repair.samples:.0%} of the time; check the tracker's distance and"
                " angle, and look for reflections in glasses or from sunlight"
            )
        self.warnings[:] = dict.fromkeys(warnings)
