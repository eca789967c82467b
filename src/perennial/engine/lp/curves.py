"""Evaluating shaped cuts:

    cut(x) = plane(x) + sum over states i of curve_i(x_i)

A curve is the highest of 0 and of POINTS lines, one for each point of a grid over the state's range. Between two
points only their two lines can be the highest. A cut's row of `Curves.lines` has, for each state in turn, the lines'
intercepts and then their slopes.

A scan does not read the lines of every cut. A curve is convex, so the chord between two points of the grid lies above
it. `Curves.ceilings` holds each cut's height at the points, in groups of CUT_GROUP cuts: a row for the constant, then
one for each state and point. Only a cut whose chords reach above the highest so far is worked out in full.
"""

from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats, Singles
from perennial.engine.lp.jit import entry, inner, signed
from perennial.engine.lp.program import Curves, Planes
from perennial.engine.lp.simd import Vector, bits, load, load_singles, lowest_bit
from perennial.engine.lp.sizes import SINGLES, WIDTH, Indices, aligned

POINTS = 2 * WIDTH
"""Twice as many narrow the gap by a twentieth, for twice the memory."""
CURVE = 2 * POINTS
"""The numbers in one state's curve."""
CUT_GROUP = 4 * SINGLES
_SINGLE_ROUNDING = 2.0**-24
_BEYOND_GRID = 1e-6
"""As a share of a cell. A solver's own tolerance takes a state less far out than this."""


class Cell(NamedTuple):
    """Where a state lies in the grid."""

    point: Indices
    """The last one at or below it, for each state."""
    weights: Singles
    """Of that point and of the next."""

    @classmethod
    def of(cls, states: int) -> "Cell":
        return cls(np.zeros(states, np.uint32), np.zeros((states, 2), np.float32))


def grid_over(box: tuple[Floats, Floats]) -> Floats:
    return np.ascontiguousarray(np.linspace(*box, POINTS, axis=1))


@inner
def locate(grid: Floats, state: Floats, cell: Cell) -> bool:
    """Set the cell, and say whether the state lies within the grid. Beyond it, chords are no ceilings."""
    within = True
    for j in range(len(state)):
        points = grid[j]
        above = bits(load(points, 0) > state[j]) | bits(load(points, WIDTH) > state[j]) << np.uint64(WIDTH)
        point = max(lowest_bit(signed(above) | 1 << (POINTS - 1)) - 1, 0)
        width = points[point + 1] - points[point]
        weight = (state[j] - points[point]) / (width if width > 0 else 1.0)
        within &= -_BEYOND_GRID <= weight <= (width > 0) + _BEYOND_GRID
        cell.point[j] = point
        cell.weights[j, 0] = 1 - weight
        cell.weights[j, 1] = weight
    return within


@inner
def shaped_height(cuts: Planes, column: int, state: Floats, cell: Cell) -> float:
    own = np.uint32(column)
    lines = cuts.curves.lines[own]
    height = cuts.table[0, own]
    for j in range(np.uint32(len(state))):
        at = np.uint32(j * CURVE + cell.point[j])
        level = state[j]
        left = lines[at] + lines[np.uint32(at + POINTS)] * level
        right = lines[np.uint32(at + 1)] + lines[np.uint32(at + POINTS + 1)] * level
        height += cuts.table[np.uint32(j + 1), own] * level + max(left, right, 0.0)
    return height


@inner
def add_tangent(lines: Singles, state: Floats, cell: Cell, tangent: Floats, bend: Floats) -> None:
    """Add to a cut's plane the highest line of each curve. `bend` is 0, and gets their intercepts and slopes."""
    states = len(state)
    for j in range(states):
        top = 0.0
        for at in range(j * CURVE + cell.point[j], j * CURVE + cell.point[j] + 2):
            intercept, slope = lines[np.uint32(at)], lines[np.uint32(at + POINTS)]
            if intercept + slope * state[j] > top:
                top = intercept + slope * state[j]
                bend[j] = intercept
                bend[states + j] = slope
        tangent[0] += bend[j]
        tangent[j + 1] += bend[states + j]


