"""What a detector reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Detection:
    """One finding. Times are seconds of signal.

    Attributes:
        kind: "switch", "call", "rem" or "lucid-sign".
        emitted: How much signal had been seen when the detector decided.
        strength: The size of the movement in the units of the signal; for "rem", the largest inverse dot product.
    """

    kind: str
    start: float
    end: float
    emitted: float
    strength: float
