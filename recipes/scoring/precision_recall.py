"""Precision, recall and F1 of a classifier, as both papers report them."""

from collections import Counter
from collections.abc import Sequence

import numpy as np


def precision_recall_f1(pairs: Sequence[Sequence[str]]) -> tuple[float, float, float]:
    """From (written, read) pairs, the means over the classes that were written, and the F1 of those two means.

    An empty name is no class: with it a pair is a miss or a false alarm.
    """
    written, read = Counter(truth for truth, _ in pairs if truth), Counter(guess for _, guess in pairs)
    hits = Counter(truth for truth, guess in pairs if truth == guess)
    precision = float(np.mean([hits[name] / max(read[name], 1) for name in written] or [0]))
    recall = float(np.mean([hits[name] / written[name] for name in written] or [0]))
    return precision, recall, 2 * precision * recall / (precision + recall or 1)
