"""A convex future-cost function, held as the cuts beneath it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

import numpy as np

from perennial.arrays import Arrays, Floats, Ints, Mask
from perennial.engine.lp.location import location_of
from perennial.engine.lp.outline import alike_together, with_outline
from perennial.engine.lp.program import Planes
from perennial.engine.lp.scan import highest, tangents_at
from perennial.engine.sddp.cuts.selection import Dominance

TOUCH_TOLERANCE = 1e-9
RAISE_TOLERANCE = 1e-11
"""A cut is worth keeping if it lifts the function at its own state by more than this share."""


class CutPool:
    """Every cut made, and the selected ones that solvers look at. A cut is an intercept at zero, then slopes.

    Cuts keep their rows, and only ever rise. The first is the flat floor.
    """

    planes: Planes
    _cuts: Floats
    _states: Floats
    location: tuple[int, ...]
    """Of `planes`, for compiled code."""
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

    def pruned(self) -> Self:
        """The selected cuts alone. Where they were made decides nothing, and is rounded so that it packs smaller."""
        rows = np.sort(self.selected)
        return self.of(self.cuts[rows], self.states[rows].astype(np.float32), np.searchsorted(rows, self.selected))

    def rearranged(self, order: Ints) -> "CutPool":
        """With the states in this order. One past the last stands for a new state, which the cuts give no value."""
        cuts, states = (np.pad(part, ((0, 0), (0, 1))) for part in (self.cuts, self.states))
        return CutPool.of(cuts[:, np.r_[0, order + 1]], states[:, order], self.selected)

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
        """The row of each column of `planes`."""
        return np.concatenate((self._kept, np.arange(self._judged, self._count)))

    @property
    def maybe_buried(self) -> Ints:
        """The floor, and the cuts that selection has not just found to be the highest somewhere."""
        rows = np.arange(self._count)
        return np.delete(rows, self._kept[1:]) if self._dominance and len(self._dominance.tops) == 1 else rows

    def height(self, state: Floats) -> float:
        return highest(self.planes, state)[1]

    def gradient(self, state: Floats) -> Floats:
        return self.planes.table[1:, highest(self.planes, state)[0]]

    def tangents(self, states: Floats) -> Floats:
        """The plane that touches the function at each of the states."""
        return tangents_at(self.planes, states)

    def is_raised_by(self, cut: Floats, state: Floats) -> bool:
        top = self.height(state)
        return bool(cut[0] + cut[1:] @ state > top + RAISE_TOLERANCE * abs(top))

    def is_tilted_by(self, cut: Floats, state: Floats) -> bool:
        """Whether the cut touches the function at the state with another slope, and so may lift it nearby."""
        column, top = highest(self.planes, state)
        touches = cut[0] + cut[1:] @ state >= top - TOUCH_TOLERANCE * (abs(top) + abs(cut[0]))
        return bool(
            touches and abs(cut - self.planes.table[:, column])[1:].max() > TOUCH_TOLERANCE * abs(cut[1:]).max()
        )

    def add(self, cut: Floats, state: Floats) -> int:
        """Append a cut, and give its row. It counts as selected until the next `select`."""
        if self._count == len(self._cuts):
            self._cuts = _lengthened(self._cuts)
            self._states = _lengthened(self._states)
        if self.planes.size == self.planes.table.shape[1]:
            self._tabulate()
        table = self.planes.table
        size = self.planes.size
        self._cuts[self._count] = cut
        self._states[self._count] = state
        table[:, size] = cut
        self._count += 1
        self.planes = Planes(table, size + 1, self.planes.outline)
        self.location = (size + 1, *self.location[1:])
        return self._count - 1

    def take(self, source: "CutPool") -> None:
        """Add the cuts of another pool."""
        for cut, state in zip(source.cuts[1:], source.states[1:], strict=True):
            self.add(cut, state)

    @contextmanager
    def raising(self) -> Iterator[Floats]:
        """Give the cuts, for their intercepts to be raised. No pass may be running."""
        yield self.cuts
        self.planes.table[0, : self.planes.size] = self._cuts[self.selected, 0]
        if self.planes.outline.size:
            self._publish(self.planes)
        if self._dominance is not None:
            self._dominance.forget()

    def select(self, buried: Mask | None = None) -> None:
        if self._dominance is not None and not self._dominance.has_judged(self._count):
            kept = self._dominance.select(self.cuts, self.states, buried)
            self._show(alike_together(self.cuts, self.states, kept))

    def reinstate(self, rows: Ints) -> None:
        """Select these cuts too, until the next `select`. The others keep their columns."""
        if len(rows):
            self._show(np.concatenate((self.selected, rows)))

    def to_store(self) -> Arrays:
        """All that a trained policy needs of the pool."""
        return {"cuts": self.cuts, "states": self.states, "selected": self.selected}

    def snapshot(self) -> Arrays:
        """The pool's whole state, if taken just after `select`."""
        arrays: Arrays = {"cuts": self.cuts.copy(), "states": self.states, "selected": self.selected}
        if self._dominance is not None:
            arrays |= {"tops": self._dominance.tops, "owners": self._dominance.owners}
        return arrays

    def restore(self, arrays: Arrays) -> None:
        self._adopt(arrays["cuts"], arrays["states"], arrays["selected"])
        if self._dominance is not None:
            self._dominance.tops = arrays["tops"]
            self._dominance.owners = arrays["owners"]

    def _adopt(self, cuts: Floats, states: Floats, selected: Ints) -> None:
        self._cuts = _lengthened(cuts)
        self._states = _lengthened(states)
        self._count = len(cuts)
        self._show(selected)

    def _show(self, selected: Ints) -> None:
        self._kept = selected
        self._judged = self._count
        self._tabulate()

    def _tabulate(self) -> None:
        cuts = self._cuts[self.selected]
        self._publish(Planes.of(cuts, _room(len(cuts))))

    def _publish(self, planes: Planes) -> None:
        self.planes = with_outline(planes, self.cuts, self.states, self._kept)
        self.location = location_of(self.planes)


def heights_at(cuts: Floats, states: Floats) -> Floats:
    """Of each plane, at the state in the same row."""
    return cuts[:, 0] + (cuts[:, 1:] * states).sum(axis=1)


def _room(count: int) -> int:
    """How many more to make room for, where there are `count`."""
    return 128 + count // 4


def _lengthened(rows: Floats) -> Floats:
    longer = np.zeros((len(rows) + _room(len(rows)), rows.shape[1]))
    longer[: len(rows)] = rows
    return longer
