"""Writing a grammar as TOML that `loading` reads back."""

import json
import os
from collections.abc import Mapping
from pathlib import Path

from ..base.storage import replacing
from .grammar import Glyph, Grammar
from .loading import VERSION


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")  # which TOML, unlike JSON, must escape


def _by_name(glyph: Glyph) -> bool:
    """Whether to write it as the names of its strokes. A bar in one of them would be taken to part two paths."""
    return bool(glyph.stroke_names) and "|" not in "".join(glyph.stroke_names)


def _written(glyph: Glyph) -> str:
    return " ".join(glyph.stroke_names) if _by_name(glyph) else str(glyph)


def _table(title: str, rows: Mapping[str, str]) -> list[str]:
    return ["", f"[{title}]", *(f"{_quoted(name)} = {_quoted(path)}" for name, path in rows.items())] if rows else []


def save_alphabet(grammar: Grammar, path: str | os.PathLike[str]) -> None:
    """Write a grammar that has no word keys, atomically."""
    assert not grammar.words
    settings = {name: getattr(grammar, name) for name in ("name", "description", "kind", "separator", "lm")}
    lines = [f"version = {VERSION}", *(f"{name} = {_quoted(v)}" for name, v in settings.items() if v is not None)]
    named = filter(_by_name, (*grammar.shapes, *grammar.commands.values()))
    strokes = {name: stroke for glyph in named for name, stroke in zip(glyph.stroke_names, glyph.strokes, strict=True)}
    lines += _table("strokes", {name: str(Glyph((stroke,))) for name, stroke in strokes.items()})
    lines += _table("symbols", {name: " | ".join(map(_written, grammar.paths_of(name))) for name in grammar.symbols})
    lines += _table("commands", {name: _written(glyph) for name, glyph in grammar.commands.items()})
    with replacing(Path(path)) as scratch:
        scratch.write_text("\n".join(lines) + "\n", encoding="utf-8")
