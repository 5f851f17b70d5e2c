"""What the speed recipe decodes: sentences written by simulated people."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...grammars import Grammar, Motion, load_grammar
from ...lm import LanguageModel, load_lm
from ...lm.tokens import END_INDEX, SPECIAL
from ...sensors.recording import Recording
from ...sensors.simulation.amplifier import Amplifier
from ...sensors.simulation.simulator import simulate_glyphs
from ...sensors.simulation.writer import Writer

RATE = 250
_LONGEST = 40  # tokens


def _draw_sentence(grammar: Grammar, lm: LanguageModel, rng: np.random.Generator) -> str:
    state = lm.start
    tokens: list[str] = []
    for _ in range(_LONGEST):
        table = lm.chances(state)
        token = int(rng.choice(len(table), p=table / table.sum()))
        if token == END_INDEX and tokens:
            break
        if token >= len(SPECIAL):
            state = lm.step(state, token)[1]
            tokens.append(lm.tokens[token])
    return grammar.join(grammar.writable((" " if grammar.words else "").join(tokens)))


def written_sentences(
    name: str, seed: int, one_writer: bool = False, texts: Sequence[str] = ()
) -> Iterator[tuple[str, Recording]]:
    """Without end, each by another person through another amplifier, or all by the typical one through a clean one.

    Once the `texts` run out, sentences are drawn from the grammar's model. The grid is written with closed eyes.
    """
    grammar, rng = load_grammar(name), np.random.default_rng(seed)
    lm = load_lm(grammar.lm or "english")
    blinking = not any(Motion.BLINK in glyph.path for glyph in grammar.symbols.values())
    closed_eyes, given = grammar.words and not grammar.runs_on, iter(texts)
    while True:
        text = next(given, "") or _draw_sentence(grammar, lm, rng)
        glyphs = grammar.ended(text)
        writer, amplifier = (None, None) if one_writer else (Writer.random(rng, closed_eyes), Amplifier.random(rng))
        made = simulate_glyphs(glyphs, seed=rng, rate=RATE, writer=writer, amplifier=amplifier, blinking=blinking)
        yield text, made.recording


def unbroken_writing(name: str, seconds: float, seed: int) -> Recording:
    """Sentence after sentence by one person, for just so long."""
    pieces: list[np.ndarray] = []
    missing = round(seconds * RATE)
    sentences = written_sentences(name, seed, one_writer=True)
    while missing:
        samples = next(sentences)[1].samples[:missing]
        pieces.append(samples - samples[0] + (pieces[-1][-1] if pieces else 0))  # no step at the join
        missing -= len(samples)
    return Recording(np.concatenate(pieces), RATE)
