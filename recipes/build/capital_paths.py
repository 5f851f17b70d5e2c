"""Learn the paths on which people write each capital and digit, together with the tables that score a pointer."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import cache
from itertools import groupby
from pathlib import Path

import numpy as np

from ...acoustic.hmm.alignment import BETWEEN_STROKES, viterbi, within_stroke
from ...acoustic.hmm.topology import Plan, StateGraph, Step, expand
from ...acoustic.positions.model import PositionModel, pointer_topology, position_model
from ...acoustic.positions.pen import WEIGHT_NAMES
from ...acoustic.positions.tables import WEIGHTS
from ...base.progress import Progress
from ...decoder.costs import Costs
from ...grammars import Glyph, Motion, load_grammar
from ...grammars.motions import PLACES
from ...grammars.variants import TABLE
from ...sensors.recording import Recording
from ...sensors.simulation.simulator import simulate_idle
from ...sensors.simulation.writer import Writer
from ..corpora.capitals import Hand, drawn_anyhow, hands, pointed
from ..corpora.tracked import dealt
from ..runner.report import Report
from .position_fitting import Take, first_knots, fit_tables

Paths = dict[str, dict[Glyph, float]]  # for each symbol, the chance of each
# A hand does not idle, draws at any pace, and has no cause to blink. Its many variants need a wide search.
COSTS = {"variants": 20, "start_cost": 0.0, "idle_pick_cost": 0.0, "blink_cost": 4.0, "held_blink_cost": 0.0}
COSTS |= {"beam": 20.0, "max_active": 700, "onset_share": 1.0, "lm_weight": 1.25, "stray_linger_cost": 0.0}
COSTS |= {"stray_cost": 7.0, "broken_off_cost": 10.0, "wander_cost": 3.0, "idle_look_cost": 5.5, "lone_look_cost": 0.0}
COSTS |= {"call_discount": 0.0, "running_beam": 1.0}
_LOOK, _WANDER, _BROKEN = 2.1, 5.0, 4.0  # what a look costs where any may follow; idling; a lift within a stroke
_COARSENESS = (1.0, 2.1, 4.0)  # costs of a look at which each take proposes a path
_CANDIDATES, _MOST_PATHS = 80, 20
_PLAIN = 1.0  # against each look of a candidate, so that the plainer of two is kept
_LEAST_GAIN, _MOST_GAIN = 7.0, 6.0  # nats that a further path must add, and the most that one take counts for
_ONE_WRITER = 0.7  # the share of its gain on one writer for which a path gets no credit
_ALPHABETS = ("latin", "latin", "latin", "latin", "bedside", "grid", "quick", "answers", "sideways", "strokes")
_NEVER, _STEP = 15.0, 0.03


@cache
def _loop(look: float | None, wanders: bool = True) -> StateGraph:
    """Any lifts, and any looks at this cost."""
    plan, looks = Plan(final={0: 0.0}), {} if look is None else dict.fromkeys(PLACES, look)
    plan.allow(0, looks | {Motion.SIL: BETWEEN_STROKES[Motion.SIL]} | ({Motion.WANDER: _WANDER} if wanders else {}))
    return expand(plan, pointer_topology())


def _any_of(paths: Mapping[Glyph, float], look: float) -> StateGraph:
    """One of these, with what the search allows in it and around it."""
    plan = Plan()
    between = {Motion.SIL: BETWEEN_STROKES[Motion.SIL], Motion.C: BETWEEN_STROKES[Motion.C] + look}
    plan.allow(0, between)
    for glyph, chance in paths.items():
        node, cost = 0, -np.log(chance)
        for stroke in glyph.strokes:
            for index, motion in enumerate(stroke):
                plan.steps[node].append(Step(following := plan.add_node(), motion, cost + look))
                node, cost = following, 0.0
                halts = {m: c + look for m, c in within_stroke(stroke, index).items()} if stroke[index + 1 :] else {}
                plan.allow(node, halts | {Motion.BLINK: _BROKEN} if halts else between)
        plan.final[node] = 0.0
    return expand(plan, pointer_topology())


def _proposed(frames: np.ndarray, scores: np.ndarray, look: float) -> Glyph:
    """The path that fits a take best, with a stroke for each time that the pen is down."""
    graph, landings = _loop(look, False), np.flatnonzero(frames[:, WEIGHTS + WEIGHT_NAMES.index("landing")])
    strokes = np.split(graph.place[viterbi(graph, scores).states], landings)[1:]
    paths = (tuple(Motion(place) for place, _ in groupby(stroke)) for stroke in strokes)
    return Glyph(tuple(path for path in paths if len(path) > 1))


def _chosen(fits: np.ndarray, writers: np.ndarray) -> dict[int, float]:
    """Of (candidates, takes) log likelihoods, the few that explain most, each with its chance, the likeliest first."""
    fits = np.maximum(fits - fits.max(axis=0), -4 * _MOST_GAIN)
    chosen = [int(fits.sum(axis=1).argmax())]
    while len(chosen) < _MOST_PATHS:
        gains = np.clip(fits - fits[chosen].max(axis=0), 0, _MOST_GAIN) @ (writers[:, None] == np.unique(writers))
        gains = gains.sum(axis=1) - _ONE_WRITER * gains.max(axis=1)
        if gains.max() < _LEAST_GAIN:
            break
        chosen.append(int(gains.argmax()))
    chances = np.ones(len(chosen))
    for _ in range(20):  # expectation-maximisation
        shares = chances[:, None] * np.exp(fits[chosen])
        chances = ((shares / shares.sum(axis=0)).sum(axis=1) + 0.5) / (len(writers) + 0.5 * len(chosen))
    return dict(sorted(zip(chosen, chances.tolist(), strict=True), key=lambda pair: -pair[1]))


def learn_paths(model: PositionModel, symbol: str, takes: Sequence[tuple[int, np.ndarray]]) -> dict[Glyph, float]:
    """Those of one symbol, from the frames of its takes, each with the number of its writer.

    The taught path is always tried. That of another letter never is, so the tables must tell a round C from an E.
    """
    taught = load_grammar("latin").symbols
    taken = {taught[name] for name in taught if name != symbol and name.isalpha() == symbol.isalpha()}
    score = model.scorer.stream()
    scored = [(frames, score(frames)) for _, frames in takes]
    proposals = Counter(_proposed(*take, look) for take in scored for look in _COARSENESS)
    candidates = [taught[symbol], *(g for g, _ in proposals.most_common(_CANDIDATES) if g.strokes and g not in taken)]
    graphs = [_any_of({glyph: 1.0}, _PLAIN) for glyph in candidates]
    fits = np.array([[-min(viterbi(graph, scores).cost, 1e4) for _, scores in scored] for graph in graphs])
    chosen = _chosen(fits, np.array([writer for writer, _ in takes]))
    return {candidates[index]: chance for index, chance in chosen.items()}


def _start() -> tuple[np.ndarray, np.ndarray]:
    """The first knots, and which are fixed: those of a lifted pen, which shows nothing."""
    slopes = {("path", "stay", "distance"): -4.0, ("halt", "stay", "distance"): -4.0, ("path", "line", "offset"): -3.0}
    slopes |= {("path", "line", "alignment"): 2.0, ("landing", "target", "distance"): -12.0}
    slopes |= {(end, role, "distance"): -12.0 for end in ("landing", "lifting") for role in ("stay", "blink")}
    levels = {("path", "line"): -1.5, ("halt", "line"): -3.0, ("lifting", "line"): -_NEVER, ("lifted", "line"): -_NEVER}
    levels |= {("landing", "stay"): -3.0, ("lifting", "stay"): -3.0, ("lifted", "stay"): -1.0}
    levels |= {(weight, "wander"): -2.0 for weight in ("path", "halt", "lifted")} | {("down", "blink"): -3 * _NEVER}
    knots = first_knots(WEIGHT_NAMES, slopes, levels | {(end, "wander"): -_NEVER for end in ("landing", "lifting")})
    fixed = np.zeros(knots.shape, dtype=bool)
    fixed[WEIGHT_NAMES.index("lifted")] = True
    return knots, fixed


def _varied(ink: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """As on a page, where nobody fills the grid exactly, and a mouse is slower than a pen."""
    slower = rng.uniform(1, 3) if rng.random() < 0.25 else 1.0
    return ink * (slower, *rng.uniform(0.85, 1.08, 2), 1) + (0, *rng.normal(0, 0.04, 2), 0)


def _made_up(model: PositionModel, rng: np.random.Generator) -> Take:
    """Two glyphs of any alphabet; or now and then a cursor that follows idle eyes."""
    if rng.random() < 0.25:
        eyes, activity = Writer(blinks=0.0, blink_height=0.0), str(rng.choice(["reading", "scanning", "browsing"]))
        cursor = simulate_idle(5.0, activity, seed=rng, rate=100, writer=eyes).recording.samples
        return Take(model.frames(Recording(cursor * rng.uniform(0.8, 1.8), 100)), _loop(None), _loop(_LOOK))
    grammar = load_grammar(str(rng.choice(_ALPHABETS)))
    paths = [glyph for glyph in (*grammar.keys, *grammar.commands.values()) if Motion.BLINK not in glyph.path]
    glyphs = [paths[index] for index in rng.integers(len(paths), size=2)]
    truth = _any_of({Glyph(glyphs[0].strokes + glyphs[1].strokes): 1.0}, _LOOK)
    return Take(model.frames(pointed(drawn_anyhow(glyphs, rng))), truth, _loop(_LOOK))


def fit_pointer(
    writers: Sequence[Hand], rounds: int = 2, takes: int = 2500, seed: int = 0, progress: Progress = None
) -> tuple[PositionModel, Paths]:
    """By turns the paths, with the tables as they are, and the tables, on so many `takes` with those paths."""
    rng, (knots, fixed) = np.random.default_rng(seed), _start()
    model = position_model("pointer", knots)
    inks = [(symbol, number, ink) for number, hand in enumerate(writers) for symbol in hand for ink in hand[symbol]]
    framed: dict[str, list[tuple[int, np.ndarray]]] = {}
    for symbol, number, ink in inks:
        framed.setdefault(symbol, []).append((number, model.frames(pointed(ink))))
    for _ in range(rounds):
        truths = {symbol: _any_of(learn_paths(model, symbol, own[::2]), _LOOK) for symbol, own in framed.items()}
        some = [_made_up(model, rng) for _ in range(takes // 6)]
        for symbol, _, ink in (inks[index] for index in rng.integers(len(inks), size=takes)):
            some.append(Take(model.frames(pointed(_varied(ink, rng))), truths[symbol], _loop(_LOOK)))
        model = position_model("pointer", knots := fit_tables(knots, some, rng, fixed, _STEP, progress))
    return model, {symbol: learn_paths(model, symbol, own) for symbol, own in framed.items()}


def run(
    out: Path, capitals: Path, rounds: int = 2, takes: int = 2500, seed: int = 0, progress: Progress = None
) -> Report:
    """Write capitals.toml, which ships in grammars/data, and pointer.safetensors, which ships in acoustic/data.

    Every third writer is left out, for the scoreboard.

    Args:
        capitals: A folder of handwritten capitals and digits, a file for each writer.
        rounds: Of learning the paths and then the tables.
        takes: On which the tables are fitted in each round.
    """
    writers = dealt(hands(capitals).values(), fitting=True)
    model, paths = fit_pointer(writers, rounds, takes, seed, progress)
    replace(model, costs=asdict(Costs()) | COSTS).save(out / "pointer.safetensors")
    lines = [f"# Written by `eyewrite recipe capital-paths`, from {len(writers)} writers of DigiLeTs. Path = chance."]
    for symbol, own in paths.items():
        lines += ["", f"[{symbol}]", *(f'"{glyph}" = {chance:.3f}' for glyph, chance in own.items())]
    (out / TABLE.name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    rows = [
        {"symbol": symbol, "paths": len(own), "commonest": str(next(iter(own))), "its chance": max(own.values())}
        for symbol, own in paths.items()
    ]
    return Report("The common paths of capitals and digits", "real", rows, seed, ["The paths are model-labelled."])
