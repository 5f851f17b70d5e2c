"""The search's working memory, as records in arrays of fixed size, and how the kernels over it are compiled.

Indices are unsigned, which spares numba its test for a negative index at every access.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numba import njit

from ...base.memory import aligned_zeros
from ...grammars.motions import PLACES
from .lanes import LANES

# The kernels allocate nothing, so they can do without reference counts, which would cost more than their work.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INLINE: dict[str, Any] = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True}
kernel: Callable[[Callable[..., Any]], Callable[..., Any]] = njit(cache=True, **_OPTIONS)
# For what only kernels call. A real call would copy some hundred words of array descriptions, and a way in from
# Python would take longer to compile than the function itself.
inlined: Callable[[Callable[..., Any]], Callable[..., Any]] = njit(**_INLINE)

Record: TypeAlias = Any  # one element of an array of records: a view, whose fields are attributes
NEVER = 2**62
# Why a symbol is to be committed: all paths have it, the writer has stopped, or its time is up.
AGREED, STOPPED, FORCED = 1, 2, 3
SCATTER = 6364136223846793005  # Knuth's 64-bit multiplier; the high bits of a product with it make a hash


def record(**fields: str) -> np.dtype:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def _with_context(plain: np.dtype) -> np.dtype:
    """The same with a field `context`, which is `history` and the `node` after it read as one number."""
    fields: dict[str, Any] = dict(plain.fields or {})
    fields["context"] = "i8", fields["history"][1]
    formats, offsets = zip(*fields.values(), strict=True)
    layout = {"names": [*fields], "formats": formats, "offsets": offsets, "itemsize": plain.itemsize}
    return np.dtype((np.record, layout))


# A live path. It fills a cache line.
_TOKEN = record(
    cost="f4",  # less `STATUS.spent`
    promised="f4",  # the part of the cost that was paid ahead for a half-written symbol
    history="u4",  # in the language model
    node="u4",  # in the vocabulary
    state="u4",  # in the graph
    trace="u4",  # its newest
    began="i8",  # the frame at which its current symbol began
    moved="i8",  # the frame at which its last saccade began
    pace="f4",  # its usual frames from one saccade to the next, as a logarithm; 0 if it has none yet
    blinked="?",  # since that saccade
    lead="u4",  # frames from `began` to the start of its current glyph, which in a word is later
    # For the verifier, since `began`:
    fit="f4",  # its scores less its costs, the language model's aside
    unrest="f4",  # by how much its looks broke its rhythm
    looks="u2",
)
TOKEN = _with_context(_TOKEN)
# Something that a path has written but that is not yet committed. It starts with `search.Written` and its parent.
TRACE = record(
    output="i4",
    label="i4",
    start="i8",
    end="i8",
    place="i4",
    after="i4",
    began="i8",
    looks="i4",
    fit="f4",
    price="f4",
    unrest="f4",
    parent="u4",
    first="u4",  # its oldest uncommitted ancestor
    deadline="i8",
    due="i8",  # the earliest deadline in its line
    line="i8",  # a hash of what its line has pending; 0 for nothing
    margin="f4",  # how much worse the best path without this symbol was
    moved="u4",  # scratch space for collecting
)
STATUS = record(
    frame="i8",  # the next to search
    tokens="i8",  # how many there are
    traces="i8",
    best="i8",  # token
    cutoff="f4",  # no dearer path gets into the bank being filled
    margin="f4",  # of the cutoff over the cheapest path in that bank
    least="f4",  # the cost of that path
    floor="f4",  # the cost of the best token of the other bank
    width="f4",  # no token goes on that is further than this behind that one...
    idle_width="f4",  # ...or than this, if it is idle
    next_due="i8",  # no trace is due before this frame
    held_until="i8",  # before this frame, nothing is committed unless its time is up
    serial="i8",  # of the first token of the bank being filled; it only ever grows
    spent="f8",  # what has been taken out of the tokens' costs to keep them small
    shown="i8",  # the token whose text is best to show, with its line and its node
    shown_line="i8",
    shown_node="i8",
    shown_at="i8",  # the frame at which those were noted
    news="?",  # whether they were why the search stopped
    rest="i8",  # for how many frames it has been between symbols; negative once that was long enough to read
)
CACHED = record(key="i8", cost="f4")
PRICED = record(key="i8", cost="f4", promised="f4", history="u4")
STARTING = record(token="u4", motions="u4")  # a bit for each motion that it can start in this frame


class Beam(NamedTuple):
    """All that the search changes."""

    status: np.ndarray  # STATUS (1,)
    tokens: np.ndarray  # TOKEN (2, capacity): two banks, used in turn by frames
    slots: np.ndarray  # int64 (a power of two,): a hash table of serial numbers, in which older ones count as empty
    traces: np.ndarray  # TRACE
    histogram: np.ndarray  # int64 (64,): scratch space for pruning
    lookaheads: np.ndarray  # CACHED (a power of two,): what half-written symbols will cost
    prices: np.ndarray  # PRICED (as many,): what the vocabulary's arcs cost after a history
    onsets: np.ndarray  # float32 (places, LANES): this frame's best score for the start of each motion
    going: np.ndarray  # uint32 (capacity,): the tokens that can go on to the next state of their motion in this frame
    starting: np.ndarray  # STARTING (capacity,)


@inlined
def context_of(history: int, node: int) -> Any:
    """A token's `context`. Numba runs on little-endian processors only."""
    return np.int64(history) | np.int64(node) << 32


def empty_beam(tokens: int, traces: int, lookaheads: int) -> Beam:
    beam = Beam(
        status=np.zeros(1, STATUS),
        tokens=aligned_zeros((2, tokens), TOKEN),
        slots=np.zeros(2 << tokens.bit_length(), np.int64),
        traces=np.zeros(traces, TRACE),
        histogram=np.zeros(64, np.int64),
        lookaheads=aligned_zeros(lookaheads, CACHED),
        prices=np.zeros(lookaheads, PRICED),
        onsets=aligned_zeros((len(PLACES), LANES), np.float32),
        going=np.zeros(tokens, np.uint32),
        starting=np.zeros(tokens, STARTING),
    )
    beam.status["serial"], beam.traces["due"][0], beam.lookaheads["key"], beam.prices["key"] = 1, NEVER, -1, -1
    return beam
