"""A grammar as the page and the prompter see it: each distinct glyph once, under the name that people call it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ...grammars import Glyph, Grammar, Motion
from ...grammars.chart import chart_svg, glyph_svg
from ...grammars.grammar import COMMANDS
from ..language import N_, _
from ..outputs.narration import symbol_name

DIRECTIONS = {
    Motion.NW: N_("up left"),
    Motion.N: N_("up"),
    Motion.NE: N_("up right"),
    Motion.W: N_("left"),
    Motion.C: N_("centre"),
    Motion.E: N_("right"),
    Motion.SW: N_("down left"),
    Motion.S: N_("down"),
    Motion.SE: N_("down right"),
    Motion.BLINK: N_("blink"),
}
_PUNCTUATION = {symbol_name(mark): mark for mark in ".?',!-:"}  # spoken by name, but too long for a tile


def _label(names: tuple[str, ...]) -> str:
    called = [symbol_name(name) for name in names]
    return ("" if all(len(name) == 1 for name in called) else "/").join(called)


def as_keys(grammar: Grammar) -> Grammar:
    """A grammar whose symbols are these glyphs, commands included, with no language model to help.

    Practice and calibration use it: they are about the movement, and a practised `sleep` must not be obeyed.
    """
    symbols = {_label(names): glyph for glyph, names in grammar.keys.items()}
    symbols |= {symbol_name(mark): glyph for mark, glyph in grammar.marks.items()}
    for name, glyph in grammar.commands.items():
        if glyph not in grammar.keys:
            symbols[f"{name} (command)" if name in symbols else name] = glyph
    others = {_label(grammar.keys[grammar.symbols[name]]): paths for name, paths in grammar.other_paths.items()}
    return Grammar(name=grammar.name, symbols=symbols, separator=" ", other_paths=others)


def called(name: str) -> str:
    """A name of `as_keys` in the present language, if it is a command or a mark. Letters and phrases stay."""
    return _(name) if name in COMMANDS or name == "space" or name in _PUNCTUATION else name


def directions(glyph: Glyph) -> str:
    """A glyph in words, for closed eyes and screen readers."""
    return "; ".join(", ".join(_(DIRECTIONS[motion]) for motion in stroke) for stroke in glyph.strokes)


def _strokes(glyph: Glyph) -> list[list[int]]:
    return [[int(motion) for motion in stroke] for stroke in glyph.strokes]


def tiles(grammar: Grammar) -> dict[Glyph, dict[str, Any]]:
    """What the page needs to show each glyph."""
    return {
        glyph: {
            "name": name,
            "label": _PUNCTUATION.get(name) or called(name),
            "called": called(name),
            "directions": directions(glyph),
            "picture": f"/glyphs/{number}.svg",
            "command": glyph not in grammar.keys and glyph not in grammar.marks.values(),
            "key": glyph in grammar.keys,
            "strokes": _strokes(glyph),
        }
        for number, (name, glyph) in enumerate(as_keys(grammar).symbols.items())
    }


def dot(glyphs: Sequence[Glyph], turn: int, lead: float, step: float) -> dict[str, Any]:
    """Has the page's dot wait `lead` seconds at the centre and then `step` at each place, once for each `turn`.

    With a `step` of 0 the shape is only drawn.
    """
    return {"turn": turn, "lead": lead, "step": step, "shapes": list(map(_strokes, glyphs))}


def pictures(grammar: Grammar) -> dict[str, Callable[[], str]]:
    """What draws the SVG behind each tile, and the printable chart, by their paths on the server."""
    from_centre = all(glyph.path[-1] is Motion.C for glyph in grammar.symbols.values())
    drawn = {tile["picture"]: partial(glyph_svg, glyph, from_centre, _) for glyph, tile in tiles(grammar).items()}
    return {**drawn, "/chart.svg": partial(chart_svg, grammar, _)}
