"""Iterations in batches, for shaped cuts: all their forward passes, then all their cuts a stage at a time.

A shaped cut cannot be touched as a plane is, so it goes stale when the next stage gains cuts. In a batch, each stage
is made from the finished stage after it. No visit to a stage sees another's cut, so threads share them out freely.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from math import ceil
from queue import SimpleQueue
from typing import NamedTuple, cast

import numpy as np

from perennial.arrays import Arrays, Floats, Ints, Mask
from perennial.engine.lp.addresses import Written
from perennial.engine.lp.curves import grid_over
from perennial.engine.sddp.crew import Crew, GivenPaths
from perennial.engine.sddp.horizons.base import Horizon, Start
from perennial.engine.sddp.lane import StageError
from perennial.engine.sddp.passes import Vantage
from perennial.engine.sddp.plan import Plan
from perennial.engine.sddp.shaped_pool import ShapedPool
from perennial.engine.sddp.streams import Stream
from perennial.engine.sddp.trail import LISTED, SOLVES, Workings
from perennial.engine.sddp.visits import Gains, Step, Visits, visit_states
from perennial.engine.sddp.workers import shared_out

SNAPSHOT_PART = "batches"
_VISITS_PER_PART = 24
"""A part starts its solvers cold, so that it is the same on any thread. Over this many visits that costs little."""
_LEAST_SOLVES_PER_PART = 25
"""Fewer take less time than handing them to a thread."""
_INWARD = 1e-6
"""The share of a stock's range by which the outer lines are made inside it, and so have the slope from within."""
_SOLVE_TOLERANCE = 0.05
"""A solve may leave cuts broken by this share of their lead. It saves pivots, and is lost in the cuts' own error."""
_ESTIMATE_TOLERANCE = 0.01
"""The same in an estimate of the policy's cost, which must not come out dearer than with exact solves."""
_TOUCH_TOLERANCE = 0.25
"""The same in renewing the terminal function. The bound loses this once in a lap, and not at every stage."""


class ForwardPass(NamedTuple):
    lane: int
    start: Start
    states: Floats
    """Before each stage, and after the last."""
    chosen: Mask
    """By stage: the outcomes to solve on the way back."""


