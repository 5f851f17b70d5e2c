"""The vocabulary of word keys: the prefix tree of a word list, with spelling, numbers, and keys that match no word."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...grammars import Glyph, Grammar
from ...lm import LanguageModel
from ...lm.tokens import UNKNOWN_INDEX
from ..costs import Costs
from .vocabulary import (
    ABANDON,
    BARE,
    DONE,
    FORGET,
    GIVE_UP,
    KEEP,
    NO_WORD,
    NUMBER,
    RANGE,
    ROOT,
    SILENT,
    SKIP,
    SKIP_COST,
    SPELLING,
    UNKNOWN,
    Arcs,
    Ranges,
    Vocabulary,
    command_labels,
    tolls,
)

# What a command does in the middle of a word. Each role is a column; any other command gives the word up.
_ROLES = {"next": "end", "speak": "end", "sleep": "end"} | {n: n for n in ("delete", "spell", "number", "suggest")}
_SPELLING_COST = 2.0  # for each of a spelt letter's two keys, and for a digit
_AMID_SPELLING = 2 * _SPELLING_COST  # added to a command there, which is otherwise cheaper than a letter like it
_FIRST_WORD = ABANDON + 1  # among the outputs
NO_KEYS = "\U0010fffe"  # stands for the keys of a word that the tree lacks


def key_table(grammar: Grammar) -> dict[int, int | None]:
    """For `str.translate`: from each letter to its key's label as a code point."""
    labels = {ord(letter): label for label, letters in enumerate(grammar.keys.values()) for letter in letters}
    return {**labels, **dict.fromkeys(map(ord, grammar.silent))}


class WordIndex(NamedTuple):
    """Words in the order of what is written for them, so that all that start alike are a range."""

    codes: list[str]
    numbers: np.ndarray  # of the words, in the list that they came from

    def starting(self, code: str) -> slice:
        return slice(bisect_left(self.codes, code), bisect_left(self.codes, code + "\U0010ffff"))


def index_words(words: Sequence[str], grammar: Grammar, by_keys: bool) -> WordIndex:
    """Those of the words that the grammar can write, by their keys or by their letters."""
    alphabet, table = set(grammar.symbols).union(grammar.silent) - {" "}, key_table(grammar) if by_keys else {}
    codes = [word.translate(table) if alphabet.issuperset(word) else "" for word in words]
    numbers = sorted((number for number, code in enumerate(codes) if code), key=codes.__getitem__)
    return WordIndex([codes[number] for number in numbers], np.array(numbers, int))


@lru_cache(maxsize=8)
def index_model(lm: LanguageModel, grammar: Grammar, by_keys: bool) -> WordIndex:
    """The same for the words of a model, numbered as its tokens."""
    return index_words(lm.tokens, grammar, by_keys)


@dataclass(frozen=True, eq=False)
class WordVocabulary(Vocabulary):
    """A vocabulary whose nodes stand for keys, which are given as a string of their labels' code points.

    Attributes:
        below: (3, nodes): how many keys lead to each, and where its words start and stop in `index`.
        unigram: By position in `index`: the word's cost.
    """

    index: WordIndex
    below: np.ndarray
    unigram: np.ndarray

    def keys_at(self, node: int) -> str:
        """The keys that lead to a node; none outside the tree."""
        depth, low, _ = self.below[:, node].tolist()
        return NO_KEYS if node == UNKNOWN else self.index.codes[low][:depth] if depth else ""

    def words_of(self, keys: str) -> list[str]:
        """The words that have exactly these keys."""
        start = bisect_left(self.index.codes, keys)
        numbers = self.index.numbers[start : bisect_left(self.index.codes, keys + "\0", start)]
        return [self.outputs[_FIRST_WORD + number] for number in numbers.tolist()]

    def likeliest(self, node: int) -> str:
        """The commonest word below a node."""
        _, low, high = self.below[:, node].tolist()
        return self.outputs[_FIRST_WORD + self.index.numbers[low + self.unigram[low:high].argmin()]]

    def running_sum(self, chances: Mapping[str, float], table: Mapping[int, int | None]) -> np.ndarray:
        """A person's own words as `Ranges.own`."""
        own = np.zeros(len(self.arcs.ranges.own))
        for word, chance in chances.items() if len(own) > 1 else ():
            if word in (alike := self.words_of(keys := word.translate(table))):
                own[bisect_left(self.index.codes, keys) + alike.index(word) + 1] = chance
        return np.cumsum(own)


