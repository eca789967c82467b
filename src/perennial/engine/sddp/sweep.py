"""The passes through the stages, compiled as a whole so that threads never wait for the GIL in them.

A sweep stops where a solve needs Python, and says in its cursor what it wants. Called again, it goes on.
"""

from perennial.arrays import Floats, Ints, Mask
from perennial.engine.lp.jit import entry, inner
from perennial.engine.lp.kernel import solve_outcomes
from perennial.engine.lp.location import planes_at
from perennial.engine.lp.program import Solutions
from perennial.engine.sddp.averaging import fill_in, make_cuts, trace_descent
from perennial.engine.sddp.plan import Course
from perennial.engine.sddp.trail import DONE, SOLVES, STEP, WANTED, Task, Trail


@inner
def line_up(course: Course, stage: int, first: int, weights: Floats, chosen: Mask, queue: Ints) -> int:
    """Queue the chosen outcomes with any weight, and `first` unless it is -1, whose regime's tour begins with it."""
    tour, regime = course.tour[stage, : course.outcomes[stage]], course.regime[stage]
    begin, place, end = len(tour), 0, 0
    for k in range(len(tour) if first >= 0 else 0):
        if regime[tour[k]] == regime[first]:
            begin, place, end = min(begin, k), k if tour[k] == first else place, k + 1
    count = 0
    for k in range(len(tour)):
        outcome = tour[begin + (place + k - 2 * begin) % (end - begin) if begin <= k < end else k]
        wanted = outcome == first
        for row in range(len(weights)):
            wanted |= chosen[outcome] & (weights[row, outcome] != 0)
        if wanted:
            queue[count] = outcome
            count += 1
    return count


@inner
def _solve_queue(
    solvers: Ints, regime: Ints, pools: Ints, stage: int, count: int, tolerance: float, trail: Trail, into: Solutions
) -> bool:
    cursor, queue, state = trail.work.cursor, trail.work.queue, trail.states[stage]
    while cursor[DONE] < count:
        begin = end = cursor[DONE]
        own = regime[queue[begin]]
        while end < count and regime[queue[end]] == own:
            end += 1
        if solvers[own]:
            cuts = planes_at(pools[stage + 1, own], len(state), tolerance)
            extra = trail.cuts[stage + 1 if trail.raising[stage + 1, own] else len(trail.cuts) - 1, own]
            cursor[DONE] += solve_outcomes(solvers[own], state, queue[begin:end], cuts, extra, into)
            cursor[SOLVES] += cursor[DONE] - begin
        if cursor[DONE] < end:
            cursor[WANTED] = cursor[DONE] + 1 if solvers[own] else end
            return False
    cursor[DONE] = 0
    return True


@inner
def _advance(task: Task, stage: int, value: float, trail: Trail, solved: Solutions) -> None:
    """Where the path's outcome was only bounded, what its true `value` adds keeps the mean's expectation."""
    outcome = task.path[stage]
    trail.value[stage], trail.future[stage] = value, solved.future[outcome]
    for j in range(trail.states.shape[1]):
        trail.states[stage + 1, j] = solved.outgoing[outcome, j]
    trail.mean[stage] = value - solved.value[outcome]
    for k in range(task.weights.shape[1]):
        trail.mean[stage] += task.weights[stage, k] * solved.value[k]


@entry
def sweep(course: Course, solvers: Ints, pools: Ints, task: Task, trail: Trail, solved: Solutions) -> int:
    """Gives the stage at which Python is needed, or -1 at the end. `pools` has each one's `location`."""
    stages = len(task.path)
    for step in range(trail.work.cursor[STEP], task.steps):
        trail.work.cursor[STEP], forward = step, step < stages
        stage = step if forward else 2 * stages - 1 - step
        outcome, chosen = task.path[stage], task.chosen[stage]
        weights = task.weights[stage : stage + 1] if forward else course.probability[stage]
        count = line_up(course, stage, -1 if forward else outcome, weights, chosen, trail.work.queue)
        # On the way forward the path's outcome comes last, so that the others' bounds do not depend on it.
        trail.work.queue[count] = outcome
        besides = forward and not (chosen[outcome] and weights[0, outcome] != 0)
        regime = course.regime[stage, : course.outcomes[stage]]
        if not _solve_queue(solvers[stage], regime, pools, stage, count + besides, task.tolerance, trail, solved):
            return stage
        value = solved.value[outcome]
        if count:
            fill_in(course, stage, count, trail, solved)
        if forward:
            _advance(task, stage, value, trail, solved)
        else:
            make_cuts(course, task, pools, stage, trail, solved)
            trace_descent(regime, pools[stage + 1], trail.cuts[stage + 1], stage, trail.descent, trail.work, solved)
    return -1
