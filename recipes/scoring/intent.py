"""Whether what was typed was meant."""

from collections.abc import Sequence

from ...decoder import Event
from ...decoder.scoring.metrics import error_counts
from ..corpora.work import Clip


def were_meant(events: Sequence[Event], clip: Clip) -> list[bool]:
    """For each event, whether that very token was being written at the time. A token answers for one event."""
    unread, verdicts = list(zip(clip.tokens, clip.spans, strict=True)), []
    for event in events:
        token = f"<{event.value}>" if event.kind == "command" else event.value
        match = next((u for u in unread if u[0] == token and u[1][0] < event.end + 0.3 and event.start < u[1][1]), None)
        verdicts.append(match is not None)
        if match:
            unread.remove(match)
    return verdicts


def errors_in(text: str, clip: Clip, separator: str = "") -> tuple[int, int]:
    """Character errors and length. A stray space at either end counts too."""
    counts = error_counts([f"|{separator.join(clip.tokens)}|"], [f"|{text}|"])
    return counts.errors, counts.length - 2