class _Tree(NamedTuple):
    """The prefix tree of sorted key sequences. All but `ends` go by node, from the first one after the reserved."""

    parent: np.ndarray
    label: np.ndarray
    below: np.ndarray
    ends: np.ndarray  # by word: its last node


def _prefix_tree(keyed: Sequence[str], reserved: int, labels: int) -> _Tree:
    """Grown a level at a time, because a loop over the letters of 40,000 words would delay every start."""
    lengths = np.fromiter(map(len, keyed), int, len(keyed))
    codes, starts = np.frombuffer("".join(keyed).encode("utf-32-le"), "<u4"), np.cumsum(lengths) - lengths
    ends, nodes = np.full(len(keyed), ROOT), reserved
    branches, below = [np.zeros(0, int)], [np.zeros((3, 0), int)]
    for depth in range(lengths.max(initial=0)):
        longer = np.flatnonzero(lengths > depth)
        steps = ends[longer] * labels + codes[starts[longer] + depth]
        level, firsts, inverse, counts = np.unique(steps, return_index=True, return_inverse=True, return_counts=True)
        ends[longer], nodes = nodes + inverse, nodes + len(level)
        branches.append(level)
        below.append(np.stack([np.full(len(level), depth + 1), longer[firsts], longer[firsts] + counts]))
    return _Tree(*np.divmod(np.concatenate(branches), labels), np.concatenate(below, axis=1), ends)


def _slips(arcs: Arcs, tree: _Tree, reserved: int, costs: Costs) -> None:
    """The arcs that pass over keys which were not looked at: a repeated one, or one in the middle of a word."""
    parent, label = (np.concatenate([np.full(reserved, -1), column]) for column in (tree.parent, tree.label))
    nodes = np.flatnonzero(parent >= reserved)
    missed = nodes[(label[parent[nodes]] != label[nodes]) & (parent[parent[nodes]] != ROOT)]
    if costs.missed_key_cost < math.inf:
        arcs.add(parent[parent[missed]], label[missed], missed, KEEP, SILENT, costs.missed_key_cost)
    firsts, cost = nodes, costs.repeated_key_cost
    while cost < math.inf and (again := label[parent[firsts]] == label[firsts]).any():
        nodes, firsts = nodes[again], parent[firsts[again]]
        arcs.add(parent[firsts], label[nodes], nodes, KEEP, SILENT, cost)
        cost += costs.repeated_key_cost


def _ranges(lm: LanguageModel, index: WordIndex, below: np.ndarray, outputs: int) -> Ranges:
    words, tables = len(index.codes), lm.tables
    of_output = np.full(outputs, -1, np.int32)
    of_output[_FIRST_WORD + index.numbers] = np.arange(words)
    rank = of_output[_FIRST_WORD + tables.token]
    history = np.repeat(np.arange(len(tables.first) - 1), np.diff(tables.first))
    order = np.argsort(history * (words + 1) + rank)
    mass = np.append(0.0, np.cumsum(np.exp(-tables.cost[order], dtype=float)))
    rank, nodes = rank[order], np.zeros(below.shape[1], RANGE)
    alone = mass[np.searchsorted(rank[: tables.first[1]], np.arange(words + 1))]  # no history lists an added word
    nodes["low"], nodes["high"], nodes["mass"] = below[1], below[2], alone[below[2]] - alone[below[1]]
    return Ranges(nodes, rank, mass, of_output, np.zeros(words + 1))


def _spelling(arcs: Arcs, grammar: Grammar, glyphs: Sequence[Glyph], outputs: list[str]) -> None:
    """The arcs that write single letters and digits, whose outputs are added to `outputs`."""
    for label, letters in enumerate(grammar.keys.values() if "spell" in grammar.commands else ()):
        if letters != (" ",):
            arcs.add(SPELLING, label, UNKNOWN + 1 + label, KEEP, SILENT, _SPELLING_COST)
            for letter, position in zip(letters, grammar.positions, strict=False):
                arcs.add(UNKNOWN + 1 + label, glyphs.index(position), SPELLING, KEEP, len(outputs), _SPELLING_COST)
                outputs.append(letter)
    for digit, glyph in grammar.digits.items():
        arcs.add(NUMBER, glyphs.index(glyph), NUMBER, KEEP, len(outputs), _SPELLING_COST)
        outputs.append(digit)
    arcs.add([SPELLING, NUMBER], glyphs.index(grammar.symbols[" "]), ROOT, FORGET, BARE, _SPELLING_COST)


