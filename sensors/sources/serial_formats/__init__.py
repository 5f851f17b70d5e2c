"""What hobby amplifiers send over a serial port: lines of numbers, or the packets of Chords or a SpikerShield."""

from typing import Protocol

import numpy as np

from ..link import Layout


class Format(Protocol):
    """A decoder of one connection's bytes. Each module has a `recognise` that makes one from the first of them."""

    layout: Layout

    def decode(self, data: bytes) -> np.ndarray:
        """The (n, channels) values that `data` completes, with NaN for what is lost or garbled."""
