"""A printable chart of an alphabet: a card for each path, with its looks numbered on the 3x3 grid.

The chart is laid out once as plain shapes. SVG needs no library; PNG and PDF are drawn by matplotlib.
"""

import math
import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import cycle, pairwise
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from ..base.errors import require
from .grammar import Glyph, Grammar
from .motions import PLACES, Motion

Point = tuple[float, float]  # pixels, with y growing downwards
FORMATS = (".svg", ".png", ".pdf")
CARD_WIDTH, CARD_HEIGHT, STEP, MARGIN = 116, 176, 34, 20
_RADIUS = 6  # of the disc around a look's number
INK, FAINT, GRID, PAPER = "#1b1b1b", "#5f6368", "#d0d3d8", "#ffffff"
START, RETURN = "#007a33", "#9aa0a6"
STROKE_COLOURS = ("#0072b2", "#d55e00", "#aa4499", "#8a6d00")  # told apart with colour blindness too
_JAPANESE_FONTS = ("Noto Sans CJK JP", "Noto Sans JP", "Hiragino Sans", "Yu Gothic", "MS Gothic", "IPAGothic")
_NAMES = {" ": "space", "'": "apostrophe", ".": "full stop", ",": "comma", ":": "colon", "-": "hyphen"}
Translate = Callable[[str], str]  # from English; it is called `_`, as with gettext


@dataclass(frozen=True)
class _Shape:
    points: tuple[Point, ...]
    colour: str
    width: float = 0.0  # of a line; 0 is a filled polygon


@dataclass(frozen=True)
class _Disc:
    centre: Point
    radius: float
    colour: str


@dataclass(frozen=True)
class _Text:
    at: Point  # on the baseline
    text: str
    size: float
    colour: str = INK
    centred: bool = True


_Mark = _Shape | _Disc | _Text


def _arrow(start: Point, end: Point, colour: str, bend: float) -> Iterator[_Mark]:
    """An arrow up to the number at its end. It bows `bend` pixels to its left, so that a line gone over twice shows."""
    length = math.dist(start, end)
    left = ((end[1] - start[1]) / length, (start[0] - end[0]) / length)

    def along(t: float) -> Point:
        x, y = (a + t * (b - a) + 4 * t * (1 - t) * bend * side for a, b, side in zip(start, end, left, strict=True))
        return x, y

    tip, base = along(1 - (_RADIUS + 1) / length), along(1 - (_RADIUS + 9) / length)
    across = ((tip[1] - base[1]) * 0.42, (base[0] - tip[0]) * 0.42)
    parts = 8 if bend else 1
    yield _Shape(tuple(along((1 - (_RADIUS + 7) / length) * part / parts) for part in range(parts + 1)), colour, 1.8)
    yield _Shape((tip, (base[0] + across[0], base[1] + across[1]), (base[0] - across[0], base[1] - across[1])), colour)


def _number(number: int, at: Point, colour: str) -> Iterator[_Mark]:
    """The first look stands out by its size and its fill, so that it does in grey too."""
    if number == 1:
        yield from (_Disc(at, _RADIUS + 2, START), _Text((at[0], at[1] + 4), "1", 11, PAPER))
    else:
        size = 9 if number < 10 else 7
        yield from (_Disc(at, _RADIUS, colour), _Disc(at, _RADIUS - 1, PAPER))
        yield _Text((at[0], at[1] + 0.36 * size), str(number), size)


def _beside(place: Motion, visit: int) -> Point:
    """How far from a place the number of a later look at it stands: outwards, clear of the arrows."""
    across, up = place.position if place is not Motion.C else (2, 1)
    turn = (0, 1, -1, 2, -2)[(visit - 1) % 5] * math.radians(58)
    angle, distance = math.atan2(-up, across) + turn, (2 * _RADIUS + 1) * bool(visit)
    return distance * math.cos(angle), distance * math.sin(angle)


def _path(glyph: Glyph, centre: Point, from_centre: bool, _: Translate) -> Iterator[_Mark]:
    """Each look has its number, as in joining dots. `from_centre` says that ending there is no part of the shape."""

    def point(place: Motion, offset: Point = (0, 0)) -> Point:
        return centre[0] + STEP * place.position[0] + offset[0], centre[1] - STEP * place.position[1] + offset[1]

    looks: list[tuple[Motion, str]] = []
    lines: list[tuple[Motion, Motion, str]] = []
    for stroke, colour in zip(glyph.strokes, cycle(STROKE_COLOURS)):
        places = [motion for motion in stroke if motion.is_place]
        lines += [(start, end, colour) for start, end in pairwise(places) if start is not end]
        for motion in stroke:
            if not (motion.is_place and looks and looks[-1][0] is motion):  # the gaze is there already
                looks.append((motion, colour))
    if from_centre and len(lines) > 2 and lines[-1][1] is Motion.C:
        lines.insert(0, (lines.pop()[0], Motion.C, RETURN))  # under the others

    yield from (_Disc(point(place), 2.2, GRID) for place in PLACES)
    uses, drawn = Counter(frozenset(line[:2]) for line in lines), Counter[tuple[Motion, Motion]]()
    for start, end, colour in lines:
        bend = 3.5 + 6 * drawn[start, end] if uses[frozenset((start, end))] > 1 else 0
        yield from _arrow(point(start), point(end), colour, bend)
        drawn[start, end] += 1
    visits: Counter[Motion] = Counter()
    for number, (motion, colour) in enumerate(looks, 1):
        if motion.is_place:
            yield from _number(number, point(motion, _beside(motion, visits[motion])), colour)
            visits[motion] += 1
    if blinks := [str(number) for number, (motion, _colour) in enumerate(looks, 1) if motion is Motion.BLINK]:
        text = _("blink") if len(looks) == 1 else f"{', '.join(blinks)}: {_('blink')}"
        yield _Text((centre[0], centre[1] + (STEP + 28 if visits else 4)), text, 9, FAINT)


def _card(label: str, glyph: Glyph, corner: Point, from_centre: bool, _: Translate) -> Iterator[_Mark]:
    middle = corner[0] + CARD_WIDTH / 2
    ems = sum(1 if unicodedata.east_asian_width(character) in "WF" else 0.58 for character in label)
    if ems > 13:
        label, ems = label[: int(len(label) * 12 / ems)] + "…", 13
    yield _Text(
        (middle, corner[1] + 19),
        label,
        min(19 if max(map(len, label.split()), default=1) == 1 else 14, (CARD_WIDTH - 8) / ems),
    )
    yield from _path(glyph, (middle, corner[1] + 44 + STEP), from_centre, _)
    short = dict(zip(PLACES, _("NW N NE W C E SW S SE").split(), strict=True))
    caption = ", ".join(" ".join(short.get(motion) or _(str(motion)) for motion in stroke) for stroke in glyph.strokes)
    if glyph.stroke_names:
        caption = f"{_('strokes')} {', '.join(glyph.stroke_names)}"
    top = 74 + 2 * STEP + 10 * (Motion.BLINK in glyph.path and len(glyph.path) > 1)
    for row, line in enumerate(textwrap.wrap(caption, 18 if caption.isascii() else 12, max_lines=3, placeholder=" …")):
        yield _Text((middle, corner[1] + top + 10 * row), line.replace(" ", "\u2002"), 8.5, FAINT)


def _is_a_look(glyph: Glyph) -> bool:
    return len(glyph.path) == 1 and glyph.path[0].is_place


def _keyboard(grammar: Grammar, centre: Point) -> Iterator[_Mark]:
    """Keys of one look each, at their places."""
    letters = {glyph.path[0]: "".join(names) for glyph, names in grammar.keys.items() if _is_a_look(glyph)}
    for place in PLACES:
        x, y = centre[0] + CARD_WIDTH * place.position[0], centre[1] - 0.35 * CARD_HEIGHT * place.position[1]
        yield _Text((x, y + 8), letters[place], 26) if place in letters else _Disc((x, y), 4, GRID)