def _commands(arcs: Arcs, columns: Mapping[str, int], inner: np.ndarray) -> None:
    """The arcs of commands, but for those that end a word."""
    for role, column in columns.items():
        after = {"spell": SPELLING, "number": NUMBER}.get(role, ROOT)
        outside = [ROOT, NUMBER, SPELLING]
        amid = 0.0 if role == "delete" else _AMID_SPELLING
        arcs.add(outside, column, outside if role in ("delete", "suggest") else after, FORGET, BARE, [0.0, amid, amid])
        arcs.add(SKIP, column, ROOT, FORGET, SILENT, SKIP_COST)
        if role == "suggest":
            arcs.add(inner, column, inner, KEEP, BARE, 0.0)
        elif role not in ("end", "number"):
            arcs.add(inner, column, after, GIVE_UP, ABANDON, 0.0)


@lru_cache(maxsize=4)
def word_vocabulary(
    grammar: Grammar,
    lm: LanguageModel,
    costs: Costs,
    isolated: bool = False,
    scored: bool = True,
    added: tuple[str, ...] = (),
) -> WordVocabulary:
    """Keys go down the tree of the words of `lm`, and a space, a mark or a command takes a word that ends there.

    Args:
        scored: If not, all words are alike.
        added: Words that `lm` lacks. Their chance comes from `Ranges.own`.
    """
    named = {} if isolated else command_labels(grammar)
    plain = tuple(dict.fromkeys([*grammar.keys, *(() if isolated else (*grammar.positions, *grammar.digits.values()))]))
    glyphs, commands = (*plain, *named.values()), (*[None] * len(plain), *named)
    space = plain.index(grammar.symbols[" "])
    roles = ["end" if name in grammar.marks else _ROLES.get(name, "give up") for name in named]
    columns = {role: len(plain) + number for number, role in enumerate(dict.fromkeys(roles))}
    letters = [label for label in range(len(grammar.keys)) if label != space]

    words = (*lm.tokens, *added)
    index = index_words(words, grammar, True) if added else index_model(lm, grammar, True)
    reserved = UNKNOWN + 1 + len(grammar.keys)
    tree, outputs = _prefix_tree(index.codes, reserved, len(plain)), ["", "", *words, NO_WORD]
    inner = reserved + np.arange(len(tree.parent))
    tokens = np.where(index.numbers < len(lm.tokens), index.numbers, UNKNOWN_INDEX)

    arcs, any_key = Arcs(), costs.lm_weight * math.log(max(1, len(letters)))
    arcs.add(tree.parent, tree.label, inner, KEEP, SILENT, 0.0)
    if grammar.runs_on:
        _slips(arcs, tree, reserved, costs)
    arcs.add(ROOT, space, ROOT, KEEP, SILENT, costs.command_cost)
    arcs.add(SKIP, letters, SKIP, FORGET, SILENT, SKIP_COST)
    arcs.add(SKIP, space, ROOT, FORGET, SILENT, SKIP_COST)
    cost = costs.symbol_cost + (0 if scored else math.log(len(words)))
    for column in (space, *([columns["end"]] if "end" in columns else [])):
        after = DONE if isolated else ROOT
        arcs.add(tree.ends, column, after, tokens if scored else KEEP, _FIRST_WORD + index.numbers, cost)
        arcs.add(UNKNOWN, column, after, FORGET, len(outputs) - 1, cost)
    if not isolated:
        arcs.add(ROOT, letters, UNKNOWN, FORGET, SILENT, costs.no_word_cost + any_key)
        arcs.add(UNKNOWN, letters, UNKNOWN, KEEP, SILENT, any_key)
        _commands(arcs, columns, np.append(UNKNOWN, inner))
        _spelling(arcs, grammar, plain, outputs)

    below = np.concatenate([np.zeros((3, reserved), int), tree.below], axis=1).astype(np.int32)
    final = [DONE] if isolated else [ROOT, SKIP, NUMBER, SPELLING]
    packed = arcs.pack(below.shape[1], final, commands, [*range(len(plain)), *(columns[role] for role in roles)])
    ranges = _ranges(lm, index, below, len(outputs)) if scored else packed.ranges
    packed = packed._replace(toll=tolls(commands, costs), closing=space, ranges=ranges)
    return WordVocabulary(packed, glyphs, commands, outputs, index, below, lm.tables.cost[tokens])
