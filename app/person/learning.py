"""What has been learnt from one person's journals: a model beside their profile, and the way back from it.

learnt.json, version 1, has "base", the fingerprint of the calibrated model that all of it started from; "models", the
files of the latest and of the one before; "seen", the newest run that was considered; and "undone", the newest run
that is never to be learnt from. The profile itself is not touched, so this can go on while they write.
"""

import hashlib
import os
import secrets
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ...acoustic import load_model
from ...acoustic.model import DEFAULT_MODEL
from ...base.errors import InputError
from ...base.progress import Progress
from ...decoder import Event
from ...decoder.adaptation import Adaptation
from ...decoder.adaptation.continued import FEWEST_LOOKS, MOST_SECONDS, Passage, keep_learning, spoken_passages
from ...grammars import Grammar, load_grammar
from ...sensors.manifest import Utterance
from ...sensors.recording import Recording
from ..journal.reading import RUNNING, Journal, read_journal
from ..journal.recovery import runs_of
from ..journal.replaying import signal_between
from ..locks import Lock, is_held
from ..profiles import Profile, is_sound_model, profile_folder
from .stored import Stored
from .takes import kept_takes, takes_manifest

VERSION = 1
_LOCK = "learning.lock"
_RUNS = 60  # of the newest, that are looked into


class _Spoken(NamedTuple):
    journal: Journal
    grammar: Grammar
    passages: list[Passage]


def _spoken(run: Path) -> _Spoken | None:
    """None for a run that is damaged, or that was not written in an alphabet through electrodes."""
    with suppress(InputError, OSError):
        journal = read_journal(run)
        if journal.settings.grammar and journal.settings.signal == "eog" and not journal.has_hole:
            grammar = load_grammar(journal.settings.grammar)
            pressed = [
                Event("command", str(action["do"]), *[action["at"] / journal.settings.rate] * 3)
                for action in journal.actions
                if action["do"] not in ("paused", "asleep")
            ]
            events = sorted([*journal.events, *pressed], key=lambda event: event.end)
            return _Spoken(journal, grammar, spoken_passages(events, grammar))
    return None


def _takes(run: _Spoken) -> list[Utterance]:
    with suppress(InputError, OSError):
        signals = signal_between(run.journal, [(start, end) for start, end, _ in run.passages])
        return [
            Utterance(Recording(samples, run.journal.settings.rate), passage.text, "", run.grammar)
            for samples, passage in zip(signals, run.passages, strict=True)
        ]
    return []


class Learning:
    """A new calibration or a new shipped model leaves all that was learnt behind, and it is learnt afresh."""

    def __init__(self, profile: Profile) -> None:
        self._profile, self._folder = profile, profile_folder(profile.name)
        self._stored = Stored(self._folder / "learnt.json", VERSION)
        self._base = hashlib.sha256((profile.model or DEFAULT_MODEL).read_bytes()).hexdigest()[:16]
        self._state = self._stored.content if self._stored.content.get("base") == self._base else {}

    @property
    def fault(self) -> str | None:
        """A sentence, if the record cannot be read."""
        return self._stored.fault

    @property
    def _models(self) -> list[Path]:
        names = self._state.get("models")
        return [self._folder / Path(str(name)).name for name in names] if isinstance(names, list) else []

    @property
    def learnt(self) -> Path | None:
        """The latest learnt model that is sound."""
        return next(filter(is_sound_model, self._models), None)

    @property
    def model(self) -> Path | None:
        """What to read this person with; None for the shipped one."""
        return self.learnt or self._profile.model

    def _runs(self, root: Path, after: str, until: str = "~") -> Iterator[_Spoken]:
        """Newest first."""
        after = max(after, str(self._stored.content.get("undone", "")))
        runs = sorted((run for run in runs_of(root, self._profile.name) if after < run.name <= until), reverse=True)
        return filter(None, (_spoken(run) for run in runs[:_RUNS] if not is_held(run / RUNNING)))

    def _news(self, root: Path) -> list[_Spoken]:
        """The runs since the last try, if they hold enough."""
        runs = list(self._runs(root, str(self._state.get("seen", ""))))
        looks = sum(len(run.grammar.places(passage.text)) for run in runs for passage in run.passages)
        return runs if looks >= FEWEST_LOOKS else []

    @property
    def is_under_way(self) -> bool:
        return is_held(self._folder / _LOCK)

    def learn_in_a_process(self, root: Path) -> None:
        """At the lowest priority, if there is anything to learn from.

        Waits for that process, and raises if it fails. It outlives this one if it must.
        """
        if takes_manifest(self._profile.name).is_file() and self._news(root):
            program = [sys.executable, "-m", "eyewrite.app", "learn", "--quietly"]
            subprocess.run(
                [*program, "--user", self._profile.name, "--journal", str(root)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
                check=True,
            )

    def learn(self, root: Path, progress: Progress = None) -> Adaptation | None:
        """From the journals in `root`. None if too little was spoken since the last try."""
        name, seen = self._profile.name, str(self._state.get("seen", ""))
        if not takes_manifest(name).is_file():
            raise InputError(f"{name} has no takes to check learning by; run: eyewrite calibrate --user {name} --full")
        with closing(Lock(self._folder / _LOCK)) as lock:
            if lock.refused:
                raise InputError(f"eyewrite is already learning from the journals of {name}; wait a minute")
            if not (news := self._news(root)):
                return None
            newer, older = _newest(iter(news)), _newest(self._runs(root, "", seen))
            models = load_model(self._profile.model), load_model(self.model)
            result = keep_learning(*models, kept_takes(name), older, newer, progress=progress)
            if Learning(self._profile)._stored.content != self._stored.content:  # it was undone meanwhile
                return None
            kept = self._models
            if result.model is not models[1]:
                kept = [self._folder / f"learnt-{secrets.token_hex(4)}.safetensors", *kept[:1]]
                replace(result.model, description=f"{result.model.description} Learnt from use.").save(kept[0])
            self._keep(kept, seen=news[0].journal.folder.name)
            return result

    def undo(self) -> bool:
        """Go back one step, and never learn from those journals again. Returns whether there was a step."""
        if not (models := self._models):
            return False
        self._keep(models[1:], undone=str(self._state.get("seen", "")))
        return True

    def _keep(self, models: list[Path], **marks: str) -> None:
        self._stored.update({"base": self._base, "models": [path.name for path in models], **marks})
        if self._stored.fault:
            raise InputError(self._stored.fault)
        self._state = self._stored.content
        for path in set(self._folder.glob("learnt-*.safetensors")) - set(models):
            path.unlink(missing_ok=True)


def _newest(runs: Iterator[_Spoken]) -> list[Utterance]:
    """As many takes as can be used, oldest first."""
    takes: list[Utterance] = []
    for run in runs:
        left = MOST_SECONDS - sum(take.recording.seconds for take in takes)
        passages = list(run.passages)
        if left <= 0:
            break
        while sum(end - start for start, end, _ in passages[1:]) > left:
            del passages[0]
        takes = _takes(run._replace(passages=passages)) + takes
    return takes
