"""Fit the tables with which a tracker's gaze is scored, with its places known and unknown, and their verifiers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from ...acoustic.hmm.topology import StateGraph
from ...acoustic.positions.eyes import WEIGHT_NAMES
from ...acoustic.positions.model import PositionModel, position_model
from ...acoustic.positions.tables import KNOT_CELLS, MEASURES
from ...base.progress import Progress
from ...decoder.costs import Costs
from ...grammars import Grammar, Motion, load_grammar
from ...sensors.gaze_tracker import LOOK_MICROVOLTS, look_in
from ...sensors.recording import Recording, Signal
from ..corpora.dots import DotFollower, dot_followers
from ..corpora.swipes import Swipe, swipers
from ..corpora.tracked import RATE, dealt, lids_lost, simulated, swiped, through_any_tracker, through_tracker, watchers
from ..runner.report import Report
from ..scoreboard.gaze import slipping, swiped_words, tracked_writers, watching
from ..scoreboard.intent import examples, fit_confidence, fit_verifier
from ..scoreboard.replay import score_all
from ..scoreboard.trials import HALVES, Share
from .look_graphs import ONSETS, any_of, in_order
from .position_fitting import Take, first_knots, fit_tables

Part = tuple[np.ndarray, StateGraph, float]  # gaze, what it shows, and its weight
# The tables explain hunting as a long transit, which reads more words than extra looks in the graph do.
COSTS = {"hunting_cost": 9.0, "repeated_key_cost": 0.5}
# A rare symbol that is followed by a rest must not pass for one that was broken off, nor its blink for a natural one.
COSTS |= {"broken_off_cost": 12.0, "held_blink_cost": 4.0, "lm_weight": 1.0}
# The values with which the shipped tables were measured, where those for electrodes differ.
COSTS |= {"beam": 16.0, "onset_share": 0.3, "idle_look_cost": 4.8, "lone_look_cost": 0.8, "flick_cost": 3.0}
COSTS |= {"call_discount": 0.0, "running_beam": 1.0, "max_active": 250}
_ALPHABETS = ("latin", "latin", "latin", "bedside", "grid", "quick", "katakana", "answers", "sideways", "gestures")
_EXTRA_LOOK, _MISSED_KEY, _SWIPE_WEIGHT = 5.0, 7.0, 2.0
_BLINK, _UNSEEN_LOOK, _NEVER = 6.0, 1.5, 12.0  # what a blink earns; a frame of a look while lost; of a blink while seen
_SCATTER = 0.33  # of real looks around their key, in cells
# For `_with_gaussian`: its share for each weight of a frame, and what a frame of a transit gets. Chosen by trial on
# the words of all six people. The first key after a rest counts most, and the moment of arrival least.
_PLAIN = {"places": ({"seen": 0.15, "opening": 0.5, "arrived": -0.1}, 0.12), "gaze": ({"certain": 0.15}, 0.0)}
_STEP = 0.015
_FRAMES = 4  # samples in each


def _start() -> tuple[np.ndarray, np.ndarray]:
    """The first knots, and which are fixed: those of blinks and of lost gaze, which no recording here could teach."""
    slopes = {("seen", "stay", "distance"): -2.0, ("path", "stay", "distance"): -1.0, ("seen", "line", "offset"): -0.7}
    slopes |= {("path", "line", "alignment"): 2.0, ("path", "line", "misfit"): -2.0}
    levels = {("seen", "line"): -0.9, ("seen", "wander"): -0.8, ("seen", "blink"): -_NEVER}
    levels |= {("lost", "line"): -_UNSEEN_LOOK, ("blink", "blink"): _BLINK}
    knots = first_knots(WEIGHT_NAMES, slopes, levels | {("blink", "wander"): _BLINK - ONSETS[Motion.BLINK]})
    fixed = np.zeros(knots.shape, dtype=bool)
    fixed[[WEIGHT_NAMES.index("lost"), WEIGHT_NAMES.index("blink")]] = True
    fixed[:, [role == "blink" for role, _ in MEASURES]] = True
    return knots, fixed


def _with_gaussian(knots: np.ndarray, shares: Mapping[str, float], transit: float) -> np.ndarray:
    """Add the plain odds of a stay: a Gaussian around its place, against a flat score for all else.

    People who hunt stop on keys that they do not mean, so the fit learns to trust no stay much. A vocabulary can tell
    which were meant, and reads more words with this.
    """
    odds = np.maximum(1 - (KNOT_CELLS / _SCATTER / 2) ** 2, -3.0)
    knots = knots.copy()
    for weight, share in shares.items():
        knots[WEIGHT_NAMES.index(weight), MEASURES.index(("stay", "distance"))] += share * odds
    knots[WEIGHT_NAMES.index("seen"), MEASURES.index(("line", "length"))] += transit
    return knots


def _idling(shares: np.ndarray, signal: Signal, rng: np.random.Generator) -> Iterator[Part]:
    """Half a minute of a recording, on a grid of any likely size."""
    looks = (look_in(shares) or 0.3) if signal == "gaze" and rng.random() < 0.7 else rng.uniform(0.22, 0.42, 2)
    start = rng.integers(max(1, len(shares) - int(32 * RATE)))
    gaze = (shares[start : start + int(32 * RATE)] - np.nanmedian(shares, axis=0)) * (rng.choice([-1, 1]), -1) / looks
    return ((piece, any_of((Motion.BLINK, Motion.WANDER)), 1.0) for piece in np.array_split(gaze, 4))


def _writing(dots: Sequence[DotFollower], rng: np.random.Generator) -> Part:
    """Symbols and commands of any alphabet, by a made-up writer or spliced from one of `dots`, and then a rest."""
    grammar = load_grammar(str(rng.choice(_ALPHABETS)))
    paths = [*grammar.keys, *grammar.keys, *grammar.commands.values()]
    glyphs = [paths[index] for index in rng.integers(len(paths), size=rng.integers(1, 7))]
    if dots and rng.random() < 0.3:
        made = dots[int(rng.integers(len(dots)))].write(glyphs, rng, rng.uniform(0.35, 0.7), rest=1.0)
        gaze = lids_lost(made)
        gaze /= look_in(gaze) or 1.0
    else:
        gaze, made = simulated(glyphs, rng)
    rest = np.tile(gaze[np.isfinite(gaze[:, 0])][-1], (int(rng.exponential(RATE)), 1))
    return np.concatenate([gaze, rest]), in_order([each.motion for each in made.motions]), 1.0


def _swiping(swipe: Swipe, keys: Grammar, rng: np.random.Generator) -> Part:
    gaze, looks = swiped(swipe), [glyph.path[0] for glyph in map(keys.glyph, keys.split(swipe.word)) if glyph.path]
    gaze[(gaze == 0).all(axis=1)] = rng.normal(0, 0.12, 2)  # nobody looks at the very centre
    return gaze, in_order([*looks, Motion.C], _EXTRA_LOOK, _MISSED_KEY), _SWIPE_WEIGHT


def _takes(model: PositionModel, parts: Sequence[Part], any_tracker: float, rng: np.random.Generator) -> list[Take]:
    """The parts as one stream, on a grid that is a little off or anyone's guess. `any_tracker` is a chance."""
    gaze = np.concatenate([gaze for gaze, _, _ in parts])
    gaze = through_any_tracker(gaze, rng) if rng.random() < any_tracker else through_tracker(gaze, rng, RATE, 0, 0.005)
    if model.signal == "gaze":
        gaze = gaze * np.exp(rng.normal(0, 0.3) + rng.normal(0, 0.12, 2)) + rng.normal(0, 1, 2)
    else:
        gaze = gaze * np.exp(rng.normal(0, 0.04, 2)) + rng.normal(0, 0.05, 2)
    frames = model.frames(Recording(gaze * LOOK_MICROVOLTS, RATE))
    pieces = np.split(frames, np.cumsum([len(gaze) for gaze, _, _ in parts])[:-1] // _FRAMES)
    return [Take(piece, truth, any_of(), weight) for piece, (_, truth, weight) in zip(pieces, parts, strict=True)]


def fit_gaze(signal: Signal, share: Share, streams: int, progress: Progress = None) -> PositionModel:
    """The tables for "places" or "gaze", from swiped words, and from `streams` of idling and of made-up writers."""
    folder, rng, (knots, fixed) = share.path("recordings/swipes"), share.rng(20), _start()
    keys, model, takes = load_grammar(folder / "phone.toml"), position_model(signal, knots), []
    films, desks = (dealt(watchers(share.path(f"recordings/{name}")).values(), True) for name in ("films", "gaze"))
    idlers = [one for own in films + desks for one in own]
    dots = dealt(dot_followers(share.path("recordings/dots")), True) if signal == "gaze" else []
    for _ in range(streams):
        takes += _takes(model, [*_idling(idlers[rng.integers(len(idlers))], signal, rng), _writing([], rng)], 0.3, rng)
        takes += [take for _ in range(2) for take in _takes(model, [_writing(dots, rng)], 0.8, rng)]
    people = [own for kind in ("eyes", "head") for own in dealt(swipers(folder, kind).values(), True)]
    for words in people * (4 if signal == "places" else 1):
        for some in np.array_split(rng.permutation(len(words)), max(1, len(words) // 4)):
            takes += _takes(model, [_swiping(words[index], keys, rng) for index in some], 0.2, rng)
    return position_model(
        signal, _with_gaussian(fit_tables(knots, takes, rng, fixed, _STEP, progress), *_PLAIN[signal])
    )


def with_verifier(model: PositionModel, share: Share) -> PositionModel:
    """The model with its costs, and with a verifier that is fitted to what the search then reads."""
    model, halves = replace(model, costs=asdict(Costs()) | COSTS), [replace(share, half=half) for half in range(HALVES)]
    sources = swiped_words, watching, tracked_writers, slipping
    trials = (trial for half in halves for source in sources for trial in source(half))
    own = (trial for trial in trials if trial.clip.recording.signal == model.signal)
    scored = score_all((trial for trial in own if "isolated" not in trial.options), model)
    for _ in range(2):  # some of its features are its own earlier verdicts
        model = replace(model, verifier=fit_verifier(examples(scored, model)))
    return replace(model, verifier=fit_confidence(scored, model))


def run(out: Path, corpora: Path, streams: int = 300, seed: int = 0, progress: Progress = None) -> Report:
    """Write places.safetensors and gaze.safetensors, which ship in acoustic/data.

    Every third person of each corpus is left out, for the scoreboard.

    Args:
        corpora: The folder that holds recordings/ (swipes, films, gaze and dots) and text/.
        streams: How many half minutes of idling are fitted on, each with three made-up writers.
    """
    share, rows = Share(corpora, 0, fitting=True, seed=seed), []
    signal: Signal
    for signal in ("places", "gaze"):
        model = with_verifier(fit_gaze(signal, share, streams, progress), share)
        model.save(out / f"{signal}.safetensors")
        rows.append({"file": f"{signal}.safetensors", "knots": model.scorer.tensors["knots"].size})
    return Report("The tables for trackers", "real words and idling, simulated and spliced writers", rows, seed)
