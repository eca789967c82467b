"""The arrays of the compiled simplex method.

Variables come in this order: the outgoing state, the future cost, the program's other columns, those whose upper
bound depends on the outcome, then a logical s for each row, so that every row reads `a . x + s = rhs`. Variables
fixed at 0 pad each part to whole vectors. The last rows are slots, each of which holds one cut as
`slopes . state - future + s = -intercept`. Costs are divided by `cost_unit`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from perennial.arrays import Floats, Ints
from perennial.engine.lp.conditioning import cost_unit
from perennial.engine.lp.curves import Cell
from perennial.engine.lp.program import Program
from perennial.engine.lp.sizes import WIDTH, Indices, aligned, padded, whole_groups, widened
from perennial.engine.lp.tiles import Tiles, tiled


class Data(NamedTuple):
    """The program as the kernel reads it. Solvers of one program share it."""

    states: int
    rows: int
    first_logical: int
    cost_unit: float
    stand_in: float
    """Where a variable starts if its cost points at an infinite bound."""
    variable: Indices
    """For each column of the program."""
    cost: Floats
    lower: Floats
    upper: Floats
    varying_upper: Floats
    """By outcome, for the variables just before the logicals."""
    column_start: Indices
    column_row: Indices
    column_value: Floats
    tiles: Tiles
    rhs: Floats
    coupling: Floats
    """Transposed: a row for each state."""
    offset: Floats
    state_cost: Floats
    uncertain: Indices
    """The variables whose upper bound, and the logicals whose right-hand side, depend on the outcome."""
    by_outcome: Floats
    """The offset over `cost_unit`, then a row for each of those, in whole groups."""


class Basis(NamedTuple):
    """What one solver carries from solve to solve."""

    inverse: Floats
    """Transposed: a row for each constraint, a column for each position."""
    head: Indices
    """The variable that is basic in each position."""
    position: NDArray[np.int32]
    """Its converse; -1 for a nonbasic variable."""
    basic: Floats
    basic_lower: Floats
    basic_upper: Floats
    upper: Floats
    """In the present outcome."""
    x: Floats
    """Current for nonbasic variables; for basic ones, as of the last check."""
    direction: Floats
    """1 where a nonbasic variable can rise, -1 where it can fall, else 0."""
    reduced: Floats
    rhs: Floats
    slots: Floats
    """Each slot's coefficients on the state and the future cost, then zeros."""
    held: Ints
    """The column of each slot's cut."""
    bends: Floats
    """For each slot, the part of its plane that the cut's curves gave."""
    future_floor: Floats
    """One number, NaN until the first solve."""


class Scratch(NamedTuple):
    """Room for intermediate results. None outlives a call."""

    row: Floats
    ratio: Floats
    loose_ratio: Floats
    pivots: Floats
    groups: Indices
    flips: Indices
    column: Floats
    inverse_row: Floats
    listed: Indices
    residual: Floats
    row_sums: Floats
    coupled: Floats
    dual: Floats
    point: Floats
    cut: Floats
    bend: Floats
    cell: Cell


def _variables(program: Program, varies: NDArray[np.bool_]) -> tuple[Indices, int, int]:
    """Each column's variable, the first of those that vary, and the first logical.

    Columns with the same rows are put together, so that few tiles hold them.
    """
    matrix = csc_array(program.matrix)
    states = program.states
    starts = matrix.indptr.tolist()
    rows = matrix.indices.tolist()
    others = sorted(range(states, len(varies)), key=lambda j: rows[starts[j] : starts[j + 1]][::-1])
    order = np.array(others, int)
    steady = order[~varies[order]]
    varying = order[varies[order]]
    first_varying = padded(states + 1 + len(steady))
    variable = np.arange(len(varies), dtype=np.uint32)
    variable[steady] = states + 1 + np.arange(len(steady))
    variable[varying] = first_varying + np.arange(len(varying))
    return variable, first_varying, first_varying + padded(len(varying))


