"""The value of a solve by weak duality: any duals give a lower bound, so bad ones cannot overstate it."""

import numpy as np
from numba.extending import register_jitable

from perennial.arrays import Floats
from perennial.engine.lp.basis import price
from perennial.engine.lp.jit import inner
from perennial.engine.lp.program import Solutions
from perennial.engine.lp.simd import copies, larger, load, magnitude, most, store, total, where
from perennial.engine.lp.sizes import PLANE_GROUP, WIDTH, Indices
from perennial.engine.lp.vectors import dot
from perennial.engine.lp.workspace import Data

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
    sums = copies(0.0)
    worst = copies(0.0)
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
    states = data.states
    unit = data.cost_unit
    value = floor + unit * bound + data.offset[outcome]
    for j in range(states):
        into.slope[outcome, j] = unit * dot(data.coupling[j], dual) + data.state_cost[j]
        into.outgoing[outcome, j] = min(max(x[j], data.lower[j]), data.upper[j])
        value += data.state_cost[j] * state[j]
    into.value[outcome] = value
    into.future[outcome] = floor + unit * x[states]

    detail = into.detail[outcome]
    columns = len(data.variable)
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


@inner
def record_reduced(data: Data, dual: Floats, priced: Floats, outcome: int, into: Solutions) -> None:
    """Store the reduced costs in money, from what `dual_bound` has priced. A logical's is minus its row's dual."""
    reduced = into.reduced[outcome]
    if len(reduced):
        for j in range(0, data.first_logical, WIDTH):
            store(reduced, j, data.cost_unit * (load(data.cost, j) - load(priced, j)))
        for i in range(0, data.rows, WIDTH):
            store(reduced, data.first_logical + i, -data.cost_unit * load(dual, i))


@inner
def record_spread(data: Data, dual: Floats, priced: Floats, places: Indices, outcome: int, into: Solutions) -> None:
    """Bound every outcome by these duals, which are feasible whatever the right-hand side and the finite bounds.

    It comes after `record`, and overwrites `priced`. `places` is room of the same length.
    """
    spread = into.spread[outcome]
    count = len(data.uncertain)
    if not len(spread):
        return
    rows = data.by_outcome
    listed = 0
    for k in range(count):  # without a branch, which would be mispredicted
        j = data.uncertain[k]
        weight = dual[j - data.first_logical] if j >= data.first_logical else min(data.cost[j] - priced[j], 0.0)
        priced[listed] = weight
        places[listed] = (k + 1) * rows.shape[1]
        listed += weight != 0
    for start in range(0, rows.shape[1], PLANE_GROUP):
        a, b, c, d = (
            load(rows, start),
            load(rows, start + WIDTH),
            load(rows, start + 2 * WIDTH),
            load(rows, start + 3 * WIDTH),
        )
        for k in range(listed):
            at = start + places[k]
            weight = priced[k]
            a, b = a + weight * load(rows, at), b + weight * load(rows, at + WIDTH)
            c, d = c + weight * load(rows, at + 2 * WIDTH), d + weight * load(rows, at + 3 * WIDTH)
        for k, sums in enumerate((a, b, c, d)):
            store(spread, start + k * WIDTH, sums)
    own = spread[outcome]
    for k in range(0, data.by_outcome.shape[1], WIDTH):
        store(spread, k, into.value[outcome] + data.cost_unit * (load(spread, k) - own))
