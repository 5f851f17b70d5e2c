"""One stream's beam search: owns the kernel's arrays and reads results out of them."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numba import typeof

from ...grammars import Motion
from ...lm.tables import NgramTables
from ..graph.lexicon import HUB, IDLE, SearchGraph
from ..graph.vocabulary import NUMBER, ROOT, SKIP, SPELLING, Transducer
from . import kernel
from .beam import NEVER, STATUS, empty_beam
from .provisional import PREFER_FINISHED
from .space import Limits, search_space
from .traces import commit

_TRACE_CAPACITY = 1 << 14
_LOOKAHEADS = 1 << 15
_OTHER_HISTORY_COST = 1.0
_NO_LM = NgramTables(*(np.zeros(3, dtype) for dtype in ("i4", "i4", "f4", "i4", "i4", "f4")))
_COMPILED: dict[Hashable, Callable[..., Any]] = {}


def _kind(value: object) -> Hashable:
    """All that numba's type for a value depends on. That type takes it as long to find as a short take to search."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.num
    return tuple(map(_kind, value)) if isinstance(value, tuple) else type(value).__name__


def _compiled(function: Any, *examples: object) -> Callable[..., Any]:
    """A kernel for just these types. At each call numba would take longer to find them than to search a frame."""
    if (key := (function, _kind(examples))) not in _COMPILED:
        _COMPILED[key] = function.compile(tuple(map(typeof, examples)))
    return _COMPILED[key]


class Written(NamedTuple):
    """One output of a path: its frames, the place of the gaze and the vocabulary's node after it.

    Attributes:
        began: Its start, or that of the half-keyed word which it gives up. The next four count from there.
        looks: The saccades that it took, extra ones too.
        fit: Its scores less the graph's costs.
        price: What the vocabulary and the language model charged for it.
        unrest: By how much its looks broke the writer's rhythm.
    """

    output: int
    label: int
    start: int
    end: int
    place: int
    after: int
    began: int
    looks: int
    fit: float
    price: float
    unrest: float


