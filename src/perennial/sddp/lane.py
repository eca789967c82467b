"""One thread's means of solving the stages: its own solvers, with their own bases."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from perennial.arrays import Floats, Ints
from perennial.errors import InputError
from perennial.lp.program import Solutions, SolveError, StageSolver
from perennial.lp.solvers import solver_maker
from perennial.sddp.cuts import CutPool
from perennial.sddp.ordering import short_tour
from perennial.sddp.problem import Stage


class StageError(InputError):
    """A stage has no optimum for some state and outcome."""

    def __init__(self, stage: Stage, state: Floats, cause: SolveError) -> None:
        super().__init__(f"{stage.name}, outcome {stage.outcome_names[cause.outcome]}: the LP is {cause.status}")
        self.state, self.lp_text = state, cause.lp_text


class Plan:
    """What all lanes share about a stage: how to make its solver, and the order of its outcomes."""

    def __init__(self, stage: Stage, solver: str) -> None:
        self.stage, self.new_solver = stage, solver_maker(stage.program, solver)
        self.regime: list[int] = stage.regime.tolist()
        self.alone = list(np.arange(stage.program.outcomes)[:, None])

    @cached_property
    def order(self) -> tuple[dict[int, Ints], dict[int, int]]:
        """Each regime's tour, twice round, and each outcome's place in it. A simulation never needs them."""
        stage, tours = self.stage, {}
        places: dict[int, int] = {}
        possible = stage.probability.any(axis=0)
        for regime in np.unique(stage.regime[possible]).tolist():
            members = np.flatnonzero(possible & (stage.regime == regime))
            tour = members[short_tour(stage.program.rhs[members])]
            tours[regime] = np.tile(tour, 2)
            places |= {outcome: place for place, outcome in enumerate(tour.tolist())}
        return tours, places

    def tours(self, first: int) -> list[tuple[int, Ints]]:
        """Each regime's possible outcomes in order, from `first` in the regime that has it."""
        tours, places = self.order
        starts = {regime: places.get(first, 0) if regime == self.regime[first] else 0 for regime in tours}
        return [(regime, twice[starts[regime] :][: len(twice) // 2]) for regime, twice in tours.items()]


class Lane:
    def __init__(self, plans: Sequence[Plan], detailed: bool = False) -> None:
        self.plans, self.solves = plans, 0
        self._solutions = [Solutions.empty(plan.stage.program, detailed) for plan in plans]
        self._solvers: dict[tuple[int, int], StageSolver] = {}

    @property
    def fallbacks(self) -> int:
        return sum(solver.fallbacks for solver in self._solvers.values())

    def reset(self) -> None:
        for solver in self._solvers.values():
            solver.reset()

    def solve_one(self, stage: int, state: Floats, outcome: int, future: Sequence[CutPool]) -> Solutions:
        """Solve one outcome. The next solve of this stage overwrites the result."""
        plan = self.plans[stage]
        regime = plan.regime[outcome]
        return self._solve(stage, regime, state, plan.alone[outcome], future[regime], future[regime].floor_cut)

    def solve_all(
        self, stage: int, state: Floats, first: int, future: Sequence[CutPool], extra: Floats | None = None
    ) -> Solutions:
        """Solve every possible outcome. `extra` holds one more cut for each regime."""
        for regime, tour in self.plans[stage].tours(first):
            pool = future[regime]
            self._solve(stage, regime, state, tour, pool, pool.floor_cut if extra is None else extra[regime])
        return self._solutions[stage]

    def solve_opening(self, state: Floats, opening: Floats, future: Sequence[CutPool]) -> Solutions:
        for outcome in np.flatnonzero(opening).tolist():
            self.solve_one(0, state, outcome, future)
        return self._solutions[0]

    def _solve(self, stage: int, regime: int, state: Floats, outcomes: Ints, pool: CutPool, extra: Floats) -> Solutions:
        solver = self._solvers.get((stage, regime))
        if solver is None:
            solver = self._solvers[stage, regime] = self.plans[stage].new_solver()
        try:
            solver.solve(state, outcomes, pool.planes, extra, self._solutions[stage])
        except SolveError as error:
            raise StageError(self.plans[stage].stage, state, error) from None
        self.solves += len(outcomes)
        return self._solutions[stage]
