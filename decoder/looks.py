"""Which of the nine places the eyes rest on just now. It is quicker than the search, and far rougher."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ..grammars import Motion
from ..grammars.motions import PLACES
from ..sensors.recording import Signal

_BLOCK_SECONDS = 0.05
_MEDIAN = 11  # blocks; this wipes out a small blink and keeps a step
_BLINK, _BLINK_RISE, _BLINK_BLOCKS = 2.7, 3, 11  # cells above the level, which no look is; blocks before and after that
_FAST = 0.07  # cells a block: under the slowest saccade, and over an AC-coupled amplifier's decay
_STEADY = 0.3  # cells by which a fixation may wander
_AT_REST = 3  # blocks
_SPOTS = np.linspace(-1.5, 1.5, 13)  # on each axis, where the gaze is believed to be
_SCATTER = 0.12  # cells by which a measured jump is off, at the least
_SCATTER_A_CELL = np.array([0.12, 0.17])  # and for each cell of its length; the lids spoil the vertical
_REACH = 0.9  # of the way to a place: people who hunt for it stop short, by 5 to 15 %
_AIM = 0.22  # cells between a place and a look at it
_BETWEEN = 0.15  # how likely a look is at no place, against one at a place
_POSITIONS = np.array([place.position for place in PLACES])
_DISTANCES = np.linalg.norm(
    np.stack(np.meshgrid(_SPOTS, _SPOTS, indexing="ij"), -1) - _POSITIONS[:, None, None], axis=3
)
_AT_PLACE = np.exp(-0.5 * (_DISTANCES / _AIM) ** 2)  # (places, spots, spots)

_PRIOR = _BETWEEN + _AT_PLACE.sum(axis=0)  # all places alike, so that the guide does not see what it expects
_NEAREST = _DISTANCES.argmin(axis=0).ravel()


class Fixation(NamedTuple):
    """`place` has been looked at from the second `since` until `now`.

    Attributes:
        costs: For each of the nine places, how much less likely it is than `place`, as a log ratio.
        at: Across and up, in cells. For electrodes it drifts, and only the step from one look to the next means much.
    """

    place: Motion
    since: float
    now: float
    costs: np.ndarray
    at: np.ndarray

    @classmethod
    def at_centre(cls, second: float) -> "Fixation":
        return cls(Motion.C, second, second, np.where(_POSITIONS.any(axis=1), np.inf, 0.0), np.zeros(2))


class Looks:
    """Electrodes give only jumps, so their place is a belief, which each jump moves and the grid's edges correct.

    Args:
        look_size: A look from the centre to an edge, in the samples' unit.
        start: The second of the first sample.
    """

    def __init__(self, rate: float, look_size: float, signal: Signal, start: float = 0.0) -> None:
        self._size, self._look_size = max(1, round(_BLOCK_SECONDS * rate)), look_size
        self._seconds, self._start, self.has_positions = self._size / rate, start, signal in ("places", "pointer")
        self._waiting = np.empty((0, 2))
        self._recent: deque[np.ndarray] = deque(maxlen=_MEDIAN)
        self._level: np.ndarray | None = None
        self._slow = np.zeros(2)  # the last block's change, if that was not counted
        self._was_fast, self._blocks, self._blink_until = False, 0, -_MEDIAN
        self._at, self._anchor, self._placed_at = np.zeros(2), np.zeros(2), np.zeros(2)
        self._belief = _PRIOR * (1 + 10 * _AT_PLACE[Motion.C])
        self._still, self._fixation = 0, Fixation.at_centre(start)

    def feed(self, samples: np.ndarray) -> list[Fixation]:
        """One for each twentieth of a second in which the eyes are at rest."""
        held = np.concatenate([self._waiting, samples])
        whole = len(held) // self._size * self._size
        self._waiting = held[whole:]
        blocks = held[:whole].reshape(-1, self._size, 2).mean(axis=1) / self._look_size
        return [fixation for block in blocks if (fixation := self._take(block))]

    def _take(self, block: np.ndarray) -> Fixation | None:
        self._blocks += 1
        now = self._start + self._blocks * self._seconds
        if not np.isfinite(block).all():
            return None
        if self.has_positions:
            self._at = block
        elif self._is_blink(block):
            return None
        else:
            self._follow_jumps(block)
        if np.abs(self._at - self._anchor).max() > _STEADY:
            self._anchor, self._still = self._at, 0
        self._still += 1
        if self._still == _AT_REST:
            costs, last = self._locate(), self._fixation
            place = PLACES[int(costs.argmin())]
            since = last.since if place is last.place else now - _AT_REST * self._seconds
            self._fixation = Fixation(place, since, now, costs - costs.min(), self._at)
        is_off_screen = self.has_positions and np.abs(self._at).max() > 1.5
        return self._fixation._replace(now=now) if self._still >= _AT_REST and not is_off_screen else None

    def _is_blink(self, block: np.ndarray) -> bool:
        """A large one is too wide for the median, so it is left out, and what the eyes did meanwhile is one jump.

        It is measured against the level since the last one, or a very large look would pass for an endless blink.
        """
        back = min(_BLINK_RISE + 1, len(self._recent), self._blocks - self._blink_until - 1)
        if back > 0 and block[1] - self._recent[-back][1] > _BLINK:
            self._blink_until = self._blocks + _BLINK_BLOCKS
            for _ in range(min(_BLINK_RISE, len(self._recent) - 1)):
                self._recent.pop()
        return self._blocks <= self._blink_until

    def _follow_jumps(self, block: np.ndarray) -> None:
        self._recent.append(block)
        level = np.median(self._recent, axis=0)
        change, self._level = level - (level if self._level is None else self._level), level
        fast = np.abs(change).max() > _FAST
        if fast or self._was_fast:  # a saccade begins and ends slowly
            self._at, change = self._at + change + self._slow, np.zeros(2)
        self._slow, self._was_fast = change, fast

    def _locate(self) -> np.ndarray:
        """The negative log probability of each place, up to a constant."""
        if self.has_positions:
            return np.sum((_POSITIONS - self._at) ** 2, axis=1) / (2 * _AIM**2)
        jump, self._placed_at = self._at - self._placed_at, self._at
        scatter = _SCATTER + _SCATTER_A_CELL * np.linalg.norm(jump)
        across, up = (
            np.exp(-0.5 * ((_SPOTS[:, None] - _SPOTS - step / _REACH) / width) ** 2)
            for step, width in zip(jump, scatter, strict=True)
        )
        belief = (across @ self._belief @ up.T + 1e-4) * _PRIOR
        self._belief = belief / belief.sum()
        return -np.log(np.bincount(_NEAREST, self._belief.ravel()))
