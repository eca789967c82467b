"""A stage's linear program, and the protocol of its solvers."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from perennial.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Program:
    """For an incoming state z and an outcome k:

        minimise    cost . x + state_cost . z + offset[k] + future
        subject to  row_lower <= matrix x - rhs[k] - coupling z <= row_upper
                    lower <= x <= upper
                    future >= every cut, at the outgoing state

    The outgoing state is the first `states` columns of x. Row limits are 0 or infinite.
    """

    matrix: csr_array
    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    rhs: Floats
    coupling: Floats
    offset: Floats
    state_cost: Floats

    @property
    def states(self) -> int:
        return self.coupling.shape[1]

    @property
    def outcomes(self) -> int:
        return len(self.rhs)

    @property
    def box(self) -> tuple[Floats, Floats]:
        """Lower and upper bounds of the outgoing state."""
        return self.lower[: self.states], self.upper[: self.states]


class Planes(NamedTuple):
    """The cuts that a solver looks at: the first `size` columns of `table`, each an intercept over its slopes.

    Column 0 is flat. It is the floor of the future cost. The table is C-contiguous.
    """

    table: Floats
    size: int


class Solutions(NamedTuple):
    """A row for each outcome, which solvers fill in."""

    value: Floats
    """The optimum, taken from the dual side so that rounding can only lower it."""
    slope: Floats
    """Its gradient in the incoming state."""
    outgoing: Floats
    future: Floats
    detail: Floats
    """x, the rows' duals, then the future cost's gradient in the outgoing state. No columns where unwanted."""

    @classmethod
    def empty(cls, program: Program, detailed: bool = False) -> "Solutions":
        outcomes, states = program.outcomes, program.states
        width = sum(program.matrix.shape) + states if detailed else 0
        shapes = [(outcomes,), (outcomes, states), (outcomes, states), (outcomes,), (outcomes, width)]
        return cls(*(np.zeros(shape) for shape in shapes))


class StageSolver(Protocol):
    """Solves one program again and again, each time from the basis of the last."""

    fallbacks: int

    def solve(self, state: Floats, outcomes: Ints, cuts: Planes, extra: Floats, into: Solutions) -> None:
        """Solve `outcomes` in the order given. `extra` is one more cut; the floor will do for none.

        A solver may keep cuts from earlier calls, so those must still lie below the future cost.
        """

    def reset(self) -> None:
        """Forget the basis and the cuts: what follows no longer depends on what came before."""


class SolveError(RuntimeError):
    """A program has no optimum. `lp_text` holds it in the LP file format."""

    def __init__(self, status: str, outcome: int, lp_text: str) -> None:
        super().__init__(status)
        self.status, self.outcome, self.lp_text = status, outcome, lp_text
