"""Vector operations for compiled code."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic
from numpy.typing import NDArray

from perennial.arrays import Floats
from perennial.lp.jit import inner, signed

Indices = NDArray[np.uint32]  # unsigned, so that Numba does not test for negative indices

WIDTH = 16
"""Lengths are multiples of this, so that loops have no scalar tail."""


@intrinsic
def _bits_above(_: Any, values: Any, start: Any, threshold: Any) -> Any:
    """A bit for each of WIDTH values from `start`, set where it is above the threshold."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.DoubleType(), WIDTH)
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        loaded = builder.load(builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer()), align=8)
        limit = ir.Constant(vector, None)
        for lane in range(WIDTH):
            limit = builder.insert_element(limit, arguments[2], ir.IntType(32)(lane))
        above = builder.bitcast(builder.fcmp_ordered(">", loaded, limit), ir.IntType(WIDTH))
        return builder.zext(above, ir.IntType(64))

    return types.uint64(values, types.int64, types.float64), generate


@inner
def list_above(values: Floats, threshold: float, into: Indices) -> int:
    """List where the values are above a threshold, and count them. It is quick where few are."""
    count = np.uint64(0)
    for start in range(0, len(values), 64):
        bits = np.uint64(0)
        for offset in range(0, min(64, len(values) - start), WIDTH):
            bits |= _bits_above(values, start + offset, threshold) << np.uint64(offset)
        while bits:
            into[count] = np.uint64(start) + trailing_zeros(bits)
            count += np.uint64(1)
            bits &= bits - np.uint64(1)
    return signed(count)


@inner
def dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for k in range(len(left)):
        total += left[k] * right[k]
    return total


@inner
def add_multiple(into: Floats, factor: float, values: Floats) -> None:
    for k in range(len(into)):
        into[k] += factor * values[k]


@inner
def clear(values: Floats) -> None:
    for k in range(len(values)):
        values[k] = 0.0
