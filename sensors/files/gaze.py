"""An eye tracker's columns in a file."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..gaze_tracker import LOOK_MICROVOLTS, GazeConverter, look_in
from ..units import WILDEST
from .contents import Channel
from .names import part_of
from .selection import Derivation

_NOWHERE = (0.0, -1.0)  # what trackers that cannot write NaN put on both axes when they lose the eyes


class GazeColumns:
    """Reads one or both axes of gaze as microvolts at `rate`.

    Args:
        columns: Indices into `channels`, in the order in which they are read.
        head: Their first rows, which tell the size of a look.
    """

    def __init__(
        self,
        channels: Sequence[Channel],
        columns: Sequence[int],
        derivations: Sequence[Derivation],
        rate: float,
        head: np.ndarray,
    ) -> None:
        chosen = [channels[index] for index in columns]
        self._axes = [
            int(each.name.endswith("_y") if each.look else part_of(each.name) == "vertical") for each in chosen
        ]
        # An axis that --channels turns is turned before the blinks are added, so that they still point up.
        signs = {index: sign for derivation in derivations for index, sign in derivation.terms}
        self._signs = np.array([signs[index] for index in columns])
        head = np.where(np.abs(head) < WILDEST, head, np.nan)
        seen = head[np.isfinite(head).all(axis=1) & ~np.isin(head, _NOWHERE).all(axis=1)]
        self._from_corner = bool(len(seen) and np.percentile(seen, 5) > 0)  # or else 0, 0 is the centre
        self._file_rate, self._look = rate, chosen[0].look or look_in(self.mark_losses(head))
        self.look_size = LOOK_MICROVOLTS if chosen[0].look else None
        self.rate = GazeConverter(rate).rate

    def mark_losses(self, values: np.ndarray) -> np.ndarray:
        nowhere = np.isin(values, _NOWHERE).all(axis=1, keepdims=True) & self._from_corner
        return np.where(nowhere, np.nan, values)

    def convert(self, chunks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        converter = GazeConverter(self._file_rate, self._look)
        for chunk in chunks:
            gaze = np.zeros((len(chunk), 2))
            gaze[:, self._axes] = chunk * self._signs
            if len(microvolts := converter.feed(gaze)):
                yield microvolts[:, self._axes] * self._signs
        if len(microvolts := converter.finish()):
            yield microvolts[:, self._axes] * self._signs
