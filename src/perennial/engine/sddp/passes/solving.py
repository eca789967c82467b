"""Solving a stage's outcomes at one state, which every pass does in compiled code.

Only the kernel can be called from there. Where a solve needs HiGHS, the pass returns a `Pause`. Python then solves the
rest of that stage's queue, and calls the pass again from the same step.
"""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats, Ints
from perennial.engine.lp.jit import inner
from perennial.engine.lp.kernel import solve_outcomes
from perennial.engine.lp.location import planes_at
from perennial.engine.lp.program import Planes, Solutions
from perennial.engine.sddp.passes.lane import Lane
from perennial.engine.sddp.passes.outcome_table import NO_OUTCOME, OutcomeTable

Pause = tuple[int, int, int]
"""The step at which Python is needed, and the part of the queue that is left: its beginning and its end."""
FINISHED = (-1, 0, 0)


class StageRoom(NamedTuple):
    """Room for the work on one stage at one state."""

    queue: Ints
    """The outcomes to solve, in order."""
    source: Ints
    """The outcome whose duals stand for each one."""
    weights: Floats
    """By regime: each outcome's weight in the new cut."""
    solves: Ints
    """One number: how many the kernel has done."""

    @classmethod
    def empty(cls, table: OutcomeTable) -> "StageRoom":
        _, regimes, outcomes = table.probability.shape
        return cls(
            queue=np.zeros(outcomes + 1, np.int64),
            source=np.zeros(outcomes, np.int64),
            weights=np.zeros((regimes, outcomes)),
            solves=np.zeros(1, np.int64),
        )


@inner
def solve_queue(
    regime: Ints,
    solvers: Ints,
    after: Ints,
    extras: Floats,
    tolerance: float,
    state: Floats,
    count: int,
    room: StageRoom,
    into: Solutions,
) -> int:
    """Solve the first `count` outcomes of the queue, as far as the kernel can. Gives how many it has solved.

    `solvers`, `after` and `extras` are by regime: an address, the location of the cost to come, and one more cut.
    """
    done = 0
    while done < count:
        own = regime[room.queue[done]]
        end = done
        while end < count and regime[room.queue[end]] == own:
            end += 1
        if solvers[own]:
            cuts = planes_at(after[own], len(state), tolerance)
            done += solve_outcomes(solvers[own], state, room.queue[done:end], cuts, extras[own], into)
        if done < end:
            break
    room.solves[0] += done
    return done


def finish_queue(
    lane: Lane, stage: int, state: Floats, outcomes: Ints, after: Sequence[Planes], extras: Floats, tolerance: float
) -> None:
    """What `solve_queue` has left."""
    for regime, own in groupby(outcomes.tolist(), lambda outcome: lane.regime_of(stage, outcome)):
        lane.solve(stage, state, np.array(list(own)), after[regime]._replace(tolerance=tolerance), extras[regime])


def run_to_end(run: Callable[[int, bool], Pause], finish: Callable[[int, Ints], None], room: StageRoom) -> None:
    """`run` takes the step to begin with, and whether that is solved. `finish` solves some outcomes of a step."""
    pause = run(0, False)
    while pause != FINISHED:
        step, begin, end = pause
        finish(step, room.queue[begin:end])
        pause = run(step, True)


@inner
def best_source(regime: Ints, outcome: int, solved: Ints, solutions: Solutions) -> tuple[int, float]:
    """The other solved outcome whose duals bound this one the highest, and that bound."""
    source, bound = outcome, -np.inf
    for other in solved:
        if other != outcome and regime[other] == regime[outcome] and solutions.spread[other, outcome] > bound:
            source, bound = other, solutions.spread[other, outcome]
    return source, bound


@inner
def bound_unsolved(regime: Ints, count: int, room: StageRoom, solutions: Solutions, regret: Floats) -> None:
    """Thinning: an outcome that is not among the first `count` of the queue takes its best bound as its value.

    `regret` gets, for each one that is, how far its value lies above the bound that the others give.
    """
    is_thinned = solutions.spread.shape[1] > 0
    solved = room.queue[:count]
    for outcome in range(len(regime)):
        room.source[outcome] = NO_OUTCOME if is_thinned else outcome
    if not is_thinned:
        return
    for outcome in solved:
        room.source[outcome] = outcome
    for outcome in range(len(regime)):
        source, bound = best_source(regime, outcome, solved, solutions)
        if room.source[outcome] == NO_OUTCOME:
            room.source[outcome] = source
            solutions.value[outcome] = bound if source != outcome else 0.0
        else:
            regret[outcome] = solutions.value[outcome] - bound
