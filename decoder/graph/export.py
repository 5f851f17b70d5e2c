"""The graph, the vocabulary and the n-gram, which the search composes on the fly, as one static OpenFst graph.

It is what Kaldi calls HCLG: weights are pushed in the log semiring, states with the same future are merged, and there
are no input epsilons. Back-off is exact, and not Kaldi's epsilon approximation, so every path costs what it does in
the search. Left out are glyphs that can write nothing where they begin, which any usual beam prunes; the new message
after a long rest; and what the costs of old models charge for rhythm and give back for a rest.
An input label is a pdf plus one; an output label is a position in `Vocabulary.outputs` plus one.
"""

import math
import os
import struct
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from ...base.storage import replacing
from ...lm import LanguageModel
from ...lm.tokens import END_INDEX
from ..search.beam import SCATTER
from ..search.prices import words_below
from ..search.space import Limits
from .lexicon import IDLE, SearchGraph
from .vocabulary import GIVE_UP, KEEP, ROOT, SILENT, SPELLING, Transducer

# OpenFst's ConstFst on disk. Written directly, since kaldifst takes minutes to add ten million arcs one by one.
_MAGIC, _FILE_VERSION, _EXPANDED = 2125659606, 2, 1
_STATE = np.dtype([("final", "f4"), ("first", "u4"), ("arcs", "u4"), ("no_input", "u4"), ("no_output", "u4")])
_ARC = np.dtype([("input", "i4"), ("output", "i4"), ("cost", "f4"), ("target", "i4")])
_SAME_COST = 1e-4  # finer than the 1/1024 at which OpenFst's own minimisation merges
_BLOCK = 1024  # contexts expanded at once


class _Text(NamedTuple):
    """Kaldi's LG. A context is a history with a node of the vocabulary, and context 0 is the start.

    The arcs of context c on label l are `first[c * labels + l]` to the next entry of `first`. The last label is
    not a glyph's. It stands for leaving off writing, after which a new message may start.
    """

    labels: int
    first: np.ndarray
    target: np.ndarray
    output: np.ndarray
    cost: np.ndarray
    final: np.ndarray  # (contexts,)
    linger: np.ndarray  # (contexts,): for each frame


class _Composer:
    """Joins the vocabulary to the n-gram. A word backs off as soon as its keys rule out what its history lists."""

    def __init__(self, words: Transducer, lm: LanguageModel, lm_weight: float) -> None:
        self._lm, self._weight, self._ranges = lm, lm_weight, words.ranges
        arcs = list(zip(*(a.tolist() for a in (words.target, words.token, words.output, words.cost)), strict=True))
        labels = list(enumerate(zip(words.column.tolist(), words.toll.tolist(), strict=True)))
        first = words.first.tolist()
        self._rows = [
            [
                (label, target, token, output, cost + toll)
                for label, (column, toll) in labels
                for target, token, output, cost in arcs[first[row + column] : first[row + column + 1]]
            ]
            for row in range(0, len(first) - 1, words.columns)
        ]
        self.arcs, self.ahead = cache(self._arcs), cache(self._ahead)
        self._listed, self._in_reach = cache(self._find_listed), cache(self._find_in_reach)

    def _arcs(self, history: int, node: int) -> list[tuple[int, tuple[int, int], int, float]]:
        """Each is (label, target context, output, cost)."""
        arcs = []
        for label, target, token, output, cost in self._rows[node]:
            price, after = self._lm.step(history, token) if token >= 0 else (0.0, history if token == KEEP else 0)
            if token == GIVE_UP:
                price = sum(words_below(self._ranges, self._lm.tables, history, node)[:2])
            while after and (tokens := self._in_reach(target)) and tokens.isdisjoint(self._listed(after)):
                price += float(self._lm.tables.backoff_cost[after])
                after = int(self._lm.tables.backoff_state[after])
            arcs.append((label, (after, target), output, cost + self._weight * price))
        return arcs

    def _ahead(self, history: int, node: int) -> float:
        """The cost of ending the word in any way."""
        if node <= SPELLING:
            return 0.0
        onward = ((target, cost) for _, target, _, cost in self.arcs(history, node) if target[1] != node)
        return -math.log(sum(math.exp(-cost - self.ahead(*target)) for target, cost in onward))

    def _find_listed(self, history: int) -> frozenset[int]:
        first = self._lm.tables.first
        return frozenset(self._lm.tables.token[first[history] : first[history + 1]].tolist())

    def _find_in_reach(self, node: int) -> frozenset[int] | None:
        """The tokens that can end a word from here; None if it can end without one, and so without backing off."""
        if node <= SPELLING:
            return None
        tokens: set[int] = set()
        for _, target, token, _, _ in self._rows[node]:
            if token == GIVE_UP or target == node:
                continue
            onward = {token} if token >= 0 else self._in_reach(target) if token == KEEP else None
            if onward is None:
                return None
            tokens |= onward
        return frozenset(tokens)


