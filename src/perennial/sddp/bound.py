"""The certified lower bound on the average cost. docs/bound.md derives it."""

import heapq

import numpy as np

from perennial.arrays import Arrays, Floats
from perennial.lp.separation import Separation
from perennial.sddp.cuts import CutPool


class Certificate:
    """For each cut of the terminal function h, a lower bound on how far the first stage's function V is above it.

    V only rises, so an old distance is still a bound, and only the lowest need solving again.
    """

    def __init__(self, box: tuple[Floats, Floats]) -> None:
        self._box = box
        self._heap: list[tuple[float, int, int]] = []

    def enter(self, regime: int, cut: int, distance: float = -np.inf) -> None:
        heapq.heappush(self._heap, (distance, regime, cut))

    def tighten(
        self, first: list[CutPool], terminal: list[CutPool], wanted: int
    ) -> tuple[float, list[tuple[int, Floats]]]:
        """The least of V - h, and up to `wanted` distinct regimes and states, weakest first."""
        separation = Separation(*self._box, max(abs(pool.cuts[:, 1:]).max() for pool in first))
        solved: dict[tuple[int, int], Floats] = {}
        settled: list[tuple[float, int, int]] = []
        weakest: list[tuple[int, Floats]] = []
        nearby = 1e-3 * (self._box[1] - self._box[0])
        while self._heap and len(weakest) < max(wanted, 1) and len(settled) < 10 * wanted + 1:
            distance, regime, cut = self._heap[0]
            if (regime, cut) in solved:
                settled.append(heapq.heappop(self._heap))
                state = solved[regime, cut]
                if not any((abs(state - other) <= nearby).all() for _, other in weakest):
                    weakest.append((regime, state))
            else:
                least, solved[regime, cut] = separation.least(first[regime].planes, terminal[regime].cuts[cut])
                heapq.heapreplace(self._heap, (max(distance, least), regime, cut))
        for item in settled:
            heapq.heappush(self._heap, item)
        return settled[0][0], weakest[:wanted]

    def snapshot(self) -> Arrays:
        return {"distances": np.array(self._heap)}

    def restore(self, arrays: Arrays) -> None:
        self._heap = [(distance, int(regime), int(cut)) for distance, regime, cut in arrays["distances"].tolist()]
