"""From a file's rows to evenly spaced microvolts, with a warning for everything that had to be assumed or mended."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...base.errors import InputError
from ..blinks import count_blinks
from ..quality import Finding, Monitor, judge_blinks
from ..recording import labelled
from ..units import MICROVOLTS, WILDEST, is_electrode_unit, resolve_units, stated_unit
from .base_reader import BaseReader
from .contents import DECODABLE_RATES, Block, Contents
from .repair import Repair, averaged
from .selection import Derivation, columns_of, derive
from .timing import SampleCounter, find_losses, read_clock

_SLOWED_RATE = 1000  # Hz, roughly, to which a sound card's rate is brought down


class EogReader(BaseReader):
    """Electrodes, or signed sums of them."""

    def __init__(
        self,
        contents: Contents,
        file: str,
        derivations: Sequence[Derivation],
        rate: float | None,
        warnings: Sequence[str] = (),
        pair: bool = False,
    ) -> None:
        self._derivations, self._pair, self.columns = derivations, pair, columns_of(derivations)
        super().__init__(contents, file, self.columns, rate)
        self.names = tuple(derivation.spelled(contents.channels) for derivation in derivations)
        self.warnings += warnings
        head, stated = self.head, self.stated_rate
        self._counter = SampleCounter.of(head.counter)
        self._clock = read_clock(head, contents.time_unit, rate or stated, file)
        self.file_rate, self.rate_origin = self.resolve_rate(rate, self._clock)
        self.signal = contents.signal
        audio = self.file_rate > DECODABLE_RATES[1] and self.file_rate == stated
        self._stride = int(self.file_rate // _SLOWED_RATE) if audio else 1
        self.rate = self.file_rate / self._stride
        self.units = ["gaze"] * len(self.columns) if self.signal != "eog" else self._resolve_units(head)
        self.repair = Repair(self.rate)
        self._early_warnings = list(self.warnings)

    def _resolve_units(self, head: Block) -> list[str]:
        """The unit of each column read; empty where the numbers are taken as they are."""
        channels = [self.contents.channels[index] for index in self.columns]
        units = [stated_unit(channel.unit) for channel in channels]
        if not self.contents.verbatim:
            units, guesses = resolve_units(units, head.values, self.file_rate)
            self.warnings += guesses
        if odd := [f"{c.name} in {c.unit}" for c in channels if not is_electrode_unit(c.unit)]:
            self.warnings.append(
                f"some units are not voltages ({', '.join(odd[:8])}); the values are taken as they are"
            )
        return units

    def rate_problem(self) -> str | None:
        lowest = DECODABLE_RATES[0]
        if self.file_rate < 0.995 * lowest:  # a measured rate may fall a little short of the device's
            return (
                f"the sampling rate of {self.file_rate:.3g} Hz is too slow to decode; record at {lowest:g} Hz or more,"
                " or pass --rate if that rate is wrong"
            )
        return super().rate_problem()

    def _blocks(self, warnings: list[str]) -> Iterator[Block]:
        scales = np.array([MICROVOLTS.get(unit, 1.0) for unit in self.units])
        for block in self.blocks(warnings):
            values = np.where(np.abs(block.values) < WILDEST, block.values, np.nan) * scales
            if not self.contents.verbatim:
                self.repair.drop_spikes(values)
            yield block._replace(values=values)

    def _repaired(self, even: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        """From rows at `file_rate` to rows at `rate`, without their brief gaps."""
        even = averaged(even, self._stride) if self._stride > 1 else even
        return even if self.contents.verbatim else self.repair.bridge(even)

    def chunks(self) -> Iterator[np.ndarray]:
        """Yield (n, len(names)) microvolts from the start of the file. NaN marks a missing sample."""
        repair = self.repair = Repair(self.rate)
        channels = [self.contents.channels[index] for index in self.columns]
        monitor = Monitor(self.rate, [channel.name for channel in channels])
        blinks = np.zeros((2, 2), dtype=int)
        warnings = list(self._early_warnings)
        pieces = find_losses(self._blocks(warnings), self._clock, self._counter, warnings)
        even = repair.spread(pieces, self.file_rate / self._clock.rate if self._clock else 1.0)
        for values in self._repaired(even):
            self.count(values)
            derived = derive(self._derivations, values, self.columns)
            if self.signal != "eog":  # it has no electrodes to fail
                yield labelled(derived, self.signal)
                continue
            monitor.feed(values)
            if self._pair and all(derivation.terms for derivation in self._derivations):
                blinks += count_blinks(derived, self.rate)
            yield derived
        if self.signal != "eog":
            self.warnings[:] = dict.fromkeys(warnings)
            return
        self.findings = monitor.findings()
        if sum(finding.kind == "missing" for finding in self.findings) == len(channels) and not self.contents.verbatim:
            names = ", ".join(channel.name for channel in channels[:8])
            raise InputError(f"{self.file}: holds no numbers in {names}; check the export, or choose with --channels")
        warnings += repair.warnings() + [finding.message for finding in self.findings]
        if self._pair:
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
