"""People who write sixteen letters their own way, read before and after `grammar learn` has seen a few of each."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...acoustic import load_model
from ...decoder import decode
from ...decoder.adaptation.handwriting import learn_paths, with_paths
from ...grammars import Glyph, Motion, load_grammar
from ...sensors.manifest import Utterance
from ..corpora.dots import dot_followers
from ..corpora.sentences import load_sentences
from ..corpora.work import written
from ..runner.job import Job
from ..runner.report import Report, plotting
from ..scoring.intent import errors_in
from ..scoring.participants import error_summary

# Common ways to draw the capitals by hand. Half are the usual strokes in another order, and half are other shapes.
HAND = {
    "a": "N SW, N SE, W E",
    "b": "SW NW NE C SE SW",
    "d": "SW NW E SW",
    "e": "NE NW SW SE, W E",
    "f": "NW SW, NW NE, W E",
    "h": "NW SW, NE SE, W E",
    "k": "NW SW, SE W NE",
    "l": "NW SW S",
    "m": "NW SW, NW C NE SE",
    "n": "NE SE NW SW",
    "o": "N E S W N",
    "r": "NW SW, NW NE W SE",
    "s": "SW SE NW NE",
    "t": "N S, NW NE",
    "w": "NE SE C SW NW",
    "y": "NW C, NE SW",
}
_READERS = ("the usual paths", "the learnt paths", "the true paths")


def _glyph(path: str) -> Glyph:
    return Glyph(tuple(tuple(Motion[name] for name in stroke.split()) for stroke in path.split(",")))


def _person(dots: Path, number: int, texts: Sequence[str], examples: int, model: Path | None, seed: int) -> Any:
    person, reader, rng = dot_followers(dots)[number], load_model(model), np.random.default_rng([seed, number, 7])
    latin = load_grammar("latin")
    own = with_paths(latin, {letter: [_glyph(path)] for letter, path in HAND.items()})
    takes = [
        Utterance(written(person, letter, own, rng, rest=1.0).recording, letter, person.name, latin)
        for letter in HAND
        for _ in range(examples)
    ]
    learnt = learn_paths(takes, reader).grammar
    clips = [written(person, text, own, rng) for text in texts]
    errors = [
        [errors_in(decode(clip.recording, grammar, model=reader, settle=True).text, clip) for clip in clips]
        for grammar in (latin, learnt, own)
    ]
    return sum(learnt.places(letter) == own.places(letter) for letter in HAND), errors


def run(job: Job, dots: Path, text: Path, examples: int = 3, sentences: int = 10) -> Report:
    """Each person gives some examples of sixteen letters in their own hand, and then writes sentences.

    Args:
        text: English sentences, one a line.
        examples: Takes of each letter to learn from.
        sentences: How many each person writes.
    """
    people, model, seed = len(dot_followers(dots)), job.model, job.seed
    texts = load_sentences(text, "latin", sentences * people, seed)
    works = [partial(_person, dots, number, texts[number::people], examples, model, seed) for number in range(people)]
    exact, errors = zip(*job.stages("own-hand", "People", works), strict=True)
    rows = [
        {"read by": name} | error_summary({str(number): own[index] for number, own in enumerate(errors)}, seed)
        for index, name in enumerate(_READERS)
    ]
    with plotting(job.out / "own-hand.png") as (axes,):
        axes.bar_label(axes.bar(_READERS, [row["CER %"] for row in rows]), fmt="%.1f")
        axes.set(title="Sentences in a person's own hand, spliced", ylabel="CER %")
    note = f"{sum(exact)} of {people * len(HAND)} paths were learnt look for look."
    return Report("A person's own hand", "spliced", rows, seed, [note])
