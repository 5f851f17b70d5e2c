"""Whether a file holds gaze, in which columns, and which way they point."""

import re
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from ....base.errors import InputError
from ....grammars import Grammar, Motion
from ...units import WILDEST
from ..contents import Channel, Contents
from ..names import is_anonymous, squash
from ..selection import Derivation, by_part, parse_channels
from .layouts import Columns, Eye, find_columns

_X, _Y = (re.compile(f"(pos|position|eye)?{axis}(pos|position)?(px|pixels?)?") for axis in "xy")
_MID_SCALES = (512, 2048)  # where an amplifier rests in a converter of 10 or 12 bits
_WIDEST_SCREEN = 5200  # pixels
_WIDEST_ANGLE = 90  # degrees. A signal that spans more about zero is in microvolts, or in pixels that grow upwards too


@dataclass(frozen=True)
class Choice:
    """The gaze to read.

    Attributes:
        signs: What x and y are multiplied by so that they grow to the right and downwards.
        direction_warning: A sentence with the remedy, if up and down were guessed.
    """

    columns: Columns
    eyes: Sequence[Eye]
    signs: Sequence[int]
    warnings: Sequence[str] = ()
    direction_warning: str = ""


def _option(flag: str, names: Sequence[str], signs: Sequence[int] = (1, 1)) -> str:
    text = ",".join("-" * (sign < 0) + name for name, sign in zip(names, signs, strict=True))
    return flag + ("=" if text.startswith("-") else " ") + (f'"{text}"' if re.search(r"[^\w,.-]", text) else text)


def _names(eye: Eye, channels: Sequence[Channel]) -> list[str]:
    return ["none" if column is None else channels[column].name for column in eye[:2]]


def _as_eye(derivations: Sequence[Derivation], columns: Columns) -> tuple[Eye, list[int]] | None:
    """The columns that a flag names, and their signs. None unless they are one or two plain columns."""
    if len(derivations) > 2 or any(len(each.terms) > 1 for each in derivations):
        return None
    if len(derivations) == 1 and any(pair.y == column for pair in columns.pairs for column, _ in derivations[0].terms):
        derivations = [Derivation(), *derivations]  # a lone y is still the vertical axis
    (x, across), (y, down) = (each.terms[0] if each.terms else (None, 1) for each in [*derivations, Derivation()][:2])
    side = next((pair.side for pair in columns.pairs if x == pair.x or y == pair.y), "both")
    return (Eye(x, y, side), [across, down]) if x != y else None


def _is_known(eye: Eye, columns: Columns) -> bool:
    known = {column for pair in columns.pairs for column in pair[:2]}
    return all(column is None or column in known for column in eye[:2])


def _by_gaze_flag(text: str, contents: Contents, columns: Columns, file: str) -> Choice:
    if not (named := _as_eye(parse_channels(text, contents.channels, file, "--gaze"), columns)):
        raise InputError(f"{file}: --gaze takes two different columns, as X,Y; a minus sign turns one round")
    eye, signs = named
    layout, warnings = columns.layout, []
    if _is_known(eye, columns) and not layout.note and min(layout.signs) < 0 and list(layout.signs) != signs:
        usual = _option("--gaze", _names(eye, contents.channels), layout.signs)
        warnings.append(f"--gaze is followed, but the gaze of {layout.name} is the right way round with {usual}")
    return Choice(columns, [eye], signs, warnings)


def _by_layout(contents: Contents, columns: Columns, eyes: Sequence[Eye], turned: Sequence[int], file: str) -> Choice:
    layout, names = columns.layout, _names(eyes[0], contents.channels)
    if layout.refuse:
        raise InputError(f"{file}: {layout.refuse}")
    signs = list(map(min, layout.signs, turned))  # a minus sign agrees with a layout that turns that axis anyway
    notes = [layout.note.format(x=names[0], y=names[1])] if layout.note else []
    remedy = f"confirm that with {_option('--gaze', names)}, or turn it with {_option('--gaze', names, (1, -1))}"
    guess = layout.direction_warning
    if not layout.name and list(map(squash, names)) != ["gazex", "gazey"] and None not in eyes[0]:
        low, _, high = _range_of(contents, [eyes[0].x or 0, eyes[0].y or 0])[:, 1]
        guess = "y is counted from a centre, and is taken to grow downwards" if low < -0.2 * abs(high) else guess
    return Choice(columns, eyes, signs, notes, f"{guess}; {remedy}" if guess and min(turned) > 0 else "")


def _bare_pair(channels: Sequence[Channel]) -> list[int]:
    """Two columns with no unit that are named like x and y, or that have only numbers for names."""
    signals = [index for index, channel in enumerate(channels) if channel.kind == "signal"]
    named = [[index for index in signals if axis.fullmatch(squash(channels[index].name))] for axis in (_X, _Y)]
    pair = [found[0] for found in named] if all(named) else signals
    plain = all(named) or (len(pair) == 2 and all(is_anonymous(channels[index].name) for index in pair))
    return pair if plain and not any(channels[index].unit for index in pair) else []


