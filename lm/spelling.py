"""Which spelling a word of base letters stands for, judged by the words around it.

Each spelling starts from the logarithm of its count, and gains a weight for every pair of a trait of its own and a
clue in its context (a log-linear form of Yarowsky's 1994 accent restoration). One trait is the spelling itself; the
others, its capital and its accented ending, carry what was learnt over to words that were never seen.
The weights are hashed, so the traits, the clues and `slots` are part of the file format.
"""

import re
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .model import LanguageModel
from .tokens import END_INDEX

Forms = dict[str, float]  # a word's spellings, and how often each was seen
Choice = tuple[list[str], list[tuple[str, str, str]]]  # the clues of a context, and the traits of each option in it

WEIGHT_STEP = 1 / 16  # nats; weights are stored as bytes
UNSEEN = 0.1  # added to every count
ENDS = (".", "?", "!")
# Neither 3.5 nor p.m. ends a sentence, nor the [?] that stands for keys without a word.
SENTENCE_END = re.compile(r"[.?!\n](?:(?<!\.)(?!\])|(?<!\b[^\W\d]\.[^\W\d]\.)(?!\S)|(?<=[^\W\d]{2}\.))[.?!]*")
TOKEN = re.compile(r"[^\W_]+'?|[.,?!:](?!\])")
_RARE = 30  # a word seen less often may well have a spelling that the text did not show
_OWN_WEIGHTS = 5  # a spelling seen less often would only learn its sentences by heart
_BEAM = 4
_ACCENT_COST = 1.0  # nats for each guessed accent, since a wrong one looks worse than a missing one
_COMPLETIONS = 300


def capitalised(word: str) -> str:
    return word[:1].title() + word[1:]


def hashed(names: Iterable[str]) -> list[int]:
    return [zlib.crc32(name.encode(errors="replace")) for name in names]


def slots(clues: np.ndarray, traits: np.ndarray, size: int) -> np.ndarray:
    """Where the weights of each option stand, from hashed (options, clues) and (options, traits) of uint32."""
    pairs = (clues[:, :, None] + traits[:, None, :] * np.uint32(0x85EBCA6B)) * np.uint32(0x9E3779B1)
    return (pairs >> np.uint32(33 - size.bit_length())).reshape(len(pairs), -1)


def openings(tokens: Sequence[str]) -> list[int]:
    """The tokens before which a mark such as ¿ may stand."""
    return [0, *(at for at in range(1, len(tokens) - 1) if tokens[at - 1] in ",:" and tokens[at] not in ",:")]


def opening_choice(tokens: Sequence[str], at: int) -> Choice:
    """A mark such as ¿ before one of the `openings`. Its rivals are the same choice at the others."""
    first, second, left = tokens[at], tokens[min(at + 1, len(tokens) - 1)], len(tokens) - at
    before, last = tokens[max(at - 2, 0)] if at else "", openings(tokens)[-1] == at
    clues = ["", first, f"{first} {second}", f"<{before}", f"^{tokens[0]}", f"{min(at, 6)}<", f">{min(left, 6)}"]
    return clues, [(f"opens {at > 0}", f"opens {at > 0} {last}", f"opens {at > 0} {tokens[-1]}")]


