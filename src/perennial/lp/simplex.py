"""The bounded-variable dual simplex method: steepest edge, a Harris ratio test and bound flipping."""

import numpy as np

from perennial.lp.basis import (
    DUAL_TOLERANCE,
    PIVOT_TOLERANCE,
    add_column,
    exchange,
    price,
    rest,
    solve_column,
)
from perennial.lp.jit import inner, signed
from perennial.lp.layout import Basis, Data, Scratch
from perennial.lp.vectors import add_multiple, dot, list_above

PRIMAL_TOLERANCE = 1e-8


@inner
def choose_leaving_row(basis: Basis, scratch: Scratch) -> int:
    """The position that is furthest out of bounds for the length of its edge, or -1 if all are within."""
    excess = scratch.sizes
    for i in range(len(excess)):
        excess[i] = max(basis.basic_lower[i] - basis.basic[i], basis.basic[i] - basis.basic_upper[i])
    position, best = -1, 0.0
    for k in range(list_above(excess, PRIMAL_TOLERANCE, scratch.listed)):
        i = scratch.listed[k]
        steepness = excess[i] * excess[i] / dot(basis.inverse[i], basis.inverse[i])
        if steepness > best:
            position, best = signed(i), steepness
    return position


@inner
def list_candidates(basis: Basis, scratch: Scratch, sign: float) -> int:
    """List the nonbasic variables whose movement would mend the leaving one, and count them."""
    for j in range(len(scratch.row)):
        scratch.ratio[j] = sign * basis.direction[j] * scratch.row[j]
    return list_above(scratch.ratio, PIVOT_TOLERANCE, scratch.candidates)


@inner
def ratio_test(data: Data, basis: Basis, scratch: Scratch, count: int, excess: float) -> tuple[int, int]:
    """Choose the entering variable, or -1. Also gives the count of candidates that remain.

    A candidate whose whole range cannot take up the `excess` is passed: it moves to the end of the list, to
    be flipped to its other bound. Among candidates that tie within the tolerance, the largest pivot wins.
    """
    candidates, ratio, row = scratch.candidates, scratch.ratio, scratch.row
    for k in range(count):
        j = candidates[k]
        ratio[k] = max(basis.reduced[j] * basis.direction[j], 0.0) / abs(row[j])
    while count > 0:
        limit = np.inf
        for k in range(count):
            limit = min(limit, ratio[k] + DUAL_TOLERANCE / abs(row[candidates[k]]))
        chosen, largest = 0, 0.0
        for k in range(count):
            size = abs(row[candidates[k]]) if ratio[k] <= limit else 0.0
            if size > largest:
                chosen, largest = k, size
        variable = candidates[chosen]
        excess -= largest * (data.upper[variable] - data.lower[variable])
        if not excess > PRIMAL_TOLERANCE:
            return signed(variable), count
        count -= 1
        candidates[chosen], candidates[count], ratio[chosen] = candidates[count], variable, ratio[count]
    return -1, 0


@inner
def flip(data: Data, basis: Basis, variable: int) -> None:
    before = basis.x[variable]
    rest(data, basis, variable, basis.direction[variable] > 0)
    add_column(data, basis, variable, before - basis.x[variable], basis.basic)


@inner
def pivot(data: Data, basis: Basis, scratch: Scratch, position: int) -> bool:
    """Take the variable in `position` out of the basis. False if no sound pivot exists."""
    too_high = basis.basic[position] > basis.basic_upper[position]
    bound = basis.basic_upper[position] if too_high else basis.basic_lower[position]
    row, column = scratch.row, scratch.column
    price(data, basis.slots, basis.inverse[position], row)
    count = list_candidates(basis, scratch, 1.0 if too_high else -1.0)
    entering, remaining = ratio_test(data, basis, scratch, count, abs(basis.basic[position] - bound))
    if entering < 0:
        return False
    solve_column(data, basis, entering, column)
    for k in range(remaining, count):
        flip(data, basis, signed(scratch.candidates[k]))

    dual_step = basis.reduced[entering] / row[entering]
    if basis.reduced[entering] * basis.direction[entering] > 0:
        add_multiple(basis.reduced, -dual_step, row)
    basis.reduced[entering], basis.direction[entering] = 0.0, 0.0

    step = (basis.basic[position] - bound) / column[position]
    add_multiple(basis.basic, -step, column)
    basis.basic[position] = basis.x[entering] + step
    rest(data, basis, signed(basis.head[position]), too_high)
    exchange(data, basis, scratch, position, entering)
    return True
