"""What a row of the scoreboard is made of, and how it is counted."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from ...acoustic import Model
from ...base.errors import InputError
from ...decoder import Event, Recognizer
from ...grammars import Grammar, load_grammar
from ...grammars.text import read_lines
from ...lm import LanguageModel, train_lm
from ...sensors.recording import Recording
from ..corpora.dots import DotFollower, dot_followers
from ..corpora.sentences import load_sentences
from ..corpora.work import Clip, workers
from ..scoring.intent import errors_in, were_meant

HALVES = 2  # into which all people are dealt: what is fitted on one half is scored on the other
ALARMS = "office work: false speak, call or wake an hour"
_SURE = (0.8, 0.97)  # confidences that count as near 0.9
_UNIGRAM_WORDS = 10_000
_USUAL = {"office": "recordings/office", "dots": "recordings/dots", "katakana": "text/ja-tanaka-dev.txt"}
_USUAL |= {"english": "text/en-aac-dev.txt", "strokes": "strokes", "gaze": "recordings/gaze"}


class Reading(NamedTuple):
    text: str
    events: Sequence[Event]
    best: Sequence[str]  # the n-best list


class Count(NamedTuple):
    """A share of a row, whose figure is the sum of all amounts over the sum of what they are among."""

    row: str
    amount: float
    among: float


Counts = dict[str, list[list[float]]]  # for each row, each trial's amount and what that is among


def by_row(found: Iterable[Count]) -> Counts:
    counts: Counts = {}
    for row, *amounts in found:
        counts.setdefault(row, []).append(amounts)
    return counts


@dataclass(frozen=True, eq=False)
class Trial:
    """One recording, and how to read and to count it.

    Attributes:
        options: For `Recognizer`. With `isolated` it is read as `eyewrite decode` does, and otherwise as `live` does.
        since: The second from which events count; what comes earlier only sets the scene.
    """

    row: str
    clip: Clip
    grammar: Grammar
    count: "Callable[[Trial, Reading], Iterator[Count]]"
    options: Mapping[str, Any] = field(default_factory=dict)
    since: float = 0.0

    @property
    def is_idling(self) -> bool:
        return "false events" in self.row


def read(trial: Trial, model: Model, reread: bool = True) -> Reading:
    """Through `Recognizer`, with the defaults of `eyewrite live`. Without `reread` there is no warm start."""
    recording, options = trial.clip.recording, {"settle": not trial.options.get("isolated"), **trial.options}
    recognizer = Recognizer(trial.grammar, recording.rate, model, signal=recording.signal, **options)
    if not reread:
        recognizer.settle()  # nothing before a commit is read again
    events = recognizer.feed(recording.samples) + recognizer.finish()
    return Reading(recognizer.text, events, [reading.text for reading in recognizer.hypotheses])


def summary(trials: Sequence[Sequence[float]], is_rate: bool) -> tuple[float, float]:
    """A row's figure and its standard error: over trials, or for a rate of rare events as of a Poisson count."""
    amounts, among = np.transpose(trials)
    figure = amounts.sum() / among.sum()
    variance = max(amounts.sum(), 1.0) if is_rate else 0.0
    return figure, float(np.sqrt(max(variance, ((amounts - figure * among) ** 2).sum())) / among.sum())


def _tokens(trial: Trial, reading: Reading) -> tuple[list[str], list[str]]:
    """What was written and what was read, from `since` on."""
    written = [token for token, span in zip(trial.clip.tokens, trial.clip.spans, strict=True) if span[1] > trial.since]
    events = (event for event in reading.events if event.end > trial.since)
    return written, [f"<{event.value}>" if event.kind == "command" else event.value for event in events]


def _confidence(trial: Trial, reading: Reading) -> Iterator[Count]:
    for event, meant in zip(reading.events, were_meant(reading.events, trial.clip), strict=True):
        if _SURE[0] <= event.confidence <= _SURE[1]:
            yield Count("events with a confidence near 0.9: right %", 100 * meant, 1)


def character_errors(trial: Trial, reading: Reading) -> Iterator[Count]:
    errors, length = errors_in(reading.text, trial.clip, " " * trial.grammar.words)
    yield Count(trial.row, 100 * errors, length)


def errors_and_confidence(trial: Trial, reading: Reading) -> Iterator[Count]:
    yield from character_errors(trial, reading)
    yield from _confidence(trial, reading)


def token_errors(trial: Trial, reading: Reading) -> Iterator[Count]:
    written, read = _tokens(trial, reading)
    yield Count(trial.row, 100 * Levenshtein.distance(written, read), len(written))


def all_right(trial: Trial, reading: Reading) -> Iterator[Count]:
    written, read = _tokens(trial, reading)
    yield Count(trial.row, 100 * (written == read), 1)


