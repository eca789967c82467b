"""A stage's linear program, and the protocol of its solvers."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from perennial.arrays import Floats, Ints, Mask, Singles
from perennial.engine.lp.sizes import aligned, in_groups, whole_groups

EXTRA, UNKNOWN = -1, -2
"""In place of a cut's column: the one more cut that a solve is given, and one that is no longer to be found."""


class Growth(NamedTuple):
    """Limits that are linear in some capacities, with an entry for each limit and capacity."""

    capacity: Ints
    place: Ints
    """A column, for its upper bound; or the number of columns plus an inequality, for its right-hand side."""
    rate: Floats
    """By outcome and entry."""


NO_GROWTH = Growth(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, 0)))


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
    uppers: Floats | None = None
    """By outcome, where any upper bound depends on it. Such a bound is finite and no state's; `upper` has its most."""
    growth: Growth = NO_GROWTH
    """The program is stated with each capacity at its most."""

    @classmethod
    def in_box(cls, lower: Floats, upper: Floats, cost: Floats) -> "Program":
        """A program of nothing but the outgoing state, with one outcome."""
        states = len(lower)
        none = np.zeros(0)
        return cls(
            matrix=csr_array((0, states)),
            cost=cost,
            lower=lower,
            upper=upper,
            row_lower=none,
            row_upper=none,
            rhs=np.zeros((1, 0)),
            coupling=np.zeros((0, states)),
            offset=np.zeros(1),
            state_cost=np.zeros(states),
        )

    @property
    def states(self) -> int:
        return self.coupling.shape[1]

    @property
    def outcomes(self) -> int:
        return len(self.rhs)

    @property
    def upper_by_outcome(self) -> Floats:
        return np.broadcast_to(self.upper, (self.outcomes, len(self.upper))) if self.uppers is None else self.uppers

    @property
    def varying(self) -> Mask:
        """The columns whose upper bound depends on the outcome, or on a capacity."""
        return (self.upper_by_outcome != self.upper).any(axis=0) | self.growing[: len(self.cost)]

    @property
    def growing(self) -> Mask:
        """The columns, and then the rows, whose limit depends on a capacity."""
        growing = np.zeros(sum(self.matrix.shape), bool)
        growing[self.growth.place] = True
        return growing

    def moved(self, change: Floats) -> "Program":
        """With the capacities changed by this much."""
        limits = np.c_[self.upper_by_outcome, self.rhs]
        np.add.at(limits.T, self.growth.place, (self.growth.rate * change[self.growth.capacity]).T)
        uppers, rhs = np.hsplit(limits, [len(self.cost)])
        return replace(self, rhs=rhs, uppers=np.maximum(uppers, self.lower))

    @property
    def box(self) -> tuple[Floats, Floats]:
        """Lower and upper bounds of the outgoing state."""
        return self.lower[: self.states], self.upper[: self.states]

    @property
    def reach(self) -> Floats:
        """The size of each outgoing state's largest finite bound."""
        return np.nan_to_num(np.abs(self.box), posinf=0.0).max(axis=0)


class Curves(NamedTuple):
    """What shaped cuts add to their planes: a curve for each state, never below 0. curves.py has the layout."""

    grid: Floats
    """The points of each state at which curves have a line."""
    lines: Singles
    """A row for each cut."""
    ceilings: Singles


NO_CURVES = Curves(np.zeros((0, 0)), np.zeros((0, 0), np.float32), np.zeros((0, 0), np.float32))


class Planes(NamedTuple):
    """The cuts that a solver looks at: the first `size` columns of `table`, each an intercept over its slopes.

    Column 0 is flat. It is the floor of the future cost.
    """

    table: Floats
    size: int
    outline: Floats = np.zeros((1, 0))
    """The ceilings of the first groups, as in outline.py."""
    curves: Curves = NO_CURVES
    tolerance: float = 0.0
    """A solve may leave cuts broken by this much money. Its value is then a little low, and still a bound."""

    @classmethod
    def of(cls, cuts: Floats, spare: int = 0) -> "Planes":
        """From a row for each cut, with room for `spare` more."""
        return cls(in_groups(cuts.T, spare), len(cuts))


class Solutions(NamedTuple):
    """A row for each outcome, which solvers fill in."""

    value: Floats
    """The optimum, taken from the dual side so that rounding can only lower it."""
    slope: Floats
    """Its gradient in the incoming state."""
    outgoing: Floats
    future: Floats
    parents: Ints
    """The binding cuts, as columns of the `Planes` or as EXTRA."""
    shares: Floats
    """Their duals, which add up to at most 1. The first 0 ends the list."""
    inherited: Floats
    """The part of `value` that is their shares of their intercepts."""
    spread: Floats
    """The lower bound that these duals give for every outcome with the same cuts. No columns where unwanted."""
    detail: Floats
    """x, the rows' duals, then the future cost's gradient in the outgoing state. No columns where unwanted."""
    bend: Floats
    """The mean, by `shares`, of the lines of their curves that the parents were held by: intercepts, then slopes."""
    reduced: Floats
    """The reduced cost of each of the solver's variables. No columns where unwanted."""

    @classmethod
    def empty(cls, *programs: Program, detailed: bool = False, spread: bool = False, variables: int = 0) -> "Solutions":
        """With room for any of the programs, and for the reduced costs of this many `variables`."""
        outcomes = max(program.outcomes for program in programs)
        states = programs[0].states
        width = max(sum(program.matrix.shape) for program in programs) + states if detailed else 0
        return cls(
            value=np.zeros(outcomes),
            slope=np.zeros((outcomes, states)),
            outgoing=np.zeros((outcomes, states)),
            future=np.zeros(outcomes),
            parents=np.zeros((outcomes, states + 2), np.int64),
            shares=np.zeros((outcomes, states + 2)),
            inherited=np.zeros(outcomes),
            spread=aligned(outcomes, whole_groups(outcomes) if spread else 0),
            detail=np.zeros((outcomes, width)),
            bend=np.zeros((outcomes, 2 * states)),
            reduced=aligned(outcomes, variables),
        )


class StageSolver(Protocol):
    """Solves one program again and again, each time from the basis of the last."""

    fallbacks: int
    address: int
    """By which compiled code can call it through `kernel.solve_outcomes`, or 0."""

    def solve(self, state: Floats, outcomes: Ints, cuts: Planes, extra: Floats, into: Solutions) -> None:
        """Solve `outcomes` in the order given. `extra` is one more cut; the floor will do for none.

        A solver keeps cuts from earlier calls. Until a `reset`, they must stay in their columns, and may only rise.
        """

    def reset(self) -> None:
        """Forget the basis and the cuts: what follows no longer depends on what came before."""


class SolveError(RuntimeError):
    """A program has no optimum. `lp_text` holds it in the LP file format."""

    def __init__(self, status: str, outcome: int, lp_text: str) -> None:
        super().__init__(status)
        self.status = status
        self.outcome = outcome
        self.lp_text = lp_text
