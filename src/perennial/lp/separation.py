"""How far a set of cuts lies above a plane, at the least, within a box."""

import numpy as np

from perennial.arrays import Floats
from perennial.lp.highs import HighsSolver
from perennial.lp.kernel import KernelSolver
from perennial.lp.layout import lay_out
from perennial.lp.program import Planes, Program, Solutions


class Separation:
    """Solves `min over the box of (highest cut - plane)` for one plane after another."""

    def __init__(self, lower: Floats, upper: Floats, steepest_slope: float) -> None:
        states = len(lower)
        self._program = Program.in_box(lower, upper, np.full(states, steepest_slope / 100))  # sets the unit of cost
        self._data = lay_out(self._program)
        self._solver = KernelSolver(self._data, lambda: HighsSolver(self._program, self._data))
        self._solution = Solutions.empty(self._program)
        self._unused_state, self._outcome = np.zeros(states), np.zeros(1, np.int64)

    def least(self, cuts: Planes, plane: Floats) -> tuple[float, Floats]:
        """A lower bound on the least distance, tight to rounding, and the state at which it is met."""
        self._solver.reprice(-plane[1:])
        self._solver.solve(self._unused_state, self._outcome, cuts, cuts.table[:, 0].copy(), self._solution)
        return float(self._solution.value[0] - plane[0]), self._solution.outgoing[0].copy()
