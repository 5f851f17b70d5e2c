"""Reading a grammar from TOML. The built-in alphabets in data/ go through the same reader as a user's own."""

import difflib
import os
import re
import tomllib
import warnings
from collections.abc import Mapping
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from .grammar import COMMANDS, Glyph, Grammar
from .motions import PLACES, Motion
from .text import read_text

VERSION = 2  # which added [marks], [digits], several paths for a symbol, and the commands from delete-word on
BUILT_IN = ("latin", "katakana", "grid", "quick", "bedside", "sideways", "answers", "gestures", "strokes")
LONGEST_PATH = 64  # motions; a minute of writing for one symbol, so a longer one is a mistake
MANY_MOTIONS = 30_000  # in all paths together; the 2,136 everyday kanji and the kana fit. More is slow, but opens
MAX_SYMBOLS = 30_000  # more than anybody could learn; a larger file is a list of words, given by mistake
_STROKE_END = "[,、，]"
_MOTIONS = {motion.name: motion for motion in (*PLACES, Motion.BLINK)}
_SETTINGS: dict[str, type] = {
    "version": int,
    "name": str,
    "description": str,
    "kind": str,
    "separator": str,
    "lm": str,
    "silent": str,
    "positions": list,
    "strokes": dict,
    "keys": dict,
    "symbols": dict,
    "commands": dict,
    "marks": dict,
    "digits": dict,
}
_TYPOGRAPHY = str.maketrans("“”„\u00a0\u3000", '"""  ')  # what word processors and web pages put into a file
_FORMS = {int: "a whole number", str: "text in quotes", list: "a list in brackets", dict: "a [table]"}


class LargeGrammar(UserWarning):
    """A grammar has so many paths that it is slow to check and to start."""


def load_grammar(source: str | os.PathLike[str] | Grammar) -> Grammar:
    """A built-in grammar by its name, or a user's from a TOML file."""
    if isinstance(source, Grammar):
        return source
    if isinstance(source, str) and source in BUILT_IN:
        return _built_in(source)
    path = Path(source)
    if os.path.isfile(path):
        return _read(path)
    if str(source).strip().lower() in BUILT_IN:
        return _built_in(str(source).strip().lower())
    raise InputError(f"{source}: no such grammar or file; choose from {', '.join(BUILT_IN)}, or give a TOML file")


@cache
def _built_in(name: str) -> Grammar:
    return _read(Path(__file__).parent / "data" / f"{name}.toml")


def _toml(text: str) -> dict[str, Any]:
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            return tomllib.loads(text.translate(_TYPOGRAPHY))
    except (ValueError, RecursionError) as error:  # a number of thousands of digits gives a plain ValueError
        raise InputError(f'not valid TOML ({error}); write each symbol under [symbols] as "name" = "NW SE"') from error


