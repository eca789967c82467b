"""Following a policy along given paths of outcomes."""

from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

from perennial.arrays import Floats
from perennial.engine.sddp.passes.lane import Lane
from perennial.engine.sddp.passes.prepared import PreparedStages
from perennial.engine.sddp.policy import Policy
from perennial.engine.sddp.problem import Problem
from perennial.engine.sddp.streams import Stream


class Decision(NamedTuple):
    """What the policy did in one stage."""

    outcome: int
    incoming: Floats
    x: Floats
    duals: Floats
    future: float
    future_gradient: Floats


def sampled_paths(problem: Problem, seed: int, reset: int, warm_up: int = 0) -> Iterator[list[int]]:
    """Each counted lap has its own stream, so that runs meet the same outcomes whatever their warm-up."""
    regime = None
    for lap in count(-warm_up):
        path = problem.sample_path(Stream.SIMULATION.generator(seed, lap % 2**32), regime)
        regime = None if reset and (lap + warm_up + 1) % reset == 0 else problem.regime_after(path)
        yield path


def follow(
    problem: Problem, policy: Policy, paths: Iterable[list[int]], reset: int, solver: str
) -> Iterator[list[Decision]]:
    """The decisions of each lap. A lap begins where the last ended, but every `reset` laps at the initial state."""
    lane = Lane(PreparedStages(problem, solver, whole=True), detailed=True)
    state = problem.initial_state
    for number, path in enumerate(paths):
        state = problem.initial_state if reset and number % reset == 0 else state
        lap = []
        for stage, outcome in enumerate(path):
            solved = lane.solve_each(stage, state, [outcome], policy.pools[stage + 1])
            own = problem.stages[stage]
            rows, columns = own.programs[own.variant_of(own.regime[outcome])].matrix.shape
            detail = solved.detail[outcome, : columns + rows + len(state)].copy()
            x = detail[:columns]
            duals = detail[columns : columns + rows]
            gradient = detail[columns + rows :]
            lap.append(Decision(outcome, state, x, duals, solved.future[outcome], gradient))
            state = x[: len(state)]
        yield lap