def _compose_text(words: Transducer, lm: LanguageModel, limits: Limits) -> _Text:
    composer, labels = _Composer(words, lm, limits.lm_weight), len(words.is_command) + 1
    contexts, numbers, arcs = [(lm.start, ROOT)], {(lm.start, ROOT): 0}, []
    for number, context in enumerate(contexts):  # which grows meanwhile
        anew = (limits.fresh, ROOT) if limits.fresh >= 0 and context[1] == ROOT else context
        idling = [(labels - 1, target, SILENT, 0.0) for target in dict.fromkeys((context, anew))]
        for label, target, output, cost in composer.arcs(*context) + idling:
            if numbers.setdefault(target, len(contexts)) == len(contexts):
                contexts.append(target)
            pushed = cost + composer.ahead(*target) - composer.ahead(*context)
            arcs.append((number * labels + label, numbers[target], output, pushed))
    table = np.array(arcs)
    first = np.searchsorted(table[:, 0], np.arange(len(contexts) * labels + 1))
    final = [limits.lm_weight * lm.step(h, END_INDEX)[0] if words.final[node] else np.inf for h, node in contexts]
    linger = [limits.word_linger * (node > SPELLING) for _, node in contexts]
    targets, outputs = table[:, 1:3].T.astype(int)
    return _Text(labels, first, targets, outputs, table[:, 3], np.array(final), np.array(linger))


