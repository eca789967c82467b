"""A convex future-cost function, held as the cuts beneath it."""

from typing import Self

import numpy as np

from perennial.arrays import Arrays, Floats, Ints
from perennial.lp.jit import entry
from perennial.lp.program import Planes
from perennial.lp.scan import CHUNK, highest, highest_at
from perennial.lp.vectors import dot
from perennial.sddp.selection import Dominance

TOUCH_TOLERANCE = 1e-9
RAISE_TOLERANCE = 1e-11
"""A cut is worth keeping if it lifts the function at its own state by more than this share."""


@entry
def _raises(table: Floats, size: int, cut: Floats, state: Floats, room: Floats) -> bool:
    _, height = highest_at(table, size, state, room)
    return cut[0] + dot(state, cut[1:]) > height + RAISE_TOLERANCE * abs(height)


class CutPool:
    """Every cut made, and the selected ones that solvers look at. A cut is an intercept at zero, then slopes.

    Cuts are only ever appended, so a view of them stays true. The first is the flat floor.
    """

    planes: Planes
    _cuts: Floats
    _states: Floats
    _count: int

    def __init__(self, states: int, floor: float, dominance: Dominance | None = None) -> None:
        self.floor_cut = np.r_[floor, np.zeros(states)]
        self._dominance = dominance
        self._adopt(self.floor_cut[None], np.zeros((1, states)), np.zeros(1, np.int64))

    @classmethod
    def of(cls, cuts: Floats, states: Floats, selected: Ints) -> Self:
        pool = cls(states.shape[1], cuts[0, 0])
        pool._adopt(cuts, states, selected)
        return pool

    def __len__(self) -> int:
        return self._count

    @property
    def cuts(self) -> Floats:
        return self._cuts[: self._count]

    @property
    def states(self) -> Floats:
        """Where each cut was made."""
        return self._states[: self._count]

    @property
    def selected(self) -> Ints:
        return np.r_[self._kept, self._judged : self._count]

    def height(self, state: Floats) -> float:
        return highest(self.planes, state)[1]

    def gradient(self, state: Floats) -> Floats:
        return self.planes.table[1:, highest(self.planes, state)[0]]

    def is_raised_by(self, cut: Floats, state: Floats) -> bool:
        return _raises(*self.planes, cut, state, np.empty(CHUNK + len(cut)))

    def is_tilted_by(self, cut: Floats, state: Floats) -> bool:
        """Whether the cut touches the function at the state with another slope, and so may lift it nearby."""
        column, height = highest(self.planes, state)
        touches = cut[0] + cut[1:] @ state >= height - TOUCH_TOLERANCE * (abs(height) + abs(cut[0]))
        return bool(
            touches and abs(cut - self.planes.table[:, column])[1:].max() > TOUCH_TOLERANCE * abs(cut[1:]).max()
        )

    def add(self, cut: Floats, state: Floats) -> None:
        """Append a cut. It counts as selected until the next `select`."""
        table, size = self.planes
        if self._count == len(self._cuts):
            self._cuts, self._states = _widened(self._cuts, 0), _widened(self._states, 0)
        if size == table.shape[1]:
            table = _widened(table, 1)
        self._cuts[self._count], self._states[self._count], table[:, size] = cut, state, cut
        self._count += 1
        self.planes = Planes(table, size + 1)

    def select(self) -> None:
        if self._dominance is not None and self._judged < self._count:
            self._show(self._dominance.select(self.cuts, self.states))

    def snapshot(self) -> Arrays:
        """The pool's whole state, if taken just after `select`."""
        arrays: Arrays = {"cuts": self.cuts, "states": self.states, "selected": self.selected}
        if self._dominance is not None:
            arrays |= {"tops": self._dominance.tops, "owners": self._dominance.owners}
        return arrays

    def restore(self, arrays: Arrays) -> None:
        self._adopt(arrays["cuts"], arrays["states"], arrays["selected"])
        if self._dominance is not None:
            self._dominance.tops, self._dominance.owners = arrays["tops"], arrays["owners"]

    def _adopt(self, cuts: Floats, states: Floats, selected: Ints) -> None:
        self._cuts, self._states = np.array(cuts, float, order="C"), np.array(states, float, order="C")
        self._count = len(cuts)
        self._show(selected)

    def _show(self, selected: Ints) -> None:
        self._kept, self._judged = selected, self._count
        self.planes = Planes(np.array(self._cuts[selected].T, order="C"), len(selected))


def _widened(array: Floats, axis: int) -> Floats:
    widths = [(0, 0), (0, 0)]
    widths[axis] = (0, 128 + array.shape[axis] // 4)
    return np.ascontiguousarray(np.pad(array, widths))
