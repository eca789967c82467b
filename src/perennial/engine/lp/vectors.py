"""Operations for compiled code on arrays whose lengths are multiples of WIDTH."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from perennial.arrays import Floats
from perennial.engine.lp.jit import inner, signed
from perennial.engine.lp.simd import Vector, bits, copies, load, store, total
from perennial.engine.lp.sizes import WIDTH, Indices


@inner
def list_nonzero(values: Floats, into: Indices) -> int:
    """List where the values are not 0, and count them."""
    count = np.uint64(0)
    for start in range(0, len(values), 64):
        found = np.uint64(0)
        for offset in range(0, min(64, len(values) - start), WIDTH):
            found |= bits(load(values, start + offset) != 0) << np.uint64(offset)
        while found:
            into[count] = np.uint64(start) + trailing_zeros(found)
            count += np.uint64(1)
            found &= found - np.uint64(1)
    return signed(count)


@inner
def four_rows(table: Floats, row: int, column: int) -> tuple[Vector, Vector, Vector, Vector]:
    width = table.shape[1]
    at = row * width + column
    return load(table, at), load(table, at + width), load(table, at + 2 * width), load(table, at + 3 * width)


@inner
def dot(left: Floats, right: Floats) -> float:
    sums = copies(0.0)
    for k in range(0, len(left), WIDTH):
        sums += load(left, k) * load(right, k)
    return total(sums)


@inner
def add_multiple(into: Floats, factor: float, values: Floats) -> None:
    for k in range(0, len(values), WIDTH):
        store(into, k, load(into, k) + factor * load(values, k))


@inner
def copy(values: Floats, into: Floats) -> None:
    for k in range(0, len(values), WIDTH):
        store(into, k, load(values, k))


@inner
def clear(values: Floats) -> None:
    for k in range(0, len(values), WIDTH):
        store(values, k, 0.0)
