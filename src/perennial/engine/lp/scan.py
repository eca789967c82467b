"""Evaluating many cuts at a state."""

import numpy as np

from perennial.arrays import Floats, Ints
from perennial.engine.lp.curves import Cell, add_tangent, highest_shaped
from perennial.engine.lp.jit import entry, inner, signed
from perennial.engine.lp.outline import ceilings
from perennial.engine.lp.program import EXTRA, UNKNOWN, Planes
from perennial.engine.lp.simd import Vector, bits, copies, counting, larger, least, load, lowest_bit, most, where
from perennial.engine.lp.sizes import PLANE_GROUP, WIDTH


@inner
def combine(table: Floats, start: int, weights: Floats, first: float) -> tuple[Vector, Vector, Vector, Vector]:
    """PLANE_GROUP columns of the table from `start`: `first` x their first row + weights . their other rows."""
    a, b = first * load(table, start), first * load(table, start + WIDTH)
    c, d = first * load(table, start + 2 * WIDTH), first * load(table, start + 3 * WIDTH)
    for j in range(len(weights)):
        start += table.shape[1]
        a, b = a + weights[j] * load(table, start), b + weights[j] * load(table, start + WIDTH)
        c, d = c + weights[j] * load(table, start + 2 * WIDTH), d + weights[j] * load(table, start + 3 * WIDTH)
    return a, b, c, d


@inner
def _scan_group(cuts: Planes, start: int, state: Floats, best: int, top: float) -> tuple[int, float]:
    a, b, c, d = combine(cuts.table, start, state, 1.0)
    if bits(larger(larger(a, b), larger(c, d)) > top):
        tops = copies(top)
        owners = copies(best)
        columns = counting(start)
        for heights in (a, b, c, d):
            higher = (heights > tops) & (columns < cuts.size)
            tops = where(higher, heights, tops)
            owners = where(higher, columns, owners)
            columns = columns + WIDTH
        top = most(tops)
        best = signed(least(where(tops == top, owners, cuts.size)))
    return best, top


@inner
def highest_cut(cuts: Planes, state: Floats, above: float) -> tuple[int, float]:
    """The first of the highest planes at a state and its height, or -1 and `above` if none is above that."""
    best, top = -1, above
    groups = (cuts.size + PLANE_GROUP - 1) // PLANE_GROUP
    for first in range(0, groups, WIDTH):
        unseen = (1 << min(WIDTH, groups - first)) - 1
        if first < cuts.outline.shape[1]:
            unseen &= ~signed(bits(ceilings(cuts.outline, first, state) <= top))
        while unseen:
            best, top = _scan_group(cuts, PLANE_GROUP * (first + lowest_bit(unseen)), state, best, top)
            unseen &= unseen - 1
    return best, top


@inner
def height(cut: Floats, state: Floats) -> float:
    result = cut[0]
    for j in range(len(state)):
        result += cut[j + 1] * state[j]
    return result


@inner
def tangent_above(
    cuts: Planes, extra: Floats, state: Floats, limit: float, cell: Cell, tangent: Floats, bend: Floats
) -> int:
    """The column of the highest cut at a state, EXTRA if that is the highest, or UNKNOWN if none is above the limit.

    Sets `tangent` to the plane that touches it there, and `bend` to the part of that which its curves give.
    """
    above = max(limit, height(extra, state))
    is_shaped = len(cuts.curves.grid) > 0
    best, top = highest_shaped(cuts, state, above, cell) if is_shaped else highest_cut(cuts, state, above)
    if not top > limit:
        return UNKNOWN
    for j in range(len(tangent)):
        tangent[j] = extra[j] if best < 0 else cuts.table[j, best]
    for j in range(len(bend)):
        bend[j] = 0.0
    if is_shaped and best >= 0:
        add_tangent(cuts.curves.lines[best], state, cell, tangent, bend)
    return EXTRA if best < 0 else best


@entry
def _highest(cuts: Planes, state: Floats) -> tuple[int, float]:
    return highest_cut(cuts, state, -np.inf)


def highest(cuts: Planes, state: Floats) -> tuple[int, float]:
    """The highest plane at a state: its column and its height."""
    return _highest(cuts, state)


@entry
def find_tangents(
    cuts: Planes, extra: Floats, states: Floats, limit: float, cell: Cell, columns: Ints, tangents: Floats, bend: Floats
) -> None:
    """`tangent_above` for each of the states. `bend` is left as that of the last."""
    for k in range(len(states)):
        columns[k] = tangent_above(cuts, extra, states[k], limit, cell, tangents[k], bend)


def tangents_at(cuts: Planes, states: Floats) -> Floats:
    """The plane that touches the function at each of the states."""
    count, size = states.shape
    tangents = np.zeros((count, size + 1))
    no_extra = np.r_[-np.inf, np.zeros(size)]
    states = np.array(states, float, order="C")
    find_tangents(
        cuts, no_extra, states, -np.inf, Cell.of(size), np.zeros(count, np.int64), tangents, np.zeros(2 * size)
    )
    return tangents
