"""Gaps and wild samples: filling in what is brief, marking what is not, and keeping count."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from .contents import BLOCK_VALUES

_BRIDGED_SECONDS, _BRIDGED_SAMPLES = 0.04, 3  # whichever is more; a saccade outlasts either
_FREE_GAP_SECONDS, _FREE_GAP_SAMPLES = 3600, 4_000_000  # whichever is less
_GAP_PER_SAMPLE = 10  # further missing samples allowed for each real one, so that time stays linear in the file's size
_SHORTENED_SECONDS = 2.0
_LISTED_GAPS = 100


def _plural(count: int, noun: str) -> str:
    return f"{count} {noun}" + "s" * (count != 1)


def _runs(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[0::2], edges[1::2]


def averaged(chunks: Iterable[np.ndarray], stride: int) -> Iterator[np.ndarray]:
    """The mean of every `stride` rows."""
    rest = None
    for chunk in chunks:
        rows = chunk if rest is None else np.concatenate([rest, chunk])
        whole, rest = np.split(rows, [len(rows) // stride * stride])
        if len(whole):
            yield whole.reshape(-1, stride, rows.shape[1]).mean(axis=1)


@dataclass
class Repair:
    """Puts rows on an even time axis. `gaps` holds [first sample, length] of the first hundred gaps that remain."""

    rate: float
    samples: int = 0
    missing: int = 0
    gap_count: int = 0
    gaps: list[list[int]] = field(default_factory=list)
    bridged: int = 0
    spikes: int = 0
    shortened_seconds: float = 0.0
    _in_gap: bool = False

    def drop_spikes(self, values: np.ndarray) -> None:
        """Replace lone samples far outside the signal, as a corrupt packet gives, by their neighbours' median."""
        if len(values) < 50:
            return
        for column in values.T:
            sample = column[:: max(1, len(column) // 2000)]
            if len(sample := sample[np.isfinite(sample)]) < 50 or not (span := np.ptp(np.percentile(sample, [2, 98]))):
                continue
            jumps = np.flatnonzero(np.abs(np.diff(column)) > 3 * span)
            rows = np.union1d(jumps, jumps + 1)
            rows = rows[(rows >= 3) & (rows < len(column) - 3)]
            around = column[rows[:, None] + np.arange(-3, 4)]
            middle = np.median(around, axis=1)
            # Five of the seven must agree, so that two bad packets in a row go but a step or a blink stays.
            spread = np.sort(np.abs(around - middle[:, None]), axis=1)[:, 4]
            wild = np.abs(column[rows] - middle) > np.maximum(3 * span, 5 * spread)
            column[rows[wild]] = middle[wild]
            self.spikes += int(wild.sum())

    def spread(self, pieces: Iterable[tuple[np.ndarray, np.ndarray]], stretch: float) -> Iterator[np.ndarray]:
        """Put NaN rows where samples were lost. `stretch` turns the clock's samples into samples at `rate`."""
        allowance = min(_FREE_GAP_SECONDS * self.rate, _FREE_GAP_SAMPLES)
        for values, lost in pieces:
            allowance += _GAP_PER_SAMPLE * len(values)
            if not lost.any():
                yield values
                continue
            lost = np.rint(lost * stretch)
            for row in np.flatnonzero(lost):
                if lost[row] > allowance:
                    kept = min(lost[row], np.ceil(_SHORTENED_SECONDS * self.rate) if allowance > 0 else 1)
                    self.shortened_seconds += (lost[row] - kept) / self.rate
                    lost[row] = kept
                allowance -= lost[row]
            places = np.arange(len(values)) + np.cumsum(lost).astype(int)
            size = max(1, BLOCK_VALUES // values.shape[1])
            for start in range(0, places[-1] + 1, size):
                first, last = np.searchsorted(places, [start, start + size])
                chunk = np.full((min(size, places[-1] + 1 - start), values.shape[1]), np.nan)
                chunk[places[first:last] - start] = values[first:last]
                yield chunk

    def _fill(self, rows: np.ndarray, longest: int, first: bool, last: bool) -> None:
        holes = np.isnan(rows)
        filled = np.zeros(len(rows), dtype=bool)
        for channel in np.flatnonzero(holes.any(axis=0) & ~holes.all(axis=0)):
            starts, ends = _runs(holes[:, channel])
            brief = (ends - starts <= longest) & (first | (starts > 0)) & (last | (ends < len(rows)))
            wanted = np.flatnonzero(holes[:, channel])[np.repeat(brief, ends - starts)]
            known = np.flatnonzero(~holes[:, channel])
            rows[wanted, channel] = np.interp(wanted, known, rows[known, channel])
            filled[wanted] = True
        self.bridged += int(filled.sum())

    def bridge(self, chunks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """Draw a straight line over each run of a few missing samples."""
        longest = max(_BRIDGED_SAMPLES, round(_BRIDGED_SECONDS * self.rate))
        held, first = None, True
        for chunk in chunks:
            held = chunk if held is None else np.concatenate([held, chunk])
            if len(held) > 2 * longest + 2:
                self._fill(held, longest, first, last=False)
                yield held[: -longest - 1]
                held, first = held[-longest - 1 :].copy(), False
        if held is not None:
            self._fill(held, longest, first, last=True)
            yield held

    def count(self, chunk: np.ndarray) -> None:
        """Note the gaps of a chunk that is ready: the rows in which any channel is missing."""
        holes = np.isnan(chunk)
        if holes.any():
            holes = holes.any(axis=1)
            starts, ends = _runs(holes)
            self.missing += int(holes.sum())
            if self._in_gap and holes[0]:
                if self.gap_count <= _LISTED_GAPS:
                    self.gaps[-1][1] += int(ends[0])
                starts, ends = starts[1:], ends[1:]
            room = _LISTED_GAPS - len(self.gaps)
            self.gaps += np.column_stack([self.samples + starts, ends - starts])[:room].tolist()
            self.gap_count += len(starts)
        self._in_gap = bool(np.any(holes[-1]))
        self.samples += len(chunk)

    def warnings(self) -> list[str]:
        found = []
        if self.gap_count:
            places = ", ".join(f"{size / self.rate:.2f} s at {at / self.rate:.2f} s" for at, size in self.gaps[:4])
            found.append(
                f"{_plural(self.gap_count, 'gap')} with {self.missing / self.rate:.2f} s of samples missing"
                f" ({places}{', ...' * (self.gap_count > 4)}); nothing is decoded across a gap"
            )
        if self.shortened_seconds:
            found.append(f"very long gaps were shortened, so later times are {self.shortened_seconds:.0f} s too early")
        if self.bridged:
            found.append(f"brief gaps were filled in by interpolation ({_plural(self.bridged, 'missing sample')})")
        if self.spikes:
            found.append(f"lone spikes far outside the signal were removed ({_plural(self.spikes, 'value')})")
        return found
