"""The backward pass with shaped cuts, a stage at a time: one stage's shaped cuts at many states.

At a state z, for each regime r of the stage before, and with the weights w of the risk measure:

    cut_r(x) = discount x sum over outcomes k of w_rk (plane_k(x) + sum over stocks i of gain_ki(x_i))

`plane_k` is the tangent at z from outcome k's duals, and `gain_ki` the curve that they give for stock i. An outcome
that is not solved takes the duals of the one that bounds it best.
"""

from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats, Ints, Mask, Singles
from perennial.engine.lp.curves import CURVE, POINTS, Cell, highest_shaped
from perennial.engine.lp.jit import entry, inner
from perennial.engine.lp.location import planes_at
from perennial.engine.lp.program import Planes, Solutions
from perennial.engine.lp.scan import height
from perennial.engine.lp.shaping import Room, best_at_level, best_at_points, list_steps, price_steps
from perennial.engine.lp.sizes import aligned
from perennial.engine.lp.stock_rows import stock_rows_at
from perennial.engine.lp.vectors import add_multiple, clear
from perennial.engine.sddp.cuts.new_parents import NewParents
from perennial.engine.sddp.cuts.pool import RAISE_TOLERANCE
from perennial.engine.sddp.passes.growth_table import GrowthTable, record_growth
from perennial.engine.sddp.passes.lane import Lane, StageError
from perennial.engine.sddp.passes.outcome_table import NO_OUTCOME, OutcomeTable, line_up
from perennial.engine.sddp.passes.parent_listing import ROUNDING, ListingRoom, list_parents
from perennial.engine.sddp.passes.risk import adjust
from perennial.engine.sddp.passes.solving import FINISHED, Pause, StageRoom, best_source, finish_queue, solve_queue

_LEAST_GAIN = 1e-12
"""As a share of a value. What a curve gains below this is rounding."""
_SINGLE_STEP = 2.0**-23
"""From one number in single precision to the next, as a share of it."""
_DROPPED_BITS = 10
"""Of each number in a curve. That costs a ten-thousandth of the curve, and nearly halves it on disk."""
_KEPT_BITS = np.uint32(2**32 - 2**_DROPPED_BITS)
_SHORT_STEP = _SINGLE_STEP * (2**_DROPPED_BITS + 1)
"""The most that `_shortened` takes from a number, as a share of it."""


class Step(NamedTuple):
    """What the visits to one stage share."""

    stage: int
    before: Ints
    """By regime: the location of the pool that gets the cuts."""
    after: Ints
    """By regime: that of the cost to come."""
    stock_rows: Ints
    """By regime: their address."""
    points: Floats
    """By stock: where the new curves get their lines."""
    no_extras: Floats
    """By regime: a cut that lies infinitely low."""
    discount: float
    risk_weight: float
    risk_tail: float
    tolerance: float
    growth: GrowthTable


class Visits(NamedTuple):
    """States to visit, and the cuts made there by regime."""

    states: Floats
    chosen: Mask
    """The outcomes to solve."""
    cuts: Floats
    lines: Singles
    raising: Mask
    """Whether each cut lifts its function."""
    regret: Floats
    """By outcome, where it was solved: how far its value is above another solve's bound on it."""
    parents: NewParents

    @classmethod
    def of(cls, table: OutcomeTable, states: Floats, chosen: Mask, families: int, capacities: int) -> "Visits":
        count, stocks = states.shape
        _, regimes, outcomes = table.probability.shape
        return cls(
            states=states,
            chosen=chosen,
            cuts=np.zeros((count, regimes, stocks + 1)),
            lines=np.zeros((count, regimes, stocks * CURVE), np.float32),
            raising=np.zeros((count, regimes), bool),
            regret=np.full((count, outcomes), np.nan),
            parents=NewParents.empty(count, regimes, outcomes, stocks, families, capacities),
        )

    @classmethod
    def joined(cls, parts: list["Visits"]) -> "Visits":
        if len(parts) == 1:
            return parts[0]
        *arrays, parents = zip(*parts, strict=True)
        return cls._make([*map(np.concatenate, arrays), NewParents.joined(parents)])


