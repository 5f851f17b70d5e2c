"""Network layers in numba. BLAS rounds a row differently by batch size; these give the same bits for any batch."""

import numpy as np
from numba import njit


@njit(cache=True, fastmath={"contract"})
def accumulate(inputs: np.ndarray, weight: np.ndarray, out: np.ndarray) -> None:
    """out += inputs @ weight, for one row. Four rows of weights a pass, so that `out` is stored less often."""
    whole = len(inputs) - len(inputs) % 4
    for i in range(0, whole, 4):
        a, b, c, d = inputs[i], inputs[i + 1], inputs[i + 2], inputs[i + 3]
        for j in range(len(out)):
            out[j] += a * weight[i, j] + b * weight[i + 1, j] + c * weight[i + 2, j] + d * weight[i + 3, j]
    for i in range(whole, len(inputs)):
        for j in range(len(out)):
            out[j] += inputs[i] * weight[i, j]


@njit(cache=True)
def _convolve(inputs: np.ndarray, weight: np.ndarray, bias: np.ndarray, dilation: int, out: np.ndarray) -> None:
    for row in range(len(out)):
        for j in range(len(bias)):
            out[row, j] = bias[j]
        for tap in range(len(weight)):
            accumulate(inputs[row + tap * dilation], weight[tap], out[row])


def dense(inputs: np.ndarray, weight: np.ndarray, bias: np.ndarray) -> np.ndarray:
    """(n, i) @ (i, o) + (o,), all float32."""
    out = np.empty((len(inputs), len(bias)), dtype=np.float32)
    _convolve(np.ascontiguousarray(inputs), weight[None], bias, 1, out)
    return out


class Convolution:
    """A causal convolution over time, with (taps, inputs, outputs) weights, that starts from zeros."""

    def __init__(self, weight: np.ndarray, bias: np.ndarray, dilation: int = 1) -> None:
        self._weight, self._bias, self._dilation = weight, bias, dilation
        self._past = np.zeros(((len(weight) - 1) * dilation, weight.shape[1]), dtype=np.float32)

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        joined = np.concatenate([self._past, inputs])
        self._past = joined[len(inputs) :].copy()
        out = np.empty((len(inputs), len(self._bias)), dtype=np.float32)
        _convolve(joined, self._weight, self._bias, self._dilation, out)
        return out


def relu(values: np.ndarray) -> np.ndarray:
    """Clip at zero, in place."""
    return np.maximum(values, 0, out=values)
