"""Renewing the terminal function h from the function V before the first stage. docs/bound.md derives the shift."""

from typing import NamedTuple

import numpy as np

from perennial.arrays import Arrays, Floats, Rows
from perennial.engine.sddp.bound import distinct, least_distance
from perennial.engine.sddp.levels import Levels
from perennial.engine.sddp.lifting import Lineage
from perennial.engine.sddp.workers import Mapper

_TOLERANCE = 1e-12


class Margin(NamedTuple):
    """How V lies above h."""

    least: float
    """Over the whole box. It is a proof."""
    excess: float
    """The mean over h's cuts of what is left, by which a renewal raises them."""
    weakest: list[tuple[int, Floats]]


class _Mirror:
    """A regime's V and h. Each cut of h has a twin in V, with the same slopes but for the last stage's discount."""

    def __init__(self, first: Levels, last: Levels, factor: float) -> None:
        self._first, self._last, self._factor = first, last, factor
        self.twins = Rows((), np.int64)
        self.twins.extend(np.zeros(1))

    def adopt(self) -> None:
        """Find twins for the cuts that h was given. One that has none gets a cut of V that touches it."""
        first, last = self._first.pool, self._last.pool
        if (known := len(self.twins.all)) == len(last):
            return
        rows = {(self._factor * cut[1:]).tobytes(): row for row, cut in enumerate(first.cuts)}
        for cut, state in zip(last.cuts[known:], last.states[known:], strict=True):
            self.twins.extend(np.array([rows.get(cut[1:].tobytes(), len(first))]))
            if self.twins.all[-1] == len(first):
                slopes = cut[1:] / self._factor
                first.add(np.r_[least_distance(first, np.r_[0.0, slopes], state, self._first.box)[0], slopes], state)

    def distances(self, mapper: Mapper) -> tuple[Floats, Floats]:
        """For each cut of h, the least distance to V, and where it is met."""
        states = self._first.touch_all(_TOLERANCE, mapper)
        return self._first.values[self.twins.all] - self._last.values / self._factor, states[self.twins.all]

    def extend(self, shift: float) -> None:
        """Give h a twin of each cut of V that has none."""
        first, last = self._first.pool, self._last.pool
        missing = np.ones(len(first), bool)
        missing[self.twins.all] = False
        for row in np.flatnonzero(missing):
            last.add(self._factor * np.r_[first.cuts[row, 0] + shift, first.cuts[row, 1:]], first.states[row])
        self.twins.extend(np.flatnonzero(missing))

    def renew(self, shift: float) -> None:
        self.extend(shift)
        intercepts = self._factor * (self._first.pool.cuts[self.twins.all, 0] + shift)
        intercepts[0] = -np.inf  # solvers start afresh when a floor moves
        self._last.lift(intercepts)
        levels = self._last.values
        np.maximum(levels, self._factor * (self._first.values[self.twins.all] + shift), out=levels)


class Renewal:
    def __init__(self, lineage: Lineage, last_discount: float) -> None:
        self._lineage = lineage
        ends = zip(lineage.levels[0], lineage.levels[-1], strict=True)
        self._mirrors = [_Mirror(first, last, last_discount) for first, last in ends]

    def measure(self, wanted: int, mapper: Mapper) -> Margin:
        """With up to `wanted` distinct regimes and states at which V is least above h."""
        for mirror in self._mirrors:
            mirror.adopt()
        distances, states = zip(*(mirror.distances(mapper) for mirror in self._mirrors), strict=True)
        regimes = np.repeat(np.arange(len(distances)), [len(each) for each in distances])
        distance, state = np.concatenate(distances), np.concatenate(states)
        lowest = np.argsort(distance, kind="stable")[: 10 * wanted + 1]
        weakest = distinct(((int(regimes[k]), state[k]) for k in lowest), wanted, self._lineage.levels[0][0].box)
        least = float(distance[lowest[0]])
        return Margin(least, float(distance.mean() - least), weakest)

    def extend(self, shift: float) -> None:
        """Give h the newest cuts of V, and leave the others as they are."""
        for mirror in self._mirrors:
            mirror.extend(shift)

    def renew(self, shift: float) -> None:
        """Raise h to V + shift, and the cuts before it in turn."""
        for mirror in self._mirrors:
            mirror.renew(shift)
        self._lineage.lift()

    def snapshot(self) -> Arrays:
        return {f"twins {regime}": mirror.twins.all for regime, mirror in enumerate(self._mirrors)}

    def restore(self, arrays: Arrays) -> None:
        for regime, mirror in enumerate(self._mirrors):
            mirror.twins.replace(arrays.get(f"twins {regime}", np.zeros(1)))
