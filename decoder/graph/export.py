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

from ...acoustic.hmm.topology import StateGraph
from ...base.storage import replacing
from ...lm import LanguageModel
from ...lm.tokens import END_INDEX
from ..search.beam import SCATTER, kernel, record
from ..search.prices import words_below
from ..search.space import Limits
from .lexicon import IDLE, SearchGraph
from .vocabulary import GIVE_UP, KEEP, ROOT, SILENT, SPELLING, Transducer

# OpenFst's ConstFst on disk. Written directly, since kaldifst takes minutes to add ten million arcs one by one.
_MAGIC, _FILE_VERSION, _EXPANDED = 2125659606, 2, 1
_STATE = record(final="f4", first="u4", arcs="u4", no_input="u4", no_output="u4")
_ARC = record(input="i4", output="i4", cost="f4", target="i4")
_SAME_COST = 1e-4  # finer than the 1/1024 at which OpenFst's own minimisation merges
_BLOCK = 64  # contexts expanded at once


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


class _Layout(NamedTuple):
    """Where the graph's states lie in each context. Those of one context are numbered together, to be near in memory.

    State s in context c has the number `base[c, group[s]] + rank[s]`, and is written if `kept[c, group[s]]`.
    """

    label: np.ndarray  # (arcs,): the text's, or -1
    group: np.ndarray  # (states,)
    rank: np.ndarray  # (states,)
    by_group: np.ndarray  # (states,): in the order in which they are written
    ahead: np.ndarray  # (contexts, groups)
    kept: np.ndarray  # (contexts, groups)
    base: np.ndarray  # (contexts, groups)


def _lay_out(graph: SearchGraph, text: _Text) -> tuple[_Layout, int]:
    """With the number of states."""
    states = graph.states
    source, idle = np.repeat(np.arange(len(states.pdf)), np.diff(states.first)), states.node == IDLE
    label = np.where(idle[states.target] & ~idle[source], text.labels - 1, states.label)
    # A glyph that is broken off returns to its own context, so such states get groups in which none are merged.
    groups, group = np.unique(2 * graph.outlook.group + _may_break_off(graph, source), return_inverse=True)
    ahead, alike = (table.take(groups // 2, axis=1) for table in _look_ahead(graph, text))
    alike[:, groups % 2 == 1] = np.arange(len(alike))[:, None]
    kept, sizes = (alike == np.arange(len(alike))[:, None]) & np.isfinite(ahead), np.bincount(group)
    counts, by_group = kept * sizes, np.argsort(group, kind="stable")
    base = np.take_along_axis(np.cumsum(counts).reshape(counts.shape) - counts, alike, axis=0)
    rank = np.argsort(by_group) - (np.cumsum(sizes) - sizes)[group]
    return _Layout(label, group, rank, by_group, ahead, kept, base), int(counts.sum())


@kernel
def _expand(
    graph: StateGraph, text: _Text, layout: _Layout, start: int, states: np.ndarray, arcs: np.ndarray
) -> tuple[int, int]:
    """Put the graph into a block of contexts. Returns how many states and arcs that takes, even if `arcs` is too short.

    A state's `first` counts from the block's own start.
    """
    made = count = 0
    for context in range(start, min(start + _BLOCK, len(text.final))):
        for state in layout.by_group:
            if not layout.kept[context, layout.group[state]]:
                continue
            own, owed = states[made], text.linger[context] - layout.ahead[context, layout.group[state]]
            own.final, own.first, own.no_output = graph.final[state] + text.final[context], count, 0
            for arc in range(graph.first[state], graph.first[state + 1]):
                target, row = graph.target[arc], context * text.labels + layout.label[arc]
                low, high = (text.first[row], text.first[row + 1]) if layout.label[arc] >= 0 else (-1, 0)
                for way in range(low, high):  # one for each thing that is written, or just -1
                    after, output, price = context, SILENT, 0.0
                    if way >= 0:
                        after, output, price = text.target[way], text.output[way], text.cost[way]
                    cost = graph.cost[arc] + owed + price + layout.ahead[after, layout.group[target]]
                    if cost < np.inf:
                        out = arcs[min(count, len(arcs) - 1)]
                        out.input, out.output, out.cost = graph.pdf[target] + 1, output + 1, cost
                        out.target = layout.base[after, layout.group[target]] + layout.rank[target]
                        count, own.no_output = count + 1, own.no_output + (output == SILENT)
            own.arcs, made = count - own.first, made + 1
    return made, count


def _blocks(graph: StateGraph, text: _Text, layout: _Layout) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The states and their arcs, in order. Each block overwrites the last."""
    states, arcs = np.zeros(_BLOCK * len(graph.pdf), _STATE), np.zeros(1, _ARC)
    for start in range(0, len(text.final), _BLOCK):
        while (made := _expand(graph, text, layout, start, states, arcs))[1] > len(arcs):
            arcs = np.zeros(2 * made[1], _ARC)
        yield states[: made[0]], arcs[: made[1]]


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
    text = _compose_text(words, lm, limits)
    (layout, total), states_at = _lay_out(graph, text), len(_header(0, 0))
    arcs_at, count = states_at + total * _STATE.itemsize, 0
    with replacing(path) as scratch, open(scratch, "wb") as file:
        for states, arcs in _blocks(graph.states, text, layout):
            states["first"] += count
            file.seek(states_at)
            states_at += file.write(states.data)
            file.seek(arcs_at)
            arcs_at += file.write(arcs.data)
            count += len(arcs)
        file.seek(0)
        file.write(_header(total, count))
    return total, count
