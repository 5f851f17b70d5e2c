"""What reading electrodes and reading gaze share: the first rows of a file, its rate, and the rest in blocks."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Self

import numpy as np

from ...base.errors import InputError
from ..quality import Finding
from ..recording import Signal
from .contents import DECODABLE_RATES, MAX_RATE, MAX_SECONDS, Block, Contents
from .repair import Repair
from .timing import Clock, join

_HEAD_ROWS, _HEAD_VALUES = 1 << 16, 1 << 21  # the rate and the unit are judged from this much, whichever is less
_RATES_AGREE, _RATES_CONFLICT = 0.02, 0.1


class BaseReader:
    """Some columns of a file, read a piece at a time.

    Attributes:
        rate: Samples a second in `chunks`. It is `file_rate`, but gaze is brought up and a sound card's down.
        names: Of the columns that `chunks` yields.
        columns, units: The indices of the channels that those are made of, and the unit of each.
        signal, look_size: As `Recognizer` takes them.
        direction_warning: The warning that up and down were guessed, if they were.
        warnings, findings: Sentences, and the electrodes' faults among them; complete once `chunks` is exhausted.
    """

    rate: float
    file_rate: float
    rate_origin: str
    names: tuple[str, ...]
    columns: list[int]
    units: list[str]
    repair: Repair
    signal: Signal = "eog"
    look_size: float | None = None
    direction_warning = ""
    findings: Sequence[Finding] = ()

    def __init__(self, contents: Contents, file: str, read: Sequence[int], rate: float | None) -> None:
        if rate is not None and not (math.isfinite(rate) and 0 < rate <= MAX_RATE):
            raise InputError(f"{file}: {rate:g} is no sampling rate; give --rate in Hz, such as 250")
        self.contents, self.file, self._read = contents, file, read
        self.warnings = list(contents.warnings)
        self.stated_rate = max(filter(None, (contents.channels[index].rate for index in read)), default=contents.rate)
        self.head = self._read_head()

    def chunks(self) -> Iterator[np.ndarray]:
        raise NotImplementedError

    def _read_head(self) -> Block:
        blocks, rows, warnings = [], 0, list[str]()
        self._whole: tuple[Block, list[str]] | None = None
        with closing(self.contents.read(self._read, warnings)) as source:
            for block in source:
                blocks.append(block)
                rows += len(block.values)
                if rows >= min(_HEAD_ROWS, _HEAD_VALUES // len(self._read)):
                    return join(blocks)
        if not rows:
            raise InputError(f"{self.file}: holds no samples; check that the recording was saved")
        self._whole = (join(blocks), warnings)  # a short file is read only once
        return self._whole[0]

    def resolve_rate(self, given: float | None, clock: Clock | None) -> tuple[float, str]:
        """The file's rate, and where it is from."""
        stated, measured, head = self.stated_rate, clock.rate if clock else None, self.head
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

    def rate_problem(self) -> str | None:
        if self.rate > (highest := DECODABLE_RATES[1]):
            return f"the sampling rate of {self.rate:g} Hz is too fast to decode; resample to {highest:g} Hz or less"
        return None

    def require_decodable(self) -> Self:
        if problem := self.rate_problem():
            raise InputError(f"{self.file}: {problem}")
        return self

    def blocks(self, warnings: list[str]) -> Iterator[Block]:
        if self._whole:
            warnings += self._whole[1]
        blocks = [self._whole[0]] if self._whole else self.contents.read(self._read, warnings)
        return (block for block in blocks if len(block.values))

    def count(self, chunk: np.ndarray) -> None:
        self.repair.count(chunk)
        if self.repair.samples > MAX_SECONDS * self.rate:
            raise InputError(f"{self.file}: lasts more than {MAX_SECONDS // 86400} days; split it")
