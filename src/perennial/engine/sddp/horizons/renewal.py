"""Renewing the terminal function h from the function V before the first stage. docs/bound.md derives the shift."""

from typing import NamedTuple

import numpy as np

from perennial.arrays import Arrays, Floats
from perennial.engine.sddp.cuts.lifting import Lifter
from perennial.engine.sddp.horizons.certificate import distinct
from perennial.engine.sddp.horizons.mirrors import Support, mirror_of
from perennial.engine.sddp.threads import Mapper


class Margin(NamedTuple):
    """How V lies above h."""

    least: float
    """Over the whole box. It is a proof."""
    excess: float
    """The mean over h's cuts of what is left, by which a renewal raises them."""
    weakest: list[tuple[int, Floats]]


class Renewal:
    def __init__(self, lifter: Lifter, last_discount: float) -> None:
        self._lifter = lifter
        ends = zip(lifter.levels[0], lifter.levels[-1], strict=True)
        self._mirrors = [mirror_of(first, last, last_discount) for first, last in ends]

    def measure(self, wanted: int, mapper: Mapper) -> Margin:
        """With up to `wanted` distinct regimes and states at which V is least above h."""
        distances, states = zip(*(mirror.distances(mapper) for mirror in self._mirrors), strict=True)
        regimes = np.repeat(np.arange(len(distances)), [len(each) for each in distances])
        distance = np.concatenate(distances)
        state = np.concatenate(states)
        lowest = np.argsort(distance, kind="stable")[: 10 * wanted + 1]
        weakest = distinct(((int(regimes[k]), state[k]) for k in lowest), wanted, self._lifter.levels[0][0].box)
        least = float(distance[lowest[0]])
        return Margin(least, float(distance.mean() - least), weakest)

    def supports(self, mapper: Mapper) -> list[Support]:
        return [mirror.support(mapper) for mirror in self._mirrors]

    def forget(self) -> None:
        for mirror in self._mirrors:
            mirror.forget()

    def watch(self, states: Floats, tolerance: float) -> None:
        for mirror in self._mirrors:
            mirror.watch(states, tolerance)

    def extend(self, shift: float, states: Floats) -> None:
        for mirror in self._mirrors:
            mirror.extend(shift, states)

    def renew(self, shift: float) -> None:
        """Raise h to V + shift, and the cuts before it in turn."""
        for mirror in self._mirrors:
            mirror.renew(shift)
        self._lifter.lift()

    def snapshot(self) -> Arrays:
        return {f"twins {regime}": mirror.snapshot() for regime, mirror in enumerate(self._mirrors)}

    def restore(self, arrays: Arrays) -> None:
        for regime, mirror in enumerate(self._mirrors):
            mirror.restore(arrays.get(f"twins {regime}", np.zeros(1, np.int64)))
