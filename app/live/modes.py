"""What the gesture `mode` steps through: the person's alphabet, the bedside answers, and their own phrases."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...decoder.text.languages import in_language
from ...grammars import Grammar, load_grammar

MOST_PAGES = 3  # of phrases; each is one more gesture on the way back to writing
_YES_AND_NO = {"de": ("ja", "nein"), "es": ("sí", "no"), "fr": ("oui", "non")}


@dataclass(frozen=True)
class Mode:
    """`language` is that of its words, where that is not the person's own."""

    title: str
    grammar: Grammar
    language: str | None = None


def _phrase_pages(bedside: Grammar, phrases: Sequence[str], language: str | None) -> list[Mode]:
    """Phrases take the shapes of the needs, so there is nothing new to learn. Yes and no never change their meaning."""
    yes, no, *shapes = bedside.symbols.values()
    answers = dict(zip(_YES_AND_NO.get(language or "", ("yes", "no")), (yes, no), strict=True))
    whole = [" ".join(phrase.split()) for phrase in phrases if " " in phrase.strip() or phrase[-1:] in ".!?。"]
    whole = list(dict.fromkeys(whole))[: MOST_PAGES * len(shapes)]
    pages = [whole[start : start + len(shapes)] for start in range(0, len(whole), len(shapes))]
    return [
        Mode(
            f"Phrases {number}" if pages[1:] else "Phrases",
            replace(bedside, name="phrases", symbols=answers | dict(zip(page, shapes, strict=False))),
        )
        for number, page in enumerate(pages, 1)
    ]


def modes_for(grammar: Grammar, phrases: Sequence[str], language: str | None) -> list[Mode]:
    """The grammar comes first. One that has no `mode` stays alone, since nobody could get back to it by eye."""
    bedside = Mode("Bedside", load_grammar("bedside"), "en")
    first = bedside if grammar == bedside.grammar else Mode("Writing", grammar)
    if "mode" not in grammar.commands:
        return [first]
    second = Mode("Writing", in_language("latin", language)) if first is bedside else bedside
    return [first, second, *_phrase_pages(bedside.grammar, phrases, language)]
