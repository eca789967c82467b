"""What a policy decides along given paths, in the terms of the model as it is stated."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats, Ints
from perennial.engine.lp.conditioning import eased
from perennial.engine.lp.reduction import Reduction, reduced
from perennial.engine.sddp.estimate.decisions import Lap, follow_laps, split_detail
from perennial.engine.sddp.policy import Policy
from perennial.model.staging import Staged


class Decided(NamedTuple):
    """One stage, with a row for each year."""

    outcome: Ints
    uncertain: Floats
    start: Floats
    x: Floats
    duals: Floats
    future_nzd: Floats
    gradient: Floats
    """Of that future cost, in the stocks."""


class Following:
    """The kernel solves the reduced weeks, several times as fast. They lack only the duals of junctions."""

    def __init__(self, staged: Staged, cuts: Policy, solver: str) -> None:
        self.staged = staged
        self.cuts = cuts
        self._solver = solver
        problem = staged.problem
        # A certain run must break ties as its training did, which had the whole weeks.
        is_whole = solver != "kernel" or problem.deterministic
        programs = (stage.program for stage in problem.stages)
        self._reductions = [Reduction.none(each) if is_whole else reduced(eased(each)) for each in programs]
        stages = zip(problem.stages, self._reductions, strict=True)
        self._problem = replace(problem, stages=tuple(replace(stage, program=own.program) for stage, own in stages))

    def laps(self, paths: Iterable[list[int]], reset: int) -> Iterator[Lap]:
        return follow_laps(self._problem, self.cuts, paths, reset, self._solver)

    def decisions(self, laps: Sequence[Lap]) -> Iterator[Decided]:
        """Stage by stage."""
        for number, reduction in enumerate(self._reductions if laps else ()):
            stated = self.staged.problem.stages[number].program
            outcome = np.array([lap.path[number] for lap in laps])
            y, kept_duals, gradient = split_detail(
                np.array([lap.made.detail[number] for lap in laps]), reduction.program
            )
            duals = np.zeros((len(laps), stated.matrix.shape[0]))
            duals[:, reduction.rows] = kept_duals
            yield Decided(
                outcome=outcome,
                uncertain=self.staged.uncertain[number][outcome],
                start=np.array([lap.made.states[number] for lap in laps]),
                x=reduction.stated_x(y, outcome).clip(stated.lower, stated.upper_by_outcome[outcome]),
                duals=duals,
                future_nzd=np.array([lap.made.future[number] for lap in laps]),
                gradient=gradient,
            )
