"""How often eyes that write nothing trace a path by chance, from a Markov chain of their looks."""

import tomllib
from functools import cache
from pathlib import Path

from .grammar import Glyph
from .motions import Motion

TABLE = Path(__file__).parent / "data" / "everyday-looks.toml"


@cache
def _chain() -> tuple[list[float], list[list[float]]]:
    table = tomllib.loads(TABLE.read_text(encoding="utf-8"))
    return table["an_hour"], table["followed_by"]


def times_an_hour(glyph: Glyph) -> float | None:
    """During office work; None for a path of blinks alone. Fewer are typed, as starting to write has a price."""
    an_hour, followed_by = _chain()
    places: list[Motion] = [motion for motion in glyph.path if motion.is_place]
    if not places:
        return None
    times = an_hour[places[0]]
    for origin, place in zip(places, places[1:], strict=False):
        times *= followed_by[origin][place] if place is not origin else 1.0
    return times
