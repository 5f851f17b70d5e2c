"""Error rates, the alignments behind them, confidence intervals, a paired test, and the transfer rate."""

import math
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from ...base.errors import InputError
from ...grammars.text import normalise
from ...lm.tokens import close_up_japanese

_Z = 1.959964  # the normal quantile of a two-sided 95 % interval
_EXACT_ERRORS = 20_000  # beyond so many, the normal distribution serves as well, and is quicker
_MARKS = {"equal": "", "replace": "S", "delete": "D", "insert": "I"}


@dataclass(frozen=True)
class ErrorCounts:
    """The fewest edits that turn references into hypotheses. `length` counts the references' tokens."""

    substitutions: int = 0
    deletions: int = 0
    insertions: int = 0
    length: int = 0

    @property
    def errors(self) -> int:
        return self.substitutions + self.deletions + self.insertions

    @property
    def rate(self) -> float:
        """Errors for each reference token. With no reference at all it is the number of insertions, as in jiwer."""
        return self.errors / max(self.length, 1)


class Pair(NamedTuple):
    """One column of an alignment. `mark` is S, D, I, or empty for a match; a missing side is empty."""

    mark: str
    reference: str
    hypothesis: str


def _tokens(text: str, unit: str) -> list[str]:
    if unit not in ("character", "word"):
        raise ValueError(f"unit must be 'character' or 'word', not {unit!r}")
    return text.split() if unit == "word" else list(text.strip())


def align(reference: str, hypothesis: str, unit: str = "character") -> list[Pair]:
    """Line two texts up with the fewest edits. Spaces inside a text count as characters."""
    wanted, got = _tokens(reference, unit), _tokens(hypothesis, unit)
    pairs = []
    for block in Levenshtein.opcodes(wanted, got):
        left, right = wanted[block.src_start : block.src_end], got[block.dest_start : block.dest_end]
        columns = zip(left or [""] * len(right), right or [""] * len(left), strict=True)
        pairs += [Pair(_MARKS[block.tag], *column) for column in columns]
    return pairs


def error_counts(references: Sequence[str], hypotheses: Sequence[str], unit: str = "character") -> ErrorCounts:
    """Errors summed over pairs of texts, taken as they are; see `comparable`. A bare string is one text."""
    references = [references] if isinstance(references, str) else references
    hypotheses = [hypotheses] if isinstance(hypotheses, str) else hypotheses
    if len(references) != len(hypotheses):
        raise InputError(f"{len(references)} references but {len(hypotheses)} hypotheses; give one for each")
    marks = Counter(pair.mark for texts in zip(references, hypotheses, strict=True) for pair in align(*texts, unit))
    return ErrorCounts(marks["S"], marks["D"], marks["I"], marks[""] + marks["S"] + marks["D"])


def comparable(references: Sequence[str], hypotheses: Sequence[str]) -> tuple[list[str], list[str]]:
    """Normalise both sides alike. Spaces between Japanese characters count only if both sides use them."""
    spaced = [[normalise(line) for line in side] for side in (references, hypotheses)]
    closed = [[close_up_japanese(line) for line in side] for side in spaced]
    left, right = closed if closed[0] == spaced[0] or closed[1] == spaced[1] else spaced
    return left, right


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


def format_alignment(pairs: Sequence[Pair], gap: str = "", columns: int = 100) -> str:
    """Reference, hypothesis and marks in rows that line up in a terminal, with `gap` between tokens."""
    labels = ("REF  ", "HYP  ", "     ")
    blocks = [list(labels)]
    used = 0
    for pair in pairs:
        width = max(_width(pair.reference), _width(pair.hypothesis))
        if used and used + width > columns:
            blocks.append(list(labels))
            used = 0
        for row, cell in enumerate((pair.reference or "*" * width, pair.hypothesis or "*" * width, pair.mark)):
            blocks[-1][row] += cell + " " * (width - _width(cell)) + gap
        used += width + len(gap)
    return "\n".join(row.rstrip() for block in blocks for row in block)


def wilson_interval(hits: int, n: int) -> tuple[float, float]:
    """The 95 % score interval of a proportion (Wilson 1927), which stays sensible near 0 and 1."""
    if n == 0:
        return 0.0, 1.0
    centre = (hits + _Z**2 / 2) / (n + _Z**2)
    half = _Z * math.sqrt(hits * (n - hits) / n + _Z**2 / 4) / (n + _Z**2)
    return max(centre - half, 0.0), min(centre + half, 1.0)


def bootstrap_interval(
    errors: Sequence[float], lengths: Sequence[float], seed: int = 0, resamples: int = 2000
) -> tuple[float, float]:
    """The 95 % interval of sum(errors) / sum(lengths), from each sentence's errors and length.

    Whole sentences are resampled, because errors come in runs (Bisani and Ney 2004).
    """
    table = np.column_stack([errors, lengths]).astype(float)
    if not len(table):
        return 0.0, 1.0
    rng = np.random.default_rng(seed)
    sums = np.array([table[rng.integers(len(table), size=len(table))].sum(axis=0) for _ in range(resamples)])
    low, high = np.quantile(sums[:, 0] / np.where(sums[:, 1] > 0, sums[:, 1], 1), [0.025, 0.975])
    return float(low), float(high)


def paired_test(differences: Sequence[int]) -> float:
    """The two-sided p-value of a permutation test, from one system's errors less the other's in each utterance.

    If the two are equally good, each difference is as likely to have the other sign. The test is exact, and where the
    differences are all 1 or -1 it is McNemar's.
    """
    sizes = [abs(difference) for difference in differences if difference]
    total, seen = sum(sizes), abs(sum(differences))
    if total > _EXACT_ERRORS:
        return math.erfc(seen / math.sqrt(2 * sum(size**2 for size in sizes)))
    chances = np.ones(1)  # of each sum of the differences that are positive
    for size in sizes:
        chances = (np.pad(chances, (0, size)) + np.pad(chances, (size, 0))) / 2
    return min(1.0, float(chances[np.abs(2 * np.arange(total + 1) - total) >= seen].sum()))


class Comparison(NamedTuple):
    """One system's rate less another's, with its 95 % interval and the p-value of `paired_test`."""

    difference: float
    interval: tuple[float, float]
    p: float


def compare(ours: Sequence[int], theirs: Sequence[int], lengths: Sequence[float]) -> Comparison:
    """From two systems' counts, such as errors, in each of the same utterances."""
    differences = [one - other for one, other in zip(ours, theirs, strict=True)]
    interval = bootstrap_interval(differences, lengths)
    return Comparison(sum(differences) / sum(lengths), interval, paired_test(differences))


def transfer_rate(choices: int, accuracy: float, seconds: float) -> float:
    """Bits a minute by Wolpaw's formula, for a choice in so many seconds. Below chance, nothing is transferred.

    It takes all choices to be equally likely, and all errors too.
    """
    if accuracy <= 1 / choices:
        return 0.0
    wrong = (1 - accuracy) * math.log2((1 - accuracy) / (choices - 1)) if accuracy < 1 else 0.0
    return (math.log2(choices) + accuracy * math.log2(accuracy) + wrong) * 60 / seconds
