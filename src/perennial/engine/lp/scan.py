"""Evaluating many cuts at a state."""

import numpy as np

from perennial.arrays import Floats
from perennial.engine.lp.jit import entry, inner, signed
from perennial.engine.lp.outline import ceilings
from perennial.engine.lp.program import Planes
from perennial.engine.lp.simd import Vector, bits, copies, counting, larger, least, load, lowest_bit, most, where
from perennial.engine.lp.sizes import BATCH, WIDTH


@inner
def combine(table: Floats, start: int, weights: Floats, first: float) -> tuple[Vector, Vector, Vector, Vector]:
    """BATCH columns of the table from `start`: `first` x their first row + weights . their other rows."""
    a, b = first * load(table, start), first * load(table, start + WIDTH)
    c, d = first * load(table, start + 2 * WIDTH), first * load(table, start + 3 * WIDTH)
    for j in range(len(weights)):
        start += table.shape[1]
        a, b = a + weights[j] * load(table, start), b + weights[j] * load(table, start + WIDTH)
        c, d = c + weights[j] * load(table, start + 2 * WIDTH), d + weights[j] * load(table, start + 3 * WIDTH)
    return a, b, c, d


@inner
def _scan_batch(cuts: Planes, start: int, state: Floats, best: int, top: float) -> tuple[int, float]:
    a, b, c, d = combine(cuts.table, start, state, 1.0)
    if bits(larger(larger(a, b), larger(c, d)) > top):
        tops, owners, columns = copies(top), copies(best), counting(start)
        for heights in (a, b, c, d):
            higher = (heights > tops) & (columns < cuts.size)
            tops, owners, columns = where(higher, heights, tops), where(higher, columns, owners), columns + WIDTH
        top = most(tops)
        best = signed(least(where(tops == top, owners, cuts.size)))
    return best, top


@inner
def highest_cut(cuts: Planes, state: Floats, above: float) -> tuple[int, float]:
    """The first of the highest cuts at a state and its height, or -1 and `above` if none is above that."""
    best, top = -1, above
    batches = (cuts.size + BATCH - 1) // BATCH
    for first in range(0, batches, WIDTH):
        unseen = (1 << min(WIDTH, batches - first)) - 1
        if first < cuts.outline.shape[1]:
            unseen &= ~signed(bits(ceilings(cuts.outline, first, state) <= top))
        while unseen:
            best, top = _scan_batch(cuts, BATCH * (first + lowest_bit(unseen)), state, best, top)
            unseen &= unseen - 1
    return best, top


@inner
def height(cut: Floats, state: Floats) -> float:
    result = cut[0]
    for j in range(len(state)):
        result += cut[j + 1] * state[j]
    return result


@entry
def _highest(table: Floats, size: int, outline: Floats, state: Floats) -> tuple[int, float]:
    return highest_cut(Planes(table, size, outline), state, -np.inf)


def highest(cuts: Planes, state: Floats) -> tuple[int, float]:
    """The highest cut at a state: its column and its height."""
    return _highest(*cuts, state)
