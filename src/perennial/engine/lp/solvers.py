"""Choosing a stage solver."""

from functools import cached_property

from perennial.engine.lp.conditioning import eased
from perennial.engine.lp.highs import HighsSolver
from perennial.engine.lp.kernel import KernelSolver
from perennial.engine.lp.program import Program, StageSolver
from perennial.engine.lp.reduction import reduced
from perennial.engine.lp.workspace import Data, lay_out

MOST_KERNEL_ROWS = 400
"""A dense inverse takes time and memory in the square of the rows; see docs/performance.md."""


class SolverMaker:
    """Makes solvers of one program. With `reduce`, the kernel solves a smaller one and cannot give the `detail`.

    HiGHS is no faster for that, so it always has the program as stated.
    """

    def __init__(self, program: Program, name: str, reduce: bool = False) -> None:
        program = eased(program)
        self._program, self._kernel_data = program, None
        if name == "kernel":
            smaller, uppers = reduced(program) if reduce else (program, None)
            if smaller.matrix.shape[0] <= MOST_KERNEL_ROWS:
                self._kernel_data = lay_out(smaller, uppers)

    @property
    def name(self) -> str:
        """Of the solver that is used, which need not be the one asked for."""
        return "highs" if self._kernel_data is None else "kernel"

    def __call__(self) -> StageSolver:
        return self._highs() if self._kernel_data is None else KernelSolver(self._kernel_data, self._highs)

    def _highs(self) -> HighsSolver:
        return HighsSolver(self._program, self._highs_data)

    @cached_property
    def _highs_data(self) -> Data:
        return lay_out(self._program)
