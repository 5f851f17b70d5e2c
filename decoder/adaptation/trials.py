"""Tests beyond the takes themselves. A model may read single takes better and yet sentences, or silence, worse."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from ...acoustic.model import Model
from ...acoustic.scorers.conv_lstm import ConvLstmScorer
from ...grammars import Grammar
from ...sensors.manifest import Utterance
from ...sensors.recording import Recording
from ...sensors.simulation.gaze import Gaze
from ...sensors.simulation.simulator import record
from ...sensors.simulation.splicer import Splicer
from ...sensors.simulation.writer import Writer
from ..recognizer import decode
from ..verifier import stricter

# The chance of going by the centre, the pace, the seconds of a joining saccade, and the share of a stay that it cuts.
JOINS = ((0.0, 1.0, 0.03, 1.0), (0.0, 1.4, 0.15, 0.0), (1.0, 1.2, 0.08, 0.0))
_STROKES = 24  # in each sentence
# In log odds. It is at least 1, since a network that has seen real signal only as writing leans to that in office work.
_CAUTIONS = (1.0, 1.7, 2.5, 4.0)
_WANDER_BIAS = 0.2  # nats a frame for each of those, in a model that has no verifier


class Sentence(NamedTuple):
    recording: Recording
    grammar: Grammar
    symbols: list[str]
    join: int  # among `JOINS`


def joined_sentences(takes: Sequence[Utterance], mapping: Model, seed: int) -> list[Sentence]:
    """The single strokes among the takes, run together in each way.

    They are joined where the channel map of `mapping` has put the axes right, and then given their own channels back.
    """
    groups = defaultdict(list)
    for take in takes:
        tokens = take.grammar.split(take.text)
        glyph = take.grammar.symbols.get(tokens[0]) if len(tokens) == 1 and not take.grammar.words else None
        whole = take.recording.seconds > 1 and np.isfinite(take.recording.samples).all()
        if glyph and len(glyph.strokes) == 1 and whole:
            groups[take.grammar.name, round(take.recording.rate)].append(take)
    rng, sentences = np.random.default_rng(seed), []
    for group in (group for group in groups.values() if len(group) > 3):
        grammar = group[0].grammar
        splicer = Splicer(
            replace(t, recording=Recording(mapping.map_channels(t.recording.samples), t.recording.rate)) for t in group
        )
        for number, join in enumerate(JOINS):
            symbols = [grammar.split(group[index].text)[0] for index in rng.integers(len(group), size=_STROKES)]
            made = splicer.join([grammar.symbols[symbol].strokes for symbol in symbols], rng, *join).recording
            unmapped = Recording(made.samples @ np.linalg.pinv(mapping.channel_map).T, made.rate)
            sentences.append(Sentence(unmapped, grammar, symbols, number))
    return sentences


def sentence_errors(model: Model, sentences: Sequence[Sentence]) -> np.ndarray:
    """For each way of joining. Symbols that share a path count as the same."""
    errors = np.zeros(len(JOINS), dtype=int)
    for recording, grammar, symbols, join in sentences:
        read = [grammar.symbols.get(event.value) for event in decode(recording, grammar, model=model, lm="none").events]
        errors[join] += Levenshtein.distance([grammar.symbols[symbol] for symbol in symbols], read)
    return errors


@cache
def _idle_recording() -> Recording:
    gaze = Gaze(Writer(blink_height=4.0), np.random.default_rng(0))
    gaze.wander(300, "browsing", "copying", "turning", "talking", "studying")
    return record(gaze, 64)


@lru_cache(maxsize=8)
def idle_events(model: Model) -> int:
    """What five minutes of simulated life type. Its channels need no map."""
    return len(decode(_idle_recording(), model=replace(model, channel_map=np.eye(2))).events)


def _stricter(model: Model, caution: float) -> Model:
    if model.verifier:
        return replace(model, verifier=stricter(model.verifier, caution))
    bias = model.scorer.tensors["output.bias"].copy()  # this also makes it miss drifting strokes, so it is the last way
    bias[model.topology.wander_pdf] += _WANDER_BIAS * caution
    return replace(model, scorer=ConvLstmScorer({**model.scorer.tensors, "output.bias": bias}))


def with_raised_threshold(adapted: Model, start: Model) -> Model:
    """The adapted network, with the least added caution at which idling types no more than it did."""
    for caution in _CAUTIONS:
        if idle_events(model := _stricter(adapted, caution)) <= idle_events(start):
            break
    return model
