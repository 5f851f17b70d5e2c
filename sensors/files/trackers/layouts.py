"""Finding an eye tracker's columns by their names. What each tracker writes is data, in layouts.toml."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ..names import squash

_EYES = {
    "left": "lefteye|eyeleft|left|l|eye1|0",
    "right": "righteye|eyeright|right|r|eye2|1",
    "both": "binocular|average|avg|mean|combined|both|b",
}
_ANY_EYE = "|".join(spellings.removesuffix("|0").removesuffix("|1") for spellings in _EYES.values())
_VALID = ("{eye}(gaze(point)?)?(is)?valid(ity)?(code)?{eye}", "success")
_CONFIDENCE = ("{eye}(gaze)?conf(idence)?{eye}",)
_LOST = ("{eye}(in|is)?blink{eye}",)


@dataclass(frozen=True)
class Layout:
    """One tracker's way of naming its columns. In a pattern, {axis} is x or y, and {eye} is an eye or nothing.

    Attributes:
        name: Of the format; empty for a table from anywhere.
        gaze: Patterns of the gaze columns, the best first.
        mark: Must be found in the header or above it, with its punctuation.
        signs: What x and y are multiplied by so that they grow to the right and downwards.
        time: Patterns of the time column, tried before the usual names.
        samples: In a row that is a sample and no event, each of these columns that is there matches its pattern.
        valid, confidence, lost: Patterns of the columns that tell whether the eyes were seen; see `losses`.
        corner: Lost gaze is written as 0, 0 or -1, -1, wherever the other gaze lies.
        stroke: The column that changes when a pen is lifted.
        note: A warning, in which {x} and {y} are the columns.
        direction_warning: What was guessed about the direction of y.
        refuse: Why these columns are no gaze.
    """

    name: str = ""
    gaze: Sequence[str] = ()
    mark: str = ""
    signs: Sequence[int] = (1, 1)
    time: Sequence[str] = ()
    samples: Mapping[str, str] = field(default_factory=dict)
    valid: Sequence[str] = _VALID
    confidence: Sequence[str] = _CONFIDENCE
    lost: Sequence[str] = _LOST
    corner: bool = False
    stroke: str = ""
    note: str = ""
    direction_warning: str = ""
    refuse: str = ""


class Eye(NamedTuple):
    """The columns of one eye's gaze, or of the mean of both. An axis that is not read is None."""

    x: int | None
    y: int | None
    side: str = "both"


class Flag(NamedTuple):
    """A column that tells whether an eye was seen."""

    column: int
    kind: str  # "valid", "validity", "confidence" or "lost"
    side: str


@cache
def _layouts() -> list[Layout]:
    table = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return [Layout(**entry) for entry in table["layout"]]


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    for number in range(pattern.count("{eye}")):
        pattern = pattern.replace("{eye}", f"(?P<eye{number}>{_ANY_EYE})?", 1)
    return re.compile(pattern.replace("{axis}", "(?P<axis>[xy])"))


def _matching(pattern: str, names: Sequence[str]) -> list[tuple[int, str, str]]:
    """The column, the axis and the eye of each squashed name that fits."""
    found = []
    for column, name in enumerate(names):
        if match := _compiled(pattern).fullmatch(name):
            eye = next((text for group, text in match.groupdict().items() if text and group != "axis"), "both")
            side = next(side for side, spellings in _EYES.items() if re.fullmatch(spellings, eye))
            found.append((column, match.groupdict().get("axis", ""), side))
    return found


def _pairs(pattern: str, names: Sequence[str]) -> list[Eye]:
    columns = {(axis, side): column for column, axis, side in reversed(_matching(pattern, names))}
    return [Eye(columns["x", s], columns["y", s], s) for s in _EYES if ("x", s) in columns and ("y", s) in columns]


@dataclass(frozen=True)
class Columns:
    """A layout, found among these squashed names."""

    layout: Layout
    names: Sequence[str]

    @property
    def pairs(self) -> list[Eye]:
        """Every pair of gaze columns."""
        return [pair for pattern in self.layout.gaze for pair in _pairs(pattern, self.names)]

    @property
    def eyes(self) -> list[Eye]:
        """The best of them: the tracker's own mean of the eyes, or else each eye."""
        pairs = next(filter(None, (_pairs(pattern, self.names) for pattern in self.layout.gaze)), [])
        return [pair for pair in pairs if pair.side == "both"] or pairs

    @property
    def flags(self) -> list[Flag]:
        return [
            Flag(column, "validity" if "validity" in self.names[column] else kind, side)
            for kind in ("valid", "confidence", "lost")
            for pattern in getattr(self.layout, kind)
            for column, _, side in _matching(pattern, self.names)
        ]

    def named(self, pattern: str) -> list[int]:
        return [column for column, *_ in _matching(pattern, self.names)] if pattern else []


def find_columns(names: Sequence[str], heading: str = "") -> Columns:
    """The first layout that fits; if none does, one with no gaze. `heading` is the text above the names."""
    squashed, text = [squash(name) for name in names], "\n".join([heading, *names])
    for layout in _layouts() if any("y" in name for name in squashed) else ():
        if re.search(layout.mark, text, re.I | re.M) and (columns := Columns(layout, squashed)).eyes:
            return columns
    return Columns(Layout(), squashed)
