"""Test sentences: chosen from a text, spliced from real strokes, decoded and scored."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import InputError
from ...decoder import decode
from ...decoder.scoring.metrics import ErrorCounts, error_counts
from ...grammars import Grammar, load_grammar
from ...grammars.text import read_lines
from ...sensors.manifest import Utterance
from ...sensors.simulation.splicer import Splicer


def load_sentences(path: Path, grammar: Grammar | str, count: int, seed: int = 0) -> list[str]:
    """`count` lines of a text, drawn at random, as the grammar writes them."""
    grammar = load_grammar(grammar)
    sentences = [text for line in read_lines(path) if (text := grammar.join(grammar.writable(line)))]
    if not sentences:
        raise InputError(f"{path}: the {grammar.name} grammar can write none of it; give one sentence a line")
    return [sentences[index] for index in np.random.default_rng(seed).permutation(len(sentences))[:count]]


def splice_sentences(
    trials: Sequence[Utterance], sentences: Iterable[str], seed: int = 0, via_centre: float = 0.0, **joining: float
) -> list[Utterance]:
    """Katakana sentences out of one participant's trials. `joining` is as for `Splicer.join`."""
    splicer, grammar, rng = Splicer(trials), load_grammar("katakana"), np.random.default_rng(seed)

    def spliced(text: str) -> Utterance:
        made = splicer.join([glyph.strokes for glyph in grammar.glyphs(text)], rng, via_centre, **joining)
        return Utterance(made.recording, text, trials[0].user, grammar, text)

    return [spliced(text) for text in sentences]


def split_trials(trials: Sequence[Utterance], examples: int, seed: int = 0) -> tuple[list[Utterance], list[Utterance]]:
    """`examples` trials of each stroke, drawn at random, and the others."""
    chosen: list[Utterance] = []
    others: list[Utterance] = []
    for index in np.random.default_rng(seed).permutation(len(trials)):
        trial = trials[index]
        (chosen if sum(other.text == trial.text for other in chosen) < examples else others).append(trial)
    return chosen, others


def read_all(utterances: Iterable[Utterance], **options: Any) -> list[str]:
    """The decoded text of each. The options are those of `Recognizer`, and by default of `live`."""
    options = {"settle": True} | options
    return [decode(utterance.recording, utterance.grammar, **options).text for utterance in utterances]


def character_errors(utterances: Sequence[Utterance], **options: Any) -> list[ErrorCounts]:
    """The errors in each."""
    texts = read_all(utterances, **options)
    return [error_counts([utterance.text], [text]) for utterance, text in zip(utterances, texts, strict=True)]