def last_heard(trial: Trial, reading: Reading) -> Iterator[Count]:
    written, read = _tokens(trial, reading)
    yield Count(trial.row, 100 * (written[-1:] == read[-1:]), 1)


def first_and_best_three(trial: Trial, reading: Reading) -> Iterator[Count]:
    (word,) = trial.clip.tokens
    yield Count(f"{trial.row}: first %", 100 * (word in reading.best[:1]), 1)
    yield Count(f"{trial.row}: in the best three %", 100 * (word in reading.best[:3]), 1)


def false_events(trial: Trial, reading: Reading) -> Iterator[Count]:
    yield Count(trial.row, len(reading.events), trial.clip.recording.seconds / 3600)


def false_events_and_alarms(trial: Trial, reading: Reading) -> Iterator[Count]:
    yield from false_events(trial, reading)
    alarms = sum(event.kind == "command" and event.value in ("speak", "call", "wake") for event in reading.events)
    yield Count(f"{ALARMS}: {trial.row}", alarms, trial.clip.recording.seconds / 3600)


def with_worst_alarms(counts: Counts) -> Counts:
    """Several listeners hear the same hours, each with a count of its own. The row `ALARMS` is that of the worst."""
    listeners = [trials for row, trials in counts.items() if row.startswith(ALARMS)]
    return counts | {ALARMS: max(listeners, key=lambda trials: summary(trials, True))} if listeners else counts


@dataclass(frozen=True)
class Share:
    """One half of the people in a folder of corpora, which holds recordings/ and text/.

    Attributes:
        fitting: Whether its trials are to fit on. They then have other sentences and other simulated people, and
            nothing of participants 004-006.
        size: Scales the number of trials.
        others: Paths that stand in for some of those in `folder`; see `in_place_of`.
    """

    folder: Path
    half: int
    fitting: bool = False
    size: float = 1.0
    seed: int = 0
    others: tuple[tuple[str, Path], ...] = ()

    @staticmethod
    def in_place_of(**paths: Path | None) -> tuple[tuple[str, Path], ...]:
        return tuple((_USUAL[name], path) for name, path in paths.items() if path)

    def path(self, name: str) -> Path:
        if not (path := dict(self.others).get(name, self.folder / name)).exists():
            raise InputError(f"{path}: is missing; give --corpora, the folder that holds recordings/ and text/")
        return path

    @property
    def halves(self) -> list["Share"]:
        return [replace(self, half=half) for half in range(HALVES)]

    def own(self, everyone: Sequence[Any]) -> list[Any]:
        return list(everyone[self.half :: HALVES])

    def rng(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, self.half, self.fitting, *purpose])

    def many(self, count: int) -> int:
        return max(1, round(count * self.size))

    @property
    def writers(self) -> list[DotFollower]:
        return self.own(dot_followers(self.path("recordings/dots")))

    @property
    def work(self) -> list[Recording]:
        return [one for own in self.own([*workers(self.path("recordings/office")).values()]) for one in own]

    def sentences(self, count: int, rng: np.random.Generator, most_words: int = 7) -> list[str]:
        """Short held-out English sentences, in plain letters."""
        lines = self._dealt(_plain(self.path("text/en-aac-dev.txt")))
        if not (lines := [line for line in lines if 3 <= len(line.split()) <= most_words] or lines):
            raise InputError(f"{self.path('text/en-aac-dev.txt')}: has no sentence in plain letters; give one a line")
        return [lines[index] for index in rng.integers(len(lines), size=count)]

    def katakana(self, count: int, rng: np.random.Generator) -> list[str]:
        lines = load_sentences(self.path("text/ja-tanaka-dev.txt"), "katakana", 400)
        return list(rng.choice(self._dealt([line[:16] for line in lines]), count).tolist())

    def _dealt(self, lines: list[str]) -> list[str]:
        """Every second line is scored. The others are to fit on, unless the text also has them among the scored."""
        scored = set(lines[::2])
        return [line for line in lines[1::2] if line not in scored] if self.fitting else lines[::2]

    @property
    def unigrams(self) -> LanguageModel:
        return _unigrams(self.path("text/en-aac-train.txt"), self.path("text/en-tanaka.txt"))


@cache
def _plain(path: Path) -> list[str]:
    latin = load_grammar("latin")
    lines = ("".join(latin.writable(line)).strip(".?! ") for line in read_lines(path))
    return [line for line in lines if line.replace(" ", "").isalpha()]


@cache
def _unigrams(*paths: Path) -> LanguageModel:
    """The commonest words of these texts."""
    words, counts = np.unique(
        [word for path in paths for line in _plain(path) for word in line.split()], return_counts=True
    )
    kept = set(words[np.argsort(-counts, kind="stable")[:_UNIGRAM_WORDS]].tolist())
    corpus = [[word for word in line.split() if word in kept] for path in paths for line in _plain(path)]
    return train_lm([corpus], "word", 1).model
