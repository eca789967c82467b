"""Choosing a stage solver."""

from collections.abc import Callable

from perennial.lp.highs import HighsSolver
from perennial.lp.kernel import KernelSolver
from perennial.lp.layout import lay_out
from perennial.lp.program import Program, StageSolver

MOST_KERNEL_ROWS = 400
"""A dense inverse takes time and memory in the square of the rows; see docs/performance.md."""

SolverMaker = Callable[[], StageSolver]


def solver_for(program: Program, name: str) -> str:
    """The solver that is used where `name` is asked for."""
    return name if program.matrix.shape[0] <= MOST_KERNEL_ROWS else "highs"


def solver_maker(program: Program, name: str) -> SolverMaker:
    """A function that gives a new solver of the program at each call."""
    data = lay_out(program)
    solver = KernelSolver if solver_for(program, name) == "kernel" else HighsSolver
    return lambda: solver(program, data)
