"""Continuous writing for the paper's experiments: spliced from the real strokes, or a laboratory's own manifest."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ...base.errors import InputError
from ...grammars import Grammar, load_grammar
from ...sensors.manifest import Utterance, load_utterances
from .sentences import load_sentences, splice_sentences, split_trials
from .strokes import DEVELOPMENT, TEST, by_participant

# As in Fang and Shinozaki 2018, where 100 words of about three characters take 13.8 minutes.
# Spliced from strokes that were written one at a time, they take over twice as long.
_WORDS, _WORD_LENGTH, _SENTENCE_LENGTHS = 100, 3, range(5, 21)
_TRAINING_TRIALS = 5  # of each stroke's ten
_TEST_EVERY = 4


@dataclass(frozen=True, eq=False)
class Split:
    """Takes by participant. Only those who have `test` takes are tested.

    Attributes:
        strangers: For each of those, on whom their user-independent model is trained; empty if there is nobody.
    """

    training: Mapping[str, Sequence[Utterance]]
    test: Mapping[str, Sequence[Utterance]]
    strangers: Mapping[str, tuple[str, ...]]
    signal: str
    note: str


def digest(takes: Sequence[Utterance]) -> str:
    """Names takes by their content, for the key of a stage."""
    total, as_json = hashlib.sha256(), cache(Grammar.as_json)
    for take in takes:
        total.update(repr((take.text, as_json(take.grammar), take.recording.rate)).encode())
        total.update(take.recording.samples.tobytes())
    return total.hexdigest()[:16]


def load_corpus(
    text: Path | None, manifest: Path | None, data: Path | None, sentences: int, seed: int, tested: Sequence[str] = TEST
) -> Split:
    """Spliced from the strokes in `data` with sentences from `text` for the `tested`, or else read from `manifest`."""
    if manifest and not text:
        return _recorded(manifest, seed)
    if manifest or not text or sentences < 1:
        raise InputError("give either --text FILE, with Katakana sentences to splice, or --manifest FILE")
    chosen = [line for line in load_sentences(text, "katakana", 10**9, seed) if len(line) in _SENTENCE_LENGTHS]
    if not chosen:
        raise InputError(f"{text}: has no sentence of 5 to 20 Katakana; give one a line")
    return _spliced(by_participant(data), chosen[:sentences], seed, tested)


def _spliced(
    participants: Mapping[str, Sequence[Utterance]], sentences: Sequence[str], seed: int, tested: Sequence[str]
) -> Split:
    """Training words are random characters: they cover the tri-motions, and owe nothing to the test's text."""
    rng, symbols = np.random.default_rng(seed), list(load_grammar("katakana").symbols)
    words = ["".join(rng.choice(symbols, _WORD_LENGTH)) for _ in range(_WORDS)]

    def both_ways(trials: Sequence[Utterance], texts: Sequence[str]) -> list[Utterance]:
        ways = [iter(splice_sentences(trials, texts[way::2], seed + way, bool(way))) for way in range(2)]
        return [next(ways[index % 2]) for index in range(len(texts))]

    halves = {user: split_trials(trials, _TRAINING_TRIALS, seed) for user, trials in participants.items()}
    note = (
        f"Participants {tested[0]}-{tested[-1]} write {len(sentences)} sentence{'s' * (len(sentences) > 1)} each, in "
        "turn straight on and by way of the centre. "
        f"Any model that is trained gets {_WORDS} words of each person, from other trials; "
        "of 001-003 if user-independent."
    )
    training = {user: both_ways(halves[user][0], words) for user in {*DEVELOPMENT, *tested}}
    test = {user: both_ways(halves[user][1], sentences) for user in tested}
    strangers = {user: tuple(other for other in DEVELOPMENT if other != user) for user in tested}
    return Split(training, test, strangers, "spliced", note)


def _recorded(manifest: Path, seed: int) -> Split:
    takes, users = load_utterances(manifest), defaultdict(list)
    for index in np.random.default_rng(seed).permutation(len(takes)):
        if takes[index].text.strip():
            users[takes[index].user or "unnamed"].append(takes[index])
    test = {user: own[::_TEST_EVERY] for user, own in sorted(users.items()) if len(own) > 1}
    if not test:
        raise InputError(f"{manifest}: no user has two takes with a transcript, one to train and one to test; add more")
    training = {user: [take for take in own if take not in test.get(user, ())] for user, own in users.items()}
    strangers = {user: tuple(sorted(set(users) - {user})) for user in test}
    note = "A quarter of each user's takes are the test. User-independent models are trained on the other users."
    return Split(training, test, strangers, f"as recorded in {manifest.name}", note)