class Search:
    """Finds the best paths through a graph, a vocabulary and an n-gram. Call `reset` or `resume` before anything."""

    def __init__(self, graph: SearchGraph, words: Transducer, lm: NgramTables | None, limits: Limits) -> None:
        states = self._states = graph.states
        words = words._replace(ranges=words.ranges._replace(own=words.ranges.own.copy()))  # see `favour`
        words = words._replace(cost=words.cost.copy()) if len(words.final) <= NUMBER else words  # see `reprice`
        self._space = search_space(graph, words, lm or _NO_LM, limits)
        capacity = 4 * limits.max_active + 2 * len(states.pdf)
        self._beam = empty_beam(capacity, max(_TRACE_CAPACITY, 4 * capacity), _LOOKAHEADS)
        self._status = {name: self._beam.status[name] for name in STATUS.names or ()}  # views, quick to read
        self._staying = states.position == states.position.max()
        self._at_rest = self._space.states["at_rest"].copy()

    @property
    def frame(self) -> int:
        """The next frame to search."""
        return self._status["frame"].item()

    @property
    def best(self) -> int:
        """The best token."""
        return self._status["best"].item()

    @property
    def idle(self) -> bool:
        """Whether the best path is not writing."""
        return bool(self._states.node[self._tokens["state"][self.best]] == IDLE)

    def favour(self, own: np.ndarray) -> None:
        """Replace `Ranges.own`. Live paths have paid ahead by the old one, so start afresh after it."""
        self._space.words.ranges.own[:] = own
        self._beam.lookaheads["key"] = self._beam.prices["key"] = -1

    def reprice(self, costs: np.ndarray) -> None:
        """Replace the costs of an alphabet's arcs. Live paths settle what they have paid ahead when they write."""
        self._space.words.cost[:] = costs
        self._beam.lookaheads["key"] = self._beam.prices["key"] = -1

    def reset(
        self, frame: int, history: int, place: int | None = None, node: int = ROOT, other: int | None = None
    ) -> None:
        """Start between symbols: at frame 0 from the centre, later with the gaze at `place`, or anywhere if None.

        Args:
            other: A second, less likely history to go on from.
        """
        hub = self._staying & (self._states.node == HUB)
        anywhere = hub if place is None else hub & (self._states.place == place)
        states = np.flatnonzero(anywhere) if frame else np.zeros(1, dtype=int)
        both = states if other in (None, history) else np.tile(states, 2)
        self._seed(frame, history, both, np.full(len(both), node))
        others = self._tokens[len(states) :]
        others["history"], others["cost"] = other or 0, _OTHER_HISTORY_COST

    def allow_idling(self, share: float) -> None:
        """After `reset` at frame 0: the stream may also begin idle, and writing pays this `share` of a start."""
        idle = np.flatnonzero(self._staying & (self._states.node == IDLE) & (self._states.place == Motion.C))
        count = len(self._tokens)
        self._status["tokens"][0] += len(idle)
        added = self._tokens[count:]
        added[:] = self._tokens[0]
        added["state"] = idle
        if len(idle):
            self._tokens["cost"][:count] += share * self._space.start_cost
            self._status["best"][0] = count

    def resume(self, frame: int, history: int, node: int, idle: bool = False) -> None:
        """Start after a gap: between symbols in `node`, or anywhere within one, whose rest then writes nothing.

        Eyes that were `idle` still are.
        """
        states = np.flatnonzero(self._staying & ((self._states.node == IDLE) | (not idle)))
        self._seed(frame, history, states, np.where(self._space.states["between"][states], node, SKIP))

    def advance(self, scores: np.ndarray) -> tuple[int, int]:
        """Search (frames, pdfs) scores, but stop for a commit. Returns frames used, and why, or else 0."""
        return self._advance(self._beam, self._space, np.ascontiguousarray(scores, np.float32))

    def hold(self, frames: int) -> None:
        """For this long, ask for no commit unless its time is up."""
        self._status["held_until"][0] = self.frame + frames

    def go_on_from(self, history: int) -> None:
        """Give this history to the paths that are between symbols and have nothing pending."""
        tokens = self._tokens
        free = (tokens["trace"] == 0) & (tokens["node"] == ROOT) & self._space.states["between"][tokens["state"]]
        tokens["history"][free & (tokens["history"] != self._space.limits.fresh)] = history

    def news(self) -> tuple[int, bool] | None:
        """If `advance` stopped to show something: the provisional token, and whether there was time to read it."""
        status = self._status
        return (status["shown"].item(), status["rest"].item() < 0) if status["news"].item() else None

    def conclude(self, unfinished: float, end: float, close_words: bool = True, open_word: float | None = None) -> None:
        """End every path; see `kernel.conclude`. By default an open word is free only if nothing could close it."""
        words = self._space.words
        closing = words.closing if close_words else -1
        if open_word is None:
            open_word = 0.0 if closing < 0 and words.final[ROOT] else 3 * unfinished
        self._conclude(self._beam, self._space, float(unfinished), float(end), closing, float(open_word))

    def commit(self, token: int, alone: bool = False) -> tuple[Written, float]:
        """Make a token's oldest pending output final; see `traces.commit`. Returns it with its margin."""
        traces = self._beam.traces
        written = Written(*traces.item(traces["first"][self._tokens["trace"][token]])[: len(Written._fields)])
        return written, self._commit(self._beam, self._space.words.is_command, token, alone)

    def pending(self, token: int) -> list[Written]:
        """What a token has written since the last commit."""
        line, trace = [], self._tokens["trace"][token]
        while trace:
            *written, trace = self._beam.traces.item(trace)[: len(Written._fields) + 1]
            line.append(Written(*written))
        return line[::-1]

    def contested(self, lead: float, pause: int) -> bool:
        """Whether a half-written symbol within `lead` of the best path lacks its next output, in a shorter pause."""
        tokens, traces = self._tokens, self._beam.traces
        best, firsts = tokens[self.best], traces["line"][traces["first"][tokens["trace"]]]
        since = traces["end"][best["trace"]] if self.idle else best["moved"]
        unfinished = ~self._space.states["between"][tokens["state"]] | (tokens["node"] > SPELLING)
        rivals = tokens["cost"][unfinished & (firsts != firsts[self.best])]
        return bool(self.frame - since < pause and rivals.min(initial=np.inf) < best["cost"] + lead)

    def position(self, token: int) -> tuple[int, int]:
        """A token's node in the vocabulary, and its history in the language model."""
        tokens = self._tokens
        return int(tokens["node"][token]), int(tokens["history"][token])

    def provisional(self) -> int:
        """The token whose text is best to show now."""
        tokens = self._tokens
        return int(np.argmin(tokens["cost"] + PREFER_FINISHED * ~self._at_rest[tokens["state"]]))

    def distinct(self, count: int) -> list[tuple[int, float]]:
        """The best tokens that wrote different things, each with its path's whole cost, best first."""
        tokens, spent = self._tokens, self._status["spent"].item()
        costs, lines, found = tokens["cost"], self._beam.traces["line"], dict[int, tuple[int, float]]()
        for token in np.argsort(costs, kind="stable").tolist():
            found.setdefault(lines.item(tokens["trace"][token]), (token, spent + costs.item(token)))
            if len(found) == count:
                break
        return [*found.values()]

    @cached_property
    def _advance(self) -> Callable[..., tuple[int, int]]:
        return _compiled(kernel.advance, self._beam, self._space, np.empty((0, 0), np.float32))

    @cached_property
    def _conclude(self) -> Callable[..., None]:
        return _compiled(kernel.conclude, self._beam, self._space, 0.0, 0.0, 0, 0.0)

    @cached_property
    def _commit(self) -> Callable[..., float]:
        return _compiled(commit, self._beam, self._space.words.is_command, 0, False)

    @property
    def _tokens(self) -> np.ndarray:
        return self._beam.tokens[self.frame & 1, : self._status["tokens"].item()]

    def _seed(self, frame: int, history: int, states: np.ndarray, nodes: np.ndarray) -> None:
        status = {"frame": frame, "tokens": len(states), "traces": 1, "best": 0, "next_due": NEVER, "spent": 0}
        for name, value in (status | {"held_until": 0, "shown_node": -1, "news": False}).items():
            self._status[name][0] = value
        tokens = self._tokens
        tokens["cost"] = tokens["promised"] = tokens["trace"] = tokens["pace"] = tokens["lead"] = 0
        tokens["fit"] = tokens["unrest"] = tokens["looks"] = 0
        tokens["moved"], tokens["blinked"] = frame, False
        tokens["state"], tokens["history"], tokens["node"], tokens["began"] = states, history, nodes, frame