def _read(path: Path) -> Grammar:
    text = read_text(path)
    try:
        grammar = _parse(_toml(text), path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    if (motions := sum(len(glyph.path) for glyph in grammar.shapes)) > MANY_MOTIONS:
        warnings.warn(
            f"{path}: its paths have {motions:,} motions in all, and over {MANY_MOTIONS:,} it is slow to start and"
            " takes much memory; put words and phrases in --phrases",
            LargeGrammar,
            stacklevel=2,
        )
    return grammar


def _check_settings(table: Mapping[str, Any]) -> None:
    version = table.get("version", VERSION)
    if isinstance(version, int) and version > VERSION:
        raise InputError(f"grammar format {version} is newer than this eyewrite reads ({VERSION}); upgrade eyewrite")
    for key, value in table.items():
        if key not in _SETTINGS:
            close = difflib.get_close_matches(key, _SETTINGS, n=1)
            remedy = f"did you mean {close[0]!r}?" if close else "symbols go below a [symbols] line"
            raise InputError(f"unknown setting {key!r}; {remedy}")
        if not isinstance(value, _SETTINGS[key]):
            raise InputError(f"{key!r} has the wrong form; make it {_FORMS[_SETTINGS[key]]}")
    for key, choices in (("kind", ("symbol", "gesture")), ("separator", ("", " "))):
        if table.get(key, choices[0]) not in choices:
            raise InputError(f"{key} is {table[key]!r}; make it {choices[0]!r} or {choices[1]!r}")
    for name in table.get("commands", {}):
        if name not in COMMANDS:
            raise InputError(f"there is no command {name!r}; choose from {', '.join(COMMANDS)}")


def _parse(table: Mapping[str, Any], path: Path) -> Grammar:
    _check_settings(table)
    strokes = {name: _glyph(f"stroke {name!r}", value, {}).path for name, value in table.get("strokes", {}).items()}
    symbols, other_paths = {}, {}
    keyed = [(letter, value) for letters, value in table.get("keys", {}).items() for letter in letters]
    if (count := len(keyed) + len(table.get("symbols", {}))) > MAX_SYMBOLS:
        raise InputError(f"it has {count:,} symbols, and the limit is {MAX_SYMBOLS:,}; put words in --phrases")
    for name, value in [*keyed, *table.get("symbols", {}).items()]:
        if name in symbols:
            raise InputError(f"{name!r} is defined twice; keep one")
        if not name or name[1:-1] in table.get("commands", {}) and name == f"<{name[1:-1]}>":
            raise InputError(f"{name!r} cannot name a symbol; name it by the text that it writes")
        ways = _ways(value, strokes)
        symbols[name], *others = dict.fromkeys(_glyph(f"symbol {name!r}", way, strokes) for way in ways)
        other_paths[name] = tuple(others)
    if not symbols:
        raise InputError('it has no symbols; list them below a [symbols] line, as in yes = "N C"')
    lm = table.get("lm")
    if lm and (Path(lm).suffix or os.path.isfile(path.parent / lm)):
        lm = str(path.absolute().parent / lm)
    grammar = Grammar(
        name=table.get("name") or path.stem,
        symbols=symbols,
        commands={name: _glyph(f"command {name!r}", v, strokes) for name, v in table.get("commands", {}).items()},
        separator=table.get("separator", " " if " " not in symbols and max(map(len, symbols)) > 1 else ""),
        kind=table.get("kind", "symbol"),
        lm=None if lm in ("", "none") else lm,
        words="keys" in table,
        positions=tuple(_glyph("positions", value, strokes) for value in table.get("positions", ())),
        silent=table.get("silent", ""),
        description=table.get("description", ""),
        marks={name: _glyph(f"mark {name!r}", value, strokes) for name, value in table.get("marks", {}).items()},
        digits={name: _glyph(f"digit {name!r}", value, strokes) for name, value in table.get("digits", {}).items()},
        other_paths={name: others for name, others in other_paths.items() if others},
    )
    _check_keys(grammar)
    return grammar


def _check_keys(grammar: Grammar) -> None:
    if not grammar.words:
        if "spell" in grammar.commands or grammar.positions or grammar.silent:
            raise InputError("spell, positions and silent belong to a grammar with [keys]; take them out")
        if "number" in grammar.commands or grammar.marks or grammar.digits:
            raise InputError("number, [marks] and [digits] belong to a grammar with [keys]; list them as [symbols]")
        return
    if grammar.other_paths:
        raise InputError("a key has one path, since its letters share it; take the other paths out")
    if bool(grammar.digits) != ("number" in grammar.commands):
        raise InputError("[digits] are heard only after the command number; give both or neither")
    for name in (*grammar.marks, *grammar.digits):
        if len(name) != 1 or name in grammar.symbols or (name in grammar.marks and name in grammar.digits):
            raise InputError(f"{name!r} cannot be a mark or a digit; give one character that is used nowhere else")
    if " " not in grammar.symbols or grammar.separator:
        raise InputError('a grammar with [keys] ends each word with a gesture; add a key " " and set no separator')
    if grammar.lm is None:
        raise InputError('a grammar with [keys] needs a vocabulary; add lm = "english-words" or your own word model')
    widest = max(map(len, grammar.keys.values()))
    if "spell" in grammar.commands and len(grammar.positions) < widest:
        raise InputError(f"a key has {widest} letters, so spell needs {widest} paths in positions; add them")


def _ways(value: object, named: Mapping[str, tuple[Motion, ...]]) -> list[object]:
    """A symbol's paths, which a bar parts; or those of an entry of `grammar show --json`."""
    if isinstance(value, dict) and isinstance(others := value.get("other_paths"), list):
        return [{key: part for key, part in value.items() if key != "other_paths"}, *others]
    if not isinstance(value, str):
        return [value]
    # Format 1 gave a bar no meaning, so it may name an upright stroke.
    names_a_stroke = any("|" in word and word in named for word in re.sub(_STROKE_END, " ", value).split())
    return [value] if names_a_stroke else list(value.split("|"))


def _glyph(what: str, value: object, named: Mapping[str, tuple[Motion, ...]]) -> Glyph:
    """Read "SW N SE, W E", a run of stroke names, a list of either, or an entry of `grammar show --json`."""
    if isinstance(value, dict) and value and set(value) <= {"path", "strokes"}:
        value = value.get("strokes" if named else "path", next(iter(value.values())))
    if isinstance(value, list) and all(isinstance(item, str | int) for item in value):
        items = [str(item) for item in value]
        value = (", " if any(" " in item.strip() for item in items) else " ").join(items)
    if not isinstance(value, str):
        raise InputError(f'{what} has no path; give its places in quotes, as in "NW SE, NE SW"')
    strokes: list[tuple[Motion, ...]] = []
    names: list[str] = []
    for part in filter(None, (part.split() for part in re.split(_STROKE_END, value))):
        if all(word in named for word in part):
            strokes += [named[word] for word in part]
            names += part
        else:
            strokes.append(_stroke(what, part))
    glyph = Glyph(tuple(strokes), tuple(names) if len(names) == len(strokes) else ())
    if not 0 < len(glyph.path) <= LONGEST_PATH:
        raise InputError(f"{what} has {len(glyph.path)} motions; give it 1 to {LONGEST_PATH}")
    if set(glyph.path) == {Motion.C}:
        raise InputError(f"{what} is only C, which is where the gaze rests; add another place")
    return glyph


def _stroke(what: str, words: list[str]) -> tuple[Motion, ...]:
    for word in words:
        if word.upper() not in _MOTIONS:
            known = " ".join(map(str, _MOTIONS.values()))
            raise InputError(f"{what} has the unknown motion {word[:20]!r}; use {known}, or names from [strokes]")
    stroke = tuple(_MOTIONS[word.upper()] for word in words)
    for first, second in pairwise(stroke):
        if first is second and first.is_place:
            raise InputError(f"{what} looks to {first} twice running, which is no movement; take one out")
    return stroke
