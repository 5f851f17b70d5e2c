"""What the graph's labels write: a transducer from glyphs to text, which the search composes on the fly.

For an alphabet it has one node. For word keys it is the prefix tree of the word list, so that adding a word
recompiles nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...grammars import Glyph, Grammar
from ...lm import LanguageModel
from ..settings import SearchSettings

# Nodes. After a gap the search may be in SKIP, where the rest of a symbol or word writes nothing.
ROOT, SKIP, DONE, SPELLING = range(4)
# Tokens that are not the language model's: leave its history alone, or forget it.
KEEP, FORGET = -1, -2
# Outputs that are not text: no event at all, a bare command, and a command that gives up a half-keyed word.
SILENT, BARE, ABANDON = -1, 0, 1
HEARD_ASLEEP = ("wake", "call")
_ENDS_A_WORD = ("next", "speak", "sleep")
_SKIP_COST = 2.0
_SPELLING_COST = 2.0  # for each of a spelt letter's two keys


class Transducer(NamedTuple):
    """The arcs of node n on label l are `first[n * labels + l]` to the next entry of `first`."""

    first: np.ndarray  # int32 (nodes * labels + 1,)
    target: np.ndarray  # int32 (arcs,)
    token: np.ndarray  # int32 (arcs,)
    output: np.ndarray  # int32 (arcs,)
    cost: np.ndarray  # float32 (arcs,)
    final: np.ndarray  # bool (nodes,)
    is_command: np.ndarray  # bool (labels,)
    closing: int  # the label that the end of the stream stands for in the middle of a word, or -1


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """A transducer with the meaning of its numbers.

    Attributes:
        glyphs: By label.
        commands: By label; None for a symbol or a key.
        outputs: The text of each output.
        keys_of: By node, for word keys: the labels that lead there, as a string of their code points.
        likeliest: By node: the likeliest word that starts so.
    """

    arcs: Transducer
    glyphs: tuple[Glyph, ...]
    commands: tuple[str | None, ...]
    outputs: Sequence[str]
    keys_of: Sequence[str] = ()
    likeliest: Sequence[str] = ()

    def words_at(self, node: int) -> list[str]:
        """The words whose keys lead exactly to `node`."""
        row = node * len(self.glyphs) + self.arcs.closing
        outputs = self.arcs.output[self.arcs.first[row] : self.arcs.first[row + 1]]
        return [self.outputs[output] for output in outputs if output > ABANDON]


class _Arcs:
    """Collects arcs a column at a time."""

    def __init__(self) -> None:
        self._blocks: list[Sequence[np.ndarray]] = []

    def add(self, *columns: float | Sequence[float] | np.ndarray) -> None:
        """The columns are node, label, target, token, output and cost; single numbers are repeated."""
        self._blocks.append(np.broadcast_arrays(*map(np.atleast_1d, columns)))

    def pack(self, nodes: int, final: Sequence[int], commands: Sequence[str | None], closing: int = -1) -> Transducer:
        def column(index: int, dtype: str = "i4") -> np.ndarray:
            return np.concatenate([block[index] for block in self._blocks], dtype=dtype, casting="unsafe")

        rows = column(0) * len(commands) + column(1)
        order = np.argsort(rows, kind="stable")
        first = np.zeros(nodes * len(commands) + 1, np.int32)
        np.add.at(first, rows + 1, np.int32(1))
        np.cumsum(first, out=first)
        target, token, output, cost = column(2)[order], column(3)[order], column(4)[order], column(5, "f4")[order]
        is_command = np.array([command is not None for command in commands])
        return Transducer(first, target, token, output, cost, np.isin(np.arange(nodes), final), is_command, closing)


class _Tree(NamedTuple):
    """The prefix tree of a list of key sequences. All but `ends` go by node, from the first one after the reserved."""

    parent: np.ndarray
    label: np.ndarray
    first_word: np.ndarray  # the first in the list that passes through the node
    keys: list[str]
    ends: np.ndarray  # by word: its last node


def _prefix_tree(keyed: Sequence[str], reserved: int, labels: int) -> _Tree:
    """Grown a level at a time, because a loop over the letters of 40,000 words would delay every start."""
    lengths = np.fromiter(map(len, keyed), int, len(keyed))
    codes, starts = np.frombuffer("".join(keyed).encode("utf-32-le"), "<u4"), np.cumsum(lengths) - lengths
    ends = np.full(len(keyed), ROOT)
    keys: list[str] = []
    branches, first_words = [np.zeros(0, int)], [np.zeros(0, int)]
    for depth in range(lengths.max(initial=0)):
        longer = np.flatnonzero(lengths > depth)
        steps = ends[longer] * labels + codes[starts[longer] + depth]
        level, firsts, inverse = np.unique(steps, return_index=True, return_inverse=True)
        ends[longer] = reserved + len(keys) + inverse
        branches.append(level)
        first_words.append(longer[firsts])
        keys += [keyed[word][: depth + 1] for word in first_words[-1].tolist()]
    parent, label = np.divmod(np.concatenate(branches), labels)
    return _Tree(parent, label, np.concatenate(first_words), keys, ends)


def _labels(grammar: Grammar, isolated: bool) -> tuple[tuple[Glyph, ...], tuple[str | None, ...]]:
    commands = {} if isolated else grammar.commands
    return (*grammar.keys, *commands.values()), (*[None] * len(grammar.keys), *commands)


@lru_cache(maxsize=8)
def symbol_vocabulary(
    grammar: Grammar, lm: LanguageModel | None, settings: SearchSettings, isolated: bool = False
) -> Vocabulary:
    """Each glyph writes any of the symbols that share it. If `isolated`, exactly one is written."""
    glyphs, commands = _labels(grammar, isolated)
    outputs, arcs = ["", "", *grammar.symbols], _Arcs()
    cost = settings.symbol_cost + (0 if lm else math.log(len(grammar.symbols)))
    for output, (name, glyph) in enumerate(grammar.symbols.items(), 2):
        arcs.add(ROOT, glyphs.index(glyph), DONE if isolated else ROOT, lm.index(name) if lm else KEEP, output, cost)
    arcs.add(ROOT, range(len(grammar.keys), len(glyphs)), ROOT, FORGET, BARE, settings.command_cost)
    arcs.add(SKIP, range(len(glyphs)), ROOT, FORGET, SILENT, _SKIP_COST)
    return Vocabulary(arcs.pack(DONE + 1, [DONE] if isolated else [ROOT, SKIP], commands), glyphs, commands, outputs)


def wake_vocabulary(grammar: Grammar, settings: SearchSettings) -> Vocabulary:
    """All that is heard asleep."""
    arcs = _Arcs()
    heard = tuple(name for name in HEARD_ASLEEP if name in grammar.commands)
    arcs.add(ROOT, range(len(heard)), ROOT, KEEP, BARE, settings.wake_cost)
    arcs.add(SKIP, range(len(heard)), ROOT, KEEP, SILENT, _SKIP_COST)
    glyphs = tuple(grammar.commands[name] for name in heard)
    return Vocabulary(arcs.pack(DONE + 1, [ROOT, SKIP], heard), glyphs, heard, ["", ""])


def key_table(grammar: Grammar) -> dict[int, int | None]:
    """For `str.translate`: from each letter to its key's label as a code point."""
    labels = {ord(letter): label for label, letters in enumerate(grammar.keys.values()) for letter in letters}
    return {**labels, **dict.fromkeys(map(ord, grammar.silent))}


