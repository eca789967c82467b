"""Names for array types, a division that allows for zeros, and an array that grows."""

import numpy as np
from numpy.typing import DTypeLike, NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Arrays = dict[str, np.ndarray]


def ratio(amount: np.ndarray, quantity: np.ndarray) -> Floats:
    """NaN where the quantity is 0."""
    return amount / np.where(quantity != 0, quantity, np.nan)


class Rows:
    """Rows of one shape, with room for more."""

    def __init__(self, shape: tuple[int, ...], kind: DTypeLike = float) -> None:
        self._room = np.zeros((0, *shape), kind)
        self.all = self._room

    def lengthen(self, count: int) -> np.ndarray:
        """Add rows of zeros, and give them."""
        old = len(self.all)
        new = len(self.all) + count
        if new > len(self._room):
            self._room = np.zeros((new + 64 + new // 4, *self._room.shape[1:]), self._room.dtype)
            self._room[:old] = self.all
        self.all = self._room[:new]
        return self.all[old:]

    def extend(self, rows: np.ndarray) -> None:
        self.lengthen(len(rows))[:] = rows

    def replace(self, rows: np.ndarray) -> None:
        self._room = self.all = np.array(rows, self._room.dtype).reshape(len(rows), *self._room.shape[1:])
