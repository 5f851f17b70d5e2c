"""What the experiments on continuous writing share: models and error counts, each made once and kept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...acoustic import Model, load_model
from ...acoustic.hmm.evidence import ACOUSTIC_SCALES
from ...acoustic.training.channels import ChannelSearch
from ...acoustic.training.trainer import train
from ...base.errors import require
from ...base.progress import Progress
from ...decoder import decode
from ...decoder.adaptation.choice import apply_methods
from ...decoder.recognizer import DEFAULT_MAX_DELAY
from ...decoder.scoring.metrics import error_counts
from ...sensors.manifest import Utterance
from ..corpora.continuous import Split, digest, load_corpus
from ..runner.job import Job
from ..runner.stages import cached, cached_model, fingerprint, in_parallel
from ..scoring.participants import error_summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class System:
    """A model for one participant.

    Attributes:
        scorer: "gmm" or "dnn", on the paper's features; or "default", which is not trained here.
        dependent: Trained on that participant's takes rather than on strangers'.
        methods: Adaptations that follow, such as ("channels", "finetune"), on the participant's first `minutes`.
    """

    scorer: str
    dependent: bool = False
    context: str = "tri"
    methods: tuple[str, ...] = ()
    minutes: float = np.inf


@dataclass(frozen=True)
class Condition:
    """A system and how it decodes. `lm` is as for `Recognizer`."""

    system: System
    lm: Path | str | None = None
    max_delay: float | None = DEFAULT_MAX_DELAY


class Sentence(NamedTuple):
    """The errors in one, its characters, and the longest that a symbol waited for its commit, in seconds."""

    errors: int
    length: int
    delay: float


Result = dict[str, list[Sentence]]  # by participant
ADAPTED_DEFAULT = System("default", methods=("channels", "finetune"))


@dataclass(frozen=True)
class Bench:
    """Stages are keyed by the takes that they use, and by the default model only if they use that."""

    out: Path
    corpus: Split
    default: Path | None
    seed: int

    @classmethod
    def of(cls, job: Job, text: Path | None, manifest: Path | None, data: Path | None, sentences: int) -> "Bench":
        """On the corpus that these flags name; see `load_corpus`."""
        return cls(job.out, load_corpus(text, manifest, data, sentences, job.seed), job.model, job.seed)

    def possible(self, system: System) -> bool:
        """False for a user-independent system if the corpus has just one user."""
        return system.dependent or system.scorer == "default" or all(self.corpus.strangers.values())

    def measure(self, conditions: Sequence[Condition], jobs: int, progress: Progress) -> list[Result]:
        """Train what is missing and decode the test takes, with a process for each participant."""
        users, systems = list(self.corpus.test), dict.fromkeys(condition.system for condition in conditions)
        if any(system.scorer == "dnn" or "finetune" in system.methods for system in systems):
            require("torch", "train", "This recipe")
        # Participants may share a user-independent model, which two processes should not both train.
        shared = [replace(s, methods=()) for s in systems if not s.dependent and s.scorer != "default"]
        firsts = {self.corpus.strangers[user]: user for user in users if shared}.values()
        in_parallel("Training", [partial(self._prepare, shared, user) for user in firsts], jobs, progress)
        tasks = [partial(self._test, conditions, user) for user in users]
        results = in_parallel("Training and decoding for each participant", tasks, jobs, progress)
        return [dict(zip(users, column, strict=True)) for column in zip(*results, strict=True)]

    def summary(self, result: Result) -> dict[str, Any]:
        """The mean CER with its interval, and the worst participant's."""
        return error_summary({user: [sentence[:2] for sentence in own] for user, own in result.items()}, self.seed)

    def takes(self, system: System, user: str) -> list[Utterance]:
        """What the last step of a system learns from."""
        if not system.dependent and not system.methods:
            return [take for other in self.corpus.strangers[user] for take in self.corpus.training[other]]
        own = list(self.corpus.training[user])
        minutes = np.cumsum([take.recording.seconds / 60 for take in own])
        return own[: max(1, int(np.searchsorted(minutes, system.minutes, side="right")))] if system.methods else own

    def _key(self, system: System, user: str) -> object:
        if system.methods:
            start = self._key(replace(system, methods=()), user)
            return start, system.methods, digest(self.takes(system, user)), self.seed
        if system.scorer == "default":
            return fingerprint(self.default)
        scale = ACOUSTIC_SCALES[system.scorer]  # which a trained model keeps
        return system.scorer, system.context, scale, digest(self.takes(system, user)), self.seed

    def model(self, system: System, user: str) -> Model:
        """Trained now, or read from an earlier stage."""
        if system.scorer == "default" and not system.methods:
            return load_model(self.default)
        name = "-".join((system.scorer, *system.methods))
        return cached_model(self.out, name, self._key(system, user), partial(self._make, system, user))

    def _make(self, system: System, user: str) -> Model:
        takes = self.takes(system, user)
        if system.methods:
            *earlier, last = system.methods
            start = self.model(replace(system, methods=tuple(earlier)), user)
            if last == "channels":
                return ChannelSearch(start, takes).fit(takes)
            return apply_methods(start, [last], takes, self.seed)
        if system.scorer == "gmm":
            return train(takes, "gmm", "paper", system.context)
        from ...acoustic.training.hybrid.train import train_hybrid

        return train_hybrid(system.scorer, self.model(replace(system, scorer="gmm"), user), takes, self.seed)

    def _prepare(self, systems: Sequence[System], user: str) -> None:
        for system in systems:
            self.model(system, user)

    def _test(self, conditions: Sequence[Condition], user: str) -> list[list[Sentence]]:
        results, takes = [], digest(self.corpus.test[user])
        for condition in conditions:
            key = self._key(condition.system, user), takes, _named(condition.lm), condition.max_delay
            counts = cached(self.out, "continuous", key, partial(self._decode, condition, user))
            results.append([Sentence(*sentence) for sentence in counts])
        return results

    def _decode(self, condition: Condition, user: str) -> list[Sentence]:
        model, sentences = self.model(condition.system, user), []
        for take in self.corpus.test[user]:
            read = decode(take.recording, take.grammar, model=model, lm=condition.lm, max_delay=condition.max_delay)
            counts = error_counts([take.grammar.join(take.grammar.split(take.text))], [read.text])
            delay = max((event.emitted - event.end for event in read.events), default=0.0)
            sentences.append(Sentence(counts.errors, counts.length, delay))
        return sentences


def _named(lm: Path | str | None) -> str:
    return fingerprint(lm) if isinstance(lm, Path) else str(lm)


def draw_errors(axes: "Axes", rows: Sequence[Mapping[str, Any]], along: str, series: str, bars: bool = False) -> None:
    """The mean CER against the column `along`, for each value of the column `series`; the worst is a triangle."""
    places, names = (list(dict.fromkeys(row[column] for row in rows)) for column in (along, series))
    for index, name in enumerate(names):
        own = [row for row in rows if row[series] == name]
        at, means = np.array([places.index(row[along]) for row in own]), [row["CER %"] for row in own]
        if bars:
            at = at + 0.8 * ((index + 0.5) / len(names) - 0.5)
            axes.bar_label(axes.bar(at, means, 0.8 / len(names), label=name), fmt="%.1f", padding=1)
        else:
            axes.plot(at, means, "o-", label=name)
        axes.plot(at, [row["worst %"] for row in own], "v", color=f"C{index}", alpha=0.5)
    axes.plot([], "v", color="grey", label="worst participant")
    axes.set_xticks(range(len(places)), [str(place) for place in places])
    axes.set(xlabel=along, ylabel="CER %", ylim=(0, None))
    axes.legend()
