"""The bounded-variable dual simplex method: steepest edge, a Harris ratio test and bound flipping."""

import numpy as np

from perennial.engine.lp.basis import (
    DUAL_TOLERANCE,
    PIVOT_TOLERANCE,
    add_column,
    exchange,
    price,
    read_inverse_row,
    rest,
    solve_column,
)
from perennial.engine.lp.jit import inner, signed
from perennial.engine.lp.simd import Vector, bits, copies, counting, larger, least, load, most, smaller, store, where
from perennial.engine.lp.sizes import WIDTH
from perennial.engine.lp.vectors import add_multiple, copy, four_rows
from perennial.engine.lp.workspace import Basis, Data, Scratch

PRIMAL_TOLERANCE = 1e-8


@inner
def best_place(scores: Vector, places: Vector) -> int:
    """The place that goes with the highest score."""
    return signed(most(where(scores == most(scores), places, -1.0)))


@inner
def choose_leaving_row(basis: Basis) -> int:
    """The position that is furthest out of bounds for the length of its edge, or -1 if all are within."""
    inverse = basis.inverse
    best = copies(0.0)
    positions = copies(-1.0)
    for k in range(0, len(inverse), WIDTH):
        basic = load(basis.basic, k)
        excess = larger(load(basis.basic_lower, k) - basic, basic - load(basis.basic_upper, k))
        if bits(excess > PRIMAL_TOLERANCE):
            a = b = c = d = copies(0.0)
            for i in range(0, len(inverse), 4):
                p, q, r, s = four_rows(inverse, i, k)
                a, b, c, d = a + p * p, b + q * q, c + r * r, d + s * s
            steepness = where(excess > PRIMAL_TOLERANCE, excess * excess / (a + b + c + d), 0.0)
            best, positions = larger(steepness, best), where(steepness > best, counting(k), positions)
    return best_place(best, positions)


@inner
def list_candidates(basis: Basis, scratch: Scratch, sign: float) -> int:
    """List the groups of variables in which the movement of one would mend the leaving variable, and count them.

    The groups' pivots and ratios are put side by side. The ratio of a variable that would not is infinite.
    """
    count = np.uint64(0)
    for j in range(0, len(scratch.row), WIDTH):
        scratch.groups[count] = j
        pivots = sign * load(basis.direction, j) * load(scratch.row, j)
        count += (bits(pivots > PIVOT_TOLERANCE) + np.uint64(2**WIDTH - 1)) >> np.uint64(WIDTH)  # 1 if any, unbranched
    for k in range(signed(count)):
        j = scratch.groups[k]
        direction = load(basis.direction, j)
        pivots = sign * direction * load(scratch.row, j)
        room = larger(direction * load(basis.reduced, j), 0.0)
        reciprocal = 1.0 / pivots
        mends = pivots > PIVOT_TOLERANCE
        store(scratch.pivots, WIDTH * k, pivots)
        store(scratch.ratio, WIDTH * k, where(mends, room * reciprocal, np.inf))
        store(scratch.loose_ratio, WIDTH * k, where(mends, (room + DUAL_TOLERANCE) * reciprocal, np.inf))
    return signed(count)


@inner
def ratio_test(data: Data, basis: Basis, scratch: Scratch, groups: int, excess: float) -> tuple[int, int]:
    """Choose the entering variable, or -1. Also gives the count of `scratch.flips`.

    A candidate whose whole range cannot take up the `excess` is passed, to be flipped to its other bound. Among
    candidates that tie within the tolerance, the largest pivot wins.
    """
    flips = 0
    while True:
        limits = copies(np.inf)
        for k in range(0, WIDTH * groups, WIDTH):
            limits = smaller(load(scratch.loose_ratio, k), limits)
        limit = least(limits)
        if not limit < np.inf:
            return -1, 0
        largest = copies(0.0)
        places = copies(0.0)
        place = counting(0)
        for k in range(0, WIDTH * groups, WIDTH):
            pivots = where(load(scratch.ratio, k) <= limit, load(scratch.pivots, k), 0.0)
            largest, places = larger(pivots, largest), where(pivots > largest, place, places)
            place += WIDTH
        chosen = np.uint32(best_place(largest, places))
        variable = np.uint32(scratch.groups[np.uint32(chosen // WIDTH)] + chosen % WIDTH)
        excess -= scratch.pivots[chosen] * (basis.upper[variable] - data.lower[variable])
        if not excess > PRIMAL_TOLERANCE:
            return signed(variable), flips
        scratch.ratio[chosen] = scratch.loose_ratio[chosen] = np.inf
        scratch.flips[flips] = variable
        flips += 1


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
    read_inverse_row(basis, position, scratch.inverse_row)
    price(data, basis.slots, scratch.inverse_row, row)
    copy(scratch.inverse_row, row[data.first_logical :])
    groups = list_candidates(basis, scratch, 1.0 if too_high else -1.0)
    entering, flips = ratio_test(data, basis, scratch, groups, abs(basis.basic[position] - bound))
    if entering < 0:
        return False
    solve_column(data, basis, entering, column)
    for k in range(flips):
        flip(data, basis, signed(scratch.flips[k]))

    if basis.reduced[entering] * basis.direction[entering] > 0:
        add_multiple(basis.reduced, -basis.reduced[entering] / row[entering], row)
    basis.reduced[entering] = 0.0
    basis.direction[entering] = 0.0

    step = (basis.basic[position] - bound) / column[position]
    add_multiple(basis.basic, -step, column)
    basis.basic[position] = basis.x[entering] + step
    rest(data, basis, signed(basis.head[position]), too_high)
    exchange(data, basis, scratch, position, entering)
    return True
