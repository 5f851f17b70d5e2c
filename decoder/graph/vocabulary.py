"""What the graph's labels write: a transducer from glyphs to text, which the search composes on the fly.

For an alphabet it has one node. For word keys it is the prefix tree of `word_tree`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...grammars import Glyph, Grammar
from ...grammars.grammar import PICKS
from ...grammars.variants import variants_of
from ...lm import LanguageModel
from ..costs import Costs

# Nodes. After a gap the search may be in SKIP, where the rest of a symbol or word writes nothing. All after SPELLING
# lie in the middle of a word; in UNKNOWN it is one that the tree lacks.
ROOT, SKIP, DONE, NUMBER, SPELLING, UNKNOWN = range(6)
# Tokens that are not the language model's: leave its history alone, forget it, or first pay for the keys so far.
KEEP, FORGET, GIVE_UP = -1, -2, -3
# Outputs that are not text: no event at all, a bare command, and a command that gives up a half-keyed word.
SILENT, BARE, ABANDON = -1, 0, 1
NO_WORD = "[?]"  # written for keys that match no word
HEARD_ASLEEP = ("wake", "call")
SKIP_COST = 2.0
# The words below a node, with their chance after no history.
RANGE = np.dtype((np.record, [("low", "i4"), ("high", "i4"), ("mass", "f8")]), align=True)


class Ranges(NamedTuple):
    """Words are ranked depth-first, so those below a node are the ranks from `low` up to `high`.

    The chance of them all is then a difference of running sums, whatever their number.
    """

    nodes: np.ndarray  # RANGE (nodes,)
    rank: np.ndarray  # int32 (n-grams,): of the words that each history lists, rising within it
    mass: np.ndarray  # float64 (n-grams + 1,): the running sum of their probabilities
    of_output: np.ndarray  # int32 (outputs,): its rank, or -1
    own: np.ndarray  # float64 (words + 1,): the running sum of what a person's own use adds to any n-gram's chance


class Transducer(NamedTuple):
    """The arcs of node n on label l are `first[n * columns + column[l]]` to the next entry of `first`.

    Labels that do the same share a column, so that one more command adds no arc to each of 40,000 words.
    """

    first: np.ndarray  # int32 (nodes * columns + 1,)
    target: np.ndarray  # int32 (arcs,)
    token: np.ndarray  # int32 (arcs,)
    output: np.ndarray  # int32 (arcs,)
    cost: np.ndarray  # float32 (arcs,)
    final: np.ndarray  # bool (nodes,)
    is_command: np.ndarray  # bool (labels,)
    column: np.ndarray  # int32 (labels,)
    toll: np.ndarray  # float32 (labels,): added to each of its arcs
    columns: int
    closing: int  # the label that the end of the stream stands for in the middle of a word, or -1
    ranges: Ranges


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """A transducer with the meaning of its numbers.

    Attributes:
        glyphs: By label.
        commands: By label: the name of a command, a mark of word keys, or None for a symbol or a key.
        outputs: The text of each output.
        chances: By arc, if there are variants: the chance of one, which its cost includes; 0 for all other arcs.
    """

    arcs: Transducer
    glyphs: tuple[Glyph, ...]
    commands: tuple[str | None, ...]
    outputs: Sequence[str]
    chances: np.ndarray | None = field(default=None, kw_only=True)

    @property
    def discounted(self) -> int:
        """How many of the last labels get `Costs.command_discount`."""
        return sum(map(is_long, self.commands))


def is_long(command: str | None) -> bool:
    """Whether it is a command proper, and no pick or mark, whose paths are short."""
    return command is not None and len(command) > 1 and command not in PICKS


class Arcs:
    """Collects arcs, many at a time."""

    def __init__(self) -> None:
        self._blocks: list[Sequence[np.ndarray]] = []

    def add(self, *fields: float | Sequence[float] | np.ndarray) -> None:
        """The fields are node, column, target, token, output and cost; single numbers are repeated."""
        self._blocks.append(np.broadcast_arrays(*map(np.atleast_1d, fields)))

    def pack(
        self, nodes: int, final: Sequence[int], commands: Sequence[str | None], column: Sequence[int] = ()
    ) -> Transducer:
        """By default each label has a column of its own. None has a toll yet, and no node has words below it."""

        def joined(index: int, dtype: str = "i4") -> np.ndarray:
            return np.concatenate([block[index] for block in self._blocks], dtype=dtype, casting="unsafe")

        of_label = np.array(column or range(len(commands)), np.int32)
        columns = int(of_label.max()) + 1
        rows = joined(0) * columns + joined(1)
        order = np.argsort(rows, kind="stable")
        first = np.zeros(nodes * columns + 1, np.int32)
        np.add.at(first, rows + 1, np.int32(1))
        np.cumsum(first, out=first)
        arcs = first, joined(2)[order], joined(3)[order], joined(4)[order], joined(5, "f4")[order]
        is_command, toll = np.array([command is not None for command in commands]), np.zeros(len(commands), "f4")
        none = np.zeros(0, np.int32)
        ranges = Ranges(np.zeros(nodes, RANGE), none, np.zeros(1), none, np.zeros(1))
        return Transducer(*arcs, np.isin(np.arange(nodes), final), is_command, of_label, toll, columns, -1, ranges)


def command_labels(grammar: Grammar) -> dict[str, Glyph]:
    """The marks and commands in the order of their labels, with those that are `discounted` last."""
    picks = {name: glyph for name, glyph in grammar.commands.items() if name in PICKS}
    return {**grammar.marks, **picks, **grammar.commands}


def tolls(commands: Sequence[str | None], settings: Costs) -> np.ndarray:
    """What each label costs, in place of a language model's cost."""

    def toll(command: str) -> float:
        if command in PICKS:
            return settings.pick_cost
        if len(command) == 1:
            return settings.mark_cost
        return settings.command_cost + {"clear": settings.clear_cost, "call": -settings.call_discount}.get(command, 0.0)

    return np.array([toll(command) if command else 0.0 for command in commands], np.float32)


