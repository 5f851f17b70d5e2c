"""Network layers in numba. BLAS rounds a row differently by batch size; these give the same bits for any batch."""

from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

from ...base.memory import aligned

# A tile of outputs. Its sums fit in the registers, and are so many that none has to wait for its own last step.
_ROWS, _COLUMNS = 6, 32 if binding.get_host_cpu_features().get("avx512f") else 16
_kernel = njit(cache=True, fastmath={"contract"}, error_model="numpy")


@_kernel
def accumulate(inputs: np.ndarray, weight: np.ndarray, out: np.ndarray) -> None:
    """out += inputs @ weight, for one row. Four rows of weights a pass, so that `out` is stored less often."""
    whole = len(inputs) - len(inputs) % 4
    for i in range(0, whole, 4):
        a, b, c, d = inputs[i], inputs[i + 1], inputs[i + 2], inputs[i + 3]
        u, v, w, x = weight[i], weight[i + 1], weight[i + 2], weight[i + 3]
        for j in range(len(out)):
            out[j] = out[j] + a * u[j] + b * v[j] + c * w[j] + d * x[j]
    for i in range(whole, len(inputs)):
        for j in range(len(out)):
            out[j] += inputs[i] * weight[i, j]


@intrinsic
def _tile(_: Any, *kinds: Any) -> Any:
    """(inputs, weight, bias, out, dilation, row, column): fill the tile of a convolution's output that starts there.

    It is written in LLVM's vectors, because a numba loop would keep its sums in memory and not in registers.
    Each sum takes the same steps as in `accumulate`.
    """
    single, vector = ir.FloatType(), ir.VectorType(ir.FloatType(), _COLUMNS)

    def generate(context: Any, builder: Any, _: Any, packed: Any) -> None:
        *values, dilation, row, column = cgutils.unpack_tuple(builder, packed[0])
        arrays = [context.make_array(kinds[number])(context, builder, value) for number, value in enumerate(values)]
        (inputs, weight, bias, out), (taps, units, _) = range(4), cgutils.unpack_tuple(builder, arrays[1].shape)
        rows = [builder.add(row, row.type(offset)) for offset in range(_ROWS)]

        def address(array: int, index: list[Any], kind: Any = vector) -> Any:
            pointer = cgutils.get_item_pointer(context, builder, kinds[array], arrays[array], index)
            return builder.bitcast(pointer, kind.as_pointer())

        def in_every_lane(value: Any) -> Any:
            first = builder.insert_element(vector(None), value, row.type(0))
            return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), _COLUMNS)(None))

        sums = [cgutils.alloca_once_value(builder, builder.load(address(bias, [column]), align=4)) for _ in rows]
        with cgutils.for_range(builder, taps) as tap, cgutils.for_range(builder, units) as unit:
            weights = builder.load(address(weight, [tap.index, unit.index, column]), align=4)
            for at, total in zip(rows, sums, strict=True):
                source = address(inputs, [builder.add(at, builder.mul(tap.index, dilation)), unit.index], single)
                product = builder.fmul(in_every_lane(builder.load(source)), weights, flags=["contract"])
                builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
        for at, total in zip(rows, sums, strict=True):
            builder.store(builder.load(total), address(out, [at, column]), align=4)

    fits = all(kind.dtype == types.float32 and kind.layout == "C" for kind in kinds[:4])
    return (types.none(types.StarArgTuple(kinds)), generate) if fits else None


@_kernel
def convolve(inputs: np.ndarray, weight: np.ndarray, bias: np.ndarray, dilation: int) -> np.ndarray:
    """(rows, inputs) through (taps, inputs, outputs) weights, all float32 and contiguous, with no padding."""
    count, width = len(inputs) - (len(weight) - 1) * dilation, len(bias)
    out, tiled = np.empty((count, width), dtype=np.float32), count if count >= _ROWS and width >= _COLUMNS else 0
    for row in range(0, tiled, _ROWS):
        for column in range(0, width, _COLUMNS):  # the last tiles overlap their neighbours
            _tile(inputs, weight, bias, out, dilation, min(row, count - _ROWS), min(column, width - _COLUMNS))
    for row in range(tiled, count):
        for column in range(width):
            out[row, column] = bias[column]
        for tap in range(len(weight)):
            accumulate(inputs[row + tap * dilation], weight[tap], out[row])
    return out


def dense(inputs: np.ndarray, weight: np.ndarray, bias: np.ndarray) -> np.ndarray:
    """(n, i) @ (i, o) + (o,), all float32."""
    inputs, weight, bias = (np.ascontiguousarray(array, np.float32) for array in (inputs, weight[None], bias))
    return convolve(inputs, weight, bias, 1)


class Convolution:
    """A causal convolution over time, with (taps, inputs, outputs) weights, that starts from zeros."""

    def __init__(self, weight: np.ndarray, bias: np.ndarray, dilation: int = 1) -> None:
        self._weight, self._bias = aligned(weight.astype(np.float32)), aligned(bias.astype(np.float32))
        self._dilation = dilation
        self._past = np.zeros(((len(weight) - 1) * dilation, weight.shape[1]), dtype=np.float32)

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        joined = np.ascontiguousarray(np.concatenate([self._past, inputs]), np.float32)
        self._past = joined[len(inputs) :].copy()
        return convolve(joined, self._weight, self._bias, self._dilation)


def relu(values: np.ndarray) -> np.ndarray:
    """Clip at zero, in place."""
    return np.maximum(values, 0, out=values)
