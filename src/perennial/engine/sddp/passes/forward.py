"""The forward pass (Foster 2018, Algorithm 1). Along a path of outcomes k_t, each stage decides

    Q_t(x_t, k_t) = least of  cost_t + theta_t,   where theta_t >= every cut after stage t, at x_t+1

and hands the state x_t+1 to the next.
"""

from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats, Ints, Mask
from perennial.engine.lp.jit import entry, inner
from perennial.engine.lp.program import Solutions
from perennial.engine.sddp.passes.lane import Lane
from perennial.engine.sddp.passes.outcome_table import NO_OUTCOME, OutcomeTable, line_up
from perennial.engine.sddp.passes.selected import SelectedCuts, no_cuts
from perennial.engine.sddp.passes.solving import (
    FINISHED,
    Pause,
    StageRoom,
    bound_unsolved,
    finish_queue,
    run_to_end,
    solve_queue,
)


class Trajectory(NamedTuple):
    """By stage."""

    states: Floats
    """x_t: before each stage, and after the last."""
    value: Floats
    """Q_t."""
    future: Floats
    """theta_t."""
    mean: Floats
    """The mean of Q_t over the outcomes, where weights were given."""
    detail: Floats
    """As in `Solutions`. It has no columns unless the lane is `detailed`."""


class _Task(NamedTuple):
    path: Ints
    weights: Floats
    chosen: Mask
    no_extras: Floats
    tolerance: float
    regret: Floats
    """Room for what only a backward pass uses."""


def forward_pass(
    table: OutcomeTable,
    cuts: SelectedCuts,
    lane: Lane,
    start: Floats,
    path: list[int] | Ints,
    weights: Floats | None = None,
    chosen: Mask | None = None,
    tolerance: float = 0.0,
) -> Trajectory:
    """With `weights`, by stage and outcome, each stage also estimates that mean of its outcomes' values.

    Only the `chosen` outcomes are solved for it. A solve may leave a cut broken by `tolerance`, in money.
    """
    stages, regimes, outcomes = table.probability.shape
    task = _Task(
        path=np.array(path, np.int64),
        weights=np.zeros(table.tour.shape) if weights is None else weights,
        chosen=np.ones(table.tour.shape, bool) if chosen is None else chosen,
        no_extras=no_cuts(regimes, states=len(start)),
        tolerance=tolerance,
        regret=np.zeros(outcomes),
    )
    made = Trajectory(
        states=np.zeros((stages + 1, len(start))),
        value=np.zeros(stages),
        future=np.zeros(stages),
        mean=np.zeros(stages),
        detail=np.zeros((stages, lane.solutions.detail.shape[1])),
    )
    made.states[0] = start
    room = StageRoom.empty(table)
    solvers = lane.addresses_for(stages)

    def run(first: int, is_solved: bool) -> Pause:
        return _go_forward(table, solvers, cuts.locations, task, first, is_solved, made, room, lane.solutions)

    def finish(stage: int, left: Ints) -> None:
        finish_queue(lane, stage, made.states[stage], left, cuts.planes[stage + 1], task.no_extras, tolerance)

    run_to_end(run, finish, room)
    lane.solves += int(room.solves[0])
    return made


@entry
def _go_forward(
    table: OutcomeTable,
    solvers: Ints,
    pools: Ints,
    task: _Task,
    first: int,
    first_is_solved: bool,
    made: Trajectory,
    room: StageRoom,
    solved: Solutions,
) -> Pause:
    for stage in range(first, len(task.path)):
        outcome = task.path[stage]
        regime = table.regime[stage, : table.counts[stage]]
        for_mean = line_up(table, stage, NO_OUTCOME, task.weights[stage : stage + 1], task.chosen[stage], room.queue)
        # The path's own outcome comes last, so that the others' bounds do not depend on it.
        is_queued = task.chosen[stage, outcome] and task.weights[stage, outcome] != 0
        room.queue[for_mean] = outcome
        count = for_mean if is_queued else for_mean + 1
        if not (first_is_solved and stage == first):
            state = made.states[stage]
            after = pools[stage + 1]
            done = solve_queue(
                regime, solvers[stage], after, task.no_extras, task.tolerance, state, count, room, solved
            )
            if done < count:
                return stage, done, count

        made.value[stage] = solved.value[outcome]
        made.future[stage] = solved.future[outcome]
        for j in range(made.states.shape[1]):
            made.states[stage + 1, j] = solved.outgoing[outcome, j]
        for j in range(made.detail.shape[1]):
            made.detail[stage, j] = solved.detail[outcome, j]
        if for_mean:
            bound_unsolved(regime, for_mean, room, solved, task.regret)
            made.mean[stage] = _mean_value(task.weights[stage], outcome, made.value[stage], solved)
    return FINISHED


@inner
def _mean_value(weights: Floats, outcome: int, value: float, solved: Solutions) -> float:
    """Where the path's outcome was only bounded, what its true `value` adds keeps the mean's expectation."""
    mean = value - solved.value[outcome]
    for k in range(len(weights)):
        mean += weights[k] * solved.value[k]
    return mean
