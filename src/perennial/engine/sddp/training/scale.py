"""Checks that a problem's numbers are near enough to each other for its results to hold."""

import numpy as np

from perennial.engine.lp.conditioning import eased
from perennial.engine.sddp.estimate.decisions import follow
from perennial.engine.sddp.estimate.importance import ImportanceSampler
from perennial.engine.sddp.horizons.base import Horizon
from perennial.engine.sddp.streams import Stream
from perennial.errors import InputError

_WIDEST_STATE = 1e10
"""As a multiple of the largest right-hand side."""
_CHECKED_STAGES = 3000


def check_states(horizon: Horizon) -> None:
    """Cuts are compared across the whole box, so its size multiplies their rounding."""
    for stage in horizon.problem.stages:
        for variant, program in enumerate(stage.programs):
            moved = np.abs(program.matrix[:, : program.states].toarray()).max(axis=0, initial=0.0) * program.reach
            for column in np.flatnonzero(moved > _WIDEST_STATE * max(np.abs(program.rhs).max(initial=0.0), 1.0)):
                raise InputError(
                    f"{stage.name}, {stage.column_name(int(column), variant)}: found a limit of "
                    f"{program.reach[column]:g}, expected one near what the state can really reach; it is too far "
                    "from the other numbers to solve soundly"
                )


def check_eased(horizon: Horizon, importance: ImportanceSampler) -> None:
    """Follow the policy, to see that it never needs a limit or a penalty that the solvers eased."""
    problem = horizon.problem
    solved = {program: eased(program) for stage in problem.stages for program in stage.programs}
    if all(own is stated for stated, own in solved.items()):
        return
    count = len(problem.stages)
    reset = horizon.continuation == 0
    random = Stream.SIMULATION.generator(horizon.settings.seed)
    laps = 1 + _CHECKED_STAGES // count
    paths = [importance.weighted(random, None, count, plain_share=0.2).path.tolist() for _ in range(laps)]
    for lap in follow(problem, horizon.policy, paths, reset, horizon.settings.solver):
        for stage, (outcome, _, x, *_) in zip(problem.stages, lap, strict=True):
            stated = stage.programs[variant := stage.variant_of(stage.regime[outcome])]
            own = solved[stated]
            paid = (own.cost < stated.cost) & (x > 1e-7)
            beyond = (x < stated.lower) | (x > stated.upper)
            for column in np.flatnonzero(paid | beyond).tolist():
                limit = stated.lower[column] if x[column] < 0 else stated.upper[column]
                found = f"a cost of {stated.cost[column]:g}" if paid[column] else f"a limit of {limit:g}"
                raise InputError(
                    f"{stage.name}, {stage.column_name(column, variant)}: found {found} that the policy runs into, "
                    "expected one nearer to the other numbers; these are too far apart to solve soundly"
                )
