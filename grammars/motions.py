"""The units of eye-writing. A motion means "look to this place", whatever the gaze came from."""

from enum import IntEnum


class Motion(IntEnum):
    """Fang and Shinozaki's eleven units, and WANDER for eye movement that is not writing.

    The numbers index the tying tables of stored models, so they never change.
    """

    NW = 0
    N = 1
    NE = 2
    W = 3
    C = 4
    E = 5
    SW = 6
    S = 7
    SE = 8
    BLINK = 9
    SIL = 10
    WANDER = 11

    def __str__(self) -> str:
        return self.name if self.is_place else self.name.lower()

    @property
    def is_place(self) -> bool:
        """Whether this is one of the nine cells of the 3x3 grid."""
        return self < Motion.BLINK

    @property
    def position(self) -> tuple[int, int]:
        """A place's (x, y) in -1, 0, 1, with right and up positive."""
        return self % 3 - 1, 1 - self // 3

    def halfway_to(self, other: "Motion") -> "Motion | None":
        """The place in the middle of the line between two others, if there is one: C, for W and E."""
        (x, y), (to_x, to_y) = self.position, other.position
        spans_grid = self.is_place and other.is_place and self is not other and not (x + to_x) % 2 + (y + to_y) % 2
        return Motion((self + other) // 2) if spans_grid else None

    def leaves_gaze_at(self, place: "Motion") -> "Motion":
        """Where the gaze is after making this motion from `place`."""
        if self is Motion.WANDER:
            return Motion.C
        return self if self.is_place else place


PLACES = tuple(motion for motion in Motion if motion.is_place)
