"""Which of a source's channels are passed on. The rules are those for files, so `live` and `decode` agree."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...base.errors import InputError
from ..files.contents import Channel
from ..files.selection import Derivation, choose_any, choose_pair
from .protocol import as_notes

ONE_CHANNEL = (
    "There is only one channel, so it cannot type letters. It can answer by looks along its axis, as in the alphabet "
    "sideways, work the switch, call the carer and find lucid signs."
)


@dataclass(frozen=True)
class Selection:
    """Signed sums of channels, and what `Source` says about them."""

    derivations: tuple[Derivation, ...]
    names: tuple[str, ...]
    is_gaze: bool
    notes: tuple[str, ...]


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
    notes = (ONE_CHANNEL,) if len(chosen) == 1 else as_notes(warnings)
    return Selection(tuple(chosen), tuple(each.spelled(channels) for each in chosen), is_gaze, notes)