def _sections(grammar: Grammar, _: Translate) -> Iterator[tuple[str, list[tuple[str, Glyph]]]]:
    def label(symbol: str) -> str:
        return f"{symbol} {_(_NAMES[symbol])}".strip() if symbol in _NAMES else symbol

    between = "" if grammar.words else " "
    named = {
        name: Glyph((stroke,))
        for glyph in grammar.symbols.values()
        for name, stroke in zip(glyph.stroke_names, glyph.strokes, strict=False)
    }
    if named:
        yield _("Strokes"), sorted(named.items(), key=lambda card: (len(card[0]), card[0]))
    heading = _("Symbols") if named else ""
    keys = {glyph: names for glyph, names in grammar.keys.items() if not (grammar.runs_on and _is_a_look(glyph))}
    yield heading, [(between.join(map(label, names)), glyph) for glyph, names in keys.items()]
    if grammar.marks:
        yield _("Marks, in place of the space"), [(label(mark), glyph) for mark, glyph in grammar.marks.items()]
    if grammar.commands:
        yield _("Commands"), [(_(name), glyph) for name, glyph in grammar.commands.items()]
    if grammar.positions:
        cards = [(f"{_('letter')} {number}", glyph) for number, glyph in enumerate(grammar.positions, 1)]
        yield _("After spell: each letter's key, then which of its letters. A space ends the word."), cards
    if grammar.digits:
        yield _("After number: the digits, and then a space"), list(grammar.digits.items())


def _layout(grammar: Grammar, _: Translate) -> tuple[int, int, list[_Mark]]:
    """Width and height in pixels, and the marks in the order of drawing."""
    columns = 10 if len(grammar.keys) > 50 else 7 if len(grammar.keys) > 12 else 6
    from_centre = all(glyph.path[-1] is Motion.C for glyph in grammar.symbols.values())
    advice = _("Look at the green 1 first, and then at each number in turn.")
    if grammar.runs_on:
        advice = _("Look from key to key, and end each word with the space. For the same key twice, go by the centre.")
    marks: list[_Mark] = [
        _Text((MARGIN, 36), f"eyewrite: {grammar.name}", 20, centred=False),
        _Text((MARGIN, 55), advice, 11, FAINT, centred=False),
    ]
    top = 68
    if grammar.runs_on:
        marks += _keyboard(grammar, (MARGIN + 3.5 * CARD_WIDTH, top + CARD_HEIGHT / 2))
    for heading, cards in _sections(grammar, _):
        if heading:
            marks.append(_Shape(((MARGIN, top), (MARGIN + columns * CARD_WIDTH, top)), GRID, 1.0))
            marks.append(_Text((MARGIN, top + 18), heading, 12, FAINT, centred=False))
            top += 24
        for number, (label, glyph) in enumerate(cards):
            row, column = divmod(number, columns)
            marks += _card(label, glyph, (MARGIN + column * CARD_WIDTH, top + row * CARD_HEIGHT), from_centre, _)
        top += math.ceil(len(cards) / columns) * CARD_HEIGHT
    return 2 * MARGIN + columns * CARD_WIDTH, top + MARGIN // 2, marks


def _element(mark: _Mark) -> str:
    if isinstance(mark, _Disc):
        return f'<circle cx="{mark.centre[0]:g}" cy="{mark.centre[1]:g}" r="{mark.radius}" fill="{mark.colour}"/>'
    if isinstance(mark, _Text):
        anchor = ' text-anchor="middle"' if mark.centred else ""
        place = f'x="{mark.at[0]:g}" y="{mark.at[1]:g}" font-size="{mark.size:.3g}"'
        return f'<text {place} fill="{mark.colour}"{anchor}>{escape(_printable(mark.text))}</text>'
    points = " ".join(f"{round(x, 1):g},{round(y, 1):g}" for x, y in mark.points)
    if mark.width:
        return f'<polyline points="{points}" fill="none" stroke="{mark.colour}" stroke-width="{mark.width:g}"/>'
    return f'<polygon points="{points}" fill="{mark.colour}"/>'


