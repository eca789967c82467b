"""From the solves of a stage's outcomes to its new cuts, in compiled code."""

import numpy as np

from perennial.arrays import Floats, Ints
from perennial.engine.lp.jit import inner
from perennial.engine.lp.location import planes_at
from perennial.engine.lp.program import EXTRA, Planes, Solutions
from perennial.engine.lp.scan import height, highest_cut
from perennial.engine.sddp.cuts import RAISE_TOLERANCE
from perennial.engine.sddp.plan import Course
from perennial.engine.sddp.risk import adjust
from perennial.engine.sddp.trail import LISTED, Descent, Task, Trail, Workings

_ROUNDED_DOWN = 1 - 2.0**-23
ROUNDING = 2.0**-50
"""Of a sum of a few doubles, which is taken off a cut so that it stays valid."""


@inner
def best_source(regime: Ints, outcome: int, solved: Ints, solutions: Solutions) -> tuple[int, float]:
    """The other solved outcome whose duals bound this one the highest, and that bound."""
    source, bound = outcome, -np.inf
    for other in solved:
        if other != outcome and regime[other] == regime[outcome] and solutions.spread[other, outcome] > bound:
            source, bound = other, solutions.spread[other, outcome]
    return source, bound


@inner
def fill_in(course: Course, stage: int, count: int, trail: Trail, solutions: Solutions) -> None:
    """Give the outcomes that are not among the first `count` of the queue their best bound as a value."""
    solved = trail.work.queue[:count]
    for outcome in range(course.outcomes[stage]):
        trail.work.source[outcome] = -1 if solutions.spread.shape[1] else outcome
    for outcome in solved:
        trail.work.source[outcome] = outcome
    for outcome in range(course.outcomes[stage] if solutions.spread.shape[1] else 0):
        source, bound = best_source(course.regime[stage], outcome, solved, solutions)
        if trail.work.source[outcome] < 0:
            trail.work.source[outcome], solutions.value[outcome] = source, bound if source != outcome else 0.0
        else:
            trail.regret[stage, outcome] = solutions.value[outcome] - bound


@inner
def make_cuts(course: Course, task: Task, pools: Ints, stage: int, trail: Trail, solved: Solutions) -> None:
    """For each regime, the discounted and risk-adjusted mean of the outcomes' tangents."""
    state, discount = trail.states[stage], task.discounts[stage - 1] if stage else 1.0
    for regime in range(trail.cuts.shape[1]):
        weights, cut = trail.work.adjusted[regime], trail.cuts[stage, regime]
        adjust(course.probability[stage, regime], solved.value, task.risk_weight, task.risk_tail, weights)
        cut[0] = 0.0
        for outcome in range(course.outcomes[stage]):
            weights[outcome] *= discount
            intercept, slope = solved.value[outcome], solved.slope[trail.work.source[outcome]]
            intercept -= ROUNDING * abs(intercept)
            for j in range(len(state)):
                cut[j + 1] += weights[outcome] * slope[j]
                intercept -= slope[j] * state[j]
            cut[0] += weights[outcome] * intercept
        _, top = highest_cut(planes_at(pools[stage, regime], len(state), 0.0), state, -np.inf)
        trail.raising[stage, regime] = height(cut, state) > top + RAISE_TOLERANCE * abs(top)
        trail.rise[stage] += max(height(cut, state) - top, 0.0) / trail.cuts.shape[1]
        trail.descent.rest[stage, regime] = cut[0]


@inner
def _list_parents(
    regime: Ints, own: int, cuts: Planes, extra: Floats, descent: Descent, work: Workings, solved: Solutions
) -> float:
    """List the parents of one regime's outcomes, weighted by `work.base`. Gives their part of the mean value."""
    parents, shares, tally = descent.parents, descent.shares, work.tally
    begin = end = work.cursor[LISTED]
    inherited = 0.0
    for outcome in range(len(regime)):
        source, weight = work.source[outcome], work.base[outcome]
        if regime[outcome] == own and weight > 0:
            inherited += weight * solved.inherited[source]
            for k in range(solved.shares.shape[1]):
                parent, share = solved.parents[source, k], weight * solved.shares[source, k]
                if not share > 0:
                    break
                parents[end] = parent
                end += tally[parent - EXTRA] == 0
                tally[parent - EXTRA] += share
    for k in range(begin, end):
        # What a share loses to single precision stays with the cut, at the parent's present height.
        parent, share = parents[k], tally[parents[k] - EXTRA]
        shares[k] = share if np.float32(share) <= share else share * _ROUNDED_DOWN
        intercept = extra[0] if parent == EXTRA else cuts.table[0, parent]
        inherited += ROUNDING * share * abs(intercept) - (share - shares[k]) * intercept
        tally[parent - EXTRA] = 0.0
    work.cursor[LISTED] = end
    return inherited


@inner
def trace_descent(
    regime: Ints, after: Ints, extras: Floats, place: int, descent: Descent, work: Workings, solved: Solutions
) -> None:
    """Fill in one place of the descent. `after` locates the next stage's pools, and `extras` has their extra cuts."""
    weights = work.adjusted
    families, regimes = descent.spans.shape[1:3]
    for family in range(families):
        members = range(family, family + 1 if families > 1 else regimes)
        for outcome in range(len(regime)):
            work.base[outcome] = 0.0
            for member in members:
                work.base[outcome] += weights[member, outcome]
        for own in range(regimes):
            cuts, extra = planes_at(after[own], extras.shape[1] - 1, 0.0), extras[own]
            descent.spans[place, family, own, 0] = work.cursor[LISTED]
            inherited = _list_parents(regime, own, cuts, extra, descent, work, solved)
            descent.spans[place, family, own, 1] = work.cursor[LISTED]
            for member in members:
                # Within a regime the members' weights are in proportion. Were they not, the least would still hold.
                mix = 1.0
                for outcome in range(len(regime)):
                    if regime[outcome] == own and work.base[outcome] > 0:
                        mix = min(mix, weights[member, outcome] / work.base[outcome])
                descent.mix[place, member, own] = mix
                descent.rest[place, member] -= mix * inherited
