"""Choosing a stage solver."""

from functools import cached_property

from perennial.arrays import Floats
from perennial.engine.lp.conditioning import eased
from perennial.engine.lp.highs import HighsSolver
from perennial.engine.lp.kernel import KernelSolver
from perennial.engine.lp.program import Growth, Program, StageSolver
from perennial.engine.lp.reduction import reduced
from perennial.engine.lp.stock_rows import StockRows, stock_rows
from perennial.engine.lp.workspace import Data, lay_out, set_limits

MOST_KERNEL_ROWS = 400
"""A dense inverse takes time and memory in the square of the rows; see docs/performance.md."""


class SolverMaker:
    """Makes solvers of one program. With `reduce`, the kernel solves a smaller one, and gives the `detail` of that.

    HiGHS is no faster for that, so it has the program as stated, unless its duals are for `shaping` cuts.
    """

    def __init__(self, program: Program, name: str, reduce: bool = False, shaping: bool = False) -> None:
        program = eased(program)
        smaller = reduced(program).program if reduce and (name == "kernel" or shaping) else program
        fits = name == "kernel" and smaller.matrix.shape[0] <= MOST_KERNEL_ROWS
        self._kernel_data = lay_out(smaller) if fits else None
        self._highs_program = smaller if shaping else program
        self._shares_data = shaping and len(program.growth.place) > 0
        """Then both solvers follow one move of the capacities."""

    @property
    def name(self) -> str:
        """Of the solver that is used, which need not be the one asked for."""
        return "highs" if self._kernel_data is None else "kernel"

    @property
    def data(self) -> Data:
        """Of the solver that is used."""
        return self._kernel_data or self._highs_data

    @cached_property
    def stock_rows(self) -> StockRows:
        """With `shaping`, under which both solvers number the variables alike."""
        return stock_rows(self._highs_program, self.data)

    @property
    def growth(self) -> Growth:
        """With `shaping`."""
        return self._highs_program.growth

    def move(self, change: Floats) -> None:
        """With `shaping`: set the capacities of all its solvers, as a change from the stated ones."""
        if len(self.growth.place):
            set_limits(self.data, self._highs_program.moved(change))

    def __call__(self) -> StageSolver:
        return self._highs() if self._kernel_data is None else KernelSolver(self._kernel_data, self._highs)

    def _highs(self) -> HighsSolver:
        return HighsSolver(self._highs_program, self._highs_data)

    @cached_property
    def _highs_data(self) -> Data:
        return self._kernel_data if self._kernel_data and self._shares_data else lay_out(self._highs_program)
