"""An order of outcomes in which each is near the one before, so that a warm start needs few pivots."""

import numpy as np

from perennial.arrays import Floats, Ints


def short_tour(points: Floats) -> Ints:
    """A closed tour of the rows: nearest neighbours, then reversals for as long as one shortens it (2-opt)."""
    count = len(points)
    if count < 4:
        return np.arange(count)
    distance = sum((abs(column - column[:, None]) for column in points.T if np.ptp(column)), np.zeros((count, count)))
    tour, unvisited = np.zeros(count, np.int64), np.ones(count, bool)
    for k in range(1, count):
        unvisited[tour[k - 1]] = False
        tour[k] = np.where(unvisited, distance[tour[k - 1]], np.inf).argmin()
    for _ in range(min(count, 20)):
        after = np.roll(tour, -1)
        edge = distance[tour, after]
        gain = np.triu(edge[:, None] + edge - distance[np.ix_(tour, tour)] - distance[np.ix_(after, after)], 2)
        first, last = np.unravel_index(gain.argmax(), gain.shape)
        if gain[first, last] <= 1e-9 * edge.sum():
            break
        tour[first + 1 : last + 1] = tour[first + 1 : last + 1][::-1]
    return tour
