"""Trials from a laboratory's own recordings, and what eyewrite and another system wrote for each.

Another system gives text and no times, so both are judged by their texts alone.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from rapidfuzz.distance import Levenshtein

from ...acoustic import Model
from ...base.errors import InputError
from ...base.progress import Progress
from ...decoder.scoring.transcripts import read_transcripts, recording_ids
from ...grammars import Grammar, load_grammar
from ...grammars.grammar import MARKS
from ...grammars.text import normalise
from ...lm.tokens import SPACE, close_up_japanese
from ...sensors.files import read_recording
from ...sensors.manifest import DEFAULT_GRAMMAR, Utterance, load_utterances, read_manifest
from ..corpora.work import Clip, by_person
from ..runner.stages import in_parallel
from .trials import Count, Reading, Trial, read

IDLING = "false events an hour"
_COMMAND = r"<[\w-]+>"
_BATCH = 8  # trials that are sent to a process at once


def symbols_of(text: str, grammar: Grammar) -> list[str]:
    """A text's characters, or the names of an alphabet such as `gestures`. A command such as <delete> is one."""
    text = close_up_japanese(normalise(text))
    if grammar.words:  # a command ends a word, so a space beside it says nothing
        text = re.sub(f" ?({_COMMAND}) ?", r"\1", text)
    if not grammar.separator:
        return re.findall(f"{_COMMAND}|.", text)
    names = sorted((close_up_japanese(normalise(name)) for name in grammar.symbols), key=len, reverse=True)
    return re.findall(rf"(?:{'|'.join(map(re.escape, names))})(?![^\s<])|{_COMMAND}|[^\s<]+", text)


def words_of(text: str) -> list[str]:
    return re.findall(rf"{_COMMAND}|[{MARKS}]|[^\s<{MARKS}]+", normalise(text))


def tokens_of(text: str, grammar: Grammar) -> list[str]:
    """The events that would write this text."""
    return words_of(text) if grammar.words else symbols_of(text, grammar)


def _count(take: Utterance, trial: Trial, reading: Reading) -> Iterator[Count]:
    """Every amount is a whole number of errors, takes or events, so that two systems' can be tested in pairs."""
    grammar, name = take.grammar, take.grammar.name
    if not trial.clip.tokens:
        yield Count(f"{name}: {IDLING}", len(tokens_of(reading.text, grammar)), take.recording.seconds / 3600)
        return
    written, got = symbols_of(take.text, grammar), symbols_of(reading.text, grammar)
    errors = Levenshtein.distance(written, got)
    yield Count(f"{name}: {error_rate_of(grammar)}", errors, len(written) / 100)
    if take.user:
        yield Count(f"{name}, {take.user}: {error_rate_of(grammar)}", errors, len(written) / 100)
    if " " in grammar.symbols:
        words = words_of(take.text)
        yield Count(f"{name}: WER %", Levenshtein.distance(words, words_of(reading.text)), len(words) / 100)
    yield Count(f"{name}: takes right %", not errors, 1 / 100)
    yield Count(f"{name}: {pace_of(grammar)}", len(written), take.recording.seconds / 60)


def error_rate_of(grammar: Grammar) -> str:
    return "symbol errors %" if grammar.separator else "CER %"


def pace_of(grammar: Grammar) -> str:
    return "symbols a minute" if grammar.separator else "characters a minute"


def own_trials(
    manifest: Path | None, idle: Path | None, grammar: str | None, isolated: bool = False, **opening: Any
) -> dict[str, Trial]:
    """A trial for each recording, by its id. A take with no text is idling, and so are the CSV files in `idle`.

    Args:
        grammar: That listens to `idle`; if None, that of the manifest's first take.
        opening: As for `read_recording`.
    """
    paths = [take.path for take in read_manifest(manifest)] if manifest else []
    takes = load_utterances(manifest, **opening) if manifest else []
    listening = takes[0].grammar if takes and not grammar else load_grammar(grammar or DEFAULT_GRAMMAR)
    listed = {path.resolve() for path in (*paths, *filter(None, [manifest]))}
    for path in (path for own in (by_person(idle) if idle else {}).values() for path in own):
        if path.resolve() not in listed:
            paths.append(path)
            takes.append(Utterance(read_recording(path, **opening), "", "", listening))
    trials: dict[str, Trial] = {}
    for name, path, take in zip(recording_ids(paths), paths, takes, strict=True):
        if name in trials:
            raise InputError(f"{path}: its id {name!r} comes twice; list each recording once, under a name of its own")
        clip = Clip(take.recording, tokens_of(take.text, take.grammar), [])
        options = {"isolated": isolated and bool(clip.tokens)}
        trials[name] = Trial(take.grammar.name, clip, take.grammar, partial(_count, take), options)
    return trials


def own_notes(trials: Mapping[str, Trial], manifest: Path | None, idle: Path | None, grammar: str | None) -> list[str]:
    """What a reader of the figures must know: what was left out, and the doubts about each recording."""
    notes = ["--grammar is for --idle alone; a take's is in the manifest's column `grammar`."] * bool(
        grammar and not idle
    )
    if idle:
        listed = [manifest, *(take.path for take in read_manifest(manifest))] if manifest else []
        used = {path.resolve() for own in (listed, *by_person(idle).values()) for path in own}
        if unread := sorted(path.name for path in idle.glob("[!.]*") if path.resolve() not in used):
            notes.append(
                f"Only the CSV files of {idle} were read, and not {unread[0]} ({len(unread)} in all). "
                "List other recordings in the manifest, with no text."
            )
    return notes + [f"{name}: {doubt}" for name, trial in trials.items() for doubt in trial.clip.recording.warnings]


def idle_hours(trials: Iterable[Trial]) -> float:
    return sum(trial.clip.recording.seconds for trial in trials if not trial.clip.tokens) / 3600


def _text(trial: Trial, model: Model) -> str:
    """The final text. Where that would hide something, in idling and if the transcript has commands, each event."""
    reading, tokens = read(trial, model), trial.clip.tokens
    if tokens and not any(re.fullmatch(_COMMAND, token) for token in tokens):
        return reading.text
    events = [f"<{event.value}>" if event.kind == "command" else event.value for event in reading.events]
    if trial.grammar.words:
        return re.sub(f" (?=[{MARKS}])", "", " ".join(events))
    return trial.grammar.join(SPACE if event == " " and not tokens else event for event in events)


def _texts(trials: Sequence[Trial], model: Model) -> list[str]:
    return [_text(trial, model) for trial in trials]


def our_texts(trials: Sequence[Trial], model: Model, jobs: int, progress: Progress = None, **options: Any) -> list[str]:
    """What eyewrite writes for each. The options are those of `Recognizer`."""
    trials = [replace(trial, options={**trial.options, **options}) for trial in trials]
    tasks = [partial(_texts, trials[at : at + _BATCH], model) for at in range(0, len(trials), _BATCH)]
    return [text for texts in in_parallel("Decoding", tasks, jobs, progress) for text in texts]


def their_texts(trials: Mapping[str, Trial], path: Path) -> list[str]:
    """What another system wrote for each. A missing id is refused, since for idling it would pass for silence."""
    texts = read_transcripts(path).texts
    if missing := [name for name in trials if name not in texts]:
        raise InputError(
            f"{path}: has no line for {missing[0]!r} ({len(missing)} of {len(trials)} ids are missing); "
            "give one for each recording, with the id alone where nothing was written"
        )
    return [texts[name] for name in trials]
