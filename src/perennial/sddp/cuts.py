"""A convex future-cost function, held as the cuts beneath it."""

from typing import Self

import numpy as np

from perennial.arrays import Arrays, Floats, Ints
from perennial.lp.jit import entry, inner
from perennial.lp.program import Planes
from perennial.lp.scan import height, highest, highest_cut
from perennial.sddp.selection import Dominance

TOUCH_TOLERANCE = 1e-9
RAISE_TOLERANCE = 1e-11
"""A cut is worth keeping if it lifts the function at its own state by more than this share."""


@inner
def raises(cuts: Planes, cut: Floats, state: Floats) -> bool:
    own = height(cut, state)
    _, top = highest_cut(cuts, state, own - 2 * RAISE_TOLERANCE * abs(own) - 1.0)  # lower cuts do not matter
    return own > top + RAISE_TOLERANCE * abs(top)


@entry
def _raises(table: Floats, size: int, cut: Floats, state: Floats) -> bool:
    return raises(Planes(table, size), cut, state)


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

    @property
    def location(self) -> tuple[int, int, int]:
        """`planes` for compiled code: the table's address and width, and the size."""
        table, size = self.planes
        return table.ctypes.data, table.shape[1], size

    def height(self, state: Floats) -> float:
        return highest(self.planes, state)[1]

    def gradient(self, state: Floats) -> Floats:
        return self.planes.table[1:, highest(self.planes, state)[0]]

    def is_raised_by(self, cut: Floats, state: Floats) -> bool:
        return _raises(*self.planes, cut, state)

    def is_tilted_by(self, cut: Floats, state: Floats) -> bool:
        """Whether the cut touches the function at the state with another slope, and so may lift it nearby."""
        column, top = highest(self.planes, state)
        touches = cut[0] + cut[1:] @ state >= top - TOUCH_TOLERANCE * (abs(top) + abs(cut[0]))
        return bool(
            touches and abs(cut - self.planes.table[:, column])[1:].max() > TOUCH_TOLERANCE * abs(cut[1:]).max()
        )

    def add(self, cut: Floats, state: Floats) -> None:
        """Append a cut. It counts as selected until the next `select`."""
        if self._count == len(self._cuts):
            self._cuts, self._states = _lengthened(self._cuts), _lengthened(self._states)
        if self.planes.size == self.planes.table.shape[1]:
            self._tabulate(self.planes.table.T)
        table, size = self.planes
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
        self._cuts, self._states = _lengthened(cuts), _lengthened(states)
        self._count = len(cuts)
        self._show(selected)

    def _show(self, selected: Ints) -> None:
        self._kept, self._judged = selected, self._count
        self._tabulate(self._cuts[selected])

    def _tabulate(self, cuts: Floats) -> None:
        self.planes = Planes.of(cuts, _room(len(cuts)))


def _room(count: int) -> int:
    """How many more to make room for, where there are `count`."""
    return 128 + count // 4


def _lengthened(rows: Floats) -> Floats:
    longer = np.zeros((len(rows) + _room(len(rows)), rows.shape[1]))
    longer[: len(rows)] = rows
    return longer
