"""Which channels of a recording each detector needs."""

import os
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...base.errors import InputError
from ...sensors.files.base_reader import BaseReader
from ...sensors.files.contents import Channel
from ...sensors.files.formats import open_contents
from ...sensors.files.names import mentions_eog, part_of
from ...sensors.files.opening import open_derived
from ...sensors.files.selection import Derivation, by_part, choose_any, choose_pair, menu

FilePath = str | os.PathLike[str]


@dataclass(frozen=True)
class SleepRecording:
    """A sleep recording, read in pieces: the left and the right eye's channel, or one horizontal channel."""

    reader: BaseReader

    @property
    def rate(self) -> float:
        return self.reader.rate

    @property
    def has_both_eyes(self) -> bool:
        return len(self.reader.names) == 2

    def chunks(self) -> Iterator[np.ndarray]:
        return self.reader.chunks()

    def horizontal(self, chunk: np.ndarray) -> np.ndarray:
        """(n,) microvolts, right positive. The cornea is positive, so a look to the right raises the right channel."""
        return chunk[:, 1] - chunk[:, 0] if self.has_both_eyes else chunk[:, 0]


def _named(channels: tuple[Channel, ...], part: str) -> list[Derivation]:
    return [Derivation(((index, 1),)) for index in by_part(channels).get(part, [])]


def _may_be_an_eye(channels: tuple[Channel, ...], index: int) -> bool:
    """A name such as HR stands for a part of the eye only in the right company."""
    part = part_of(channels[index].name)
    return not part or index in by_part(channels).get(part, [])


def _lone(channels: tuple[Channel, ...], file: str) -> list[Derivation]:
    """The only signal, or the only one that is called EOG; or nothing."""
    signals = [each for each in choose_any(None, channels, file) if _may_be_an_eye(channels, each.terms[0][0])]
    eyes = [each for each in signals if mentions_eog(each.spelled(channels))]
    return next((group for group in (signals, eyes) if len(group) == 1), [])


def _ask(channels: tuple[Channel, ...], file: str, what: str, form: str) -> InputError:
    return InputError(f"{file}: does not say which is {what}; pass --channels {form}, choosing from {menu(channels)}")


def open_sleep(source: FilePath, rate: float | None = None, channels: str | None = None) -> SleepRecording:
    """Open a night. `channels` is "LEFT,RIGHT" or one horizontal channel; by default they are found by name."""
    contents, file = open_contents(source, rate)
    there = contents.channels
    if channels:
        chosen = choose_any(channels, there, file)
        if [part_of(each.spelled(there)) for each in chosen] == ["horizontal", "vertical"]:  # as other commands take it
            chosen = chosen[:1]
    else:
        try:
            across = choose_pair(None, there, file)[0][0]
        except InputError:
            chosen = _lone(there, file)
        else:
            eyes = [*_named(there, "left"), *_named(there, "right")]
            chosen = eyes if len(eyes) == 2 and len(_named(there, "left")) == 1 else [across]
    if len(chosen) not in (1, 2) or not all(each.terms for each in chosen):
        raise _ask(there, file, "the EOG", "LEFT,RIGHT or --channels HORIZONTAL")
    return SleepRecording(open_derived(contents, file, chosen, rate))


def open_switch(source: FilePath, rate: float | None = None, channels: str | None = None) -> BaseReader:
    """Open the one channel for the switch: that which `channels` names, or the vertical, or the only one."""
    contents, file = open_contents(source, rate)
    there = contents.channels
    if channels:
        chosen = choose_any(channels, there, file)
        chosen = chosen[1:] if len(chosen) == 2 else chosen  # "H,V", as other commands take it
    else:
        try:
            chosen = [each for each in choose_pair(None, there, file)[0][1:] if each.terms]
        except InputError:
            chosen = []
        chosen = chosen or _named(there, "vertical") or _lone(there, file)
    if len(chosen) != 1 or not chosen[0].terms:
        raise _ask(there, file, "the switch's channel", "NAME")
    return open_derived(contents, file, chosen, rate)
