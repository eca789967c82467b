"""Finding, in a program's matrix, the row that carries each state from its incoming level z to its outgoing one x:

    x + sum over columns j of flow_j y_j = supply + carry z,        0 <= y_j <= width_j

The row holds no other state. Its slack is one more column, and every column is counted from a finite bound.
A state may have a cost row too, which holds only x and columns that are in no other row, as contingent storage does.
That makes a cost of x which is known in advance.
"""

from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats, Ints, Mask
from perennial.engine.lp.addresses import tuple_reader
from perennial.engine.lp.curves import CURVE, grid_over
from perennial.engine.lp.program import Program
from perennial.engine.lp.workspace import Data, lay_out


class CostRows(NamedTuple):
    """At a solve's reduced costs d, a cost row is priced as the line

    sum over its columns j of (the least of d_j lower_j and d_j upper_j) + (sum of d_j tilt_j) x.
    """

    first: Ints
    """Where each state's columns begin."""
    variable: Ints
    lower: Floats
    upper: Floats
    tilt: Floats
    curve: Floats
    """By state: the cost itself, laid out as a cut's curve is."""


class StockRows(NamedTuple):
    carry: Floats
    """By state; 0 where it has no such row."""
    supply: Floats
    """By outcome and state."""
    lower: Floats
    upper: Floats
    """The bounds of the outgoing state."""
    first: Ints
    """Where each state's columns begin."""
    variable: Ints
    portion: Floats
    """Of the variable's reduced cost, which the stock rows that hold it share evenly. Negative if it counts down."""
    flow: Floats
    width: Floats
    """By outcome and column."""
    is_priced: Mask
    """Whether a capacity sets the width. That limit keeps its price, so that the curve holds for every capacity."""
    costs: CostRows


class _Dense(NamedTuple):
    """A program in the order of a solver's variables, with a logical for each row."""

    matrix: Floats
    rhs: Floats
    coupling: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    """By outcome."""


def carrying_rows(program: Program) -> Ints:
    """Each state's row, or -1. Of several, such as limits on a store's change, it is the one with the most columns."""
    outgoing = program.matrix[:, : program.states].toarray() != 0
    incoming = program.coupling != 0
    alone = (outgoing | incoming).sum(axis=1, keepdims=True) == 1
    columns = np.diff(program.matrix.indptr) + (program.row_lower == program.row_upper) / 2  # an equality wins a tie
    merit = np.vstack((np.zeros(program.states), (outgoing & incoming & alone) * columns[:, None]))
    return merit.argmax(axis=0) - 1


def stock_rows(program: Program, data: Data) -> StockRows:
    dense = _dense(data)
    rows = carrying_rows(program)
    sharing = np.count_nonzero(dense.matrix[rows[rows >= 0]], axis=0)
    carry = np.zeros(data.states)
    supply = np.zeros((len(dense.rhs), data.states))
    first = [0]
    variables = []
    portions = []
    flows = []
    widths = []
    for state, row in enumerate(rows):
        if row >= 0:
            own = dense.matrix[row, state]
            carry[state] = dense.coupling[state, row] / own
            supply[:, state] = dense.rhs[:, row] / own
            for variable in _others(dense, row, state):
                flow = dense.matrix[row, variable] / own
                rest, halves = _from_a_bound(dense.lower[variable], dense.upper[:, variable])
                supply[:, state] -= flow * rest
                for sign, width in halves:
                    variables.append(variable)
                    portions.append(sign / sharing[variable])
                    flows.append(sign * flow)
                    widths.append(width)
        first.append(len(variables))
    return StockRows(
        carry=carry,
        supply=supply,
        lower=data.lower[: data.states].copy(),
        upper=data.upper[: data.states].copy(),
        first=np.array(first, np.int64),
        variable=np.array(variables, np.int64),
        portion=np.array(portions, float),
        flow=np.array(flows, float),
        width=np.reshape(widths, (len(widths), len(supply))).T.astype(float, order="C"),
        is_priced=np.isin(variables, data.variable[program.growing[: len(program.cost)]]),
        costs=_cost_rows(dense, data, rows >= 0),
    )


