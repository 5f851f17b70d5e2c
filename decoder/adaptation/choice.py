"""Adapting a model to one person, and checking by cross-validation that it helps."""

import importlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...acoustic.hmm.evidence import motion_count
from ...acoustic.model import Model, load_model
from ...acoustic.training.channels import ChannelSearch
from ...acoustic.training.gmm.adaptation import adapt_map, adapt_mllr
from ...acoustic.training.network.adapter import fine_tune
from ...base.errors import InputError, require
from ...base.progress import Progress
from ...sensors.manifest import Utterance
from .misreadings import Reading, Readings, read_take, suspects
from .trials import Sentence, idle_events, joined_sentences, sentence_errors, with_raised_threshold

METHODS = ("auto", "channels", "mllr", "map", "finetune")
UNCHANGED = "none"
_FOLDS = 3
_ENOUGH_MOTIONS = 20  # for more than the channel map's three numbers; one take of each Katakana stroke has 32
_FOLD_EFFORT = 0.45  # the share of the updates that a fold gets

Methods = tuple[str, ...]  # the methods that follow the channel map


@dataclass(frozen=True)
class Adaptation:
    """What `adapt` found.

    Attributes:
        model: The adapted model, or the one that it started from if nothing measured better.
        method: What was applied, such as "channels+finetune"; "none" if nothing was.
        error_before: Errors for each symbol, over the takes that were kept and the sentences joined from them.
        error_after: The same, with each take read by a model that was adapted without it.
        set_aside: Names of the takes that do not match their prompts.
        held_out: False if there were too few takes to hold any out, so that `error_after` is a hope.
    """

    model: Model
    method: str
    error_before: float
    error_after: float
    set_aside: tuple[str, ...] = ()
    held_out: bool = True


class _Fold(NamedTuple):
    learnt: list[Utterance]
    mapped: Model  # with the channel map of those
    tested: list[Utterance]
    sentences: list[Sentence]  # joined from those


def adapt(
    utterances: Sequence[Utterance],
    model: Model | str | os.PathLike[str] | None = None,
    method: str = "auto",
    progress: Progress = None,
    *,
    seed: int = 0,
) -> Adaptation:
    """Adapt `model` (the shipped one if None) to one person's takes, which need transcripts but no timings.

    Every method starts with the channel map. What did best on held-out takes, alone and joined into sentences, is
    then fitted to all of them. It must do better than the model as it was, and type no more while the eyes idle.

    Args:
        method: "channels" for the map alone; "mllr" or "map" for a GMM; "finetune" for a network; "auto" tries
            those that suit the model and the amount of data.
    """
    start, report = load_model(model), progress or (lambda stage, done, total: None)
    takes = [replace(take, name=take.name or f"take {number}") for number, take in enumerate(utterances, 1)]
    plans = _plans(start, method, sum(map(motion_count, takes)))
    report("Checking the takes", 0, 1)
    search, before = ChannelSearch(start, takes), _read(start, takes)
    mapped = search.fit(takes)
    first_look = before if mapped is start else _read(mapped, takes)
    doubtful = suspects(first_look)

    held_out, folds = len(takes) >= _FOLDS, []
    for tested in _dealt(takes) if held_out else [takes]:
        learnt = [take for take in takes if take not in doubtful and not (held_out and take in tested)]
        fitted = search.fit(learnt) if learnt else start
        sentences = joined_sentences([take for take in tested if take not in doubtful], fitted, seed)
        folds.append(_Fold(learnt, fitted, tested, sentences))
    unadapted = [sentence_errors(start, fold.sentences) for fold in folds]
    if not np.any(unadapted) and not _errors(before, takes):  # nothing can measure better
        plans = [()]

    after: dict[Methods, dict[Utterance, Reading]] = {plan: {} for plan in plans}
    joined: dict[Methods, list[np.ndarray]] = {plan: [] for plan in plans}
    for done, (fold, errors) in enumerate(zip(folds, unadapted, strict=True)):
        report("Trying it on held-out takes", done, len(folds))
        for plan in plans:
            tried = apply_methods(fold.mapped, plan, fold.learnt, seed, _FOLD_EFFORT)
            after[plan] |= {take: before[take] for take in fold.tested} if tried is start else _read(tried, fold.tested)
            joined[plan].append(errors if tried is start else sentence_errors(tried, fold.sentences))

    # A take is cleared if the model as it was, or any that was adapted without it, finds its prompt in it.
    aside = [take for take in takes if all(seen[take].unmatched for seen in (first_look, *after.values()))]
    kept = [take for take in takes if take not in aside]
    names, judged = tuple(take.name for take in aside), kept or takes
    sentences = [sentence for fold in folds for sentence in fold.sentences]
    symbols = max(1, sum(len(one.symbols) for one in sentences) + sum(before[take].length for take in judged))
    old = np.append(np.sum(unadapted, axis=0), _errors(before, judged))
    new = {plan: np.append(np.sum(joined[plan], axis=0), _errors(after[plan], judged)) for plan in plans}
    error_before = float(old.sum() / symbols)
    hopeful = [plan for plan in plans if _is_better(new[plan], old)] if 2 * len(kept) >= len(takes) else []
    for plan in sorted(hopeful, key=lambda plan: new[plan].sum()):  # between equals, the simplest
        mapped = search.fit(kept)
        adapted = apply_methods(mapped, plan, kept, seed, progress=progress)
        report("Checking what was learnt", 0, 1)
        if plan and start.scorer.kind == "tcn":
            adapted = with_raised_threshold(adapted, start)
            if idle_events(adapted) > idle_events(start):
                continue
        # No fold tried this very model. It has seen every take, so it must at least do no worse on them.
        seen = sentence_errors(adapted, sentences).sum() + _errors(_read(adapted, kept), kept)
        if adapted is not start and seen <= old.sum():
            used = "+".join(("channels",) * (mapped is not start) + plan)
            adapted = replace(adapted, description=f"{start.description} Adapted ({used}).".strip())
            return Adaptation(adapted, used, error_before, float(new[plan].sum() / symbols), names, held_out)
    return Adaptation(start, UNCHANGED, error_before, error_before, names, held_out)


