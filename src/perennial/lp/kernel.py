"""The compiled stage solver. It checks every solve, and hands to HiGHS those that it cannot mend."""

from collections.abc import Callable

import numpy as np

from perennial.arrays import Floats, Ints
from perennial.lp.basis import install_cut, measure_rhs, move_rhs, refactorise, start_cold, value_of
from perennial.lp.duality import dual_bound, is_violated, record
from perennial.lp.highs import HighsSolver
from perennial.lp.jit import entry, inner, specialised
from perennial.lp.layout import Basis, Data, Scratch, new_basis, new_scratch
from perennial.lp.program import Planes, Program, Solutions
from perennial.lp.scan import highest_cut
from perennial.lp.simplex import choose_leaving_row, pivot

RESIDUAL_TOLERANCE = 1e-7
GAP_TOLERANCE = 1e-8


@inner
def find_violated_cut(data: Data, basis: Basis, scratch: Scratch, cuts: Planes, extra: Floats) -> bool:
    """Copy the cut that the present solution breaks the most, if any, to `scratch.cut`."""
    scratch.point[0], extra_height = 1.0, extra[0]
    for j in range(data.states):
        scratch.point[j + 1] = value_of(basis, j)
        extra_height += extra[j + 1] * scratch.point[j + 1]
    best, height = highest_cut(cuts, scratch.point, scratch.heights)
    if not is_violated(data.cost_unit, basis.future_floor[0], value_of(basis, data.states), max(height, extra_height)):
        return False
    for j in range(data.states + 1):
        scratch.cut[j] = extra[j] if extra_height > height else cuts.table[j, best]
    return True


@inner
def optimise(data: Data, basis: Basis, scratch: Scratch, cuts: Planes, extra: Floats) -> bool:
    """Pivot, and bring in cuts, until nothing is violated."""
    for _ in range(200 + 4 * len(data.cost)):
        position = choose_leaving_row(basis, scratch)
        if position >= 0:
            if not pivot(data, basis, scratch, position):
                return False
        elif not find_violated_cut(data, basis, scratch, cuts, extra):
            return True
        elif install_cut(data, basis, scratch.cut) < 0:
            return False
    return False


@inner
def set_target(data: Data, basis: Basis, scratch: Scratch, outcome: int) -> None:
    rhs = data.rhs[outcome]
    for i in range(data.rows):
        scratch.target[i] = rhs[i] + scratch.coupled[i]
    for slot in range(len(basis.slots)):
        scratch.target[data.rows + slot] = basis.slot_rhs[slot]


@inner
def checked_bound(data: Data, basis: Basis, scratch: Scratch) -> float:
    """The dual bound, if the original data confirm that the solution is feasible and meets it. Else NaN."""
    measure_rhs(data, basis)
    broken = 0
    of_logicals = basis.reduced[data.first_logical :]
    for i in range(len(basis.rhs)):
        broken += not abs(basis.rhs[i] - scratch.target[i]) <= RESIDUAL_TOLERANCE * (1 + abs(scratch.target[i]))
        scratch.dual[i] = -of_logicals[i]
    bound = dual_bound(data, basis.slots, scratch.target, scratch.dual, basis.x, scratch.row)
    cost = 0.0
    for j in range(data.first_logical):
        cost += data.cost[j] * basis.x[j]
    return bound if not broken and abs(cost - bound) <= GAP_TOLERANCE * (1 + abs(cost)) else np.nan


@entry
def solve_outcomes(
    data: Data,
    basis: Basis,
    scratch: Scratch,
    state: Floats,
    outcomes: Ints,
    cuts: Planes,
    extra: Floats,
    into: Solutions,
) -> int:
    """Solve outcomes until one fails from its warm basis, from that refactorised, and from cold. Count them."""
    for i in range(data.rows):
        scratch.coupled[i] = 0.0
    for j in range(data.states):
        for i in range(data.rows):
            scratch.coupled[i] += data.coupling[j, i] * state[j]
    floor = cuts.table[0, 0]
    for done in range(len(outcomes)):
        bound = np.nan
        for attempt in range(3):
            if attempt == 2 or basis.future_floor[0] != floor:
                basis.future_floor[0] = floor
                start_cold(data, basis, scratch)
            elif attempt == 1:
                refactorise(data, basis, scratch)
            set_target(data, basis, scratch, outcomes[done])
            move_rhs(basis, scratch.target, scratch.column)
            if optimise(data, basis, scratch, cuts, extra):
                set_target(data, basis, scratch, outcomes[done])
                bound = checked_bound(data, basis, scratch)
                if not np.isnan(bound):
                    break
        if np.isnan(bound):
            return done
        record(data, basis.slots, state, outcomes[done], floor, bound, scratch.dual, basis.x, into)
    return len(outcomes)


class KernelSolver:
    """A `StageSolver` for small programs."""

    _compiled: Callable[..., int] | None = None

    def __init__(self, program: Program, data: Data) -> None:
        self.fallbacks = 0
        self._program, self._data = program, data
        self._basis, self._scratch = new_basis(data), new_scratch(data)

    def solve(self, state: Floats, outcomes: Ints, cuts: Planes, extra: Floats, into: Solutions) -> None:
        state, extra = np.ascontiguousarray(state, float), np.ascontiguousarray(extra, float)
        outcomes = np.ascontiguousarray(outcomes, np.int64)
        while True:
            arguments = self._data, self._basis, self._scratch, state, outcomes, cuts, extra, into
            if KernelSolver._compiled is None:
                # Testing the types of some fifty arrays at each call would hold the GIL for a tenth of the time.
                KernelSolver._compiled = specialised(solve_outcomes, *arguments)
            done = KernelSolver._compiled(*arguments)
            if done == len(outcomes):
                return
            self.reset()
            self.fallbacks += 1
            HighsSolver(self._program, self._data).solve(state, outcomes[done : done + 1], cuts, extra, into)
            outcomes = outcomes[done + 1 :]

    def reset(self) -> None:
        self._basis.future_floor[0] = np.nan

    def reprice(self, state_prices: Floats) -> None:
        """Change the cost of the outgoing state. The solver must be the only one that holds its data."""
        self._data.cost[: self._data.states] = state_prices / self._data.cost_unit
        self.reset()