class Batches(Crew):
    def __init__(self, horizon: Horizon, plan: Plan, given: GivenPaths) -> None:
        super().__init__(horizon, plan, given)
        regimes = range(horizon.problem.regimes)
        self._stock_rows = [
            [Written(makers[stage.variant_of(regime)].stock_rows) for regime in regimes]
            for stage, makers in zip(plan.stages, plan.solver_makers, strict=True)
        ]
        self._steps = [self._first_step(stage) for stage in range(len(plan.stages))]
        columns = max(len(maker.stock_rows.flow) for makers in plan.solver_makers for maker in makers)
        outcomes, stocks = self._course.tour.shape[1], len(horizon.problem.initial_state)
        self._gains = [Gains.empty(outcomes, stocks, columns) for _ in self.lanes]
        self._families = 1 if horizon.settings.risk.neutral else len(regimes)
        self.lead = np.nan
        """How far a cut of the last batch lay above all others at its own state, on average over the lanes' paths.

        That is about the error of a stage's function between its cuts, which shortcuts should stay well within.
        """

    def run_batch(
        self, iterations: range, workers: Executor, on_progress: Callable[[float], None]
    ) -> list[ForwardPass]:
        """`on_progress` hears what share of the batch is done."""
        horizon, stages = self._horizon, len(self._plan.stages)
        list(workers.map(lambda pool: pool.select(), horizon.pools[-1]))
        vantage = Vantage(self._course, horizon.pools)
        by_lane = workers.map(lambda lane: self._go_forward(vantage, lane, iterations), range(len(self.lanes)))
        passes = [each for own in by_lane for each in own]
        if not passes:
            return []
        states, chosen = np.array([each.states for each in passes]), np.array([each.chosen for each in passes])
        on_path = np.array([each.start.on_path for each in passes])
        horizon.before_going_back(states[:, -1])
        lead, regret = np.zeros(stages), np.full(self._course.tour.shape, np.nan)
        for stage in reversed(range(stages)):
            visits, visit_of = self._visit(stage, states[:, stage], chosen[:, stage], on_path, workers)
            rows, leads = self._add_cuts(stage, visits, workers)
            if len(usual := visit_of[on_path]):
                lead[stage], regret[stage] = leads[usual].mean(), _known_mean(visits.regret[usual])
            on_progress(1 - stage / stages)
        horizon.after_going_back([each.start for each in passes], rows[visit_of], self._of_lead(_TOUCH_TOLERANCE))
        if on_path.any():
            self.lead = float(lead.mean())
            if self.thinning:
                self.thinning.learn_batch(self.lead, regret)
        return passes

    def prepare(self) -> None:
        super().prepare()
        none = np.zeros((0, len(self._horizon.problem.initial_state)))
        self._visit_part(self._step(0), 0, none, np.zeros((0, 0), bool), np.zeros(0, bool))

    def snapshot(self) -> dict[str, Arrays]:
        return super().snapshot() | {SNAPSHOT_PART: {"lead": np.array([self.lead])}}

    def restore(self, snapshot: dict[str, Arrays]) -> None:
        super().restore(snapshot)
        self.lead = float(snapshot[SNAPSHOT_PART]["lead"][0])

    @property
    def estimate_tolerance(self) -> float:
        return self._of_lead(_ESTIMATE_TOLERANCE)

    def _of_lead(self, share: float) -> float:
        return share * self.lead if self.lead > 0 else 0.0

    def _go_forward(self, vantage: Vantage, lane: int, iterations: range) -> list[ForwardPass]:
        """One lane's share of the passes, each from where its last one ended."""
        horizon, passes, tolerance = self._horizon, [], self._of_lead(_SOLVE_TOLERANCE)
        self.lanes[lane].reset()
        for iteration in (each for each in iterations if each % len(self.lanes) == lane):
            random = Stream.TRAINING.generator(horizon.settings.seed, iteration)
            start = horizon.start(iteration, lane, random)
            path = self._draw_path(start, random)
            try:
                states = vantage.forward(self.lanes[lane], start.state, path, tolerance=tolerance).states
            except StageError:
                if self._must_be_feasible(start.on_path):
                    raise
                continue
            chosen = self.thinning.choose(random) if self.thinning else np.ones(self._course.tour.shape, bool)
            passes.append(ForwardPass(lane, start, states, chosen))
            horizon.move_on(lane, start, Start(states[-1], horizon.problem.regime_after(path)), learnt=self.lead != 0)
        return passes

    def _first_step(self, stage: int) -> Step:
        """The step as far as it is the same in every batch."""
        horizon, risk = self._horizon, self._horizon.settings.risk
        lower, upper = horizon.problem.stages[stage - 1].box
        points = grid_over((lower, upper))
        points[:, 0] += _INWARD * (upper - lower)
        points[:, -1] -= _INWARD * (upper - lower)
        no_extras = np.zeros((horizon.problem.regimes, len(lower) + 1))
        no_extras[:, 0] = -np.inf
        return Step(
            stage=stage,
            before=np.zeros(0, np.int64),
            after=np.zeros(0, np.int64),
            stock_rows=np.array([rows.address for rows in self._stock_rows[stage]]),
            points=points,
            no_extras=no_extras,
            discount=float(horizon.discounts[stage - 1]) if stage else 1.0,
            risk_weight=float(risk.weight),
            risk_tail=float(risk.tail),
            tolerance=0.0,
        )

    def _step(self, stage: int) -> Step:
        before, after = (np.array([pool.location for pool in self._horizon.pools[t]]) for t in (stage, stage + 1))
        return self._steps[stage]._replace(before=before, after=after, tolerance=self._of_lead(_SOLVE_TOLERANCE))

    def _visit(self, stage: int, states: Floats, chosen: Mask, on_path: Mask, workers: Executor) -> tuple[Visits, Ints]:
        """Visit each of the passes' distinct states. Also gives the visit of each pass."""
        order, firsts, visit_of = _alike(states, self._horizon.problem.weights)
        distinct = states[order[firsts]]
        wanted, usual = (np.logical_or.reduceat(mask[order], firsts) for mask in (chosen, on_path))
        step, free = self._step(stage), SimpleQueue[int]()
        for lane in range(len(self.lanes)):
            free.put(lane)

        def visit_part(part: slice) -> Visits:
            lane = free.get()
            try:
                return self._visit_part(step, lane, distinct[part], wanted[part], usual[part])
            finally:
                free.put(lane)

        parts = _parts(len(distinct), int(wanted.sum()), len(self.lanes))
        return Visits.joined(shared_out(workers, visit_part, parts)), visit_of

    def _visit_part(self, step: Step, number: int, states: Floats, chosen: Mask, on_path: Mask) -> Visits:
        """With the solvers of the lane of this number."""
        course, after = self._course, self._horizon.pools[step.stage + 1]
        lane, gains = self.lanes[number], self._gains[number]
        visits = Visits.of(course, states, chosen, self._families)
        work = Workings.empty(course, max(pool.planes.size for pool in after))
        solvers, visit, is_solved = lane.addresses[step.stage], 0, False
        lane.reset_stage(step.stage)
        while (
            visit := visit_states(course, step, visits, visit, is_solved, solvers, lane.solutions, work, gains)
        ) >= 0:
            queue = work.queue[: np.argmax(work.queue < 0)]
            try:
                for regime in np.unique(regimes := course.regime[step.stage, queue]):
                    cuts = after[regime].planes._replace(tolerance=step.tolerance)
                    lane.solve(step.stage, visits.states[visit], queue[regimes == regime], cuts, step.no_extras[regime])
                is_solved = True
            except StageError:
                if self._must_be_feasible(on_path[visit]):
                    raise
                lane.reset_stage(step.stage)
                visit, is_solved = visit + 1, False
        lane.solves += int(work.cursor[SOLVES])
        return visits._replace(descent=visits.descent.listed(work.cursor[LISTED]))

    def _add_cuts(self, stage: int, visits: Visits, workers: Executor) -> tuple[Ints, Floats]:
        """Add those that raise their functions, and select. Gives their rows, or -1, and leads, by visit and regime."""
        pools, rows = cast(list[ShapedPool], self._horizon.pools[stage]), np.full(visits.raising.shape, -1)
        leads = np.zeros(rows.shape)

        def add(regime: int) -> None:
            if len(new := np.flatnonzero(visits.raising[:, regime])):
                pool = pools[regime]
                rows[new, regime] = pool.extend(visits.cuts[new, regime], visits.states[new], visits.lines[new, regime])
                leads[new, regime] = pool.leads(len(new))
                pool.select()

        shared_out(workers, add, range(len(pools)))
        assert self._horizon.lineage
        self._horizon.lineage.file(stage, rows, visits.descent, extras=np.full(rows.shape, -1))
        return rows, leads


def _alike(states: Floats, weights: Floats) -> tuple[Ints, Ints, Ints]:
    """Sort states by their sum, so that each solve begins near its end, and group the equal ones.

    Gives the order, where in it each group begins, and each state's group.
    """
    order = np.lexsort((*states.T, states @ weights))
    is_first = np.r_[True, np.diff(states[order], axis=0).any(axis=1)]
    group = np.empty(len(states), np.int64)
    group[order] = is_first.cumsum() - 1
    return order, np.flatnonzero(is_first), group


def _parts(visits: int, solves: int, lanes: int) -> list[slice]:
    """Runs of visits: as many for each lane, unless there is too little work."""
    count = min(lanes * ceil(visits / (_VISITS_PER_PART * lanes)), visits, ceil(solves / _LEAST_SOLVES_PER_PART))
    return [slice(visits * part // count, visits * (part + 1) // count) for part in range(count)]


def _known_mean(values: Floats) -> Floats:
    """Of each column's numbers; NaN where it has none."""
    known = ~np.isnan(values)
    counts = known.sum(axis=0)
    return np.where(known, values, 0.0).sum(axis=0) / np.where(counts, counts, np.nan)
