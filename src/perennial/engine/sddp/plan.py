"""What all lanes share about the stages: how to make their solvers, and the order of their outcomes."""

from copy import copy
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from perennial.arrays import Floats, Ints
from perennial.engine.lp.solvers import SolverMaker
from perennial.engine.sddp.ordering import short_tour
from perennial.engine.sddp.problem import Problem, Stage


class Course(NamedTuple):
    """The stages' outcomes for compiled code. Each array has a row for each stage, padded to the longest."""

    outcomes: Ints
    regime: Ints
    tour: Ints
    """Every outcome, with those of a regime together."""
    probability: Floats


class Plan:
    """With `whole`, solvers get the programs as they are stated, so that they can give every variable.

    With `shaping`, their duals can be made into shaped cuts.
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
        other._course = Course._make(np.roll(part, -stage, axis=0) for part in self._course)
        return other

    def course(self, laps: int = 1) -> Course:
        return Course._make(np.concatenate([part] * laps) for part in self._course)

    @cached_property
    def _course(self) -> Course:
        counts = np.array([stage.program.outcomes for stage in self.stages])
        regime, tour = np.zeros((2, len(counts), counts.max()), np.int64)
        probability = np.zeros((len(counts), len(self.stages[0].probability), counts.max()))
        for t, (stage, count) in enumerate(zip(self.stages, counts, strict=True)):
            regime[t, :count], tour[t, :count] = stage.regime, _tour(stage)
            probability[t, :, :count] = stage.probability
        return Course(counts, regime, tour, probability)


def _tour(stage: Stage) -> Ints:
    possible, parts = stage.probability.any(axis=0), []
    for regime in np.unique(stage.regime):
        points = stage.programs[stage.variant_of(regime)].rhs if stage.parts is None else np.c_[stage.parts, stage.size]
        members = np.flatnonzero(possible & (stage.regime == regime))
        parts += [members[short_tour(points[members])], np.flatnonzero(~possible & (stage.regime == regime))]
    return np.concatenate(parts)
