"""The value of a solve by weak duality: any duals give a lower bound, so bad ones cannot overstate it."""

import numpy as np
from numba.extending import register_jitable

from perennial.arrays import Floats
from perennial.lp.basis import price
from perennial.lp.jit import inner
from perennial.lp.layout import Data
from perennial.lp.program import Solutions

UNBOUNDED_TOLERANCE = 1e-8
"""The most that a reduced cost may point at an infinite bound and still count as 0."""


@register_jitable
def is_violated(cost_unit: float, floor: float, future: float, height: float) -> bool:
    """Whether a cut of this height is above the future cost by more than the solvers' own tolerance."""
    return (height - floor) / cost_unit - future > 2e-8 + 1e-10 * future


@inner
def dual_bound(data: Data, slots: Floats, rhs: Floats, dual: Floats, x: Floats, priced: Floats) -> float:
    """dual . rhs + the least that the reduced costs can add within the variables' bounds.

    Duals of the wrong sign are set to 0 first. The result is -inf where the duals are not feasible.
    """
    total = 0.0
    lower, upper = data.lower[data.first_logical :], data.upper[data.first_logical :]
    for i in range(data.rows):
        unbounded = upper[i] == np.inf if dual[i] > 0 else lower[i] == -np.inf
        dual[i] = 0.0 if unbounded else dual[i]
    for i in range(data.rows, len(dual)):
        dual[i] = min(dual[i], 0.0)
    for i in range(len(dual)):
        total += dual[i] * rhs[i]
    price(data, slots, dual, priced)
    infeasible = 0
    for j in range(data.first_logical):
        reduced, least, most, level = data.cost[j] - priced[j], data.lower[j], data.upper[j], x[j]
        bound = least if reduced > 0 else most
        unbounded = abs(bound) == np.inf
        infeasible += unbounded & (abs(reduced) > UNBOUNDED_TOLERANCE)
        total += reduced * (level if unbounded else bound)
    return -np.inf if infeasible else total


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
        coupling, slope = data.coupling[j], 0.0
        for i in range(data.rows):
            slope += coupling[i] * dual[i]
        into.slope[outcome, j] = unit * slope + data.state_cost[j]
        into.outgoing[outcome, j] = min(max(x[j], data.lower[j]), data.upper[j])
        value += data.state_cost[j] * state[j]
    into.value[outcome], into.future[outcome] = value, floor + unit * x[states]

    detail = into.detail[outcome]
    if len(detail):
        for j in range(data.columns):
            variable = j + (j >= states)
            detail[j] = min(max(x[variable], data.lower[variable]), data.upper[variable])
        for i in range(data.rows):
            detail[data.columns + i] = unit * dual[i]
        for j in range(states):
            gradient = 0.0
            for slot in range(len(slots)):
                gradient -= dual[data.rows + slot] * slots[slot, j]
            detail[data.columns + data.rows + j] = unit * gradient
