"""Which of a source's channels are passed on. The rules are those for files, so `live` and `decode` agree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.errors import InputError
from ..files.contents import Channel
from ..files.selection import Derivation, choose_any, choose_pair

ONE_CHANNEL = (
    "There is only one channel. It can work the switch, for yes or to call the carer, and find lucid signs. "
    "It cannot type: that needs a horizontal and a vertical channel."
)


@dataclass(frozen=True)
class Selection:
    """Signed sums of channels, and what `Source` says about them."""

    derivations: tuple[Derivation, ...]
    names: tuple[str, ...]
    is_gaze: bool
    notes: tuple[str, ...]

    def apply(self, samples: np.ndarray) -> np.ndarray:
        """(n, all channels) to (n, len(names))."""
        chosen = np.zeros((len(samples), len(self.derivations)))
        for column, derivation in zip(chosen.T, self.derivations, strict=True):
            for index, sign in derivation.terms:
                column += sign * samples[:, index]
        return chosen


def select(channels: Sequence[Channel], wanted: str | None, title: str) -> Selection:
    """What `--channels` names; else horizontal and vertical gaze, if the names tell them; else every signal."""
    chosen = choose_any(wanted, channels, title)
    is_gaze, warnings = False, list[str]()
    if len(chosen) == 2 or (len(chosen) > 2 and not wanted):
        try:
            (chosen, warnings), is_gaze = choose_pair(wanted, channels, title), True
        except InputError:
            if wanted:
                raise
    notes = [ONE_CHANNEL] if len(chosen) == 1 else [f"{warning[0].upper()}{warning[1:]}." for warning in warnings]
    return Selection(tuple(chosen), tuple(each.spelled(channels) for each in chosen), is_gaze, tuple(notes))
