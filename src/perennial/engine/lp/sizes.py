"""Arrays of the sizes that compiled code reads in whole vectors."""

from math import prod

import numpy as np
from numpy.typing import DTypeLike, NDArray

from perennial.arrays import Floats

WIDTH = 8
"""The numbers in a vector."""
SINGLES = 2 * WIDTH
"""The numbers in a vector of single precision."""
PLANE_GROUP = 4 * WIDTH
"""Cuts and states are scanned this many at a time."""

Indices = NDArray[np.uint32]  # unsigned, so that Numba does not test for negative indices


def padded(length: int) -> int:
    return -(-length // WIDTH) * WIDTH


def whole_groups(length: int) -> int:
    return -(-length // PLANE_GROUP) * PLANE_GROUP


def aligned(*shape: int, kind: DTypeLike = float) -> np.ndarray:
    """Zeros that start on a cache line."""
    spare = np.zeros(prod(shape) + SINGLES, kind)
    skip = -spare.ctypes.data % 64 // spare.itemsize
    return spare[skip : skip + prod(shape)].reshape(shape)


def widened(values: np.ndarray, length: int) -> Floats:
    """An aligned copy, with zeros after each row up to this length."""
    result = aligned(*values.shape[:-1], length)
    result[..., : values.shape[-1]] = values
    return result


def in_groups(rows: np.ndarray, spare: int = 0) -> Floats:
    """A copy, with at least `spare` zeros after each row, that can be read in whole groups."""
    groups = -(-(rows.shape[1] + spare) // PLANE_GROUP) | 1  # an odd number spreads the rows over the cache's sets
    return widened(rows, groups * PLANE_GROUP)
