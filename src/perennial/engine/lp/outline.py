"""A ceiling over each group of cuts, by which a scan skips most of them.

From a centre, no cut of a group rises faster than its steepest does, state by state. That is a close ceiling if the
group's slopes are alike. An outline has a column for each group: the highest cut at the centre, then for each state the
centre and the least and greatest slope. It changes how soon a scan ends, and never what it finds.
"""

import numpy as np

from perennial.arrays import Floats, Ints
from perennial.engine.lp.jit import entry, inner
from perennial.engine.lp.program import Planes
from perennial.engine.lp.simd import Vector, larger, load
from perennial.engine.lp.sizes import PLANE_GROUP, aligned, padded

FEWEST_CUTS = 8 * PLANE_GROUP
"""Fewer are scanned sooner without an outline."""
_ROUNDING = 1e-12


@inner
def ceilings(outline: Floats, first_group: int, state: Floats) -> Vector:
    """Of WIDTH groups, at a state."""
    ceiling = load(outline[0], first_group)
    for j in range(len(state)):
        step = state[j] - load(outline[3 * j + 1], first_group)
        ceiling += larger(step * load(outline[3 * j + 2], first_group), step * load(outline[3 * j + 3], first_group))
    return ceiling


@entry
def _draw(cuts: Floats, states: Floats, rows: Ints, outline: Floats, heights: Floats) -> None:
    for group in range(len(rows) // PLANE_GROUP):
        members = rows[group * PLANE_GROUP : (group + 1) * PLANE_GROUP]
        for k in range(PLANE_GROUP):
            heights[k] = cuts[members[k], 0] + _ROUNDING * abs(cuts[members[k], 0])
        for j in range(states.shape[1]):
            centre = 0.0
            least = np.inf
            most = -np.inf
            for row in members:
                centre += states[row, j] / PLANE_GROUP
                least, most = min(least, cuts[row, j + 1]), max(most, cuts[row, j + 1])
            for k in range(PLANE_GROUP):
                term = cuts[members[k], j + 1] * centre
                heights[k] += term + _ROUNDING * abs(term)
            outline[3 * j + 1, group] = centre
            outline[3 * j + 2, group] = least - _ROUNDING * abs(least)
            outline[3 * j + 3, group] = most + _ROUNDING * abs(most)
        outline[0, group] = -np.inf
        for k in range(PLANE_GROUP):
            outline[0, group] = max(outline[0, group], heights[k])


def outline_of(cuts: Floats, states: Floats, rows: Ints) -> Floats:
    """For the cuts at `rows` as columns. Cut k was made at `states[k]`. A group that is not full has no ceiling."""
    if len(rows) < FEWEST_CUTS:
        return np.zeros((1, 0))
    outline = aligned(3 * states.shape[1] + 1, padded(len(rows) // PLANE_GROUP))
    outline[0] = np.inf
    _draw(cuts, states, rows, outline, np.zeros(PLANE_GROUP))
    return outline


def with_outline(planes: Planes, cuts: Floats, states: Floats, rows: Ints) -> Planes:
    """The planes' first columns are the cuts at `rows`."""
    return planes._replace(outline=outline_of(cuts, states, rows))


@inner
def _widest(points: Floats, order: Ints) -> int:
    widest = 0
    most = 0.0
    for j in range(points.shape[1]):
        total = 0.0
        squares = 0.0
        for k in order:
            total = total + points[k, j]
            squares = squares + points[k, j] ** 2
        if squares - total * total / len(order) > most:
            widest = j
            most = squares - total * total / len(order)
    return widest


@inner
def _partition(keys: Floats, order: Ints, middle: int) -> None:
    """Hoare's selection: no key before `middle` is left above one from there on."""
    begin, end = 0, len(order) - 1
    while begin < end:
        pivot = keys[order[middle]]
        left = begin
        right = end
        while left <= right:
            while keys[order[left]] < pivot:
                left += 1
            while keys[order[right]] > pivot:
                right -= 1
            if left <= right:
                order[left], order[right] = order[right], order[left]
                left, right = left + 1, right - 1
        begin, end = left if right < middle else begin, right if middle < left else end


@entry
def _halve(points: Floats, order: Ints, span: int) -> None:
    while span > PLANE_GROUP:
        for begin in range(0, len(order) - span // 2, span):
            part = order[max(begin, 1) : begin + span]
            _partition(points[:, _widest(points, part)], part, span // 2 - (begin == 0))
        span //= 2


def alike_together(cuts: Floats, states: Floats, rows: Ints) -> Ints:
    """The rows in an order whose groups have like slopes. The first, which is the floor, stays first."""
    if len(rows) < FEWEST_CUTS:
        return rows
    order = np.arange(len(rows))
    _halve(cuts[rows, 1:] * states[rows[:: len(rows) // 64]].std(axis=0), order, 1 << len(rows).bit_length())
    return rows[order]