class Gains(NamedTuple):
    """What the curves add to each outcome's plane, at the state that is being visited."""

    value: Floats
    """With the plane's."""
    at_state: Floats
    """By outcome and stock: the gain, and its slope."""
    at_points: Floats
    """By outcome: as `best_at_points` gives them, for each stock in turn."""
    rival: Ints
    """The other solved outcome whose duals bound each one best, or itself."""
    rival_value: Floats
    dependants: Ints
    mean: Floats
    cell: Cell
    room: Room

    @classmethod
    def empty(cls, outcomes: int, stocks: int, columns: int) -> "Gains":
        return cls(
            value=np.zeros(outcomes),
            at_state=np.zeros((outcomes, stocks, 2)),
            at_points=aligned(outcomes, stocks * CURVE),
            rival=np.zeros(outcomes, np.int64),
            rival_value=np.zeros(outcomes),
            dependants=np.zeros(outcomes, np.int64),
            mean=aligned(stocks * CURVE),
            cell=Cell.of(stocks),
            room=Room.for_columns(columns),
        )


def visit_states(
    table: OutcomeTable, step: Step, after: list[Planes], lane: Lane, visits: Visits, gains: Gains, may_fail: Mask
) -> Visits:
    """Make the cuts at the visits' states, from cold solvers. An infeasible state gets none, where it `may_fail`."""
    room = StageRoom.empty(table)
    listing = ListingRoom.empty(table.tour.shape[1], max(cuts.size for cuts in after))
    solvers = lane.addresses[step.stage]

    def run(first: int, is_solved: bool) -> Pause:
        return _visit_states(table, step, solvers, first, is_solved, visits, room, listing, gains, lane.solutions)

    lane.reset_stage(step.stage)
    pause = run(0, False)
    while pause != FINISHED:
        visit, begin, end = pause
        try:
            left = room.queue[begin:end]
            finish_queue(lane, step.stage, visits.states[visit], left, after, step.no_extras, step.tolerance)
        except StageError:
            if not may_fail[visit]:
                raise
            lane.reset_stage(step.stage)
            pause = run(visit + 1, False)
        else:
            pause = run(visit, True)
    lane.solves += int(room.solves[0])
    return visits._replace(parents=visits.parents.trimmed(listing.listed[0]))


@entry
def _visit_states(
    table: OutcomeTable,
    step: Step,
    solvers: Ints,
    first: int,
    first_is_solved: bool,
    visits: Visits,
    room: StageRoom,
    listing: ListingRoom,
    gains: Gains,
    solved: Solutions,
) -> Pause:
    regime = table.regime[step.stage, : table.counts[step.stage]]
    for visit in range(first, len(visits.states)):
        state = visits.states[visit]
        count = line_up(table, step.stage, NO_OUTCOME, table.probability[step.stage], visits.chosen[visit], room.queue)
        if not (first_is_solved and visit == first):
            done = solve_queue(regime, solvers, step.after, step.no_extras, step.tolerance, state, count, room, solved)
            if done < count:
                return visit, done, count

        queue = room.queue[:count]
        _choose_sources(regime, queue, solved, room.source, gains)
        for outcome in queue:
            _shape_from(step, regime, outcome, state, solved, room.source, gains)
        for outcome in queue:
            visits.regret[visit, outcome] = gains.value[outcome] - gains.rival_value[outcome]
        _make_cuts(table, step, visits, visit, solved, room, gains)
        source = room.source[: len(regime)]
        record_growth(step.growth, step.stage, source, room.weights, solved, visits.parents.growth[visit])
        list_parents(regime, step.after, step.no_extras, visit, visits.parents, room, listing, solved)
    return FINISHED


@inner
def _choose_sources(regime: Ints, queue: Ints, solved: Solutions, source: Ints, gains: Gains) -> None:
    """Whose duals each outcome takes, or NO_OUTCOME, and the value of its plane."""
    for outcome in range(len(regime)):
        rival, bound = best_source(regime, outcome, queue if solved.spread.shape[1] else queue[:0], solved)
        gains.rival[outcome] = rival
        gains.rival_value[outcome] = bound
        source[outcome], gains.value[outcome] = (NO_OUTCOME, 0.0) if rival == outcome else (rival, bound)
    for outcome in queue:
        source[outcome] = outcome
        gains.value[outcome] = solved.value[outcome]


