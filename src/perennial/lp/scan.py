"""Evaluating many cuts at a state."""

import numpy as np

from perennial.arrays import Floats
from perennial.lp.jit import entry, finite
from perennial.lp.program import Planes

CHUNK = 256


@finite
def combine(table: Floats, start: int, length: int, vector: Floats, into: Floats) -> None:
    """into = vector . (`length` columns of the table, from `start`). Four rows a sweep spare loads and stores."""
    for k in range(length):
        into[k] = 0.0
    whole = len(vector) - len(vector) % 4
    for j in range(0, whole, 4):
        a, b, c, d = table[j, start:], table[j + 1, start:], table[j + 2, start:], table[j + 3, start:]
        p, q, r, s = vector[j], vector[j + 1], vector[j + 2], vector[j + 3]
        for k in range(length):
            into[k] += p * a[k] + q * b[k] + r * c[k] + s * d[k]
    for j in range(whole, len(vector)):
        a, p = table[j, start:], vector[j]
        for k in range(length):
            into[k] += p * a[k]


@finite
def highest_cut(cuts: Planes, point: Floats, heights: Floats) -> tuple[int, float]:
    """The first of the highest cuts at `point` (a 1, then the state), and its height."""
    best, best_height = 0, -np.inf
    for start in range(0, cuts.size, len(heights)):
        length = min(len(heights), cuts.size - start)
        combine(cuts.table, start, length, point, heights)
        top = best_height
        for k in range(length):
            top = max(top, heights[k])
        if top > best_height:
            k = 0
            while heights[k] < top:
                k += 1
            best, best_height = start + k, top
    return best, best_height


@finite
def highest_at(table: Floats, size: int, state: Floats, room: Floats) -> tuple[int, float]:
    """As `highest_cut`, for a plain state. `room` has CHUNK numbers more than a cut."""
    point = room[CHUNK:]
    point[0] = 1.0
    for j in range(len(state)):
        point[j + 1] = state[j]
    return highest_cut(Planes(table, size), point, room[:CHUNK])


@entry
def _highest(table: Floats, size: int, state: Floats, room: Floats) -> tuple[int, float]:
    return highest_at(table, size, state, room)


def highest(cuts: Planes, state: Floats) -> tuple[int, float]:
    """The highest cut at a state: its column and its height."""
    return _highest(cuts.table, cuts.size, state, np.empty(CHUNK + len(state) + 1))
