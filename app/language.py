"""The language of all that eyewrite shows and says. Each has a gettext catalogue in locale/, keyed by the English."""

import re
from functools import cache
from pathlib import Path

LANGUAGES = {"en": "English", "de": "Deutsch", "es": "Español", "fr": "Français", "ja": "日本語"}
CATALOGUES = Path(__file__).parent / "locale"
CLAUSE_END = re.compile(r"(; |\. (?=[A-Z])|\.$)")
_current = "en"  # one person uses a process at a time


def use_language(code: str | None) -> None:
    """English if there is no catalogue for it."""
    global _current
    _current = code if code in LANGUAGES else "en"


def current_language() -> str:
    return _current


@cache
def catalogue(code: str) -> dict[str, str]:
    if not (path := CATALOGUES / f"{code}.po").is_file():
        return {}
    import polib

    return {entry.msgid: entry.msgstr for entry in polib.pofile(str(path)).translated_entries()}


def _(english: str, /, **fields: object) -> str:
    """In the current language, with each {field} filled in."""
    own = catalogue(_current).get(english, english)
    return own.format(**fields) if fields else own


def N_(english: str) -> str:
    """Marks a constant for the catalogues. It is translated where it is used."""
    return english


@cache
def _patterns(code: str) -> list[tuple[re.Pattern[str], str]]:
    """The entries with numbered fields, the most specific first."""
    found = sorted((text for text in catalogue(code) if "{0}" in text), key=lambda text: -len(text))
    return [
        (re.compile("(.*)".join(map(re.escape, re.split(r"\{\d\}", text)))), catalogue(code)[text]) for text in found
    ]


def translated(message: str) -> str:
    """A finished English message in the current language, as far as the catalogue has its clauses.

    Drivers and the other layers below the app know no catalogue. Their clauses stand in it with numbered fields.
    """
    if (whole := _(message)) != message or not catalogue(_current):
        return whole
    parts = CLAUSE_END.split(message)
    parts[::2] = map(_clause, parts[::2])
    if _current == "ja":
        parts[1::2] = ["。"] * len(parts[1::2])
    return "".join(parts)


def _clause(english: str) -> str:
    for whole in (english, f"{english}."):  # the app's own sentences have their full stop
        if whole in catalogue(_current):
            return _(whole).rstrip(".。")
    for pattern, own in _patterns(_current):
        if found := pattern.fullmatch(english):
            return own.format(*map(_clause, found.groups()))
    return english