@lru_cache(maxsize=4)
def word_vocabulary(
    grammar: Grammar, lm: LanguageModel, settings: SearchSettings, isolated: bool = False, scored: bool = True
) -> Vocabulary:
    """Keys go down the tree of the words of `lm`, and a space or a command takes a word that ends there.

    Each key pays at once for the likeliest word still in reach, and the word's end settles the difference. Unless
    `scored`, all words are alike.
    """
    glyphs, commands = _labels(grammar, isolated)
    space, table = glyphs.index(grammar.symbols[" "]), key_table(grammar)
    letters = [label for label in range(len(grammar.keys)) if label != space]
    unigram = settings.lm_weight * scored * lm.tables.cost[: len(lm.tokens)].astype(float)
    alphabet = set(grammar.symbols).union(grammar.silent) - {" "}

    by_cost = np.argsort(lm.tables.cost[: len(lm.tokens)], kind="stable").tolist()
    keyed = {
        token: keys
        for token in by_cost
        if alphabet.issuperset(word := lm.tokens[token]) and (keys := word.translate(table))
    }
    reserved = SPELLING + 1 + len(grammar.keys)
    tree, tokens = _prefix_tree(list(keyed.values()), reserved, len(glyphs)), np.fromiter(keyed, int, len(keyed))
    nodes, inner, likeliest = tree.ends, reserved + np.arange(len(tree.keys)), tokens[tree.first_word]
    promised = np.append(np.zeros(reserved), unigram[likeliest])

    arcs = _Arcs()
    arcs.add(tree.parent, tree.label, inner, KEEP, SILENT, promised[inner] - promised[tree.parent])
    owed = settings.symbol_cost - promised[nodes] + (0 if scored else math.log(len(lm.tokens)))
    arcs.add(nodes, space, DONE if isolated else ROOT, tokens if scored else KEEP, tokens + 2, owed)
    arcs.add(ROOT, space, ROOT, KEEP, SILENT, settings.command_cost)
    arcs.add(
        SKIP,
        range(len(glyphs)),
        [SKIP if label in letters else ROOT for label in range(len(glyphs))],
        FORGET,
        SILENT,
        _SKIP_COST,
    )

    outputs = ["", "", *lm.tokens]
    for label, command in enumerate(commands):
        if command is not None:
            after = SPELLING if command == "spell" else ROOT
            arcs.add(ROOT, label, after, FORGET, BARE, settings.command_cost)
            arcs.add(SPELLING, label, SPELLING if command == "delete" else after, FORGET, BARE, settings.command_cost)
        if command in _ENDS_A_WORD:
            arcs.add(nodes, label, ROOT, tokens if scored else KEEP, tokens + 2, owed + settings.command_cost)
        elif command in ("delete", "spell", "call"):
            arcs.add(inner, label, after, FORGET, ABANDON, settings.command_cost)
    if "spell" in commands:
        arcs.add(SPELLING, space, ROOT, FORGET, BARE, _SPELLING_COST)
        for label in letters:
            arcs.add(SPELLING, label, SPELLING + 1 + label, KEEP, SILENT, _SPELLING_COST)
            for letter, position in zip(grammar.keys[glyphs[label]], grammar.positions, strict=False):
                arcs.add(SPELLING + 1 + label, glyphs.index(position), SPELLING, KEEP, len(outputs), _SPELLING_COST)
                outputs.append(letter)
    final = [DONE] if isolated else [ROOT, SKIP, SPELLING]
    keys_of, words = [""] * reserved + tree.keys, [""] * reserved + [lm.tokens[token] for token in likeliest.tolist()]
    return Vocabulary(arcs.pack(len(keys_of), final, commands, space), glyphs, commands, outputs, keys_of, words)
