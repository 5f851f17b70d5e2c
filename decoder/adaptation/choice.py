"""Adapting a model to one person, and checking by cross-validation that it helps."""

import importlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...acoustic.hmm.evidence import motion_count
from ...acoustic.model import Model, load_model
from ...acoustic.training.channels import ChannelSearch
from ...acoustic.training.gmm.adaptation import adapt_map, adapt_mllr
from ...acoustic.training.network.adapter import adapt_layers
from ...base.errors import InputError, require
from ...base.progress import Progress
from ...sensors.manifest import Utterance
from .misreadings import Reading, Readings, read_take, suspects
from .trials import JOINS, idle_events, joined_sentences, quietened, sentence_errors

METHODS = ("auto", "channels", "mllr", "map", "layers", "finetune")
UNCHANGED = "none"
_FOLDS = 3
_ENOUGH_MOTIONS = 20  # for more than the channel map's three numbers; one take of each Katakana stroke has 32
_STEPS = (60, 300)  # of the default network's fine-tuning, between which it takes one for each motion
_FOLD_STEPS = 0.6  # the share of those that a fold gets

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
        method: "channels" for the map alone; "mllr" or "map" for a GMM; "layers" for the upper layers of the default
            network; "finetune" for all of a network, which needs torch and minutes; "auto" tries those that suit the
            model and the amount of data.
    """
    start, report = load_model(model), progress or (lambda stage, done, total: None)
    takes = [replace(take, name=take.name or f"take {number}") for number, take in enumerate(utterances, 1)]
    plans = _plans(start, method, sum(map(motion_count, takes)))
    report("Checking the takes", 0, 1)
    search, before = ChannelSearch(start, takes), _read(start, takes)
    mapped = search.fit(takes)
    first_look = before if mapped is start else _read(mapped, takes)
    doubtful = suspects(first_look)

    held_out = len(takes) >= _FOLDS
    after: dict[Methods, dict[Utterance, Reading]] = {plan: {} for plan in plans}
    joined: dict[Methods | None, np.ndarray] = {plan: np.zeros(len(JOINS), int) for plan in (None, *plans)}
    symbols = 0  # in the sentences that are joined from held-out takes; `joined` has their errors by the way of joining
    for done, fold in enumerate(_folds(takes) if held_out else [takes]):
        report("Trying it on held-out takes", done, _FOLDS if held_out else 1)
        learnt = [take for take in takes if take not in doubtful and not (held_out and take in fold)]
        fitted = search.fit(learnt) if learnt else start
        sentences = joined_sentences([take for take in fold if take not in doubtful], fitted, seed)
        joined[None] += (errors := sentence_errors(start, sentences))
        symbols += sum(len(sentence.symbols) for sentence in sentences)
        for plan in plans:
            candidate = apply_methods(fitted, plan, learnt, seed, effort=_FOLD_STEPS)
            after[plan] |= {take: before[take] for take in fold} if candidate is start else _read(candidate, fold)
            joined[plan] += errors if candidate is start else sentence_errors(candidate, sentences)

    # A take is cleared if the model as it was, or any that was adapted without it, finds its prompt in it.
    aside = [take for take in takes if all(seen[take].unmatched for seen in (first_look, *after.values()))]
    kept = [take for take in takes if take not in aside]
    names, judged = tuple(take.name for take in aside), kept or takes
    symbols = max(1, symbols + sum(before[take].length for take in judged))
    old = np.append(joined[None], _errors(before, judged))
    new = {plan: np.append(joined[plan], _errors(after[plan], judged)) for plan in plans}
    error_before = float(old.sum() / symbols)
    hopeful = [plan for plan in plans if _is_better(new[plan], old)] if 2 * len(kept) >= len(takes) else []
    for plan in sorted(hopeful, key=lambda plan: new[plan].sum()):  # between equals, the simplest
        mapped = search.fit(kept)
        adapted = apply_methods(mapped, plan, kept, seed, progress=progress)
        noisier = plan and start.scorer.kind == "tcn" and idle_events(adapted) > idle_events(start)
        if adapted is not start and not noisier and _errors(_read(adapted, kept), kept) <= _errors(before, kept):
            used = "+".join(("channels",) * (mapped is not start) + plan)
            adapted = replace(adapted, description=f"{start.description} Adapted ({used}).".strip())
            return Adaptation(adapted, used, error_before, float(new[plan].sum() / symbols), names, held_out)
    return Adaptation(start, UNCHANGED, error_before, error_before, names, held_out)


def _is_better(new: np.ndarray, old: np.ndarray) -> bool:
    """Fewer errors over all tests, and in none of them more than a quarter of that gain is lost again."""
    gain = old.sum() - new.sum()
    return bool(gain > 0 and (new - old).max() <= gain / 4)


def apply_methods(
    model: Model,
    methods: Sequence[str],
    utterances: Sequence[Utterance],
    seed: int = 0,
    effort: float = 1.0,
    progress: Progress = None,
) -> Model:
    """Apply methods other than the channel map in the order given, with no checks. `effort` scales the work."""
    motions = sum(map(motion_count, utterances))
    for method in methods if motions else ():
        if method == "layers":
            model = quietened(adapt_layers(model, utterances, seed, effort, progress), model)
        elif method != "finetune":
            model = {"mllr": adapt_mllr, "map": adapt_map}[method](model, utterances)
        elif model.scorer.kind == "tcn":
            from ...acoustic.training.network.teaching import fine_tune as tune_network

            steps = round(effort * np.clip(motions, *_STEPS))
            model = quietened(tune_network(model, utterances, seed=seed, steps=steps, progress=progress), model)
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
    if method == "auto" and kind == "tcn":
        return [(), ("layers",)]
    if method == "auto":
        return [(), ("finetune",)] if _has_torch() else [()]
    suitable = {"gmm": ("mllr", "map"), "tcn": ("layers", "finetune")}.get(kind, ("finetune",))
    if method not in suitable:
        raise InputError(f"{method} does not apply to a {kind} model; choose {', '.join(suitable)}, channels or auto")
    if method == "finetune":
        require("torch", "train", "Fine-tuning")
    return [(), (method,)]


def _has_torch() -> bool:
    try:
        importlib.import_module("torch")
    except ImportError:
        return False
    return True


def _folds(takes: Sequence[Utterance]) -> list[list[Utterance]]:
    """Takes of the same text are dealt to different folds, so that each is judged by what the others taught."""
    ordered = sorted(takes, key=lambda take: take.text)
    return [ordered[fold::_FOLDS] for fold in range(_FOLDS)]


def _read(model: Model, takes: Sequence[Utterance]) -> Readings:
    return {take: read_take(model, take) for take in takes}


def _errors(readings: Readings, takes: Sequence[Utterance]) -> int:
    return sum(readings[take].errors for take in takes)
