"""The compiled stage solver. It checks every solve, and hands to HiGHS those that it cannot mend."""

from collections.abc import Callable

import numpy as np

from perennial.arrays import Floats, Ints
from perennial.engine.lp.addresses import Written, tuple_reader
from perennial.engine.lp.basis import (
    correct_solution,
    install_cut,
    measure_residual,
    move_bounds,
    refactorise,
    start_cold,
    value_of,
)
from perennial.engine.lp.duality import dual_bound, record, record_reduced, record_spread, violated_above
from perennial.engine.lp.jit import entry, inner
from perennial.engine.lp.parents import recall_extras, record_parents
from perennial.engine.lp.program import UNKNOWN, Planes, Program, Solutions, StageSolver
from perennial.engine.lp.scan import tangent_above
from perennial.engine.lp.simd import bits, counting, load, magnitude, store, where
from perennial.engine.lp.simplex import choose_leaving_row, pivot
from perennial.engine.lp.sizes import WIDTH
from perennial.engine.lp.vectors import add_multiple, clear, dot
from perennial.engine.lp.workspace import Basis, Data, Scratch, lay_out, new_basis, new_scratch

RESIDUAL_TOLERANCE = 1e-7
GAP_TOLERANCE = 1e-8


@inner
def find_violated_cut(data: Data, basis: Basis, scratch: Scratch, cuts: Planes, extra: Floats) -> int:
    """Copy the cut that the present solution breaks the most to `scratch.cut`. Gives its column, or UNKNOWN."""
    for j in range(data.states):
        scratch.point[j] = value_of(basis, j)
    limit = violated_above(data.cost_unit, basis.future_floor[0], value_of(basis, data.states))
    return tangent_above(cuts, extra, scratch.point, limit + cuts.tolerance, scratch.cell, scratch.cut, scratch.bend)


@inner
def optimise(data: Data, basis: Basis, scratch: Scratch, cuts: Planes, extra: Floats) -> bool:
    """Pivot, and bring in cuts, until nothing is violated."""
    for _ in range(200 + 4 * len(data.cost)):
        position = choose_leaving_row(basis)
        if position >= 0:
            if not pivot(data, basis, scratch, position):
                return False
            continue
        column = find_violated_cut(data, basis, scratch, cuts, extra)
        if column == UNKNOWN:
            return True
        if not install_cut(data, basis, scratch, column):
            return False
    return False


@inner
def pose(data: Data, basis: Basis, scratch: Scratch, outcome: int) -> None:
    """Move to an outcome. The basis stays dual feasible."""
    for i in range(0, len(scratch.coupled), WIDTH):
        rhs = load(data.rhs[outcome], i) + load(scratch.coupled, i)
        store(basis.rhs, i, where(counting(i) < data.rows, rhs, load(basis.rhs, i)))
    move_bounds(data, basis, data.varying_upper[outcome])
    correct_solution(data, basis, scratch)


@inner
def checked_bound(data: Data, basis: Basis, scratch: Scratch) -> float:
    """The dual bound, if the original data confirm that the solution is feasible and meets it. Else NaN."""
    measure_residual(data, basis, scratch)
    feasible = True
    for i in range(0, len(basis.rhs), WIDTH):
        within = magnitude(load(scratch.residual, i)) <= RESIDUAL_TOLERANCE * (1 + magnitude(load(basis.rhs, i)))
        feasible &= bits(within) == 2**WIDTH - 1
        store(scratch.dual, i, 0.0 - load(basis.reduced, data.first_logical + i))
    bound = dual_bound(data, basis.upper, basis.slots, basis.rhs, scratch.dual, basis.x, scratch.row)
    cost = dot(data.cost, basis.x)
    return bound if feasible and abs(cost - bound) <= GAP_TOLERANCE * (1 + abs(cost)) else np.nan


def _smallest_parts() -> tuple[Data, Basis, Scratch]:
    return _new_parts(lay_out(Program.in_box(np.zeros(1), np.ones(1), np.ones(1))))


_parts_at = tuple_reader(_smallest_parts)


@entry
def solve_outcomes(address: int, state: Floats, outcomes: Ints, cuts: Planes, extra: Floats, into: Solutions) -> int:
    """Solve outcomes until one fails from its warm basis, from that refactorised, and from cold. Count them."""
    data, basis, scratch = _parts_at(address)
    clear(scratch.coupled)
    for j in range(data.states):
        add_multiple(scratch.coupled, state[j], data.coupling[j])
    floor = cuts.table[0, 0]
    recall_extras(data, basis.slots, basis.held, cuts, extra)
    for done in range(len(outcomes)):
        bound = np.nan
        for attempt in range(3):
            if attempt == 2 or basis.future_floor[0] != floor:
                basis.future_floor[0] = floor
                start_cold(data, basis, scratch)
            elif attempt == 1:
                refactorise(data, basis, scratch)
            solved = True
            for _ in range(2 if into.detail.shape[1] else 1):  # posing it again refines a solution that users see
                pose(data, basis, scratch, outcomes[done])
                solved &= optimise(data, basis, scratch, cuts, extra)
            if solved:
                bound = checked_bound(data, basis, scratch)
                if not np.isnan(bound):
                    break
        if np.isnan(bound):
            return done
        record(data, basis.slots, state, outcomes[done], floor, bound, scratch.dual, basis.x, into)
        record_parents(data, basis.held, basis.bends, basis.rhs, floor, scratch.dual, outcomes[done], into)
        record_reduced(data, scratch.dual, scratch.row, outcomes[done], into)
        record_spread(data, scratch.dual, scratch.row, scratch.flips, outcomes[done], into)
    return len(outcomes)


def _new_parts(data: Data) -> tuple[Data, Basis, Scratch]:
    return data, new_basis(data), new_scratch(data)


class KernelSolver:
    """A `StageSolver` for small programs."""

    def __init__(self, data: Data, new_fallback: Callable[[], StageSolver]) -> None:
        self.fallbacks = 0
        self._new_fallback = new_fallback
        parts = _new_parts(data)
        self._data, self._basis, self._scratch = parts
        self._written = Written(parts)
        self.address = self._written.address

    def solve(self, state: Floats, outcomes: Ints, cuts: Planes, extra: Floats, into: Solutions) -> None:
        state = np.ascontiguousarray(state, float)
        extra = np.ascontiguousarray(extra, float)
        outcomes = np.ascontiguousarray(outcomes, np.int64)
        while (done := solve_outcomes(self.address, state, outcomes, cuts, extra, into)) < len(outcomes):
            self.reset()
            self.fallbacks += 1
            self._new_fallback().solve(state, outcomes[done : done + 1], cuts, extra, into)
            outcomes = outcomes[done + 1 :]

    def reset(self) -> None:
        self._basis.future_floor[0] = np.nan
