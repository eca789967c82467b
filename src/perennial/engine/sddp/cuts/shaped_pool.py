"""A convex future-cost function, held as the shaped cuts beneath it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

import numpy as np

from perennial.arrays import Arrays, Floats, Ints, Mask, Singles
from perennial.engine.lp.curves import CURVE, CUT_GROUP, POINTS, Cell, highest_shaped, set_constants, with_ceilings
from perennial.engine.lp.jit import entry
from perennial.engine.lp.location import location_of
from perennial.engine.lp.program import Planes
from perennial.engine.sddp.cuts.pool import CutPool, heights_at

FEW_CUTS = CUT_GROUP
"""Up to this many are scanned as fast as one, and their states are too few to judge them by."""
_ANY_LEVEL = 1e30
"""The reach of the grid of a state that has no curves. A scan is slow beyond the grid."""


@entry
def _mark_highest(cuts: Planes, states: Floats, cell: Cell, ranked: Ints, constants: Floats, kept: Mask) -> None:
    """Mark as many of the highest cuts at each state as `ranked` has room for. Those found are hidden for a while."""
    ceilings = cuts.curves.ceilings
    for state in states:
        for rank in range(len(ranked)):
            column = max(highest_shaped(cuts, state, -np.inf, cell)[0], 0)
            ranked[rank] = column
            constants[rank] = ceilings[column // CUT_GROUP, column % CUT_GROUP]
            kept[column] = True
            ceilings[column // CUT_GROUP, column % CUT_GROUP] = -np.inf
        for rank in range(len(ranked) - 1, -1, -1):
            ceilings[ranked[rank] // CUT_GROUP, ranked[rank] % CUT_GROUP] = constants[rank]


@entry
def _highest_other(cuts: Planes, first: int, states: Floats, cell: Cell, heights: Floats) -> None:
    """At the state of each cut from the `first` column on, the height of the others."""
    ceilings = cuts.curves.ceilings
    for k in range(len(states)):
        group, place = divmod(first + k, CUT_GROUP)
        constant = ceilings[group, place]
        ceilings[group, place] = -np.inf
        heights[k] = highest_shaped(cuts, states[k], -np.inf, cell)[1]
        ceilings[group, place] = constant


class ShapedPool(CutPool):
    """`cuts` are the cuts' planes, which are valid on their own. Only the selected cuts keep their curves.

    Selection keeps those among the `level` highest at a visited or an extra state; 0 keeps all.
    """

    def __init__(self, grid: Floats, floor: float, level: int = 0, extra_states: Floats | None = None) -> None:
        self._grid = grid
        self._level = level
        self._extra_states = np.zeros((0, len(grid))) if extra_states is None else extra_states
        self._lines: Singles = np.zeros((1, len(grid) * CURVE), np.float32)
        super().__init__(len(grid), floor)

    @classmethod
    def with_curves(cls, cuts: Floats, states: Floats, selected: Ints, grid: Floats, lines: Singles) -> Self:
        pool = cls(np.array(grid, float, order="C"), cuts[0, 0])
        pool.restore({"cuts": cuts, "states": states, "selected": selected, "lines": lines})
        return pool

    def pruned(self) -> Self:
        rows = self.selected
        states = self.states[rows].astype(np.float32).astype(float)
        return self.with_curves(self.cuts[rows], states, np.arange(len(rows)), self._grid, self._lines)

    def rearranged(self, order: Ints) -> "ShapedPool":
        planes = super().rearranged(order)
        grid = np.vstack((self._grid, np.linspace(-_ANY_LEVEL, _ANY_LEVEL, POINTS)))
        lines = np.pad(self._lines.reshape(len(self._lines), -1, CURVE), ((0, 0), (0, 1), (0, 0)))[:, order]
        return self.with_curves(planes.cuts, planes.states, self.selected, grid[order], lines.reshape(len(lines), -1))

    def height(self, state: Floats) -> float:
        (tangent,) = self.tangents(state[None])
        return float(tangent[0] + tangent[1:] @ state)

    def gradient(self, state: Floats) -> Floats:
        return self.tangents(state[None])[0, 1:]

    def add(self, cut: Floats, state: Floats) -> int:
        return int(self.extend(cut[None], state[None], np.zeros_like(self._lines[:1]))[0])

    def extend(self, cuts: Floats, states: Floats, lines: Singles, selected: Ints | None = None) -> Ints:
        """Append cuts, and give their rows. `lines` are those of the `selected` ones, which by default are all."""
        rows = len(self) + np.arange(len(cuts))
        shown = np.concatenate((self.selected, rows if selected is None else rows[selected]))
        self._lines = np.concatenate((self._lines, lines))
        self._adopt(np.concatenate((self.cuts, cuts)), np.concatenate((self.states, states)), shown)
        return rows

    def leads(self, count: int) -> Floats:
        """How far each of the last cuts to be added lies above all others, at its own state."""
        cuts = self.cuts[-count:]
        states = self.states[-count:]
        others = np.zeros(count)
        _highest_other(self.planes, self.planes.size - count, states, Cell.of(len(self._grid)), others)
        return np.maximum(heights_at(cuts, states) - others, 0.0)

    def take(self, source: CutPool) -> None:
        """Planes get straight curves."""
        selected = np.sort(source.selected)[1:]
        curves = source.planes.curves
        lines = np.zeros((len(selected), self._lines.shape[1]), np.float32)
        if len(curves.grid):
            lines = (
                curves.lines[1:] if np.array_equal(curves.grid, self._grid) else _on_grid(curves.lines[1:], self._grid)
            )
        self.extend(source.cuts[1:], source.states[1:], lines, selected - 1)

    @contextmanager
    def raising(self) -> Iterator[Floats]:
        yield self.cuts
        shown = self.cuts[self.selected]
        self.planes.table[0, : len(shown)] = shown[:, 0]
        set_constants(self.planes.curves.ceilings, self._grid, shown, self._sizes)

    def select(self, buried: Mask | None = None) -> None:
        if not self._level or self.planes.size <= FEW_CUTS:
            return
        kept = np.zeros(self.planes.size, bool)
        states = np.concatenate((self._extra_states, self.states[1:]))
        ranks = np.zeros(self._level, np.int64), np.zeros(self._level)
        _mark_highest(self.planes, states, Cell.of(len(self._grid)), *ranks, kept)
        kept[0] = True
        if not kept.all():
            self._lines = self._lines[kept]
            self._show(self.selected[kept])

    def to_store(self) -> Arrays:
        return super().to_store() | {"grid": self._grid, "lines": self._lines}

    def snapshot(self) -> Arrays:
        return super().snapshot() | {"lines": self._lines}  # which are replaced, but never changed

    def restore(self, arrays: Arrays) -> None:
        self._lines = np.ascontiguousarray(arrays["lines"], np.float32)
        super().restore(arrays)

    def _tabulate(self) -> None:
        shown = self.cuts[self.selected]
        curves, self._sizes = with_ceilings(shown, self._grid, self._lines)
        set_constants(curves.ceilings, self._grid, shown, self._sizes)
        self.planes = Planes.of(shown)._replace(curves=curves)
        self.location = location_of(self.planes)


def _on_grid(lines: Singles, grid: Floats) -> Singles:
    """Each curve's highest line at each point of another grid."""
    curves = lines.reshape(len(lines), len(grid), 2, POINTS)
    best = (curves[:, :, 0, None] + curves[:, :, 1, None] * grid[:, :, None]).argmax(axis=3)
    return np.take_along_axis(curves, best[:, :, None], axis=3).reshape(lines.shape)


def stored_pool(arrays: Arrays) -> CutPool:
    """From what `to_store` gave."""
    return ShapedPool.with_curves(**arrays) if "lines" in arrays else CutPool.of(**arrays)