def _range_of(contents: Contents, pair: Sequence[int]) -> np.ndarray:
    """The low, the middle and the high value of each, (3, 2). A mark for lost gaze counts once."""
    with closing(contents.read(pair, [])) as blocks:
        values = next((block.values for block in blocks if len(block.values)), np.empty((0, 2)))
    values = np.unique(values[(np.abs(values) < WILDEST).all(axis=1)], axis=0)
    return np.percentile(values, [5, 50, 95], axis=0) if len(values) else np.zeros((3, 2))


def _is_on_screen(extent: np.ndarray) -> bool:
    """Whether these could be pixels or shares of a screen, counted from its corner."""
    low, middle, high = extent
    size = 1.5 if middle.min() > 0.1 and high.max() < 1.5 else _WIDEST_SCREEN if middle.min() > 100 else 0
    resting = any((np.abs(middle / level - 1) < 0.2).all() for level in _MID_SCALES)
    return bool(high.max() < size and (low > -0.1 * middle).all() and not resting)


def gaze_among(contents: Contents, file: str, chosen: Sequence[Derivation]) -> Choice | None:
    """The gaze in channels that were chosen as if they were electrodes; None if they are no tracker's or video's."""
    columns = find_columns([channel.name for channel in contents.channels], contents.heading)
    if not (named := _as_eye(chosen, columns)):
        return None
    eye, signs = named
    if _is_known(eye, columns):
        return _by_layout(contents, columns, [eye], signs, file)
    is_video = all(column is None or contents.channels[column].look for column in eye[:2])
    return Choice(columns, [eye], signs) if is_video else None


def choose_gaze(
    contents: Contents, file: str, channels: str | None, gaze: str | None, guess: bool = False, gridded: bool = False
) -> Choice | None:
    """The gaze that the flags or the names point to. None if electrodes are to be read.

    Args:
        guess: Take columns named x and y as gaze if their values look like a screen's.
        gridded: The user has given a grid, so those columns are gaze whatever their values.
    """
    columns = find_columns([channel.name for channel in contents.channels], contents.heading)
    if gaze and channels:
        raise InputError(f"{file}: --gaze names gaze and --channels names electrodes; give only one of them")
    if gaze:
        return _by_gaze_flag(gaze, contents, columns, file)
    if channels:
        return gaze_among(contents, file, parse_channels(channels, contents.channels, file))
    gaze_columns = {column for pair in columns.pairs for column in pair[:2]}
    if any(index not in gaze_columns for found in by_part(contents.channels).values() for index in found):
        return None
    if columns.eyes:
        return _by_layout(contents, columns, columns.eyes, (1, 1), file)
    if not (guess and (pair := _bare_pair(contents.channels))):
        return None
    eye = Eye(pair[0], pair[1])
    names = _names(eye, contents.channels)
    if gridded:
        return Choice(columns, [eye], (1, 1))
    if _X.fullmatch(squash(names[0])) and _is_on_screen(_range_of(contents, pair)):
        direction_warning = (
            f"{names[0]} and {names[1]} look like places on a screen, and are taken as gaze with y downwards;"
            f" confirm that with {_option('--gaze', names)}, or pass {_option('--channels', names)} if they are EOG"
        )
        return Choice(columns, [eye], (1, 1), direction_warning=direction_warning)
    return None


def eog_direction_warning(contents: Contents) -> str:
    """A sentence with the remedy, if two bare columns that are taken as EOG could be gaze, which is upside down."""
    if by_part(contents.channels) or not (pair := _bare_pair(contents.channels)):
        return ""
    names, extent = [contents.channels[index].name for index in pair], _range_of(contents, pair)
    in_microvolts = np.ptp(extent, axis=0).max() > _WIDEST_ANGLE and extent[0].min() < 0
    if in_microvolts or not (_X.fullmatch(squash(names[0])) or _is_on_screen(extent)):
        return ""
    return (
        f"{names[0]} and {names[1]} are taken as EOG, with up positive; confirm that with"
        f" {_option('--channels', names)}, or pass {_option('--gaze', names)} if they are gaze with y downwards"
    )


def require_certain(direction_warning: str, grammar: Grammar, file: str) -> None:
    """Refuse a guess of up and down where the wrong one would turn one whole message into another."""
    if not direction_warning or grammar.lm:  # letters that are upside down make no words, and so mislead nobody
        return
    places = {motion.position: motion for motion in Motion if motion.is_place}
    names = {glyph.path: name for name, glyph in grammar.symbols.items()}
    for path, name in names.items():
        turned = tuple(places[step.position[0], -step.position[1]] if step.is_place else step for step in path)
        if names.get(turned, name) != name:
            raise InputError(f"{file}: a wrong guess would turn {name!r} into {names[turned]!r}: {direction_warning}")
