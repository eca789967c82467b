"""The backward pass with planes (Foster 2018, Algorithm 2). At each state x_t of a forward pass, from the last:

    cut_r(x) = discount x sum over outcomes k of w_rk (Q_t(x_t, k) + slope_k . (x - x_t))

for each regime r of the stage before. The weights w are its probabilities, adjusted by the risk measure. Each stage
sees the cut that has just been made after it.
"""

from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats, Ints, Mask
from perennial.engine.lp.jit import entry, inner
from perennial.engine.lp.location import planes_at
from perennial.engine.lp.program import Solutions
from perennial.engine.lp.scan import height, highest_cut
from perennial.engine.options import Risk
from perennial.engine.sddp.cuts.new_parents import NewParents
from perennial.engine.sddp.cuts.pool import RAISE_TOLERANCE
from perennial.engine.sddp.passes.growth_table import GrowthTable, record_growth
from perennial.engine.sddp.passes.lane import Lane
from perennial.engine.sddp.passes.outcome_table import OutcomeTable, line_up
from perennial.engine.sddp.passes.parent_listing import ROUNDING, ListingRoom, list_parents
from perennial.engine.sddp.passes.risk import adjust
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


class NewCuts(NamedTuple):
    """For the function before each stage."""

    states: Floats
    """Where they were made, and then the state after the last stage."""
    cuts: Floats
    """By regime."""
    raising: Mask
    """Whether each cut lifts its function."""
    rise: Floats
    """How far the stage's cuts lie above their functions, on average."""
    regret: Floats
    """By outcome, where it was solved: how far its value is above the other solves' bounds on it."""
    parents: NewParents


class _Task(NamedTuple):
    path: Ints
    chosen: Mask
    discounts: Floats
    """The factor on each stage's cuts."""
    risk_weight: float
    risk_tail: float
    extras: Floats
    """By pool and regime: the new cut, once there is one that lifts the function."""
    growth: GrowthTable


def backward_pass(
    table: OutcomeTable,
    cuts: SelectedCuts,
    lane: Lane,
    states: Floats,
    path: list[int],
    discounts: list[float],
    risk: Risk,
    chosen: Mask | None = None,
    with_parents: bool = False,
    capacities: int = 0,
) -> NewCuts:
    """`discounts` has the factor on the cost after each stage. Only the `chosen` outcomes are solved."""
    stages, regimes, outcomes = table.probability.shape
    stocks = states.shape[1]
    task = _Task(
        path=np.array(path, np.int64),
        chosen=np.ones(table.tour.shape, bool) if chosen is None else chosen,
        discounts=np.array([1.0, *discounts[:-1]]),
        risk_weight=float(risk.weight),
        risk_tail=float(risk.tail),
        extras=no_cuts(stages + 1, regimes, states=stocks),
        growth=lane.growth,
    )
    families = NewParents.families(risk, regimes) if with_parents else 0
    made = NewCuts(
        states=states,
        cuts=np.zeros((stages, regimes, stocks + 1)),
        raising=np.zeros((stages, regimes), bool),
        rise=np.zeros(stages),
        regret=np.full((stages, outcomes), np.nan),
        parents=NewParents.empty(stages, regimes, outcomes, stocks, families, capacities),
    )
    room = StageRoom.empty(table)
    listing = ListingRoom.empty(outcomes, cuts.most if with_parents else 0)
    solvers = lane.addresses_for(stages)

    def run(first: int, is_solved: bool) -> Pause:
        return _go_back(table, solvers, cuts.locations, task, first, is_solved, made, room, listing, lane.solutions)

    def finish(step: int, left: Ints) -> None:
        stage = len(path) - 1 - step
        finish_queue(lane, stage, states[stage], left, cuts.planes[stage + 1], task.extras[stage + 1], 0.0)

    run_to_end(run, finish, room)
    lane.solves += int(room.solves[0])
    return made._replace(parents=made.parents.trimmed(listing.listed[0]))


@entry
def _go_back(
    table: OutcomeTable,
    solvers: Ints,
    pools: Ints,
    task: _Task,
    first: int,
    first_is_solved: bool,
    made: NewCuts,
    room: StageRoom,
    listing: ListingRoom,
    solved: Solutions,
) -> Pause:
    for step in range(first, len(task.path)):
        stage = len(task.path) - 1 - step
        regime = table.regime[stage, : table.counts[stage]]
        after = pools[stage + 1]
        extras = task.extras[stage + 1]
        # The solver still has the basis of the path's outcome, so that comes first.
        count = line_up(table, stage, task.path[stage], table.probability[stage], task.chosen[stage], room.queue)
        if not (first_is_solved and step == first):
            done = solve_queue(regime, solvers[stage], after, extras, 0.0, made.states[stage], count, room, solved)
            if done < count:
                return step, done, count

        bound_unsolved(regime, count, room, solved, made.regret[stage])
        for before in range(made.cuts.shape[1]):
            weights = room.weights[before]
            adjust(table.probability[stage, before], solved.value, task.risk_weight, task.risk_tail, weights)
            _mean_tangent(weights[: len(regime)], task.discounts[stage], stage, before, made, room, solved)
            _judge_cut(pools[stage, before], stage, before, made, task.extras)
        record_growth(task.growth, stage, room.source[: len(regime)], room.weights, solved, made.parents.growth[stage])
        list_parents(regime, after, extras, stage, made.parents, room, listing, solved)
    return FINISHED


@inner
def _mean_tangent(
    weights: Floats, discount: float, stage: int, before: int, made: NewCuts, room: StageRoom, solved: Solutions
) -> None:
    """The cut for the regime `before`. The weights are left discounted."""
    state = made.states[stage]
    cut = made.cuts[stage, before]
    for outcome in range(len(weights)):
        weights[outcome] *= discount
        slope = solved.slope[room.source[outcome]]
        intercept = solved.value[outcome]
        intercept -= ROUNDING * abs(intercept)
        for j in range(len(state)):
            cut[j + 1] += weights[outcome] * slope[j]
            intercept -= slope[j] * state[j]
        cut[0] += weights[outcome] * intercept
    made.parents.rest[stage, before] = cut[0]


@inner
def _judge_cut(pool: Ints, stage: int, before: int, made: NewCuts, extras: Floats) -> None:
    """Whether the cut lifts its function. If so, the stage before will see it."""
    state = made.states[stage]
    cut = made.cuts[stage, before]
    _, top = highest_cut(planes_at(pool, len(state), 0.0), state, -np.inf)
    made.raising[stage, before] = height(cut, state) > top + RAISE_TOLERANCE * abs(top)
    made.rise[stage] += max(height(cut, state) - top, 0.0) / made.cuts.shape[1]
    if made.raising[stage, before]:
        for j in range(len(cut)):
            extras[stage, before, j] = cut[j]
