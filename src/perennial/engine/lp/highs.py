"""HiGHS as a stage solver, tuned for many small solves that differ in their right-hand side."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import highspy
import numpy as np

from perennial.arrays import Floats, Ints
from perennial.engine.lp.curves import Cell
from perennial.engine.lp.duality import dual_bound, record, record_reduced, record_spread, violated_above
from perennial.engine.lp.jit import entry
from perennial.engine.lp.parents import recall_extras, record_parents
from perennial.engine.lp.program import UNKNOWN, Planes, Program, Solutions, SolveError
from perennial.engine.lp.scan import find_tangents
from perennial.engine.lp.sizes import Indices, padded
from perennial.engine.lp.workspace import Data

_OPTIONS = {"output_flag": False, "threads": 1, "small_matrix_value": 1e-12}
_TUNED = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
    "simplex_update_limit": 50,
    "dual_simplex_cost_perturbation_multiplier": 0.0,
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-9,
    "simplex_iteration_limit": 100_000,
}
# Tried in turn, each from a cold start, once a warm start has failed.
_RETRIES: tuple[dict[str, object], ...] = (_TUNED, {"dual_feasibility_tolerance": 1e-10}, {"solver": "ipm"}, {})

SPARE_ROWS = 8


@entry
def _record_solution(
    data: Data,
    slots: Floats,
    held: Ints,
    bends: Floats,
    upper: Floats,
    rhs: Floats,
    state: Floats,
    outcome: int,
    floor: float,
    dual: Floats,
    x: Floats,
    priced: Floats,
    places: Indices,
    into: Solutions,
) -> bool:
    bound = dual_bound(data, upper, slots, rhs, dual, x, priced)
    record(data, slots, state, outcome, floor, bound, dual, x, into)
    record_parents(data, held, bends, rhs, floor, dual, outcome, into)
    record_reduced(data, dual, priced, outcome, into)
    record_spread(data, dual, priced, places, outcome, into)
    return bound > -np.inf


@entry
def _recall_extras(data: Data, slots: Floats, held: Ints, cuts: Planes, extra: Floats) -> None:
    recall_extras(data, slots, held, cuts, extra)


class HighsSolver:
    """A `StageSolver` for programs of any size.

    A solve's time grows with its rows, so a cut becomes a row only once a solution breaks it, and slack ones
    are dropped between calls. With `hold_all`, every cut is a row, as in most SDDP codes.
    """

    address = 0

    def __init__(self, program: Program, data: Data, hold_all: bool = False) -> None:
        self.fallbacks = 0
        self._program = program
        self._data = data
        self._hold_all = hold_all
        self._rows = np.arange(data.rows, dtype=np.int32)
        self._x = np.zeros(data.first_logical)
        self._upper = data.upper.copy()
        """In the present outcome."""
        self._varying = np.arange(data.first_logical - data.varying_upper.shape[1], data.first_logical, dtype=np.int32)
        self._columns = data.first_logical if len(self._varying) else len(data.variable) + 1
        self._cell = Cell.of(data.states)
        self.reset()

    def reset(self) -> None:
        self._highs: highspy.Highs = None
        self._floor = np.nan
        self._known = 1
        self._held: Ints = np.zeros(0, np.int64)
        self._slots: Floats = np.zeros((0, padded(self._data.states + 1)))
        self._bends: Floats = np.zeros((0, 2 * self._data.states))
        self._slot_rhs: Floats = np.zeros(0)
        self._slack: Floats = np.zeros(0)

    def solve(self, state: Floats, outcomes: Ints, cuts: Planes, extra: Floats, into: Solutions) -> None:
        if self._floor != cuts.table[0, 0]:
            self.reset()
            self._floor = cuts.table[0, 0]
            self._highs = self._new_instance()
        if self._hold_all:
            new = np.arange(self._known, cuts.size)
            self._add_cuts(cuts.table.T[new], new, np.zeros((len(new), 2 * self._data.states)))
            self._known = cuts.size
        else:
            self._drop_slack_cuts()
        extra = np.ascontiguousarray(extra, float)
        _recall_extras(self._data, self._slots, self._held, cuts, extra)
        coupled = self._program.coupling @ state
        with own_thread_pool():
            for outcome in outcomes.tolist():
                rhs = self._data.rhs[outcome, : self._data.rows] + coupled
                lower, upper = rhs + self._program.row_lower, rhs + self._program.row_upper
                self._highs.changeRowsBounds(len(rhs), self._rows, lower, upper)
                self._move_bounds(outcome)
                if not self._optimise(state, outcome, rhs, cuts, extra, into):
                    self._retry(state, outcome, rhs, cuts, extra, into)

    def _move_bounds(self, outcome: int) -> None:
        if len(varying := self._varying):
            self._upper[varying] = self._data.varying_upper[outcome]
            self._highs.changeColsBounds(len(varying), varying, self._data.lower[varying], self._upper[varying])

    def _new_instance(self) -> highspy.Highs:
        data = self._data
        highs = highspy.Highs()
        configure(highs, _TUNED)
        count = self._columns
        none = np.zeros(0, np.int32)
        highs.addRows(data.rows, self._program.row_lower, self._program.row_upper, 0, none, none, np.zeros(0))
        highs.addCols(
            count,
            *(values[:count] for values in (data.cost, data.lower, data.upper)),
            len(data.column_value),
            *(data.column_start[:count], data.column_row, data.column_value),
        )
        return highs

    def _optimise(self, state: Floats, outcome: int, rhs: Floats, cuts: Planes, extra: Floats, into: Solutions) -> bool:
        data = self._data
        x = self._x
        while True:
            self._highs.run()
            if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return False
            solution = self._highs.getSolution()
            x[: self._columns] = np.fromiter(solution.col_value, float, self._columns)
            self._slack = self._slot_rhs - self._slots @ x[: self._slots.shape[1]]
            # HiGHS drops tiny coefficients, so a cut that it holds can look violated. It must not be added again.
            future = x[data.states] - self._slack.min(initial=0.0)
            limit = violated_above(data.cost_unit, self._floor, future) + cuts.tolerance
            column = np.zeros(1, np.int64)
            tangent = np.zeros((1, data.states + 1))
            bend = np.zeros(2 * data.states)
            find_tangents(cuts, extra, x[None, : data.states], limit, self._cell, column, tangent, bend)
            if column[0] == UNKNOWN:
                break
            self._add_cuts(tangent, column, bend[None])
        rows = data.rows + len(self._slots)
        dual, limits = np.zeros((2, padded(rows)))
        dual[:rows] = solution.row_dual
        limits[: data.rows] = rhs
        limits[data.rows : rows] = self._slot_rhs
        room = np.empty(len(data.cost)), np.empty(len(data.cost), np.uint32)
        slots = self._slots, self._held, self._bends
        return _record_solution(data, *slots, self._upper, limits, state, outcome, self._floor, dual, x, *room, into)

    def _retry(self, state: Floats, outcome: int, rhs: Floats, cuts: Planes, extra: Floats, into: Solutions) -> None:
        for options in _RETRIES:
            self._highs.clearSolver()
            configure(self._highs, options)
            if self._optimise(state, outcome, rhs, cuts, extra, into):
                configure(self._highs, _TUNED)
                return
        raise failure(self._highs, outcome)

    def _add_cuts(self, cuts: Floats, columns: Ints, bends: Floats) -> None:
        count, width = cuts.shape
        slots = np.zeros((count, padded(width)))
        slots[:, : width - 1] = cuts[:, 1:] / self._data.cost_unit
        slots[:, width - 1] = -1.0
        rhs = (self._floor - cuts[:, 0]) / self._data.cost_unit
        entries = np.arange(count * width, dtype=np.int32)
        self._highs.addRows(
            count,
            np.full(count, -np.inf),
            rhs,
            len(entries),
            entries[::width],
            entries % width,
            slots[:, :width].ravel(),
        )
        self._slots = np.concatenate((self._slots, slots))
        self._slot_rhs = np.concatenate((self._slot_rhs, rhs))
        self._held = np.concatenate((self._held, columns))
        self._bends = np.concatenate((self._bends, bends))

    def _drop_slack_cuts(self) -> None:
        # Only rows with slack are sure to be basic, and deleting any other would cost HiGHS its basis.
        slackest = np.argsort(self._slack, kind="stable")[SPARE_ROWS:]
        dropped = np.sort(slackest[self._slack[slackest] > 1e-6])
        if len(dropped) > SPARE_ROWS // 2:
            self._highs.deleteRows(len(dropped), self._data.rows + dropped)
            self._slots, self._bends, self._slot_rhs, self._slack = (
                np.delete(values, dropped, axis=0) for values in (self._slots, self._bends, self._slot_rhs, self._slack)
            )
            self._held = np.delete(self._held, dropped)


def failure(highs: highspy.Highs, outcome: int) -> SolveError:
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "stage.lp"
        highs.writeModel(str(path))
        return SolveError("not solved reliably" if status == "optimal" else status, outcome, path.read_text())


@contextmanager
def own_thread_pool() -> Iterator[None]:
    """HiGHS keeps the pool of its first run, and refuses any run that asks for another size: ours, or the user's."""
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def configure(highs: highspy.Highs, options: dict[str, object]) -> None:
    highs.resetOptions()
    for name, value in (_OPTIONS | options).items():
        highs.setOptionValue(name, value)