def _spans(first: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every index from `first[row]` to `first[row + 1]` for all `rows`: whose it is among them, and the index."""
    counts = first[rows + 1] - first[rows]
    owner = np.repeat(np.arange(len(rows)), counts)
    return owner, np.arange(len(owner)) + (first[rows] - np.cumsum(counts) + counts)[owner]


def _look_ahead(graph: SearchGraph, text: _Text) -> tuple[np.ndarray, np.ndarray]:
    """Two (contexts, groups) tables: the cost of ending the glyph, and the first context with the same future.

    The cost is infinite where nothing can be written.
    """
    outlook, contexts = graph.outlook, np.arange(len(text.final))
    ahead = np.zeros((len(contexts), len(outlook.first) - 1))
    alike = np.repeat(contexts[:, None], ahead.shape[1], axis=1)
    for group in range(1, ahead.shape[1]):
        members = outlook.label[outlook.first[group] : outlook.first[group + 1]]
        row, arc = _spans(text.first, (contexts[:, None] * text.labels + members).ravel())
        context = row // len(members)
        with np.errstate(divide="ignore"):
            ahead[:, group] = -np.log(np.bincount(context, np.exp(-text.cost[arc]), len(contexts)))
        owed = np.round((text.cost[arc] - ahead[context, group]) / _SAME_COST).astype(np.int64)
        hashes, futures = np.zeros(len(arc), np.int64), (text.linger > 0).astype(np.int64)
        for column in (row % len(members), text.target[arc], text.output[arc], owed):
            hashes = (hashes + column + 1) * SCATTER
            hashes ^= hashes >> 29
        np.add.at(futures, context, hashes)
        _, firsts, inverse = np.unique(futures, return_index=True, return_inverse=True)
        alike[:, group] = firsts[inverse]
    return ahead, alike


def _may_break_off(graph: SearchGraph, source: np.ndarray) -> np.ndarray:
    """By state: whether it lies within a glyph that can still be given up. `source` is the state of each arc."""
    states, within = graph.states, graph.outlook.group > 0
    silent, found = within[source] & (states.label < 0), np.zeros_like(within)
    while len(more := source[silent & ~found[source] & (found | ~within)[states.target]]):
        found[more] = True
    return found


class _Expansion:
    """Puts the graph's states into each context. Those of one context are numbered together, to be near in memory."""

    def __init__(self, graph: SearchGraph, text: _Text) -> None:
        self._graph, self._text = graph.states, text
        source = np.repeat(np.arange(len(self._graph.pdf)), np.diff(self._graph.first))
        idle = self._graph.node == IDLE
        self._label = np.where(idle[self._graph.target] & ~idle[source], text.labels - 1, self._graph.label)
        # A glyph that is broken off returns to its own context, so such states get groups in which none are merged.
        groups, self._group = np.unique(2 * graph.outlook.group + _may_break_off(graph, source), return_inverse=True)
        self._ahead, alike = (table[:, groups // 2] for table in _look_ahead(graph, text))
        alike[:, groups % 2 == 1] = np.arange(len(alike))[:, None]
        self._kept = (alike == np.arange(len(alike))[:, None]) & np.isfinite(self._ahead)
        sizes = np.bincount(self._group, minlength=alike.shape[1])
        counts = self._kept * sizes
        self._base = np.take_along_axis(np.cumsum(counts).reshape(counts.shape) - counts, alike, axis=0)
        self._by_group = np.argsort(self._group, kind="stable")
        self._rank = np.argsort(self._by_group) - (np.cumsum(sizes) - sizes)[self._group]
        self.states = int(counts.sum())

    def blocks(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The states and their arcs, in order; `first` counts from the block's own start."""
        for start in range(0, len(self._kept), _BLOCK):
            context, column = np.nonzero(self._kept[start : start + _BLOCK, self._group[self._by_group]])
            context, state = context + start, self._by_group[column]
            source, arcs = self._arcs(context, state)
            states = np.zeros(len(state), _STATE)
            states["final"] = self._graph.final[state] + self._text.final[context]
            states["arcs"] = np.bincount(source, minlength=len(state))
            states["first"] = np.cumsum(states["arcs"]) - states["arcs"]
            states["no_output"] = np.bincount(source[arcs["output"] == 0], minlength=len(state))
            yield states, arcs

    def _arcs(self, contexts: np.ndarray, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        graph, text = self._graph, self._text
        source, arc = _spans(graph.first, states)
        writes, row = self._label[arc] >= 0, contexts[source] * text.labels + self._label[arc]
        copies = np.where(writes, text.first[row + 1] - text.first[row], 1)  # one for each thing that is written
        source, arc, writes, written = *(c.repeat(copies) for c in (source, arc, writes)), row[writes]
        context, target, (_, written) = contexts[source], graph.target[arc], _spans(text.first, written)

        arcs = np.zeros(len(arc), _ARC)
        cost = graph.cost[arc] + text.linger[context] - self._ahead[context, self._group[states[source]]]
        cost[writes] += text.cost[written]
        context[writes], arcs["output"][writes] = text.target[written], text.output[written] + 1
        arcs["input"], arcs["cost"] = graph.pdf[target] + 1, cost + self._ahead[context, self._group[target]]
        arcs["target"] = self._base[context, self._group[target]] + self._rank[target]
        alive = np.isfinite(arcs["cost"])
        return source[alive], arcs[alive]


def _header(states: int, arcs: int) -> bytes:
    names = b"".join(struct.pack("=i", len(name)) + name for name in (b"const", b"standard"))
    return struct.pack("=i", _MAGIC) + names + struct.pack("=iiQqqq", _FILE_VERSION, 0, _EXPANDED, 0, states, arcs)


def write_fst(
    path: str | os.PathLike[str], graph: SearchGraph, words: Transducer, lm: LanguageModel, limits: Limits
) -> tuple[int, int]:
    """Write the graph for `kaldifst.StdConstFst.read`, and return how many states and arcs it has.

    Paths start a sentence, and must end it between symbols or words. Reckon with 1,000 states for each history of
    an alphabet, and 250 for each node of a word tree, so prune a large model first.
    """
    expansion = _Expansion(graph, _compose_text(words, lm, limits))
    states_at = len(_header(0, 0))
    arcs_at, count = states_at + expansion.states * _STATE.itemsize, 0
    with replacing(path) as scratch, open(scratch, "wb") as file:
        for states, arcs in expansion.blocks():
            states["first"] += count
            file.seek(states_at)
            states_at += file.write(states.tobytes())
            file.seek(arcs_at)
            arcs_at += file.write(arcs.tobytes())
            count += len(arcs)
        file.seek(0)
        file.write(_header(expansion.states, count))
    return expansion.states, count