@inner
def _shape_from(
    step: Step, regime: Ints, own: int, state: Floats, solved: Solutions, source: Ints, gains: Gains
) -> None:
    """Work out the gains of the outcomes that take one solve's duals, and its bound on those whose rival it is."""
    rows = stock_rows_at(step.stock_rows[regime[own]])
    after = planes_at(step.after[regime[own]], len(state), 0.0)
    dependants = 0
    for outcome in range(len(regime)):
        gains.dependants[dependants] = outcome
        dependants += (outcome == own) | (gains.rival[outcome] == own)
    room = gains.room
    least_gain = _LEAST_GAIN * abs(solved.value[own])
    for stock in range(len(state)):
        carry = rows.carry[stock]
        steps = list_steps(rows, after.curves, solved, own, stock, room) if carry else 0
        for outcome in gains.dependants[:dependants]:
            price_steps(rows, outcome, stock, steps, room)
            gain, slope = best_at_level(room, steps, carry, state[stock], least_gain)
            if source[outcome] == own:
                gains.value[outcome] += gain
                gains.at_state[outcome, stock, 0] = gain
                gains.at_state[outcome, stock, 1] = slope
                best_at_points(room, steps, carry, step.points[stock], gains.at_points[outcome, stock * CURVE :])
            else:
                gains.rival_value[outcome] += gain


@inner
def _mean_plane(weights: Floats, source: Ints, state: Floats, solved: Solutions, gains: Gains, cut: Floats) -> None:
    """The cut's tangent at the state."""
    for outcome in range(len(weights)):
        if weights[outcome] > 0:
            intercept = gains.value[outcome] - ROUNDING * abs(gains.value[outcome])
            for j in range(len(state)):
                slope = solved.slope[source[outcome], j] + gains.at_state[outcome, j, 1]
                cut[j + 1] += weights[outcome] * slope
                intercept -= slope * state[j]
            cut[0] += weights[outcome] * intercept


@inner
def _mean_curves(
    weights: Floats, state: Floats, points: Floats, least_gain: float, gains: Gains, lines: Singles
) -> None:
    """The mean of the outcomes' lines, point by point, less the cut's own plane."""
    clear(gains.mean)
    for outcome in range(len(weights)):
        if weights[outcome] > 0:
            add_multiple(gains.mean, weights[outcome], gains.at_points[outcome])
    for stock in range(len(state)):
        gain = 0.0
        tilt = 0.0
        for outcome in range(len(weights)):
            gain += weights[outcome] * gains.at_state[outcome, stock, 0]
            tilt += weights[outcome] * gains.at_state[outcome, stock, 1]
        for point in range(POINTS):
            at = stock * CURVE + point
            level = points[stock, point]
            above = gains.mean[at] - gain - tilt * (level - state[stock])
            slope = gains.mean[at + POINTS] - tilt
            if above > least_gain:
                lines[at], lines[at + POINTS] = _rounded_down(above - slope * level, slope)


@inner
def _rounded_down(intercept: float, slope: float) -> tuple[np.float32, np.float32]:
    """A line in short numbers. It is first scaled towards 0, which is a line of every curve, and so stays valid."""
    short = _shortened(slope * (1 - _SINGLE_STEP))
    intercept *= float(short) / slope if slope else 1.0
    return _shortened(intercept * (1 + _SHORT_STEP if intercept < 0 else 1 - _SINGLE_STEP)), short


@inner
def _shortened(number: float) -> np.float32:
    """In single precision, and then cut towards 0."""
    return np.uint32(np.float32(number).view(np.uint32) & _KEPT_BITS).view(np.float32)


@inner
def _make_cuts(
    table: OutcomeTable, step: Step, visits: Visits, visit: int, solved: Solutions, room: StageRoom, gains: Gains
) -> None:
    state = visits.states[visit]
    regimes = len(step.before)
    for regime in range(regimes):
        adjust(
            table.probability[step.stage, regime], gains.value, step.risk_weight, step.risk_tail, room.weights[regime]
        )
        weights = room.weights[regime, : table.counts[step.stage]]
        cut = visits.cuts[visit, regime]
        for outcome in range(len(weights)):
            weights[outcome] *= step.discount
        _mean_plane(weights, room.source, state, solved, gains, cut)
        own = height(cut, state)
        _mean_curves(weights, state, step.points, _LEAST_GAIN * abs(own), gains, visits.lines[visit, regime])
        _, top = highest_shaped(planes_at(step.before[regime], len(state), 0.0), state, -np.inf, gains.cell)
        visits.raising[visit, regime] = own > top + RAISE_TOLERANCE * abs(top)
        visits.parents.rest[visit, regime] = cut[0]
