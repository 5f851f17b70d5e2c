"""A session as the network learns from it."""

import numpy as np

from ...frontend.features import Features, extract
from ...scorers.conv_lstm import LOOKAHEAD
from .mmi import frame_labels
from .sessions import SessionMaker

_SESSION_PIECES = (1, 1, 1, 2, 2, 3, 4, 6, 10)  # many cold starts, and some sessions long enough to learn the writer
Labelled = tuple[np.ndarray, np.ndarray]


def labelled(maker: SessionMaker, features: Features, length: int, rng: np.random.Generator) -> Labelled:
    """A session's frames in a whole number of pieces, and their labels delayed by the look-ahead."""
    wanted = int(rng.choice(_SESSION_PIECES))
    session = maker(rng, wanted * length * features.frame_seconds + 0.5)
    frames = extract(features, session.recording.samples, session.recording.rate, extra=length)
    count = length * min(wanted, max(1, round(len(frames) / length - 1)))
    labels = frame_labels(session.motions, count, features.frame_seconds)
    return frames[:count], np.concatenate([frame_labels([], LOOKAHEAD, 1), labels])[:count]
