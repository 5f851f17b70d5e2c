"""Learning a language's capitals, accents and punctuation from ordinary text."""

import os
import random
import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from .kneser_ney import kneser_ney
from .model import LanguageModel
from .pruning import prune
from .spelling import (
    ENDS,
    SENTENCE_END,
    TOKEN,
    UNSEEN,
    WEIGHT_STEP,
    Choice,
    Forms,
    SpellingModel,
    hashed,
    opening_choice,
    openings,
    slots,
)
from .tokens import vocabulary

Fold = Callable[[str], str]
_OPENERS = {"?": "¿", "!": "¡"}
_QUOTED = re.compile(r'[:"„“«»—–]\s*(?=\w)')  # a capital after these says as little as one at the start
_SLIP = 0.002  # a spelling with a smaller share of its word is taken for a slip or a title
_ACCENT_SHARE = 0.002  # an accent that fewer words have belongs to loans, and is never guessed
_COMMON = 20  # words that a pair of endings must have
_MOST_WORDS = 150_000
_MOST_EXAMPLES = 8000  # of one word
_MOST_WEIGHTS = 1 << 20
_LETTER_ORDER, _LETTER_NGRAMS = 6, 25_000
_UNPUNCTUATED = 0.3  # the share of sentences that are learnt without marks, since each costs a writer looks
_EPOCHS, _BATCH, _RATE, _DAMPING = 3, 256, 0.1, 1.0


class _Sentence(NamedTuple):
    forms: list[str]  # words as they were spelt, and marks
    starts: set[int]  # those whose capital may be owed to their place
    opened: int | None  # the one that has ¿ or ¡ before it


class _Example(NamedTuple):
    choices: list[Choice]
    counts: list[float]
    right: list[bool]


def _sentences(lines: Iterable[str]) -> Iterator[_Sentence]:
    for line in lines:
        cuts = [0, *(end.end() for end in SENTENCE_END.finditer(line)), len(line)]
        for text in (line[start:end] for start, end in zip(cuts, cuts[1:], strict=False)):
            if forms := TOKEN.findall(text):
                starts = {0, *(len(TOKEN.findall(text, 0, quote.end())) for quote in _QUOTED.finditer(text))}
                opener = text.find(_OPENERS.get(forms[-1], "\n"))
                yield _Sentence(forms, starts, len(TOKEN.findall(text, 0, opener)) if opener >= 0 else None)


def _lexicon(sentences: Sequence[_Sentence], listed: Mapping[str, float], fold: Fold) -> dict[str, Forms]:
    """Each key's spellings, the commonest first. A word at a start counts for its usual spelling elsewhere."""
    counts: defaultdict[str, float] = defaultdict(float, listed)
    starting: Counter[str] = Counter()
    for forms, starts, _ in sentences:
        for at, form in enumerate(forms):
            if at in starts:
                starting[form.rstrip("'")] += 1
            else:
                counts[form.rstrip("'")] += 1
    usual = {form.lower(): form for form in sorted(counts, key=counts.__getitem__)}
    for form, count in starting.items():
        counts[usual.get(form.lower(), form.lower())] += count
    lexicon: dict[str, Forms] = {}
    for form in sorted(filter(str.isalpha, counts), key=lambda form: (-counts[form], form))[:_MOST_WORDS]:
        spellings = lexicon.setdefault(fold(form).lower(), {})
        if counts[form] >= _SLIP * sum(spellings.values()):
            spellings[form] = counts[form]
    return dict(sorted(lexicon.items()))


def _endings(lexicon: Mapping[str, Forms]) -> list[list[str]]:
    pairs: Counter[tuple[str, str]] = Counter()
    for spellings in lexicon.values():
        for one, other in combinations(sorted({form.lower() for form in spellings}), 2):
            cut = len(os.path.commonprefix([one, other]))
            if len(one) - cut <= 3:
                pairs[one[cut:], other[cut:]] += 1
    return [list(pair) for pair, count in sorted(pairs.items()) if count >= _COMMON]


def _untrained(
    lines: Sequence[str], sentences: Sequence[_Sentence], listed: Mapping[str, float], fold: Fold
) -> SpellingModel:
    """All that is found by counting."""
    lexicon = _lexicon(sentences, listed, fold)
    words = sorted({form.lower() for spellings in lexicon.values() for form in spellings})
    accents: dict[str, list[str]] = {}
    for letter, count in sorted(Counter("".join(words)).items()):
        if count >= _ACCENT_SHARE * len(words) and (base := fold(letter)) and base != letter:
            accents.setdefault(base, []).append(letter)
    order = _LETTER_ORDER if accents else 1
    letters = prune(kneser_ney(words, vocabulary(words), order), 0.0, _LETTER_NGRAMS)
    text = "\n".join(lines)
    return SpellingModel(
        keys=[key for key, spellings in lexicon.items() for _ in spellings],
        forms=[form for spellings in lexicon.values() for form in spellings],
        counts=np.array([count for spellings in lexicon.values() for count in spellings.values()], np.float32),
        weights=np.zeros(2, np.int8),
        letters=LanguageModel.from_ngrams(letters, "character"),
        accents=accents,
        endings=_endings(lexicon),
        openers={mark: opener for mark, opener in _OPENERS.items() if 2 * text.count(opener) > text.count(mark)},
        spaced="".join(mark for mark in "?!:" if 2 * text.count(f" {mark}") > text.count(mark)),
    )