@inner
def group_ceilings(group: Singles, cell: Cell) -> tuple[Vector, Vector, Vector, Vector]:
    a, b = load_singles(group, 0), load_singles(group, SINGLES)
    c, d = load_singles(group, 2 * SINGLES), load_singles(group, 3 * SINGLES)
    for j in range(len(cell.point)):
        for side in range(2):
            at = CUT_GROUP * (1 + j * POINTS + cell.point[j] + side)
            weight = cell.weights[j, side]
            a, b = a + weight * load_singles(group, at), b + weight * load_singles(group, at + SINGLES)
            c = c + weight * load_singles(group, at + 2 * SINGLES)
            d = d + weight * load_singles(group, at + 3 * SINGLES)
    return a, b, c, d


@inner
def reaching(ceilings: tuple[Vector, Vector, Vector, Vector], top: float) -> int:
    """A bit for each cut of a group whose ceiling is above `top`."""
    a, b, c, d = ceilings
    low = signed(bits(a > top)) | signed(bits(b > top)) << SINGLES
    return low | signed(bits(c > top)) << 2 * SINGLES | signed(bits(d > top)) << 3 * SINGLES


@inner
def highest_shaped(cuts: Planes, state: Floats, above: float, cell: Cell) -> tuple[int, float]:
    """The highest cut at a state and its height, or -1 and `above` if none is above that."""
    within = locate(cuts.curves.grid, state, cell)
    best, top = -1, above
    for group in range(len(cuts.curves.ceilings) - 1, -1, -1):  # the newest are the highest, and rule out most others
        ceilings = group_ceilings(cuts.curves.ceilings[group], cell)
        unseen = reaching(ceilings, top) if within else -1
        while unseen:
            column = CUT_GROUP * group + lowest_bit(unseen)
            unseen &= unseen - 1
            height = shaped_height(cuts, column, state, cell) if column < cuts.size else -np.inf
            if height > top:
                best, top = column, height
                unseen &= reaching(ceilings, top) if within else -1
    return best, top


@entry
def _draw_ceilings(slopes: Floats, curves: Curves, sizes: Floats) -> None:
    for column in range(len(slopes)):
        group = curves.ceilings[column // CUT_GROUP]
        lines = curves.lines[column]
        for j in range(len(curves.grid)):
            points = curves.grid[j]
            largest = 0.0
            for point in range(POINTS):
                curve = 0.0
                for at in range(j * CURVE + max(point - 1, 0), j * CURVE + min(point + 2, POINTS)):
                    curve = max(curve, lines[at] + lines[at + POINTS] * points[point])
                height = slopes[column, j] * (points[point] - points[0]) + curve
                group[CUT_GROUP * (1 + j * POINTS + point) + column % CUT_GROUP] = height
                largest = max(largest, abs(height))
            sizes[column] += largest


def with_ceilings(cuts: Floats, grid: Floats, lines: Singles) -> tuple[Curves, Floats]:
    """The curves of these cuts, still without `set_constants`, and the most that each cut's other terms add up to."""
    ceilings = aligned(-(-len(cuts) // CUT_GROUP), CUT_GROUP * (1 + grid.size), kind=np.float32)
    curves = Curves(grid, lines, ceilings)
    sizes = np.zeros(len(cuts))
    _draw_ceilings(np.ascontiguousarray(cuts[:, 1:]), curves, sizes)
    return curves, sizes


@entry
def set_constants(ceilings: Singles, grid: Floats, cuts: Floats, sizes: Floats) -> None:
    """Each is the cut's plane at the grid's first corner, raised by all that rounding can take from a ceiling."""
    rounding = (2 * len(grid) + 4) * _SINGLE_ROUNDING
    for column in range(len(cuts)):
        corner = cuts[column, 0]
        for j in range(len(grid)):
            corner += cuts[column, j + 1] * grid[j, 0]
        ceilings[column // CUT_GROUP, column % CUT_GROUP] = corner + rounding * (abs(corner) + sizes[column])
    for column in range(len(cuts), CUT_GROUP * len(ceilings)):
        ceilings[column // CUT_GROUP, column % CUT_GROUP] = -np.inf
