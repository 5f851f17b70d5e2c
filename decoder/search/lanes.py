"""Sixteen comparisons at once, as the bits of a number. They are written in LLVM, as numba would make them in turn."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 16
_STEP = 0.25  # nats
_intrinsic: Any = intrinsic  # whose callers leave out the first argument


def coarse(costs: np.ndarray) -> np.ndarray:
    """Costs rounded down to fit in a byte each."""
    return np.floor(costs / _STEP).clip(-128, 127).astype(np.int8)


@_intrinsic
def lanes_within(_: Any, costs: Any, scores: Any, bound: Any) -> Any:
    """Bit i tells whether `costs[i] - scores[i] < bound`, for a row of `coarse` costs and one of float32 scores."""
    vector = ir.VectorType(ir.FloatType(), LANES)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def row(side: int, kind: Any) -> Any:
            data = context.make_array(signature.args[side])(context, builder, values[side]).data
            return builder.load(builder.bitcast(data, kind.as_pointer()), align=1)

        steps = builder.sitofp(row(0, ir.VectorType(cgutils.int8_t, LANES)), vector)
        gaps = builder.fsub(builder.fmul(steps, vector(_STEP), flags=["contract"]), row(1, vector), flags=["contract"])
        first = builder.insert_element(vector(None), values[2], cgutils.int32_t(0))
        bounds = builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, LANES)(None))
        return builder.bitcast(builder.fcmp_ordered("<", gaps, bounds), ir.IntType(LANES))

    fits = (costs.dtype, costs.layout, scores.dtype, scores.layout) == (types.int8, "C", types.float32, "C")
    return (types.uint16(costs, scores, types.float32), generate) if fits else None


@_intrinsic
def lowest_lane(_: Any, bits: Any) -> Any:
    """The number of the lowest bit that is set. One must be."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], cgutils.true_bit)

    return types.uint64(types.uint64), generate
