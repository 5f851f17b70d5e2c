"""From a file's rows to evenly spaced microvolts, with a warning for everything that had to be assumed or mended."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from ...base.errors import InputError
from ..blinks import count_blinks
from ..gaze_tracker import LOWEST_RATE
from ..quality import Finding, Monitor, judge_blinks
from ..recording import Recording
from ..units import MICROVOLTS, WILDEST, is_electrode_unit, settle_units, stated_unit
from .contents import DECODABLE_RATES, MAX_RATE, MAX_SECONDS, Block, Contents
from .formats import open_contents
from .gaze import GazeColumns
from .mending import Mender, averaged
from .names import is_gaze
from .selection import Derivation, choose_any, choose_pair, columns_of, derive
from .timing import Clock, SampleCounter, find_losses, join, read_clock

_HEAD_ROWS, _HEAD_VALUES = 1 << 16, 1 << 21  # the rate and the unit are judged from this much, whichever is less
_MAX_HELD_SAMPLES = 200_000_000  # 3.2 GB as two channels; 24 hours at 2 kHz is 173 million
_SLOWED_RATE = 1000  # Hz, roughly, to which a sound card's rate is brought down
_RATES_AGREE, _RATES_CONFLICT = 0.02, 0.1


class Reader:
    """Some channels of a file, read a piece at a time.

    Attributes:
        rate: Samples a second in `chunks`. It is `file_rate`, but gaze is brought up and a sound card's down.
        names: Of the columns that `chunks` yields.
        look_size: As `Recognizer` takes it, where the format tells it.
        warnings: One sentence each; complete once `chunks` is exhausted.
    """

    def __init__(
        self,
        contents: Contents,
        file: str,
        derivations: Sequence[Derivation],
        rate: float | None,
        warnings: Sequence[str] = (),
        pair: bool = False,
    ) -> None:
        if rate is not None and not (math.isfinite(rate) and 0 < rate <= MAX_RATE):
            raise InputError(f"{file}: {rate:g} is no sampling rate; give --rate in Hz, such as 250")
        self.contents, self.file, self._derivations, self._pair = contents, file, derivations, pair
        self.names = tuple(derivation.spelled(contents.channels) for derivation in derivations)
        self.columns = columns_of(derivations)
        self.warnings = [*contents.warnings, *warnings]
        head = self._read_head()
        self._counter = SampleCounter.of(head.counter)
        stated = max(filter(None, (contents.channels[index].rate for index in self.columns)), default=contents.rate)
        self._clock = read_clock(head, contents.time_unit, rate or stated, file)
        self.file_rate, self.rate_origin = self._settle_rate(rate, stated, self._clock, head)
        self._gaze = None
        if all(contents.channels[index].look or is_gaze(contents.channels[index].name) for index in self.columns):
            self._gaze = GazeColumns(contents.channels, self.columns, derivations, self.file_rate, head.values)
        self.look_size = self._gaze.look_size if self._gaze else None
        audio = self.file_rate > DECODABLE_RATES[1] and self.file_rate == stated
        self._stride = int(self.file_rate // _SLOWED_RATE) if audio else 1
        self.rate = self._gaze.rate if self._gaze else self.file_rate / self._stride
        self.units = ["gaze"] * len(self.columns) if self._gaze else self._settle_units(head)
        self.mender = Mender(self.rate)
        self.findings: list[Finding] = []
        self._early_warnings = list(self.warnings)

    def _read_head(self) -> Block:
        blocks, rows, warnings = [], 0, list[str]()
        self._whole: tuple[Block, list[str]] | None = None
        with closing(self.contents.read(self.columns, warnings)) as source:
            for block in source:
                blocks.append(block)
                rows += len(block.values)
                if rows >= min(_HEAD_ROWS, _HEAD_VALUES // len(self.columns)):
                    return join(blocks)
        if not rows:
            raise InputError(f"{self.file}: holds no samples; check that the recording was saved")
        self._whole = (join(blocks), warnings)  # a short file is read only once
        return self._whole[0]

    def _settle_rate(
        self, given: float | None, stated: float | None, clock: Clock | None, head: Block
    ) -> tuple[float, str]:
        measured = clock.rate if clock else None
        if given:
            if (own := stated or measured) and abs(given / own - 1) > _RATES_AGREE:
                self.warnings.append(f"--rate {given:g} is used, although the file's own rate is {own:.5g} Hz")
            return float(given), "--rate"
        if stated and (not measured or abs(measured / stated - 1) <= _RATES_CONFLICT or self.contents.verbatim):
            # A device's crystal is steadier than the stamps of the computer that receives from it.
            if measured and abs(measured / stated - 1) > _RATES_AGREE and len(head.values) > 10 * stated:
                self._note_conflict(stated, measured, stated)
            return float(stated), "the header"
        if clock is None or measured is None:
            cause = "it has no time column" if head.times is None else "its time column does not tell one"
            raise InputError(
                f"{self.file}: no sampling rate was found in it, and {cause}; give the rate with --rate HZ"
            )
        if stated:
            self._note_conflict(stated, measured, measured)
        elif clock.guessed:
            self.warnings.append(
                f"the time column has no unit and is taken as {clock.unit}, which gives {measured:.5g} Hz;"
                " if that is wrong, pass --rate"
            )
        usual = [rate for rate in self.contents.usual_rates if abs(measured / rate - 1) < _RATES_AGREE]
        origin = f"the time column, in {'clock time' if clock.unit == 'clock' else clock.unit}"
        return float(min(usual, key=lambda rate: abs(rate - measured), default=measured)), origin

    def _note_conflict(self, stated: float, measured: float, used: float) -> None:
        self.warnings.append(
            f"the header states {stated:g} Hz but the time stamps show {measured:.4g} Hz;"
            f" {used:.5g} Hz is used, unless you pass --rate"
        )

    def _settle_units(self, head: Block) -> list[str]:
        """The unit of each column read; empty where the numbers are taken as they are."""
        channels = [self.contents.channels[index] for index in self.columns]
        units = [stated_unit(channel.unit) for channel in channels]
        if not self.contents.verbatim:
            units, guesses = settle_units(units, head.values, self.file_rate)
            self.warnings += guesses
        if odd := [f"{c.name} in {c.unit}" for c in channels if not is_electrode_unit(c.unit)]:
            self.warnings.append(
                f"some units are not voltages ({', '.join(odd[:8])}); the values are taken as they are"
            )
        return units

    def require_decodable(self) -> "Reader":
        if problem := self.rate_problem():
            raise InputError(f"{self.file}: {problem}")
        return self

    def rate_problem(self) -> str | None:
        lowest, highest = (LOWEST_RATE, DECODABLE_RATES[1]) if self._gaze else DECODABLE_RATES
        if self.file_rate < 0.995 * lowest:  # a measured rate may fall a little short of the device's
            return (
                f"the sampling rate of {self.file_rate:.3g} Hz is too slow to decode; record at {lowest:g} Hz or more,"
                " or pass --rate if that rate is wrong"
            )
        if self.rate > highest:
            return f"the sampling rate of {self.rate:g} Hz is too fast to decode; resample to {highest:g} Hz or less"
        return None

    def _blocks(self, warnings: list[str]) -> Iterator[Block]:
        scales = np.array([MICROVOLTS.get(unit, 1.0) for unit in self.units])
        if self._whole:
            warnings += self._whole[1]
        for block in [self._whole[0]] if self._whole else self.contents.read(self.columns, warnings):
            if len(block.values):
                values = np.where(np.abs(block.values) < WILDEST, block.values, np.nan) * scales
                values = self._gaze.mark_losses(values) if self._gaze else values
                if not self.contents.verbatim:
                    self.mender.drop_spikes(values)
                yield block._replace(values=values)

    def _mended(self, even: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        """From rows at `file_rate` to rows at `rate`, without their brief gaps."""
        if self._gaze:
            return self._gaze.convert(even)
        even = averaged(even, self._stride) if self._stride > 1 else even
        return even if self.contents.verbatim else self.mender.bridge(even)

    def chunks(self) -> Iterator[np.ndarray]:
        """Yield (n, len(names)) microvolts from the start of the file. NaN marks a missing sample."""
        mender = self.mender = Mender(self.rate)
        channels = [self.contents.channels[index] for index in self.columns]
        monitor = Monitor(self.rate, [channel.name for channel in channels])
        blinks = np.zeros((2, 2), dtype=int)
        warnings = list(self._early_warnings)
        pieces = find_losses(self._blocks(warnings), self._clock, self._counter, warnings)
        even = mender.spread(pieces, self.file_rate / self._clock.rate if self._clock else 1.0)
        for values in self._mended(even):
            mender.count(values)
            if mender.samples > MAX_SECONDS * self.rate:
                raise InputError(f"{self.file}: lasts more than {MAX_SECONDS // 86400} days; split it")
            monitor.feed(values)
            derived = derive(self._derivations, values, self.columns)
            if self._pair and all(derivation.terms for derivation in self._derivations):
                blinks += count_blinks(derived, self.rate)
            yield derived
        # A tracker has no electrodes to fail, and a pointer holds perfectly still.
        self.findings = [found for found in monitor.findings() if not self._gaze or found.kind == "missing"]
        if sum(finding.kind == "missing" for finding in self.findings) == len(channels) and not self.contents.verbatim:
            names = ", ".join(channel.name for channel in channels[:8])
            raise InputError(f"{self.file}: holds no numbers in {names}; check the export, or choose with --channels")
        warnings += mender.warnings() + [finding.message for finding in self.findings]
        if self._pair and not self._gaze:
            warnings += [self._with_remedy(finding, blinks) for finding in judge_blinks(blinks, self.names)]
        self.warnings[:] = dict.fromkeys(warnings)

    def _with_remedy(self, finding: Finding, blinks: np.ndarray) -> str:
        horizontal, vertical = self._derivations
        if finding.kind == "swapped":
            better = (vertical, horizontal if blinks[0, 0] > blinks[0, 1] else -horizontal)
        else:
            better = (horizontal, -vertical)
        option = ",".join(derivation.spelled(self.contents.channels) for derivation in better)
        option = f'"{option}"' if " " in option else option
        return f"{finding.message}; if so, pass --channels {option}"


def open_channels(source: Any, rate: float | None = None, channels: str | None = None) -> Reader:
    """Open any number of channels of a file or an MNE `Raw`: those that `channels` names, or else every signal."""
    contents, file = open_contents(source, rate)
    return Reader(contents, file, choose_any(channels, contents.channels, file), rate).require_decodable()


def open_recording(source: Any, rate: float | None = None, channels: str | None = None) -> Reader:
    """Open the horizontal and vertical EOG of a file or an MNE `Raw`, to be read in pieces.

    Args:
        rate: Hz; overrides what the file says.
        channels: As --channels takes them, such as "ROC-LOC,-3". By default they are found by their names.
    """
    contents, file = open_contents(source, rate)
    try:
        pair, warnings = choose_pair(channels, contents.channels, file)
    except InputError as unclear:
        try:
            problem = Reader(contents, file, choose_any(None, contents.channels, file), rate).rate_problem()
        except InputError:
            problem = None
        if problem:  # no choice of channels would help
            raise InputError(f"{file}: {problem}") from unclear
        raise
    return Reader(contents, file, pair, rate, warnings, pair=True).require_decodable()


def read_recording(source: Any, rate: float | None = None, channels: str | None = None) -> Recording:
    """As `open_recording`, but read whole into memory."""
    reader = open_recording(source, rate, channels)
    chunks = []
    for chunk in reader.chunks():
        chunks.append(chunk)
        if reader.mender.samples > _MAX_HELD_SAMPLES:
            raise InputError(f"{reader.file}: is too long to hold in memory; split it, or use open_recording")
    return Recording(np.concatenate(chunks), reader.rate, tuple(reader.warnings))
