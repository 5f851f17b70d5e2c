"""What the decoder hands to its caller."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Event:
    """Something committed, and never retracted. Times are seconds of signal.

    Attributes:
        kind: "symbol", "gesture" or "command".
        value: What was written (a whole word, for word keys), or the command's name.
        start: When its first saccade began.
        end: When its last one ended.
        emitted: How much signal had been seen when it was committed.
        confidence: The chance that it is right, judged by its lead over the best reading without it.
    """

    kind: str
    value: str
    start: float
    end: float
    emitted: float
    confidence: float = 1.0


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