def _examples(model: SpellingModel, sentences: Sequence[_Sentence], fold: Fold, seed: int) -> Iterator[_Example]:
    """Every choice that the text settles. Each word's own count is left out, as it would be for new text."""
    rng = random.Random(seed)
    options = {key: model.options(key) for key in model.keys}
    for forms, starts, opened in rng.sample(sentences, len(sentences)):
        tokens = fold(" ".join(forms)).lower().split(" ")
        if opened is not None and len(places := openings(tokens)) > 1 and opened in places:
            choices = [opening_choice(tokens, at) for at in places]
            yield _Example(choices, [1.0] * len(places), [at == opened for at in places])
        bare = rng.random() < _UNPUNCTUATED
        kept = [at for at, token in enumerate(tokens) if not (bare and token in (",", *ENDS))]
        tokens = [tokens[at] for at in kept]
        for place, at in enumerate(kept):
            spellings = options.get(tokens[place].rstrip("'"), {})
            if len(spellings) < 2 or rng.random() * sum(spellings.values()) > _MOST_EXAMPLES:
                continue
            form = forms[at].rstrip("'")
            right = [other.lower() == form.lower() if at in starts else other == form for other in spellings]
            if any(right) and not all(right):
                unseen = {other: max(spellings[other] - own, 0) for other, own in zip(spellings, right, strict=True)}
                yield _Example([model.word_choice(tokens, place, unseen)], list(unseen.values()), right)


def _fit(examples: Iterable[_Example]) -> np.ndarray:
    """The weights under which the right options are likeliest, by AdaGrad (Duchi, Hazan and Singer 2011)."""
    batches = _batches(examples)
    choices = sum(len(sizes) for *_, sizes in batches)
    weights = np.zeros(min(1 << (32 * choices + 1).bit_length(), _MOST_WEIGHTS), np.float32)
    squares = np.full_like(weights, _DAMPING)
    for clues, traits, prior, right, sizes in batches * _EPOCHS:
        where, firsts = slots(clues, traits, len(weights)).astype(np.intp), np.cumsum(sizes) - sizes
        odds = np.exp(prior + weights[where].sum(axis=1, dtype=float))
        wanted, given = (part / np.repeat(np.add.reduceat(part, firsts), sizes) for part in (odds * right, odds))
        step = np.repeat((wanted - given).astype(np.float32), where.shape[1])
        where = where.ravel()
        np.add.at(squares, where, step * step)
        np.add.at(weights, where, _RATE * step / np.sqrt(squares[where]))
    return np.clip(np.rint(weights / WEIGHT_STEP), -127, 127).astype(np.int8)


def _batches(examples: Iterable[_Example]) -> list[tuple[np.ndarray, ...]]:
    """Hashed clues, hashed traits, log counts and truth by option, and the number of options in each example."""
    groups: dict[int, tuple[array, ...]] = {}  # by the number of clues, which differs between words and marks
    for choices, counts, right in examples:
        columns = groups.setdefault(len(choices[0][0]), tuple(map(array, "IIfbi")))
        for clues, traits in choices:
            columns[0].extend(hashed(clues) * len(traits))
            columns[1].extend(hashed(trait for option in traits for trait in option))
        columns[2].extend(counts)
        columns[3].extend(right)
        columns[4].append(len(counts))
    batches: list[Any] = []
    for columns in groups.values():
        *described, seen, chosen, sizes = map(np.array, columns)
        by_option = (*(column.reshape(len(chosen), -1) for column in described), np.log(seen + UNSEEN), chosen)
        cuts = np.cumsum(sizes)[_BATCH - 1 : -1 : _BATCH]
        pieces = [np.split(column, cuts) for column in by_option]
        batches += zip(*pieces, np.split(sizes, range(_BATCH, len(sizes), _BATCH)), strict=True)
    return batches


def train_spelling(
    lines: Sequence[str], fold: Fold, listed: Mapping[str, float] | None = None, seed: int = 0
) -> SpellingModel:
    """Learn from well-spelt lines. `fold` gives their base letters, and `listed` adds words with made-up counts."""
    sentences = list(_sentences(lines))
    model = _untrained(lines, sentences, listed or {}, fold)
    return replace(model, weights=_fit(_examples(model, sentences, fold, seed)))
