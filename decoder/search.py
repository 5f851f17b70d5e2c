"""One stream's beam search: owns the kernel's arrays and reads results out of them."""

import math
from typing import NamedTuple

import numpy as np

from ..lm.tables import NgramTables
from . import kernel
from .graph import HUB, SearchGraph
from .traces import (
    BEGAN,
    BEST,
    DUE,
    FIRST,
    FRAME,
    HISTORY,
    NEVER,
    NEXT_DUE,
    NODE,
    OUTPUT,
    PARENT,
    STATE,
    TOKENS,
    TRACE,
    TRACES,
    Beam,
    commit,
)
from .vocabulary import ROOT, SKIP, Transducer

_TRACE_CAPACITY = 1 << 14
_PROSPECTS = 1 << 13
_PREFER_FINISHED = 3.0  # provisional text shows a symbol as soon as it is nearly as good as waiting for a longer one
_NO_LM = NgramTables(*(np.zeros(3, dtype) for dtype in ("i4", "i4", "f4", "i4", "i4", "f4")))


class Written(NamedTuple):
    """One output of a path: its frames, the place of the gaze and the vocabulary's node after it."""

    output: int
    label: int
    start: int
    end: int
    place: int
    after: int


class Search:
    """Finds the best paths through a graph, a vocabulary and an n-gram. Call `reset` or `resume` before anything."""

    def __init__(self, graph: SearchGraph, words: Transducer, lm: NgramTables | None, limits: kernel.Limits) -> None:
        states = self._states = graph.states
        self._parts = (graph, words, lm or _NO_LM, limits)
        capacity = 4 * limits.max_active + 2 * len(states.pdf)
        traces = max(_TRACE_CAPACITY, 4 * capacity)
        self._beam = Beam(
            tokens=np.zeros((2, capacity, 6), dtype=np.int64),
            costs=np.zeros((2, capacity), dtype=np.float32),
            promised=np.zeros((2, capacity), dtype=np.float32),
            slots=np.full(2 << capacity.bit_length(), -1, dtype=np.int32),
            traces=np.zeros((traces, 11), dtype=np.int64),
            hashes=np.zeros(traces, dtype=np.int64),
            margins=np.zeros(traces, dtype=np.float32),
            counts=np.zeros(5, dtype=np.int64),
            spent=np.zeros(1),
            histogram=np.zeros(64, dtype=np.int64),
            prospect_keys=np.full(_PROSPECTS, -1, dtype=np.int64),
            prospects=np.zeros(_PROSPECTS, dtype=np.float32),
        )
        self._beam.traces[0, DUE] = NEVER
        self._settled = (states.node == HUB) & (states.position == states.position.max())

    @property
    def frame(self) -> int:
        """The next frame to search."""
        return int(self._beam.counts[FRAME])

    @property
    def best(self) -> int:
        """The best token."""
        return int(self._beam.counts[BEST])

    def reset(self, frame: int, history: int, place: int | None = None, node: int = ROOT) -> None:
        """Start between symbols: at frame 0 from the centre, later with the gaze at `place`, or anywhere if None."""
        anywhere = self._settled if place is None else self._settled & (self._states.place == place)
        states = np.flatnonzero(anywhere) if frame else np.zeros(1, dtype=int)
        self._seed(frame, history, states, np.full(len(states), node))

    def resume(self, frame: int, history: int, node: int) -> None:
        """Start after a gap: between symbols in `node`, or anywhere within one, whose rest then writes nothing."""
        states = np.flatnonzero(self._states.position == self._states.position.max())
        self._seed(frame, history, states, np.where(self._settled[states], node, SKIP))

    def advance(self, scores: np.ndarray) -> tuple[int, bool]:
        """Search (frames, pdfs) scores, but stop early if a symbol must be committed. Returns frames used, and that."""
        return kernel.advance(self._beam, *self._parts, scores)

    def conclude(self, unfinished: float, end: float, close_words: bool = True) -> None:
        """End every path; see `kernel.conclude`."""
        graph, words, lm, limits = self._parts
        words = words if close_words else words._replace(closing=-1)
        kernel.conclude(self._beam, graph, words, lm, limits, unfinished, end)

    def commit(self, token: int, alone: bool = False) -> tuple[Written, float]:
        """Make a token's oldest pending output final; see `traces.commit`. Returns it with its confidence."""
        written = self._written(self._beam.traces[self._tokens[token, TRACE], FIRST])
        return written, 1 / (1 + math.exp(-max(commit(self._beam, self._parts[1].is_command, token, alone), -20)))

    def pending(self, token: int) -> list[Written]:
        """What a token has written since the last commit."""
        line, trace = [], self._tokens[token, TRACE]
        while trace:
            line.append(self._written(trace))
            trace = self._beam.traces[trace, PARENT]
        return line[::-1]

    def position(self, token: int) -> tuple[int, int]:
        """A token's node in the vocabulary, and its history in the language model."""
        return int(self._tokens[token, NODE]), int(self._tokens[token, HISTORY])

    def provisional(self) -> int:
        """The token whose text is best to show now."""
        return int(np.argmin(self._costs + _PREFER_FINISHED * ~self._settled[self._tokens[:, STATE]]))

    def distinct(self, count: int) -> list[tuple[int, float]]:
        """The best tokens that wrote different things, each with its path's whole cost, best first."""
        order = np.argsort(self._costs, kind="stable")
        _, firsts = np.unique(self._beam.hashes[self._tokens[order, TRACE]], return_index=True)
        return [
            (int(token), float(self._beam.spent[0] + self._costs[token])) for token in order[np.sort(firsts)[:count]]
        ]

    @property
    def _tokens(self) -> np.ndarray:
        return self._beam.tokens[self.frame & 1, : self._beam.counts[TOKENS]]

    @property
    def _costs(self) -> np.ndarray:
        return self._beam.costs[self.frame & 1, : self._beam.counts[TOKENS]]

    def _written(self, trace: int) -> Written:
        return Written(*self._beam.traces[trace, OUTPUT : OUTPUT + len(Written._fields)].tolist())

    def _seed(self, frame: int, history: int, states: np.ndarray, nodes: np.ndarray) -> None:
        self._beam.counts[[TOKENS, TRACES, FRAME, NEXT_DUE, BEST]] = len(states), 1, frame, NEVER, 0
        self._beam.spent[0] = self._costs[:] = self._beam.promised[frame & 1, : len(states)] = 0
        for column, values in ((STATE, states), (HISTORY, history), (NODE, nodes), (TRACE, 0), (BEGAN, frame)):
            self._tokens[:, column] = values
