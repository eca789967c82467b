"""The arrays of the compiled simplex method.

Variables come in this order: the outgoing state, the future cost, the program's other columns, padding, then
a logical s for each row, so that every row reads `a . x + s = rhs`. The last rows are slots, each of which
holds one cut as `slopes . state - future + s = -intercept`. Costs are divided by `cost_unit`.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from perennial.arrays import Floats, Ints
from perennial.lp.program import Program
from perennial.lp.scan import CHUNK
from perennial.lp.vectors import WIDTH, Indices


class Data(NamedTuple):
    """The program as the kernel reads it. Solvers of one program share it."""

    states: int
    columns: int
    rows: int
    first_logical: int
    cost_unit: float
    stand_in: float
    """Where a variable starts if its cost points at an infinite bound."""
    cost: Floats
    lower: Floats
    upper: Floats
    column_start: Indices
    column_row: Indices
    column_value: Floats
    pair_row: Indices
    """The matrix again, for loops without branches: two entries of every column, padded with zeros..."""
    pair_value: Floats
    extra_row: Indices
    """...and a list of the rest. A network's columns have few."""
    extra_column: Indices
    extra_value: Floats
    rhs: Floats
    coupling: Floats
    """Transposed: a row for each state."""
    offset: Floats
    state_cost: Floats


class Basis(NamedTuple):
    """What one solver carries from solve to solve."""

    inverse: Floats
    head: Indices
    """The variable that is basic in each position."""
    position: Ints
    """Its converse; -1 for a nonbasic variable."""
    basic: Floats
    basic_lower: Floats
    basic_upper: Floats
    x: Floats
    """Current for nonbasic variables; for basic ones, as of the last check."""
    direction: Floats
    """1 where a nonbasic variable can rise, -1 where it can fall, else 0."""
    reduced: Floats
    rhs: Floats
    """The right-hand side that `basic` answers."""
    slots: Floats
    """Each slot's coefficients on the state and the future cost."""
    slot_rhs: Floats
    future_floor: Floats
    """One number, NaN until the first solve."""


class Scratch(NamedTuple):
    """Room for intermediate results. None outlives a call."""

    row: Floats
    ratio: Floats
    candidates: Indices
    column: Floats
    pivot_row: Floats
    sizes: Floats
    listed: Indices
    target: Floats
    coupled: Floats
    dual: Floats
    point: Floats
    cut: Floats
    heights: Floats


def _padded(length: int) -> int:
    return -(-length // WIDTH) * WIDTH


def _cost_unit(cost: Floats) -> float:
    """A power of two near the typical cost: dividing by it rounds nothing."""
    sizes = np.abs(cost[cost != 0])
    return float(2.0 ** np.round(np.log2(sizes).mean())) if len(sizes) else 1.0


def lay_out(program: Program) -> Data:
    states, (rows, columns) = program.states, program.matrix.shape
    # At most states + 1 cuts bind at a vertex, so one slot more is always free.
    size, first_logical = _padded(rows + states + 2), _padded(columns + 1)
    unit, padding = _cost_unit(program.cost), np.zeros(first_logical - columns - 1)

    def spread(of_columns: Floats, of_future: float, of_rows: Floats, of_slots: float) -> Floats:
        return np.r_[np.insert(of_columns, states, of_future), padding, of_rows, np.full(size - rows, of_slots)]

    entries = program.matrix.tocoo()
    places = entries.row, entries.col + (entries.col >= states)
    by_column = csc_array((entries.data, places), shape=(rows, first_logical), dtype=float)
    column = np.repeat(np.arange(first_logical), np.diff(by_column.indptr))
    rank = np.arange(len(column)) - by_column.indptr[column]
    paired, pair_row, pair_value = rank < 2, np.zeros((first_logical, 2), np.uint32), np.zeros((first_logical, 2))
    at = column[paired], rank[paired]
    pair_row[at], pair_value[at] = by_column.indices[paired], by_column.data[paired]
    given = np.abs(np.r_[program.lower, program.upper, program.rhs.ravel()])
    return Data(
        states=states,
        columns=columns,
        rows=rows,
        first_logical=first_logical,
        cost_unit=unit,
        stand_in=1e3 * float(given[np.isfinite(given)].max(initial=1.0)),
        cost=spread(program.cost / unit, 1.0, np.zeros(rows), 0.0),
        # The floor of the future cost is taken out of the cuts, so its own bound is 0.
        lower=spread(program.lower, 0.0, -program.row_upper, 0.0),
        upper=spread(program.upper, np.inf, -program.row_lower, np.inf),
        column_start=by_column.indptr.astype(np.uint32),
        column_row=by_column.indices.astype(np.uint32),
        column_value=by_column.data,
        pair_row=pair_row.ravel(),
        pair_value=pair_value.ravel(),
        extra_row=by_column.indices[~paired].astype(np.uint32),
        extra_column=column[~paired].astype(np.uint32),
        extra_value=by_column.data[~paired],
        rhs=np.ascontiguousarray(program.rhs, dtype=float),
        coupling=np.array(program.coupling.T, dtype=float, order="C"),
        offset=np.array(program.offset, dtype=float),
        state_cost=np.array(program.state_cost, dtype=float),
    )


def _aligned(*shape: int) -> Floats:
    """Zeros that start on a cache line."""
    length = int(np.prod(shape))
    spare = np.zeros(length + 8)
    skip = -spare.ctypes.data % 64 // 8
    return spare[skip : skip + length].reshape(shape)


def new_basis(data: Data) -> Basis:
    variables = len(data.cost)
    size = variables - data.first_logical
    return Basis(
        inverse=_aligned(size, size),
        head=np.zeros(size, np.uint32),
        position=np.zeros(variables, np.int64),
        basic=_aligned(size),
        basic_lower=_aligned(size),
        basic_upper=_aligned(size),
        x=_aligned(variables),
        direction=_aligned(variables),
        reduced=_aligned(variables),
        rhs=_aligned(size),
        slots=_aligned(size - data.rows, data.states + 1),
        slot_rhs=_aligned(size - data.rows),
        future_floor=np.full(1, np.nan),
    )


def new_scratch(data: Data) -> Scratch:
    variables = len(data.cost)
    size = variables - data.first_logical
    return Scratch(
        row=_aligned(variables),
        ratio=_aligned(variables),
        candidates=np.zeros(variables, np.uint32),
        column=_aligned(size),
        pivot_row=_aligned(size),
        sizes=_aligned(size),
        listed=np.zeros(size, np.uint32),
        target=_aligned(size),
        coupled=_aligned(data.rows),
        dual=_aligned(size),
        point=_aligned(data.states + 1),
        cut=_aligned(data.states + 1),
        heights=_aligned(CHUNK),
    )
