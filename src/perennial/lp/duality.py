"""The value of a solve by weak duality: any duals give a lower bound, so bad ones cannot overstate it."""

import numpy as np
from numba.extending import register_jitable

from perennial.arrays import Floats
from perennial.lp.basis import price
from perennial.lp.jit import inner
from perennial.lp.layout import Data
from perennial.lp.program import Solutions
from perennial.lp.simd import copies, larger, load, magnitude, most, total, where
from perennial.lp.sizes import WIDTH
from perennial.lp.vectors import dot

UNBOUNDED_TOLERANCE = 1e-8
"""The most that a reduced cost may point at an infinite bound and still count as 0."""


@register_jitable
def violated_above(cost_unit: float, floor: float, future: float) -> float:
    """The height above which a cut exceeds the future cost by more than the solvers' own tolerance."""
    return floor + cost_unit * (future + 2e-8 + 1e-10 * future)


@inner
def dual_bound(data: Data, upper: Floats, slots: Floats, rhs: Floats, dual: Floats, x: Floats, priced: Floats) -> float:
    """dual . rhs + the least that the reduced costs can add within the variables' bounds.

    Duals of the wrong sign are set to 0 first. The result is -inf where the duals are not feasible.
    """
    for i in range(data.rows):
        logical = np.uint32(data.first_logical + i)
        bound = upper[logical] if dual[i] > 0 else data.lower[logical]
        dual[i] = dual[i] if abs(bound) < np.inf else 0.0
    for i in range(data.rows, len(dual)):
        dual[np.uint32(i)] = min(dual[np.uint32(i)], 0.0)
    price(data, slots, dual, priced)
    sums, worst = copies(0.0), copies(0.0)
    for j in range(0, data.first_logical, WIDTH):
        reduced = load(data.cost, j) - load(priced, j)
        bounds = where(reduced > 0, load(data.lower, j), load(upper, j))
        unbounded = magnitude(bounds) == np.inf
        worst = larger(where(unbounded, magnitude(reduced), 0.0), worst)
        sums += reduced * where(unbounded, load(x, j), bounds)
    return -np.inf if most(worst) > UNBOUNDED_TOLERANCE else total(sums) + dot(dual, rhs)


@inner
def record(
    data: Data,
    slots: Floats,
    state: Floats,
    outcome: int,
    floor: float,
    bound: float,
    dual: Floats,
    x: Floats,
    into: Solutions,
) -> None:
    """Store a solve in the program's own units and order."""
    states, unit = data.states, data.cost_unit
    value = floor + unit * bound + data.offset[outcome]
    for j in range(states):
        into.slope[outcome, j] = unit * dot(data.coupling[j], dual) + data.state_cost[j]
        into.outgoing[outcome, j] = min(max(x[j], data.lower[j]), data.upper[j])
        value += data.state_cost[j] * state[j]
    into.value[outcome], into.future[outcome] = value, floor + unit * x[states]

    detail, columns = into.detail[outcome], len(data.variable)
    if len(detail):
        for j in range(columns):
            variable = data.variable[j]
            detail[j] = min(max(x[variable], data.lower[variable]), data.upper[variable])
        for i in range(data.rows):
            detail[columns + i] = unit * dual[i]
        for j in range(states):
            gradient = 0.0
            for slot in range(len(slots)):
                gradient -= dual[data.rows + slot] * slots[slot, j]
            detail[columns + data.rows + j] = unit * gradient
