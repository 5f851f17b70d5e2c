"""Real eyes that write nothing, and what is spliced into them to test silence and recall."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ...grammars import Grammar
from ...sensors.files import read_recording
from ...sensors.recording import Recording
from ...sensors.simulation.simulator import Simulation
from .dots import DotFollower, joined

MESSAGES = ("no", "yes", "help me", "water", "stop", "thanks", "too hot", "ok", "wait", "i am cold", "pain", "hi")
_BEFORE, _AFTER = 30.0, 12.0  # seconds of work around a message


class Clip(NamedTuple):
    """A recording, with each token that was written in it and its span in seconds."""

    recording: Recording
    tokens: Sequence[str]
    spans: Sequence[tuple[float, float]]


def by_person(folder: Path) -> dict[str, list[Path]]:
    """The CSV files of a folder. What stands before the first underscore of a name is the person."""
    people: dict[str, list[Path]] = {}
    for path in sorted(folder.glob("[!.]*.[cC][sS][vV]*")):  # a Mac leaves ._NAME.csv beside each on a stick
        people.setdefault(path.name.partition(".")[0].partition("_")[0], []).append(path)
    if not people:
        raise InputError(f"{folder}: holds no CSV recordings; give a folder of files such as anna_1.csv")
    return people


@cache
def workers(folder: Path) -> dict[str, list[Recording]]:
    """The same, read."""
    return {person: [read_recording(path) for path in paths] for person, paths in by_person(folder).items()}


def written(writer: DotFollower, text: str, grammar: Grammar, rng: np.random.Generator, **manner: float) -> Clip:
    """A text spliced from real saccades. With word keys, the tokens are words."""
    return clip_of(writer.write(grammar.ended(text), rng, **manner), text, grammar)


def clip_of(made: Simulation, text: str, grammar: Grammar) -> Clip:
    """The recording of a text, with its tokens."""
    if not grammar.words:
        return Clip(made.recording, grammar.split(text), made.spans)
    ends = np.cumsum([len(grammar.glyphs(word)) + 1 for word in text.split()])
    spans = [(made.spans[first][0], made.spans[end - 1][1]) for first, end in zip([0, *ends], ends, strict=False)]
    return Clip(made.recording, text.split(), spans)


def amid_work(work: Recording, message: Clip, rng: np.random.Generator) -> Clip:
    """A stretch of work that breaks off, at any moment, for a message."""
    rate, spliced = work.rate, message.recording
    cut = int(rng.uniform(_BEFORE, work.seconds - _AFTER) * rate)
    times = np.arange(0, spliced.seconds, 1 / rate) * spliced.rate
    middle = np.column_stack([np.interp(times, np.arange(len(axis)), axis) for axis in spliced.samples.T])
    before, after = work.samples[cut - int(_BEFORE * rate) : cut], work.samples[cut : cut + int(_AFTER * rate)]
    samples = joined([before, middle, after - after[0]])
    return Clip(Recording(samples, rate), message.tokens, [(a + _BEFORE, b + _BEFORE) for a, b in message.spans])
