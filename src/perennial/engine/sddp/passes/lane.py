"""A lane is one worker's means of solving the stages: its own solvers, with their own bases."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from perennial.arrays import Floats, Ints
from perennial.engine.lp.program import Planes, Solutions, SolveError, StageSolver
from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.passes.prepared import PreparedStages
from perennial.engine.sddp.problem import Stage
from perennial.errors import InputError


class StageError(InputError):
    """A stage has no optimum for some state and outcome."""

    def __init__(self, stage: Stage, state: Floats, cause: SolveError) -> None:
        super().__init__(f"{stage.name}, outcome {stage.outcome_names[cause.outcome]}: the LP is {cause.status}")
        self.stage = stage
        self.state = state
        self.lp_text = cause.lp_text


class Lane:
    """It has a solver for each regime of each stage, in as many `laps` of them."""

    def __init__(
        self,
        prepared: PreparedStages,
        laps: int = 1,
        detailed: bool = False,
        spread: bool = False,
        shaping: bool = False,
    ) -> None:
        self.solves = 0
        self._stages = prepared.stages * laps
        self.growth = prepared.growth
        self._makers = prepared.solver_makers * laps
        programs = [each for stage in prepared.stages for each in stage.programs]
        variables = max(len(maker.data.cost) for makers in self._makers for maker in makers) if shaping else 0
        self.solutions = Solutions.empty(*programs, detailed=detailed, spread=spread, variables=variables)
        """Each solve overwrites its outcome's row."""
        self._solvers: dict[tuple[int, int], StageSolver] = {}

    @property
    def fallbacks(self) -> int:
        return sum(solver.fallbacks for solver in self._solvers.values())

    @cached_property
    def addresses(self) -> Ints:
        """Each solver's, by stage and regime."""
        regimes = range(len(self._stages[0].probability))
        return np.array([[self._solver(t, regime).address for regime in regimes] for t in range(len(self._stages))])

    def addresses_for(self, stages: int) -> Ints:
        """For a pass over this many stages, which has the same solvers in every lap."""
        return np.resize(self.addresses, (stages, self.addresses.shape[1]))

    def regime_of(self, stage: int, outcome: int) -> int:
        return int(self._stages[stage % len(self._stages)].regime[outcome])

    def reset(self) -> None:
        for solver in self._solvers.values():
            solver.reset()

    def reset_stage(self, stage: int) -> None:
        for regime in range(len(self._stages[stage].probability)):
            self._solver(stage, regime).reset()

    def solve(self, stage: int, state: Floats, outcomes: Ints, cuts: Planes, extra: Floats) -> None:
        """Solve outcomes of one regime."""
        stage %= len(self._stages)
        try:
            solver = self._solver(stage, self.regime_of(stage, outcomes[0]))
            solver.solve(state, outcomes, cuts, extra, self.solutions)
        except SolveError as error:
            raise StageError(self._stages[stage], state, error) from None
        self.solves += len(outcomes)

    def solve_each(self, stage: int, state: Floats, outcomes: Sequence[int], future: Sequence[CutPool]) -> Solutions:
        for outcome in outcomes:
            pool = future[self._stages[stage].regime[outcome]]
            self.solve(stage, state, np.array([outcome]), pool.planes, pool.floor_cut)
        return self.solutions

    def _solver(self, stage: int, regime: int) -> StageSolver:
        if (stage, regime) not in self._solvers:
            self._solvers[stage, regime] = self._makers[stage][self._stages[stage].variant_of(regime)]()
        return self._solvers[stage, regime]