def _printable(text: str) -> str:
    """A symbol may be a control character, which XML forbids."""
    return re.sub("[\0-\x1f\ufffe\uffff]", lambda control: repr(control[0])[1:-1], text)


def glyph_svg(glyph: Glyph, from_centre: bool = False, translate: Translate = str) -> str:
    """One glyph alone on its grid, as a square picture with no ground."""
    marks = "".join(map(_element, _path(glyph, (0, 0), from_centre, translate)))
    style = 'font-family="sans-serif" stroke-linecap="round"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="-60 -56 120 120" {style}>{marks}</svg>'


def chart_svg(grammar: Grammar, translate: Translate = str) -> str:
    """The chart as one self-contained <svg> element."""
    width, height, marks = _layout(grammar, translate)
    label = quoteattr(f"The {_printable(grammar.name)} alphabet")
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
            f' role="img" aria-label={label} font-family="sans-serif" stroke-linecap="round">',
            f'<rect width="{width}" height="{height}" fill="{PAPER}"/>',
            *map(_element, marks),
            "</svg>\n",
        ]
    )


def installed_fonts() -> list[str]:
    """matplotlib's own font, then those on this computer that have Katakana."""
    from matplotlib import font_manager

    def japanese() -> list[str]:
        installed = {font.name for font in font_manager.fontManager.ttflist}
        return [name for name in _JAPANESE_FONTS if name in installed]

    if not japanese():  # matplotlib lists fonts once, and misses those installed since
        for path in font_manager.findSystemFonts():
            if Path(path).stem in ("NotoSansCJK-Regular", "NotoSansJP-Regular", "ipag"):
                font_manager.fontManager.addfont(path)
    return ["DejaVu Sans", *japanese()]


def _romanised(text: str) -> str:
    """Kana by their Unicode names, for a computer that has no font to draw them."""

    def name(kana: re.Match[str]) -> str:
        spelt = unicodedata.name(kana[0]).partition("LETTER ")[2]
        return spelt.removeprefix("SMALL ").lower() if "SMALL" in spelt else spelt

    return re.sub("[ぁ-ゖァ-ヺ]", name, text).replace("ー", "—")


def save_chart(grammar: Grammar, path: Path, translate: Translate = str) -> None:
    """Write the chart as SVG, PNG or PDF, by the suffix of `path`."""
    if path.suffix.lower() == ".svg":
        path.write_text(chart_svg(grammar, translate), encoding="utf-8")
        return
    figure_module = require("matplotlib.figure", "plot", "a chart that is not SVG")
    from matplotlib import patches

    width, height, marks = _layout(grammar, translate)
    fonts = installed_fonts()
    figure = figure_module.Figure(figsize=(width / 100, height / 100))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    points = 0.72  # to a pixel, at 100 pixels an inch
    for layer, mark in enumerate(marks):
        style: dict[str, Any] = {"color": mark.colour, "zorder": layer}
        if isinstance(mark, _Disc):
            axes.add_artist(patches.Circle(mark.centre, mark.radius, linewidth=0, **style))
        elif isinstance(mark, _Text):
            font = {"size": mark.size * points, "family": fonts, "ha": "center" if mark.centred else "left"}
            text = _printable(mark.text if len(fonts) > 1 else _romanised(mark.text))
            axes.text(*mark.at, text, parse_math=False, **font, **style)
        else:
            style |= {"closed": not mark.width, "fill": not mark.width, "linewidth": mark.width * points}
            axes.add_artist(patches.Polygon(mark.points, capstyle="round", **style))
    figure.savefig(path, dpi=150)
