"""An order of outcomes in which each is near the one before, so that a warm start needs few pivots."""

import numpy as np

from perennial.arrays import Floats, Ints
from perennial.engine.lp.jit import entry, inner

_MOST_REVERSALS = 20


@inner
def _visit_nearest(distance: Floats, tour: Ints) -> None:
    for k in range(1, len(tour)):
        nearest = k
        for other in range(k + 1, len(tour)):
            if (distance[tour[k - 1], tour[other]], tour[other]) < (
                distance[tour[k - 1], tour[nearest]],
                tour[nearest],
            ):
                nearest = other
        tour[k], tour[nearest] = tour[nearest], tour[k]


@inner
def _reverse_best(distance: Floats, tour: Ints) -> bool:
    """Reverse the stretch that shortens the tour the most, if any does."""
    count = len(tour)
    begin = 0
    end = 0
    best = 0.0
    for k in range(count):
        best += 1e-9 * distance[tour[k - 1], tour[k]]
    for first in range(count):
        for last in range(first + 2, count):
            a, b, c, d = tour[first], tour[first + 1], tour[last], tour[last + 1 - count]
            gain = distance[a, b] + distance[c, d] - distance[a, c] - distance[b, d]
            if gain > best:
                begin = first + 1
                end = last
                best = gain
    for k in range((end - begin + 1) // 2):
        tour[begin + k], tour[end - k] = tour[end - k], tour[begin + k]
    return end > 0


@entry
def _shorten(points: Floats, distance: Floats, tour: Ints) -> None:
    for k in range(len(tour)):
        for other in range(k):
            total = 0.0
            for j in range(points.shape[1]):
                total += abs(points[k, j] - points[other, j])
            distance[k, other] = distance[other, k] = total
    _visit_nearest(distance, tour)
    for _ in range(min(len(tour), _MOST_REVERSALS)):
        if not _reverse_best(distance, tour):
            break


def short_tour(points: Floats) -> Ints:
    """A closed tour of the rows: nearest neighbours, then reversals for as long as one shortens it (2-opt)."""
    tour = np.arange(len(points))
    if len(tour) >= 4:
        _shorten(np.ascontiguousarray(points, float), np.zeros((len(tour), len(tour))), tour)
    return tour
