"""The arrays of the compiled simplex method.

Variables come in this order: the outgoing state, the future cost, the program's other columns, padding, then
a logical s for each row, so that every row reads `a . x + s = rhs`. The last rows are slots, each of which
holds one cut as `slopes . state - future + s = -intercept`. Costs are divided by `cost_unit`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perennial.arrays import Floats, Ints
from perennial.lp.program import Program
from perennial.lp.scan import CHUNK

Indices = NDArray[np.uint32]  # unsigned, so that Numba does not test for negative indices

_VECTOR = 16  # lengths are multiples of this, so that loops have no scalar tail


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
    entry_row: Indices
    """The matrix again, ordered so that neighbouring entries rarely share a row or a column."""
    entry_column: Indices
    entry_value: Floats
    rhs: Floats
    coupling: Floats
    """Transposed: a row for each state."""
    offset: Floats
    state_cost: Floats


class Basis(NamedTuple):
    """What one solver carries from solve to solve."""

    inverse: Floats
    weight: Floats
    """Squared length of each row of the inverse: exact steepest-edge weights."""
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
    column: Floats
    pivot_row: Floats
    touched: Indices
    shift: Floats
    target: Floats
    coupled: Floats
    dual: Floats
    candidates: Indices
    ratio: Floats
    point: Floats
    cut: Floats
    heights: Floats
    counts: Ints


def _padded(length: int) -> int:
    return -(-length // _VECTOR) * _VECTOR


def cost_unit(cost: Floats) -> float:
    """A power of two near the typical cost: dividing by it rounds nothing."""
    sizes = np.abs(cost[cost != 0])
    return float(2.0 ** np.round(np.log2(sizes).mean())) if len(sizes) else 1.0


def lay_out(program: Program) -> Data:
    states, (rows, columns) = program.states, program.matrix.shape
    # At most states + 1 cuts bind at a vertex, so one slot more is always free.
    size, first_logical = _padded(rows + states + 2), _padded(columns + 1)
    unit = cost_unit(program.cost)

    def spread(of_columns: Floats, of_future: float, of_rows: Floats, of_slots: float) -> Floats:
        padding = np.zeros(first_logical - columns - 1)
        return np.r_[np.insert(of_columns, states, of_future), padding, of_rows, np.full(size - rows, of_slots)]

    matrix = program.matrix.tocsc()
    lengths = np.insert(np.diff(matrix.indptr), states, 0)
    start = np.r_[0, np.cumsum(lengths)]
    column = np.repeat(np.arange(columns + 1), lengths)
    scattered = np.argsort(np.arange(len(column)) * (np.sqrt(5) - 1) / 2 % 1, kind="stable")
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
        column_start=np.pad(start, (0, first_logical - columns - 1), "edge").astype(np.uint32),
        column_row=matrix.indices.astype(np.uint32),
        column_value=matrix.data.astype(float),
        entry_row=matrix.indices[scattered].astype(np.uint32),
        entry_column=column[scattered].astype(np.uint32),
        entry_value=matrix.data[scattered].astype(float),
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
        weight=_aligned(size),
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
        column=_aligned(size),
        pivot_row=_aligned(size),
        touched=np.zeros(size + 1, np.uint32),
        shift=_aligned(size),
        target=_aligned(size),
        coupled=_aligned(size),
        dual=_aligned(size),
        candidates=np.zeros(variables + 1, np.uint32),
        ratio=_aligned(variables),
        point=_aligned(data.states + 1),
        cut=_aligned(data.states + 1),
        heights=_aligned(CHUNK),
        counts=np.zeros(9, np.int64),
    )
