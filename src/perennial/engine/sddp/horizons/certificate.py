"""The certified lower bound on the average cost, where cuts never move. docs/bound.md derives it."""

import heapq
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from perennial.arrays import Arrays, Floats
from perennial.engine.lp.touch import Function, Touches, touch
from perennial.engine.sddp.cuts.pool import CutPool


def distinct(places: Iterable[tuple[int, Floats]], wanted: int, box: tuple[Floats, Floats]) -> list[tuple[int, Floats]]:
    """The first regimes and states that are not next to an earlier one, up to `wanted`."""
    kept: list[tuple[int, Floats]] = []
    states = np.empty((wanted, len(box[0])))
    nearby = 1e-3 * (box[1] - box[0])
    for regime, state in places:
        if len(kept) < wanted and not (abs(states[: len(kept)] - state) <= nearby).all(axis=1).any():
            states[len(kept)] = state
            kept.append((regime, state))
        if len(kept) == wanted:
            break
    return kept


def least_distance(pool: CutPool, plane: Floats, near: Floats, box: tuple[Floats, Floats]) -> tuple[float, Floats]:
    """A lower bound on how far the pool's function is above the plane, tight to rounding, and where it is met."""
    function = Function(pool.cuts, pool.cuts[:, 0].copy(), pool.planes, pool.selected, *box)
    level = np.full(1, -np.inf)
    only = np.zeros(1, np.int64)
    (state,) = touch(function, plane[None].copy(), level, only, near[None], Touches.empty(1, len(near)), 1e-12)
    return float(level[0] - plane[0]), state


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
        settled: list[tuple[float, int, int]] = []

        def ascending() -> Iterator[tuple[int, Floats]]:
            solved: dict[tuple[int, int], Floats] = {}
            while self._heap:
                distance, regime, cut = self._heap[0]
                if (regime, cut) in solved:
                    settled.append(heapq.heappop(self._heap))
                    yield regime, solved[regime, cut]
                else:
                    plane = terminal[regime].cuts[cut]
                    near = terminal[regime].states[cut]
                    least, solved[regime, cut] = least_distance(first[regime], plane, near, self._box)
                    heapq.heapreplace(self._heap, (max(distance, least), regime, cut))

        weakest = distinct(islice(ascending(), 10 * wanted + 1), wanted, self._box)
        for item in settled:
            heapq.heappush(self._heap, item)
        return settled[0][0], weakest

    def snapshot(self) -> Arrays:
        return {"distances": np.array(self._heap)}

    def restore(self, arrays: Arrays) -> None:
        self._heap = [(distance, int(regime), int(cut)) for distance, regime, cut in arrays["distances"].tolist()]
