"""Writing with a mouse, a finger or an eye-driven cursor on the page.

A hand glides where the eyes jump, so the line is first reduced to the places at which it turns or stops.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from ...grammars.motions import PLACES, Motion
from ..gaze_tracker import LOOK_MICROVOLTS
from .pacing import Pacer
from .protocol import Status

Point = tuple[float, float]  # in cells of the grid, from its centre; right and up positive
RATE = 100.0
NEAR = 0.4  # a line from a corner to the middle of the far side passes two other places at 0.45, and a circle at 0.41
TURN = math.radians(28)  # the alphabets' slightest turn is 45 degrees
AHEAD = 0.55  # how far the line must have gone on, to show which way
STILL, STILL_SECONDS = 0.15, 0.3
HOLD_SECONDS = (0.45, 0.3)  # of each look: the usual, and to catch up with a quick hand
LIFTED_SECONDS = 1.0  # after which the gaze goes back to the centre, as a writer's does
_SACCADE = np.array([0.1, 0.4, 0.75, 0.95])  # of the way, sample by sample
_NOISE_MICROVOLTS = 2.0  # a signal with none at all is taken for a dead channel


def _nearest(point: Point) -> Motion:
    return min(PLACES, key=lambda place: math.dist(place.position, point))


@dataclass
class _Approach:
    place: Motion
    point: Point  # the nearest to it so far


class Corners:
    """From a line, point by point, to the places that were meant. They gather in `places`."""

    def __init__(self) -> None:
        self.places: deque[Motion] = deque(maxlen=100)
        self._place = Motion.C
        self._from: Point = (0.0, 0.0)
        self._approach: _Approach | None = None
        self._rest: tuple[Point, float] | None = None

    def move(self, point: Point, seconds: float) -> None:
        place = _nearest(point)
        near = math.dist(place.position, point) <= NEAR
        approach = self._approach
        if approach and approach.place is place and near:
            approach.point = min(approach.point, point, key=lambda each: math.dist(place.position, each))
        elif approach and (near or math.dist(approach.point, point) > AHEAD):
            self._pass(point)
        if near and place is not self._place and self._approach is None:
            self._approach = _Approach(place, point)
        if self._rest is None or math.dist(self._rest[0], point) > STILL:
            self._rest = point, seconds

    def wait(self, seconds: float) -> None:
        if self._approach and self._rest and seconds - self._rest[1] >= STILL_SECONDS:
            self._reach(self._approach.place, self._approach.point)

    def touch(self, point: Point) -> None:
        """A stroke begins or ends here, however far that is from a place."""
        if self._approach and self._approach.place is not _nearest(point):
            self._pass(point)
        self._reach(_nearest(point), point)

    def _pass(self, point: Point) -> None:
        assert self._approach
        corner, self._approach = self._approach, None
        before, after = complex(*corner.point) - complex(*self._from), complex(*point) - complex(*corner.point)
        if abs(np.angle(after * before.conjugate())) > TURN:
            self._reach(corner.place, corner.point)

    def _reach(self, place: Motion, point: Point) -> None:
        if place is not self._place:
            self.places.append(place)
        self._place, self._from, self._approach = place, point, None


class PointerSource:
    """The signal of tidy eyes that look where the pointer turned. The page's reports come in through `point`."""

    rate = RATE
    names: tuple[str, ...] = ("heog", "veog")
    is_gaze, electrodes, look_size = True, False, LOOK_MICROVOLTS
    notes: tuple[str, ...] = ()
    status = Status(True, "Connected to the pointer.")

    def __init__(self, speed: float = 1.0) -> None:
        self._pacer, self._corners = Pacer(RATE, speed), Corners()
        self._noise = np.random.default_rng(0)
        self._seconds, self._lifted = 0.0, math.inf
        self._level = np.zeros(2)
        self._ahead = np.empty((0, 2))

    def point(self, kind: str, x: float, y: float) -> None:
        """`kind` is "down", "move" or "up". A cursor that cannot press only moves."""
        if not math.isfinite(x + y):
            return
        point = (min(max(x, -1.0), 1.0), min(max(y, -1.0), 1.0))
        self._lifted = self._seconds if kind == "up" else math.inf
        if kind == "move":
            self._corners.move(point, self._seconds)
        else:
            self._corners.touch(point)

    def read(self, timeout: float = 0.1) -> np.ndarray:
        due = self._pacer.take(timeout)
        self._seconds += due / RATE
        self._corners.wait(self._seconds)
        places = self._corners.places
        if places or len(self._ahead):
            self._lifted = max(self._lifted, self._seconds)
        elif self._seconds > self._lifted + LIFTED_SECONDS:
            self._lifted = math.inf
            self._corners.touch((0.0, 0.0))
        while len(self._ahead) < due:
            self._ahead = np.concatenate([self._ahead, self._look(places.popleft()) if places else [self._level]])
        samples, self._ahead = self._ahead[:due], self._ahead[due:]
        return samples + self._noise.normal(0, _NOISE_MICROVOLTS, samples.shape)

    def close(self) -> None:
        self._pacer.close()

    def _look(self, place: Motion) -> np.ndarray:
        shares = np.ones(round(RATE * HOLD_SECONDS[len(self._corners.places) > 3]))
        shares[: len(_SACCADE)] = _SACCADE
        before, self._level = self._level, LOOK_MICROVOLTS * np.array(place.position)
        return before + shares[:, None] * (self._level - before)