@dataclass(frozen=True, eq=False, repr=False)
class SpellingModel:
    """A language's capitals, accents and habits of punctuation. A key is a word in small base letters."""

    keys: Sequence[str]  # sorted, with one entry for each spelling
    forms: Sequence[str]
    counts: np.ndarray  # float32, by spelling
    weights: np.ndarray  # int8; their number is a power of two
    letters: LanguageModel  # of single words with their accents, for those that are not listed
    accents: Mapping[str, Sequence[str]]  # "e": ["é", "è"], "ss": ["ß"]
    endings: Sequence[Sequence[str]]  # pairs that many words have both of, such as ["es", "és"]
    openers: Mapping[str, str]  # "?": "¿"
    spaced: str  # marks that have a space before them

    def seen(self, key: str) -> Forms:
        places = range(bisect_left(self.keys, key), bisect_right(self.keys, key))
        return {self.forms[place]: float(self.counts[place]) for place in places}

    def completion(self, start: str) -> str | None:
        """A common word whose key starts so."""
        low = bisect_left(self.keys, start)
        high = min(bisect_left(self.keys, start + "\uffff"), low + _COMPLETIONS)
        return self.forms[low + int(self.counts[low:high].argmax())] if high > low else None

    def options(self, key: str) -> Forms:
        """The spellings that were seen, and for a rare or new word those that it might have besides."""
        forms = self.seen(key) or {self._accented(key): 0.0}
        if sum(forms.values()) >= _RARE or not key.isalpha():
            return forms
        small = [max(forms, key=forms.__getitem__).lower()]
        for pair in self.endings:
            small += [small[0].removesuffix(old) + new for old, new in (pair, pair[::-1]) if small[0].endswith(old)]
        return dict.fromkeys([*small, capitalised(small[0])], 0.0) | forms

    def word_choice(self, tokens: Sequence[str], at: int, options: Forms) -> Choice:
        """The choice among the spellings of `tokens[at]`. The tokens are a sentence's keys and marks."""
        word, end = tokens[at], tokens[-1] if tokens[-1] in ENDS else ""
        far_left, left, right, far_right = (
            tokens[at + step] if 0 <= at + step < len(tokens) else "" for step in (-2, -1, 1, 2)
        )
        clues = [
            *("", left, far_left, right, far_right, f"{far_left} {left}", f"{right} {far_right}", f"{left} {right}"),
            *(left[-2:], right[-2:], right[-3:], word[-2:], word[-4:], f"{left} {word[-2:]}", f"{end} {left}", end),
            f"{self._usual_case(left)} {self._usual_case(right)}",
            f"{self._last_part(word)} {sum(options.values()) < 1}",
        ]
        traits = [
            (
                form if count >= _OWN_WEIGHTS else f"seen {count > 0}",
                f"capital {form[0].isupper()}",
                f"ends {_accented_ending(form)}",
            )
            for form, count in options.items()
        ]
        return [f"{number} {clue}" for number, clue in enumerate(clues)], traits

    def score(self, choice: Choice) -> np.ndarray:
        """What the context adds to the log count of each option."""
        clues, traits = np.array([hashed(choice[0])], np.uint32), np.array([*map(hashed, choice[1])], np.uint32)
        return self.weights[slots(clues, traits, len(self.weights))].sum(axis=1) * WEIGHT_STEP

    def _usual_case(self, key: str) -> str:
        place = bisect_left(self.keys, key)  # the commonest spelling stands first
        return "" if place == len(self.keys) or self.keys[place] != key else "aA"[self.forms[place][0].isupper()]

    def _last_part(self, key: str) -> str:
        """The case of the longest word that this one ends in, which decides for a German compound."""
        return next(filter(None, (self._usual_case(key[cut:]) for cut in range(3, min(len(key) - 3, 30)))), "")

    def _accented(self, key: str) -> str:
        """The likeliest accents for a new word, by a beam search over its letters."""
        if not self.accents or not key.isalpha() or len(key) > 40:
            return key
        beams: list[list[tuple[float, int, str]]] = [[(0.0, self.letters.start, "")], *([] for _ in key)]
        for at in range(len(key)):
            bases = [base for base in self.accents if key.startswith(base, at)]
            steps = [(1, key[at]), *((len(base), letter) for base in bases for letter in self.accents[base])]
            for cost, state, form in sorted(beams[at])[:_BEAM]:
                for length, letter in steps:
                    more, after = self.letters.step(state, self.letters.index(letter))
                    beams[at + length].append((cost + more + _ACCENT_COST * (letter != key[at]), after, form + letter))
        return min((cost + self.letters.step(state, END_INDEX)[0], form) for cost, state, form in beams[-1])[1]


def _accented_ending(form: str) -> str:
    """From the first accent among the last four letters: "ées" of "mangées"."""
    return re.sub("^[\0-\x7f]*", "", form[-4:].lower())
