"""Each language that ships, on sentences that no model saw, spliced from the real saccades of unseen people."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...acoustic import load_model
from ...decoder.dictation import Dictation, Settings
from ...decoder.scoring.metrics import error_counts
from ...decoder.text.corpus import read_prose
from ...decoder.text.languages import in_language
from ...decoder.text.spelling import Speller
from ...grammars import Grammar
from ...lm.storage import LANGUAGES
from ..corpora.dots import dot_followers
from ..corpora.texts import dev_file
from ..runner.job import Job
from ..runner.report import Report, draw_pairs, plotting
from ..scoring.participants import error_summary


def _written(sentence: str, grammar: Grammar) -> str:
    return grammar.join(grammar.writable(sentence))


def _read(
    dots: Path, number: int, grammar: str, code: str, sentences: Sequence[str], model: Path | None, seed: int
) -> list[str]:
    """What `live` makes of one person's sentences, each from a cold start."""
    person, writer, reader = dot_followers(dots)[number], in_language(grammar, code), load_model(model)
    rng, texts = np.random.default_rng([seed, number, 14]), []
    for sentence in sentences:
        recording = person.write(writer.ended(_written(sentence, writer)), rng).recording
        dictation = Dictation(Settings(recording.rate, grammar, language=code), reader)
        dictation.feed(recording.samples)
        dictation.finish()
        texts.append(dictation.text.strip())
    return texts


def _row(
    grammar: Grammar, dev: Sequence[str], shares: Sequence[Sequence[str]], read: Sequence[Sequence[str]], seed: int
) -> dict[str, Any]:
    speller = Speller(grammar)
    counts = {
        str(person): [error_counts(wanted, speller.spell(text)) for wanted, text in zip(*own, strict=True)]
        for person, own in enumerate(zip(shares, read, strict=True))
    }
    wanted, texts = ([line for own in side for line in own] for side in (shares, read))
    uncapitalised = error_counts([line.lower() for line in wanted], [speller.spell(text).lower() for text in texts])
    return error_summary({person: [(c.errors, c.length) for c in own] for person, own in counts.items()}, seed) | {
        "capitals aside %": 100 * uncapitalised.rate,
        "base letters %": 100 * error_counts([_written(line, grammar) for line in wanted], texts).rate,
        "spelling alone %": 100 * error_counts(dev, [speller.spell(_written(line, grammar)) for line in dev]).rate,
    }


def run(job: Job, dots: Path, text: Path, grammar: str = "latin", sentences: int = 20) -> Report:
    """Character errors in each language that ships, with capitals and accents.

    Args:
        text: The folder of corpora that docs/language-models.md lists; its dev files are written.
        grammar: One that writes Latin letters: latin, grid or quick.
        sentences: How many each person writes in each language.
    """
    people, model, seed, rows = len(dot_followers(dots)), job.model, job.seed, []
    for code, name in LANGUAGES.items():
        dev = read_prose(dev_file(text, code))
        chosen = [dev[index] for index in np.random.default_rng(seed).permutation(len(dev))[: sentences * people]]
        shares = [share for number in range(people) if (share := chosen[number::people])]
        works = [partial(_read, dots, number, grammar, code, share, model, seed) for number, share in enumerate(shares)]
        read = job.stages("languages", name.title(), works)
        rows.append({"language": name.title()} | _row(in_language(grammar, code), dev, shares, read, seed))
    with plotting(job.out / "languages.png") as (axes,):
        draw_pairs(axes, rows, "language", ("CER %", "base letters %"))
        axes.set(title=f"Spliced sentences in {grammar}", ylabel="errors %")
    note = (
        "CER is against the sentence as printed: capitals, accents and marks all count, those that cannot be written"
        " too. Spelling alone is on every dev sentence, with no error of reading. Many English ones lack capitals."
    )
    return Report(f"Languages in {grammar}", "spliced", rows, seed, [note])
