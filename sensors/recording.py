"""A two-channel recording held in memory."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Recording:
    """Horizontal and vertical EOG.

    Attributes:
        samples: (n, 2) microvolts, right and up positive. NaN marks a sample that is missing.
        rate: Samples a second.
        warnings: What the reader noticed, one sentence each.
    """

    samples: np.ndarray
    rate: float
    warnings: tuple[str, ...] = ()

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate
