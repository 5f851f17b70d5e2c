"""A session as the network learns from it."""

from collections.abc import Iterator

import numpy as np

from ...frontend.features import Features, FrontEnd, extract, frame_count
from ...scorers.conv_lstm import LOOKAHEAD
from .mmi import frame_labels
from .sessions import SessionMaker

_SESSION_SECONDS = (5, 5, 10, 10, 15, 20, 30, 45, 80)  # many cold starts, and some long enough to learn the writer
_REREAD = 0.3  # the share of sessions whose beginning is shown first, as a warm start does
Labelled = tuple[np.ndarray, np.ndarray]


def labelled(maker: SessionMaker, features: Features, length: int, rng: np.random.Generator) -> Labelled:
    """A session's frames in a whole number of pieces, and their labels delayed by the look-ahead."""
    wanted = max(1, round(rng.choice(_SESSION_SECONDS) / features.frame_seconds / length))
    session = maker(rng, wanted * length * features.frame_seconds + 0.5)
    samples, rate = session.recording.samples, session.recording.rate
    count = length * min(wanted, max(1, round(frame_count(features, len(samples), rate) / length)))
    labels = frame_labels(session.motions, count, features.frame_seconds)
    labels = np.concatenate([frame_labels([], LOOKAHEAD, 1), labels])[:count]
    front_end, passes = FrontEnd(features, rate), [count]
    if features.warm and rng.random() < _REREAD * (2 if count <= 2 * length else 1):
        passes.insert(0, min(count, length * int(rng.integers(1, 4)) if count > 2 * length else count))
    frames = []
    for taken in passes:
        shown = samples[: round((taken + LOOKAHEAD) * features.frame_seconds * rate)]
        lacking = max(0, taken - frame_count(features, len(shown), rate))
        frames.append(extract(features, shown, rate, lacking, front_end)[:taken])
        front_end.rewind()
    return np.concatenate(frames), np.concatenate([labels[:taken] for taken in passes])


def pieces(sessions: Iterator[Labelled], length: int) -> Iterator[tuple[np.ndarray, np.ndarray, bool]]:
    """One lane: frames, their labels, and whether a session starts here."""
    for frames, labels in sessions:
        for start in range(0, len(frames), length):
            yield frames[start : start + length], labels[start : start + length], start == 0
