"""Following a policy along given paths of outcomes."""

from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats
from perennial.engine.lp.program import Program
from perennial.engine.sddp.passes.forward import Trajectory, forward_pass
from perennial.engine.sddp.passes.lane import Lane
from perennial.engine.sddp.passes.prepared import PreparedStages
from perennial.engine.sddp.passes.selected import SelectedCuts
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


class Lap(NamedTuple):
    path: list[int]
    made: Trajectory


def sampled_paths(problem: Problem, seed: int, reset: int, warm_up: int = 0) -> Iterator[list[int]]:
    """Each counted lap has its own stream, so that runs meet the same outcomes whatever their warm-up."""
    regime = None
    for lap in count(-warm_up):
        path = problem.sample_path(Stream.SIMULATION.generator(seed, lap % 2**32), regime)
        regime = None if reset and (lap + warm_up + 1) % reset == 0 else problem.regime_after(path)
        yield path


def follow_laps(problem: Problem, policy: Policy, paths: Iterable[list[int]], reset: int, solver: str) -> Iterator[Lap]:
    """A lap begins where the last ended, but every `reset` laps at the initial state."""
    prepared = PreparedStages(problem, solver, whole=True)
    table = prepared.outcomes()
    cuts = SelectedCuts(policy.pools)
    lane = Lane(prepared, detailed=True)
    state = problem.initial_state
    for number, path in enumerate(paths):
        state = problem.initial_state if reset and number % reset == 0 else state
        made = forward_pass(table, cuts, lane, state, path)
        state = made.states[-1]
        yield Lap(path, made)


def split_detail(detail: Floats, program: Program) -> list[Floats]:
    """Along the last axis, into x, the rows' duals and the future cost's gradient."""
    rows, columns = program.matrix.shape
    return np.split(detail[..., : columns + rows + program.states], [columns, columns + rows], axis=-1)


def follow(
    problem: Problem, policy: Policy, paths: Iterable[list[int]], reset: int, solver: str
) -> Iterator[list[Decision]]:
    """As `follow_laps`, stage by stage."""
    for path, made in follow_laps(problem, policy, paths, reset, solver):
        decisions = []
        for number, (stage, outcome) in enumerate(zip(problem.stages, path, strict=True)):
            program = stage.programs[stage.variant_of(stage.regime[outcome])]
            x, duals, gradient = split_detail(made.detail[number], program)
            decisions.append(Decision(outcome, made.states[number], x, duals, made.future[number], gradient))
        yield decisions
