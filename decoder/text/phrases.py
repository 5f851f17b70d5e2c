"""A person's stored names and phrases, as a grammar writes them."""

from collections.abc import Sequence

from ...grammars import Grammar
from ...grammars.text import normalise


def written_phrases(phrases: Sequence[str], grammar: Grammar) -> list[str]:
    """Each that the grammar can write any of, once."""
    return list(dict.fromkeys(filter(None, (grammar.join(grammar.writable(phrase)) for phrase in phrases))))


def phrase_warnings(phrases: Sequence[str], grammar: Grammar) -> list[str]:
    """What to tell someone who gave this list: that it is empty, or that letters of it cannot be written."""
    if not phrases:
        return ["the list of phrases is empty; give one name or phrase a line"]
    if grammar.lm is None:
        return [f"the {grammar.name} grammar has no language model, so phrases change nothing; leave them out"]
    texts = [normalise(phrase) for phrase in phrases]
    if grammar.separator:
        lost = [phrase for phrase in phrases if not grammar.writable(phrase)]
    else:
        written = {character for character in set("".join(texts)) if grammar.writable(character)}
        lacking = {character for character in set("".join(texts)) - written if character.isalnum()}
        pairs = zip(phrases, texts, strict=True)
        lost = [phrase for phrase, text in pairs if written.isdisjoint(text) or not lacking.isdisjoint(text)]
    if not lost:
        return []
    others = f" and {len(lost) - 1:,} more" * (len(lost) > 1)
    return [
        f"the phrase {lost[0][:60]!r}{others} cannot be written in the {grammar.name} grammar, or not whole;"
        " spell it in that grammar's letters"
    ]
