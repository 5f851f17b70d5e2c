"""What the decoder hands to its caller."""

import math
from dataclasses import dataclass

_SLOPE, _OFFSET = 3.07, -0.24  # of the log odds of being right, over log(1 + lead)


@dataclass(frozen=True)
class Event:
    """Something committed, and never retracted. Times are seconds of signal.

    Attributes:
        kind: "symbol", "gesture" or "command".
        value: What was written (a whole word, for word keys), or the command's name.
        start: When its first saccade began.
        end: When its last one ended.
        emitted: How much signal had been seen when it was committed.
        confidence: The estimated chance that it is right, from the verifier and its lead over other readings.
    """

    kind: str
    value: str
    start: float
    end: float
    emitted: float
    confidence: float = 1.0


def confidence_of(lead: float) -> float:
    """For a model with no verifier: the chance that an event is right, from its lead over the next reading."""
    return 1 / (1 + math.exp(-_SLOPE * math.log1p(max(lead, 0.0)) - _OFFSET))


@dataclass(frozen=True)
class Hypothesis:
    """One reading of the signal. A lower cost (a negative natural logarithm) is likelier."""

    text: str
    cost: float


@dataclass(frozen=True)
class Transcript:
    """A whole recording's text, with commands applied, and its events."""

    text: str
    events: list[Event]
