"""A floor on a program's own cost, whatever its outcome and incoming state."""

import numpy as np
from scipy.sparse import hstack

from perennial.arrays import Floats
from perennial.engine.lp.conditioning import cost_unit, eased
from perennial.engine.lp.program import Program

_MARGIN = 1e-3
"""Far more than a solver's tolerance."""


def least_cost(program: Program, incoming: tuple[Floats, Floats]) -> float:
    """From the variables' limits, or from an LP where those allow a negative cost.

    A loose floor is no harmless one: the solvers measure the cost to come from it, so it takes their digits.
    """
    cost = np.r_[program.cost, program.state_cost]
    lower, upper = np.r_[program.lower, incoming[0]], np.r_[program.upper, incoming[1]]
    by_limits = float(cost[cost != 0] @ np.where(cost > 0, lower, upper)[cost != 0])
    if by_limits < -_MARGIN * cost_unit(program.cost):
        solved = eased(program)
        by_limits = max(_least_over_rows(solved, incoming), by_limits if solved is program else -np.inf)
    return by_limits + float(program.offset.min())


def _least_over_rows(program: Program, incoming: tuple[Floats, Floats]) -> float:
    """Each right-hand side may lie anywhere within its range over the outcomes."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    rows = LinearConstraint(
        hstack((program.matrix, -program.coupling)),
        program.rhs.min(axis=0) + program.row_lower,
        program.rhs.max(axis=0) + program.row_upper,
    )
    limits = Bounds(np.r_[program.lower, incoming[0]], np.r_[program.upper, incoming[1]])
    result = milp(np.r_[program.cost, program.state_cost], constraints=rows, bounds=limits)
    return result.fun - _MARGIN * (abs(result.fun) + cost_unit(program.cost)) if result.success else -np.inf
