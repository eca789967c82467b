"""What all lanes share about the stages: how to make their solvers, and the order of their outcomes."""

from copy import copy
from functools import cached_property
from typing import Self

import numpy as np

from perennial.arrays import Floats
from perennial.engine.lp.solvers import SolverMaker
from perennial.engine.sddp.passes.growth_table import GrowthTable
from perennial.engine.sddp.passes.outcome_table import OutcomeTable
from perennial.engine.sddp.problem import Problem


class PreparedStages:
    """With `whole`, solvers get the programs as they are stated, so that they can give every variable.

    With `shaping`, their duals can be made into shaped cuts, or follow the capacities.
    """

    def __init__(self, problem: Problem, solver: str, whole: bool = False, shaping: bool = False) -> None:
        self.stages = problem.stages
        # A certain run must break ties as its simulation will, which only the same program does.
        reduce = not (whole or problem.deterministic)
        self.solver_makers = [
            [SolverMaker(each, solver, reduce, shaping) for each in stage.programs] for stage in self.stages
        ]
        self.solver_names = {maker.name for makers in self.solver_makers for maker in makers}

    def begun_at(self, stage: int) -> Self:
        """For laps that begin with this stage and go round to the one before it."""
        other = copy(self)
        other.stages = self.stages[stage:] + self.stages[:stage]
        other.solver_makers = self.solver_makers[stage:] + self.solver_makers[:stage]
        other._table = OutcomeTable._make(np.roll(part, -stage, axis=0) for part in self._table)
        return other

    def outcomes(self, laps: int = 1) -> OutcomeTable:
        return OutcomeTable._make(np.concatenate([part] * laps) for part in self._table)

    def move(self, change: Floats) -> None:
        """Set the capacities, as a change from those of the problem."""
        for makers in self.solver_makers:
            makers[0].move(change)

    @cached_property
    def growth(self) -> GrowthTable:
        return GrowthTable.of([makers[0] for makers in self.solver_makers], self._table.tour.shape[1])

    @cached_property
    def _table(self) -> OutcomeTable:
        return OutcomeTable.of(self.stages)
