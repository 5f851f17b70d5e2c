"""Telling lost gaze from a look, and making one gaze of two eyes."""

from collections.abc import Sequence

import numpy as np

from ...units import WILDEST
from .layouts import Flag

LEAST_CONFIDENCE = 0.6  # Pupil's own default
_WORST_CODE = 1  # Tobii's validity codes run from 0, which is sure, to 4; it advises against 2 and more
_NINES = (99, 999)
_BEYOND_ANY_SCREEN = 9000


class Flags:
    """Reads the columns that tell whether the eyes were seen. `head` is their first rows, which show their scales."""

    def __init__(self, flags: Sequence[Flag], head: np.ndarray) -> None:
        self._flags = flags
        codes = head[:, [flag.kind == "validity" for flag in flags]]
        codes = codes[np.isfinite(codes)]
        # A validity is either true and false, or one of Tobii's codes, in which 0 is the best.
        self._coded = bool(len(codes) and (codes.max() > _WORST_CODE or not codes.any()))
        self._full_confidence = [100 if (column > 1.5).any() else 1 for column in head.T]

    def _says_lost(self, place: int, values: np.ndarray) -> np.ndarray:
        match self._flags[place].kind:
            case "confidence":
                return values < LEAST_CONFIDENCE * self._full_confidence[place]
            case "lost":
                return values > 0
            case "validity" if self._coded:
                return (values > _WORST_CODE) | (values < 0)
        return (values < 0.5) | (values > _WORST_CODE)

    def lost(self, side: str, values: np.ndarray) -> np.ndarray:
        """For each row of the flags' values, whether that eye was lost. The mean of both is lost when both are."""
        said: dict[str, np.ndarray] = {}
        for place, flag in enumerate(self._flags):
            said[flag.side] = said.get(flag.side, False) | self._says_lost(place, values[:, place])
        own = [lost for other, lost in said.items() if other != "both" and side in (other, "both")]
        return said.get("both", np.zeros(len(values), dtype=bool)) | (np.all(own, axis=0) if own else False)


class Sentinels:
    """Finds the numbers that trackers write where they cannot write NaN, such as -1, -32768 or 1e8.

    Args:
        head: The first (n, axes) gaze, which shows where gaze can lie.
        from_corner: Whether it is counted from a corner, so that 0, 0 is no place to look. None to judge by `head`.

    Attributes:
        count, example: Of the marks so far that were neither 0 nor -1.
    """

    def __init__(self, head: np.ndarray, from_corner: bool | None) -> None:
        seen = np.unique(head[(np.abs(head) < WILDEST).all(axis=1)], axis=0)  # a mark, however often, counts once
        usual = seen[~self._at_corner(seen)]
        self._size = float(np.percentile(np.abs(usual).max(axis=1), 75, method="lower")) if len(usual) else 0.0
        if from_corner is None:
            from_corner = bool(len(usual) and np.percentile(usual, 10, axis=0).min() > 0)
        self._from_corner = from_corner
        self._limit = max(4 * self._size, 3 if from_corner and 0 < self._size < 1.5 else _BEYOND_ANY_SCREEN)
        self.count, self.example = 0, ""

    @staticmethod
    def _at_corner(gaze: np.ndarray) -> np.ndarray:
        return ((gaze <= 0) & (gaze == np.rint(gaze))).all(axis=1)

    def lost(self, gaze: np.ndarray) -> np.ndarray:
        sizes = np.abs(gaze)
        nines = (np.isin(sizes, _NINES) & (sizes > 5 * self._size)).all(axis=1)
        marked = (sizes > self._limit).any(axis=1) | nines | (self._at_corner(gaze) & self._from_corner)
        if len(odd := gaze[marked & (sizes > 1).any(axis=1)]):
            self.count += len(odd)
            self.example = self.example or ",".join(f"{value:g}" for value in odd[0])
        return marked


def mean_of_eyes(eyes: np.ndarray) -> np.ndarray:
    """From (n, eyes, axes) with NaN to (n, axes). An eye that is alone is moved by its usual offset from the mean."""
    seen = np.isfinite(eyes).all(axis=2)
    if len(both := eyes[seen.all(axis=1)]):
        eyes = eyes - np.median(both - both.mean(axis=1, keepdims=True), axis=0)
    with np.errstate(invalid="ignore"):
        return np.where(seen[:, :, None], eyes, 0).sum(axis=1) / seen.sum(axis=1, keepdims=True)
