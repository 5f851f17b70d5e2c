"""A session as the network learns from it."""

import numpy as np

from ...frontend.features import Features, extract
from ...scorers.conv_lstm import LOOKAHEAD
from .mmi import frame_labels
from .sessions import SessionMaker

_SESSION_SECONDS = (5, 5, 10, 10, 15, 20, 30, 45, 80)  # many cold starts, and some long enough to learn the writer
Labelled = tuple[np.ndarray, np.ndarray]


def labelled(maker: SessionMaker, features: Features, length: int, rng: np.random.Generator) -> Labelled:
    """A session's frames in a whole number of pieces, and their labels delayed by the look-ahead."""
    wanted = max(1, round(rng.choice(_SESSION_SECONDS) / features.frame_seconds / length))
    session = maker(rng, wanted * length * features.frame_seconds + 0.5)
    frames = extract(features, session.recording.samples, session.recording.rate, extra=length)
    count = length * min(wanted, max(1, round(len(frames) / length - 1)))
    labels = frame_labels(session.motions, count, features.frame_seconds)
    return frames[:count], np.concatenate([frame_labels([], LOOKAHEAD, 1), labels])[:count]