@lru_cache(maxsize=8)
def symbol_vocabulary(
    grammar: Grammar, lm: LanguageModel | None, settings: Costs, isolated: bool = False
) -> Vocabulary:
    """Each glyph writes any of the symbols that share it. If `isolated`, exactly one is written."""
    named = {} if isolated else command_labels(grammar)
    variants = variants_of(grammar, int(settings.variants))
    shapes = dict.fromkeys([*grammar.shapes, *(glyph for own in variants.values() for glyph in own)])
    glyphs, commands = (*shapes, *named.values()), (*[None] * len(shapes), *named)
    outputs, arcs = ["", "", *grammar.symbols], Arcs()
    cost = settings.symbol_cost + (0 if lm else math.log(len(grammar.symbols)))
    label_of = {glyph: label for label, glyph in enumerate(shapes)}
    for output, name in enumerate(grammar.symbols, 2):
        labels = [label_of[glyph] for glyph in (*grammar.paths_of(name), *variants.get(name, ()))]
        looks = sum(motion.is_place for motion in grammar.symbols[name].path)
        price = cost + isolated * looks * settings.lone_look_cost
        arcs.add(ROOT, labels, DONE if isolated else ROOT, lm.index(name) if lm else KEEP, output, price)
    arcs.add(ROOT, range(len(shapes), len(glyphs)), ROOT, FORGET, BARE, 0.0)
    arcs.add(SKIP, range(len(glyphs)), ROOT, FORGET, SILENT, SKIP_COST)
    packed = arcs.pack(DONE + 1, [DONE] if isolated else [ROOT, SKIP], commands)
    chances = np.zeros(len(packed.cost))
    for label, glyph in enumerate(shapes if variants else ()):
        for arc in range(*packed.first[label : label + 2]):
            chances[arc] = variants.get(outputs[packed.output[arc]], {}).get(glyph, 0.0)
    packed.cost[chances > 0] -= np.log(chances[chances > 0])
    packed = packed._replace(toll=tolls(commands, settings))
    return Vocabulary(packed, glyphs, commands, outputs, chances=chances if variants else None)


def wake_vocabulary(grammar: Grammar, settings: Costs) -> Vocabulary:
    """All that is heard asleep."""
    arcs = Arcs()
    heard = tuple(name for name in HEARD_ASLEEP if name in grammar.commands)
    arcs.add(ROOT, range(len(heard)), ROOT, KEEP, BARE, settings.wake_cost)
    arcs.add(SKIP, range(len(heard)), ROOT, KEEP, SILENT, SKIP_COST)
    glyphs = tuple(grammar.commands[name] for name in heard)
    return Vocabulary(arcs.pack(DONE + 1, [ROOT, SKIP], heard), glyphs, heard, ["", ""])
