"""How high a pool's cuts could lie without raising its function."""

import numpy as np

from perennial.arrays import Arrays, Floats, Ints, Rows
from perennial.engine.lp.jit import entry
from perennial.engine.lp.outline import alike_together, with_outline
from perennial.engine.lp.program import Planes
from perennial.engine.lp.touch import Function, Touches, touch, touched_level
from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.cuts.shaped_pool import ShapedPool
from perennial.engine.sddp.threads import Mapper

_TOLERANCE = 1e-5
_ROUNDING = 1e-9
_PARTS = 8
_SWEEPS = 3
"""Through the touches, where levels are worked out afresh. A cut may rest on older ones that rest on others."""
_FEW_CUTS = 500
"""Up to this many, the visited states are too few to judge by, and scanning the cuts costs little."""


@entry
def _follow(intercepts: Floats, cuts: Floats, touches: Touches, levels: Floats) -> None:
    for row in range(len(levels)):
        cuts[row, 0] = max(cuts[row, 0], intercepts[row])
        levels[row] = max(levels[row], cuts[row, 0])
    for row in range(len(levels) - 1, -1, -1):  # a cut mostly rests on newer ones
        levels[row] = max(levels[row], touched_level(touches, row, levels))


@entry
def _follow_with_slopes(touches: Touches, vectors: Floats) -> None:
    """As `_follow`, for vectors of a level and its slopes in the capacities."""
    for _ in range(_SWEEPS):
        for row in range(len(touches.rest) - 1, -1, -1):
            if touched_level(touches, row, vectors[:, 0]) > vectors[row, 0]:
                for part in range(vectors.shape[1]):
                    mean = 0.0 if part else touches.rest[row]
                    for i in range(touches.basis.shape[1]):
                        mean += touches.weights[row, i] * vectors[max(touches.basis[row, i], 0), part]
                    vectors[row, part] = mean


@entry
def _measure_depths(cuts: Floats, levels: Floats, touches: Touches, into: Floats) -> None:
    for row in range(len(into)):
        into[row] = (touched_level(touches, row, levels) - cuts[row, 0]) / (abs(cuts[row, 0]) + 1e-300)


class Intercepts:
    """The levels of shaped cuts are their own intercepts: no small LP can say how far such a cut is buried."""

    def __init__(self, pool: CutPool, box: tuple[Floats, Floats]) -> None:
        self.pool = pool
        self.box = box

    @property
    def values(self) -> Floats:
        """What each cut's children inherit."""
        return self.pool.cuts[:, 0]

    def lift(self, intercepts: Floats) -> None:
        """Raise the pool's cuts to these intercepts, where they are lower."""
        with self.pool.raising() as cuts:
            np.maximum(cuts[:, 0], intercepts[: len(cuts)], out=cuts[:, 0])

    def reset(self, intercepts: Floats) -> None:
        """Set the pool's cuts to these intercepts, though they may be lower. The floor stays."""
        with self.pool.raising() as cuts:
            cuts[1:, 0] = intercepts[1 : len(cuts)]

    def follow(self, vectors: Floats) -> None:
        """Turn each cut's intercept and its slopes in the capacities into its level and those of that."""

    def select(self) -> None:
        self.pool.select()

    def reinstate(self) -> None:
        """A shaped cut that selection has left out has lost its curves, and stays out."""

    def snapshot(self) -> Arrays:
        return {}

    def restore(self, arrays: Arrays) -> None:
        """The pool holds all there is."""


class Levels(Intercepts):
    """For each cut, the highest intercept known to keep it below the function. That is what its children inherit.

    A cut that others have buried rests on a few of them, and then rises with those.
    """

    def __init__(self, pool: CutPool, box: tuple[Floats, Floats]) -> None:
        super().__init__(pool, box)
        self._levels = Rows(())
        self._touches = [Rows(part.shape[1:], part.dtype) for part in Touches.empty(0, len(box[0]))]

    @property
    def values(self) -> Floats:
        if (known := len(self._levels.all)) < len(self.pool):
            self._levels.extend(self.pool.cuts[known:, 0])
            for part in self._touches:
                part.lengthen(len(self.pool) - known)
        return self._levels.all

    def lift(self, intercepts: Floats) -> None:
        levels = self.values
        with self.pool.raising() as cuts:
            _follow(intercepts, cuts, self._all_touches(), levels)

    def reset(self, intercepts: Floats) -> None:
        super().reset(intercepts)
        self.values[:] = self.pool.cuts[:, 0]
        for _ in range(_SWEEPS):
            _follow(self.values.copy(), self.pool.cuts.copy(), self._all_touches(), self.values)

    def follow(self, vectors: Floats) -> None:
        _ = self.values  # which gives new cuts their touches
        _follow_with_slopes(self._all_touches(), vectors)

    def touch(self, rows: Ints, tolerance: float) -> Floats:
        """Raise the levels of some cuts to the selected ones. Gives the states at which they touch."""
        pool = self.pool
        levels = self.values
        function = Function(pool.cuts, levels, pool.planes, pool.selected, *self.box)
        return touch(function, pool.cuts, levels, rows, pool.states[rows], self._all_touches(), tolerance)

    def touch_all(self, tolerance: float, mapper: Mapper) -> Floats:
        """As `touch`, for a pool that selects nothing. Many cuts are shared out among the threads.

        Each part then reads the levels as they were, so that its result does not depend on the others' pace.
        """
        pool = self.pool
        levels = self.values
        if len(pool) <= _FEW_CUTS:
            return self.touch(np.arange(len(pool)), tolerance)
        rows = alike_together(pool.cuts, pool.states, np.union1d(0, np.flatnonzero(self._depths() <= _ROUNDING)))
        planes = with_outline(Planes.of(pool.cuts[rows]), pool.cuts, pool.states, rows)
        function = Function(pool.cuts, levels.copy(), planes, rows, *self.box)
        touches = self._all_touches()

        def touch_part(part: Ints) -> Floats:
            return touch(function, pool.cuts, levels, part, pool.states[part], touches, tolerance)

        return np.concatenate(list(mapper(touch_part, np.array_split(np.arange(len(pool)), _PARTS))))

    def select(self) -> None:
        """Select, and touch the cuts that are left out."""
        self.pool.select(self._depths() > _ROUNDING)
        self.touch(self.pool.maybe_buried, _TOLERANCE)

    def reinstate(self) -> None:
        """Show the hidden cuts again that are not known to lie below others throughout the box."""
        if len(self.pool) <= _FEW_CUTS:
            standing = self._depths() < -_ROUNDING
            standing[self.pool.selected] = False
            self.pool.reinstate(np.flatnonzero(standing))

    def _depths(self) -> Floats:
        """How far each cut is known to lie below the others, as a share of its intercept; -inf if never touched."""
        depths = np.empty(len(self.pool))
        _measure_depths(self.pool.cuts, self.values, self._all_touches(), depths)
        return depths

    def _all_touches(self) -> Touches:
        return Touches(*(part.all for part in self._touches))

    def snapshot(self) -> Arrays:
        levels = self.values.copy()
        return {"levels": levels} | {name: part.all.copy() for name, part in self._named()}

    def restore(self, arrays: Arrays) -> None:
        self._levels.replace(arrays["levels"])
        for name, part in self._named():
            part.replace(arrays[name])

    def _named(self) -> list[tuple[str, Rows]]:
        return list(zip(Touches._fields, self._touches, strict=True))


def levels_of(pool: CutPool, box: tuple[Floats, Floats]) -> Intercepts:
    return Intercepts(pool, box) if isinstance(pool, ShapedPool) else Levels(pool, box)
