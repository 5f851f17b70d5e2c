"""What the page's buttons do to a text. `grammar` is None where the text is only a list of signals."""

from contextlib import suppress

from ...grammars import Grammar, InputError, Motion

_LONGEST_LOOK_ALIKE = 6  # characters that together may have the path of one


def without_last(text: str, grammar: Grammar | None) -> str:
    """Take off what the `delete` gesture would: a character, or a whole word or phrase if those are the units."""
    if grammar and not (grammar.words or grammar.separator):
        return text[:-1]
    phrases = [name for name in grammar.symbols if f" {text}".endswith(f" {name}")] if grammar else []
    return text.removesuffix(max(phrases, key=len, default=text.rpartition(" ")[2])).rstrip()


def _path(text: str, grammar: Grammar) -> list[Motion]:
    return [motion for glyph in grammar.glyphs(text) for motion in glyph.path]


def with_choice(text: str, candidate: str, grammar: Grammar) -> str:
    """Put a candidate in place of the last word, or of the last characters that are written the same way."""
    if grammar.words or grammar.separator:
        return f"{without_last(text, grammar)} {candidate}".lstrip()
    for count in range(1, _LONGEST_LOOK_ALIKE + 1):
        with suppress(InputError):
            if _path(text[-count:], grammar) == _path(candidate, grammar):
                return text[:-count] + candidate
    return text[:-1] + candidate


def joined(earlier: str, since: str) -> str:
    """Text that was brought back, and then what was written in the meantime."""
    return f"{earlier.rstrip()} {since.lstrip()}" if since else earlier