def _is_better(new: np.ndarray, old: np.ndarray) -> bool:
    """Fewer errors over all tests, and none of them loses more than chance, or than a quarter of that gain."""
    gain = old.sum() - new.sum()
    return bool(gain > 0 and (new - old <= np.maximum(gain / 4, np.sqrt(old))).all())


def apply_methods(
    model: Model,
    methods: Sequence[str],
    utterances: Sequence[Utterance],
    seed: int = 0,
    effort: float = 1.0,
    progress: Progress = None,
) -> Model:
    """Apply methods other than the channel map in the order given, with no checks. `effort` scales the work."""
    for method in methods if any(map(motion_count, utterances)) else ():
        if method != "finetune":
            model = {"mllr": adapt_mllr, "map": adapt_map}[method](model, utterances)
        elif model.scorer.kind == "tcn":
            model = fine_tune(model, utterances, seed, effort, progress)
        else:
            from ...acoustic.training.hybrid.train import fine_tune as tune_hybrid

            model = tune_hybrid(model, utterances, seed, progress)
    return model


def _plans(model: Model, method: str, motions: int) -> list[Methods]:
    """What to try, the simplest first."""
    kind = model.scorer.kind
    if method not in METHODS:
        raise InputError(f"there is no method '{method}'; choose from {', '.join(METHODS)}")
    if not motions:
        raise InputError("no take has a transcript, so there is nothing to adapt to; fill in the text column")
    if method == "channels" or (method == "auto" and motions < _ENOUGH_MOTIONS):
        return [()]
    if method == "auto" and kind == "gmm":
        return [(), ("mllr",), ("mllr", "map")]
    if method == "auto":
        return [(), ("finetune",)] if kind == "tcn" or _has_torch() else [()]
    suitable = ("mllr", "map") if kind == "gmm" else ("finetune",)
    if method not in suitable:
        raise InputError(f"{method} does not apply to a {kind} model; choose {', '.join(suitable)}, channels or auto")
    if method == "finetune" and kind != "tcn":
        require("torch", "train", "Fine-tuning")
    return [(), (method,)]


def _has_torch() -> bool:
    try:
        importlib.import_module("torch")
    except ImportError:
        return False
    return True


def _dealt(takes: Sequence[Utterance]) -> list[list[Utterance]]:
    """Takes of the same text are dealt to different folds, so that each is judged by what the others taught."""
    ordered = sorted(takes, key=lambda take: take.text)
    return [ordered[fold::_FOLDS] for fold in range(_FOLDS)]


def _read(model: Model, takes: Sequence[Utterance]) -> Readings:
    return {take: read_take(model, take) for take in takes}


def _errors(readings: Readings, takes: Sequence[Utterance]) -> int:
    return sum(readings[take].errors for take in takes)