def _dense(data: Data) -> _Dense:
    matrix = np.zeros((data.rows, data.first_logical + data.rows))
    matrix[data.column_row, np.repeat(np.arange(data.first_logical), np.diff(data.column_start))] = data.column_value
    matrix[:, data.first_logical :] = np.eye(data.rows)
    upper = np.tile(data.upper, (len(data.rhs), 1))
    upper[:, data.first_logical - data.varying_upper.shape[1] : data.first_logical] = data.varying_upper
    return _Dense(matrix, data.rhs, data.coupling, data.cost * data.cost_unit, data.lower, upper)


def _others(dense: _Dense, row: int, state: int) -> list[int]:
    return [variable for variable in np.flatnonzero(dense.matrix[row]).tolist() if variable != state]


def _from_a_bound(lower: float, upper: Floats) -> tuple[Floats | float, list[tuple[float, Floats]]]:
    """Where a variable is counted from, and the directions in which it can move with their widths by outcome."""
    if np.isfinite(lower):
        return lower, [(1.0, upper - lower)] if (upper > lower).any() else []
    endless = np.full(len(upper), np.inf)
    return (upper, [(-1.0, endless)]) if np.isfinite(upper).all() else (0.0, [(1.0, endless), (-1.0, endless)])


def _cost_rows(dense: _Dense, data: Data, carried: Mask) -> CostRows:
    held = dense.matrix != 0
    certain = (dense.upper == dense.upper[0]).all(axis=0)[: held.shape[1]]
    private = (held.sum(axis=0) == 1) & certain
    private[: data.states] = False
    steady = (dense.rhs == dense.rhs[0]).all(axis=0) & ~dense.coupling.any(axis=0)
    single = steady[: data.rows] & ((held & ~private).sum(axis=1) == 1)

    grid = grid_over((data.lower[: data.states], data.upper[: data.states]))
    first = [0]
    columns = []
    curve = np.zeros((data.states, CURVE))
    for state in range(data.states):
        for row in np.flatnonzero(single & held[:, state] & carried[state]).tolist():
            if (lines := _cost_lines(dense, row, state, grid[state])) is None:
                continue
            curve[state] += lines
            *others, logical = _others(dense, row, state)
            columns += [(variable, dense.lower[variable], dense.upper[0, variable], 0.0) for variable in others]
            columns.append((logical, -dense.rhs[0, row], -dense.rhs[0, row], dense.matrix[row, state]))
        first.append(len(columns))
    variable, lower, upper, tilt = np.reshape(columns, (-1, 4)).T.copy()
    # A reduced cost that points at an infinite bound is 0, to the solver's tolerance.
    lower, upper = _finite(lower, upper), _finite(upper, lower)
    return CostRows(np.array(first, np.int64), variable.astype(np.int64), lower, upper, tilt, curve)


def _finite(bound: Floats, other: Floats) -> Floats:
    return np.where(np.isfinite(bound), bound, np.where(np.isfinite(other), other, 0.0))


def _cost_lines(dense: _Dense, row: int, state: int, points: Floats) -> Floats | None:
    """The tangents of a cost row's cost at the points, by weak duality. None if no dual of the row is feasible."""
    others = _others(dense, row, state)
    entries = dense.matrix[row, others]
    duals = dense.cost[others] / entries
    reduced = (duals - duals[:, None]) * entries  # by dual and column
    bounds = np.where(reduced > 0, dense.lower[others], np.where(reduced < 0, dense.upper[0, others], 0.0))
    intercepts = duals * dense.rhs[0, row] + (reduced * bounds).sum(axis=1)
    slopes = -duals * dense.matrix[row, state]
    if not np.isfinite(intercepts).any():
        return None
    best = (intercepts[:, None] + slopes[:, None] * points).argmax(axis=0)
    return np.r_[intercepts[best], slopes[best]]


def _smallest_rows() -> StockRows:
    program = Program.in_box(np.zeros(1), np.ones(1), np.ones(1))
    return stock_rows(program, lay_out(program))


stock_rows_at = tuple_reader(_smallest_rows)