def lay_out(program: Program) -> Data:
    states = program.states
    rows = program.matrix.shape[0]
    unit = cost_unit(program.cost)
    variable, first_varying, first_logical = _variables(program, program.varying)
    # At most states + 1 cuts bind at a vertex, so one slot more is always free.
    size = padded(rows + states + 2)

    def spread(of_columns: Floats, of_future: float, of_rows: Floats | float, of_slots: float) -> Floats:
        result = aligned(first_logical + size)
        result[variable] = of_columns
        result[states] = of_future
        result[first_logical : first_logical + rows] = of_rows
        result[first_logical + rows :] = of_slots
        return result

    varying = variable >= first_varying
    varying_upper = aligned(program.outcomes, first_logical - first_varying)
    varying_upper[:, variable[varying] - first_varying] = program.upper_by_outcome[:, varying]
    entries = program.matrix.tocoo()
    matrix = csc_array((entries.data, (entries.row, variable[entries.col])), shape=(rows, first_logical), dtype=float)
    given = np.abs(np.r_[program.lower, program.upper, program.rhs.ravel()])
    data = np.c_[varying_upper, program.rhs].T
    differs = (data != data[:, :1]).any(axis=1)
    differs[varying_upper.shape[1] :] |= program.growing[len(variable) :]
    uncertain = np.flatnonzero(differs)
    return Data(
        states=states,
        rows=rows,
        first_logical=first_logical,
        cost_unit=unit,
        stand_in=1e3 * float(given[np.isfinite(given)].max(initial=1.0)),
        variable=variable,
        cost=spread(program.cost / unit, 1.0, 0.0, 0.0),
        # The floor of the future cost is taken out of the cuts, so its own bound is 0.
        lower=spread(program.lower, 0.0, -program.row_upper, 0.0),
        upper=spread(program.upper, np.inf, -program.row_lower, np.inf),
        varying_upper=varying_upper,
        column_start=matrix.indptr.astype(np.uint32),
        column_row=matrix.indices.astype(np.uint32),
        column_value=matrix.data,
        tiles=tiled(matrix),
        rhs=widened(program.rhs, padded(rows)),
        coupling=widened(program.coupling.T, padded(rows)),
        offset=np.array(program.offset, dtype=float),
        state_cost=np.array(program.state_cost, dtype=float),
        uncertain=(first_varying + uncertain).astype(np.uint32),
        by_outcome=widened(np.vstack((program.offset / unit, data[uncertain])), whole_groups(program.outcomes)),
    )


def set_limits(data: Data, program: Program) -> None:
    """In place, to those of the same program at other capacities. Its solvers must then be reset."""
    first_varying = data.first_logical - data.varying_upper.shape[1]
    varying = data.variable >= first_varying
    data.varying_upper[:, data.variable[varying] - first_varying] = program.upper_by_outcome[:, varying]
    data.rhs[:, : data.rows] = program.rhs
    data.by_outcome[1:, : program.outcomes] = np.c_[data.varying_upper, program.rhs].T[data.uncertain - first_varying]


def new_basis(data: Data) -> Basis:
    variables = len(data.cost)
    size = variables - data.first_logical
    return Basis(
        inverse=aligned(size, size),
        head=np.zeros(size, np.uint32),
        position=np.zeros(variables, np.int32),
        basic=aligned(size),
        basic_lower=aligned(size),
        basic_upper=aligned(size),
        upper=widened(data.upper, variables),
        x=aligned(variables),
        direction=aligned(variables),
        reduced=aligned(variables),
        rhs=aligned(size),
        slots=aligned(size - data.rows, padded(data.states + 1)),
        held=np.zeros(size - data.rows, np.int64),
        bends=np.zeros((size - data.rows, 2 * data.states)),
        future_floor=np.full(1, np.nan),
    )


def new_scratch(data: Data) -> Scratch:
    variables = len(data.cost)
    size = variables - data.first_logical
    return Scratch(
        row=aligned(variables),
        ratio=aligned(variables),
        loose_ratio=aligned(variables),
        pivots=aligned(variables),
        groups=np.zeros(variables // WIDTH, np.uint32),
        flips=np.zeros(variables, np.uint32),
        column=aligned(size),
        inverse_row=aligned(size),
        listed=np.zeros(size, np.uint32),
        residual=aligned(size),
        row_sums=aligned(data.rows * WIDTH),
        coupled=aligned(padded(data.rows)),
        dual=aligned(size),
        point=aligned(data.states),
        cut=aligned(data.states + 1),
        bend=np.zeros(2 * data.states),
        cell=Cell.of(data.states),
    )
