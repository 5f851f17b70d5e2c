"""Arrays laid out for the processor's cache."""

import numpy as np
from numpy.typing import DTypeLike

_CACHE_LINE = 64  # bytes


def aligned_zeros(shape: int | tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """They start on a cache line, so that no vector or record that fits in one takes two reads."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    room = np.zeros(size + _CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, room, -room.ctypes.data % _CACHE_LINE)


def aligned(array: np.ndarray) -> np.ndarray:
    """The same with a copy of an array."""
    copy = aligned_zeros(array.shape, array.dtype)
    copy[...] = array
    return copy
