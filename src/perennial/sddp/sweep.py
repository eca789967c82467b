"""The passes through the stages, compiled as a whole so that threads never wait for the GIL in them.

A sweep stops where a solve needs Python, and says in its cursor what it wants. Called again, it goes on.
"""

from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats, Ints
from perennial.lp.addresses import table_at
from perennial.lp.jit import entry, inner
from perennial.lp.kernel import solve_outcomes
from perennial.lp.program import Planes, Solutions
from perennial.sddp.cuts import raises
from perennial.sddp.plan import Course
from perennial.sddp.risk import adjust

STEP, DONE, WANTED, SOLVES = range(4)
"""The cursor: the step, the outcomes of its queue that are solved and that Python must reach, and a count."""


class Task(NamedTuple):
    """Steps go forward along the path and, if there are twice as many as stages, back again."""

    steps: int
    path: Ints
    weights: Floats
    """By stage: the outcomes to solve on the way forward besides the path's, and their weights in `mean`."""
    discounts: Floats
    risk_weight: float
    risk_tail: float


class Trail(NamedTuple):
    """What a sweep leaves behind, by stage."""

    states: Floats
    mean: Floats
    value: Floats
    future: Floats
    """This and `value` are those of the path's outcome."""
    cuts: Floats
    """By regime too. Until one is made, and after the last stage, it lies infinitely low."""
    raising: np.ndarray
    queue: Ints
    adjusted: Floats
    cursor: Ints

    @classmethod
    def empty(cls, course: Course, start: Floats) -> "Trail":
        stages, regimes, outcomes = course.probability.shape
        states, cuts = np.zeros((stages + 1, len(start))), np.zeros((stages + 1, regimes, len(start) + 1))
        states[0], cuts[:, :, 0] = start, -np.inf
        return cls(
            states=states,
            mean=np.zeros(stages),
            value=np.zeros(stages),
            future=np.zeros(stages),
            cuts=cuts,
            raising=np.zeros((stages, regimes), bool),
            queue=np.zeros(outcomes, np.int64),
            adjusted=np.zeros(outcomes),
            cursor=np.zeros(4, np.int64),
        )


@inner
def _planes(pools: Ints, stage: int, regime: int, states: int) -> Planes:
    address, width, size = pools[stage, regime, 0], pools[stage, regime, 1], pools[stage, regime, 2]
    return Planes(table_at(address, states + 1, width), size)


@inner
def _line_up(course: Course, stage: int, first: int, weights: Floats, queue: Ints) -> int:
    """Queue `first` and the outcomes with any weight. The tour of its regime begins with it, where the basis is."""
    tour, regime = course.tour[stage, : course.outcomes[stage]], course.regime[stage]
    begin, place, end = len(tour), 0, 0
    for k in range(len(tour)):
        if regime[tour[k]] == regime[first]:
            begin, place, end = min(begin, k), k if tour[k] == first else place, k + 1
    count = 0
    for k in range(len(tour)):
        outcome = tour[begin + (place + k - 2 * begin) % (end - begin) if begin <= k < end else k]
        wanted = outcome == first
        for row in range(len(weights)):
            wanted |= weights[row, outcome] != 0
        if wanted:
            queue[count] = outcome
            count += 1
    return count


@inner
def _solve_queue(
    solvers: Ints, regime: Ints, pools: Ints, stage: int, count: int, trail: Trail, into: Solutions
) -> bool:
    cursor, queue, state = trail.cursor, trail.queue, trail.states[stage]
    while cursor[DONE] < count:
        begin = end = cursor[DONE]
        own = regime[queue[begin]]
        while end < count and regime[queue[end]] == own:
            end += 1
        if solvers[own]:
            cuts, extra = _planes(pools, stage + 1, own, len(state)), trail.cuts[stage + 1, own]
            cursor[DONE] += solve_outcomes(solvers[own], state, queue[begin:end], cuts, extra, into)
            cursor[SOLVES] += cursor[DONE] - begin
        if cursor[DONE] < end:
            cursor[WANTED] = cursor[DONE] + 1 if solvers[own] else end
            return False
    cursor[DONE] = 0
    return True


@inner
def _advance(task: Task, stage: int, trail: Trail, solved: Solutions) -> None:
    outcome = task.path[stage]
    trail.value[stage], trail.future[stage] = solved.value[outcome], solved.future[outcome]
    for j in range(trail.states.shape[1]):
        trail.states[stage + 1, j] = solved.outgoing[outcome, j]
    for k in range(task.weights.shape[1]):
        trail.mean[stage] += task.weights[stage, k] * solved.value[k]


@inner
def _make_cuts(course: Course, task: Task, pools: Ints, stage: int, trail: Trail, solved: Solutions) -> None:
    """For each regime, the discounted and risk-adjusted mean of the outcomes' tangents."""
    state, discount = trail.states[stage], task.discounts[stage - 1] if stage else 1.0
    for regime in range(trail.cuts.shape[1]):
        adjust(course.probability[stage, regime], solved.value, task.risk_weight, task.risk_tail, trail.adjusted)
        cut = trail.cuts[stage, regime]
        cut[0] = 0.0
        for outcome in range(course.outcomes[stage]):
            weight, intercept = discount * trail.adjusted[outcome], solved.value[outcome]
            for j in range(len(state)):
                cut[j + 1] += weight * solved.slope[outcome, j]
                intercept -= solved.slope[outcome, j] * state[j]
            cut[0] += weight * intercept
        trail.raising[stage, regime] = raises(_planes(pools, stage, regime, len(state)), cut, state)


@entry
def sweep(course: Course, solvers: Ints, pools: Ints, task: Task, trail: Trail, solved: Solutions) -> int:
    """Gives the stage at which Python is needed, or -1 at the end. `pools` has each one's `location`."""
    stages = len(task.path)
    for step in range(trail.cursor[STEP], task.steps):
        trail.cursor[STEP], forward = step, step < stages
        stage = step if forward else 2 * stages - 1 - step
        weights = task.weights[stage : stage + 1] if forward else course.probability[stage]
        count = _line_up(course, stage, task.path[stage], weights, trail.queue)
        if not _solve_queue(solvers[stage], course.regime[stage], pools, stage, count, trail, solved):
            return stage
        if forward:
            _advance(task, stage, trail, solved)
        else:
            _make_cuts(course, task, pools, stage, trail, solved)
    return -1
