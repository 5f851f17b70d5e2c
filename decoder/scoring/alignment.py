"""Forced alignment of a take: when each symbol of its transcript was written, and how well it fits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...acoustic.hmm.alignment import BETWEEN_STROKES, timed_motions, viterbi, within_stroke
from ...acoustic.hmm.evidence import even_graph
from ...acoustic.hmm.topology import Plan, StateGraph, Step, expand
from ...acoustic.model import Model
from ...acoustic.positions import model_for
from ...base.errors import InputError
from ...grammars import Glyph, Grammar, Motion
from ...sensors.manifest import Utterance

_BETWEEN = {**BETWEEN_STROKES, Motion.WANDER: 10.0}
_MOST_CELLS = 1 << 28  # frames times states; the search keeps four bytes for each
# Nats by which other looks may explain the signal better: so many, and so many more for each look. A whole take has the
# tolerance of `adapt`. A symbol's was chosen on sentences spliced from three of the five people who follow a dot.
_TAKE_TOLERANCE, _SYMBOL_TOLERANCE = (6.0, 2.0), (5.0, 1.0)


class Interval(NamedTuple):
    """Seconds from the start of the first saccade to the end of the last.

    Attributes:
        mismatch: For a symbol, as for a take.
    """

    value: str
    start: float
    end: float
    mismatch: float | None = None


@dataclass(frozen=True)
class AlignedTake:
    """A take's symbols and motions, in order.

    Attributes:
        mismatch: How much better the signal fits other looks than the transcript's, as a multiple of what is
            tolerated; that of the whole take or of its worst symbol. It is 0 for a perfect fit, and suspect over 1.
    """

    seconds: float
    symbols: Sequence[Interval]
    motions: Sequence[Interval]
    mismatch: float

    @property
    def matches(self) -> bool:
        return self.mismatch <= 1


class _Symbol(NamedTuple):
    value: str  # empty for the space that closes the last word
    paths: Sequence[Glyph]


def _keyed_symbols(grammar: Grammar, text: str) -> list[_Symbol]:
    """With word keys a token may take several glyphs, as a digit does, or none, as the space after a mark does."""
    tokens, glyphs, space = grammar.split(text), grammar.ended(text), grammar.symbols[" "]
    is_space = [glyph.path in (space.path, (Motion.C, *space.path)) for glyph in glyphs] + [False]
    symbols, start = [], 0
    for count, token in enumerate([*tokens, ""], 1):
        so_far = grammar.glyphs("".join(tokens[:count]))
        end = next((at for at, pair in enumerate(zip(so_far, glyphs, strict=False)) if pair[0] != pair[1]), len(so_far))
        end = start + is_space[start] if token in (" ", "") else end - (end > start + 1 and is_space[end - 1])
        symbols.append(_Symbol(token, [Glyph(sum((glyph.strokes for glyph in glyphs[start:end]), ()))]))
        start = max(start, end)
    return symbols


def _symbols(grammar: Grammar, text: str) -> list[_Symbol]:
    if grammar.words:
        return _keyed_symbols(grammar, text)
    return [
        _Symbol(token, grammar.paths_of(token) if token in grammar.symbols else [grammar.glyph(token)])
        for token in grammar.split(text)
    ]


def _plan(symbols: Sequence[_Symbol]) -> tuple[Plan, dict[tuple[int, Motion], int]]:
    """Every way of writing these, by any of their paths; and by node and motion, the symbol that a step belongs to."""
    plan, owners, begin = Plan(), {}, 0
    plan.allow(begin, _BETWEEN)
    for number, symbol in enumerate(symbols):
        lasts = []
        if not symbol.value:  # a take may stop short of its closing space
            plan.final[begin] = 0.0
        for glyph in (glyph for glyph in symbol.paths if glyph.strokes):
            node = begin
            *steps, (last, _) = ((stroke, index) for stroke in glyph.strokes for index in range(len(stroke)))
            for stroke, index in steps:
                plan.steps[node].append(Step(node := plan.add_node(), stroke[index]))
                plan.allow(node, _BETWEEN if index == len(stroke) - 1 else within_stroke(stroke, index))
                owners[node, stroke[index]] = number
            lasts.append((node, last[-1]))
        if lasts:
            plan.allow(begin := plan.add_node(), _BETWEEN)
        for node, motion in lasts:
            plan.steps[node].append(Step(begin, motion))
            owners[begin, motion] = number
    plan.final[begin] = 0.0
    return plan, owners


def _path_scores(graph: StateGraph, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The states of the best path, and its score summed up to each frame. No states if there is no path."""
    path = viterbi(graph, scores)
    return path.states[: len(scores) * (path.cost < np.inf)], np.r_[0, scores[range(len(scores)), path.pdfs].cumsum()]


def align_take(take: Utterance, model: Model) -> AlignedTake:
    """Raises InputError if the take is too short to hold its transcript, or too long to align at once."""
    model, symbols = model_for(take.recording.signal, model), _symbols(take.grammar, take.text)
    plan, owners = _plan(symbols)
    graph, scores = expand(plan, model.topology, model.acoustic_scale), model.prompted_scores(take.recording)
    if len(scores) * len(graph.pdf) > _MOST_CELLS:
        raise InputError(f"{take.name}: is too long to align at once; split it into takes of a few sentences")
    states, forced = _path_scores(graph, scores)
    if not len(states):
        raise InputError(f"{take.name}: is too short to hold {take.text[:60]!r}; check its transcript and its rate")
    loss = _path_scores(even_graph(None, model.topology, model.acoustic_scale), scores)[1] - forced
    step = model.features.frame_seconds

    def mismatch(start: float, end: float, looks: int, tolerance: tuple[float, float]) -> float:
        nats = loss[min(round(end / step), len(scores))] - loss[round(start / step)]
        return round(max(0.0, float(nats)) / (tolerance[0] + tolerance[1] * looks), 3)

    motions = [Interval(str(m), round(a, 6), round(b, 6)) for m, a, b in timed_motions(graph, states, step)]
    made: list[list[Interval]] = [[] for _ in symbols]
    nodes = graph.node[states]
    for motion in motions:
        frame = round(motion.start / step)
        owner = owners.get((nodes[frame], graph.motion[states[frame]]))
        if owner is not None and nodes[frame] != (nodes[frame - 1] if frame else 0):  # or else it is a blink or a rest
            made[owner].append(motion)

    timed, end = [], 0.0
    for symbol, own in zip(symbols, made, strict=True):
        start, before, end = own[0].start if own else end, end, own[-1].end if own else end
        if symbol.value:  # looks that the transcript lacks count against the symbol after them
            timed.append(
                Interval(symbol.value, start, end, mismatch(before or start, end, len(own), _SYMBOL_TOLERANCE))
            )
    whole = mismatch(0, len(scores) * step, sum(map(len, made)), _TAKE_TOLERANCE)
    return AlignedTake(take.recording.seconds, timed, motions, max([whole, *(each.mismatch or 0 for each in timed)]))
