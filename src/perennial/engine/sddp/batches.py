"""Iterations in batches, for shaped cuts: all their forward passes, then all their cuts a stage at a time.

A shaped cut cannot be touched as a plane is, so it goes stale when the next stage gains cuts. In a batch, each stage
is made from the finished stage after it. No visit to a stage sees another's cut, so threads share them out freely.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from queue import SimpleQueue
from typing import NamedTuple, cast

import numpy as np

from perennial.arrays import Arrays, Floats, Ints, Mask
from perennial.engine.lp.addresses import Written
from perennial.engine.lp.curves import grid_over
from perennial.engine.sddp.crew import Crew, GivenPaths
from perennial.engine.sddp.horizons.base import Horizon, Start
from perennial.engine.sddp.lane import Lane, StageError
from perennial.engine.sddp.passes import Vantage
from perennial.engine.sddp.plan import Plan
from perennial.engine.sddp.shaped_pool import ShapedPool
from perennial.engine.sddp.streams import Stream
from perennial.engine.sddp.trail import LISTED, SOLVES, Workings
from perennial.engine.sddp.visits import Gains, Step, Visits, visit_states

SNAPSHOT_PART = "batches"
_VISITS_PER_PART = 24
"""A part starts its solvers cold, so that it is the same on any thread. Over this many visits that costs little."""
_INWARD = 1e-6
"""The share of a stock's range by which the outer lines are made inside it, and so have the slope from within."""
_TOLERANCE_PER_LEAD = 0.05
"""A solve may leave cuts broken by this share of their lead. It saves pivots, and is lost in the cuts' own error."""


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
        self._columns = max(len(maker.stock_rows.flow) for makers in plan.solver_makers for maker in makers)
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
        horizon.after_going_back([each.start for each in passes], rows[visit_of], self.tolerance)
        if on_path.any():
            self.lead = float(lead.mean())
            if self.thinning:
                self.thinning.learn_batch(self.lead, regret)
        return passes

    def prepare(self) -> None:
        super().prepare()
        none = np.zeros((0, len(self._horizon.problem.initial_state)))
        self._visit_part(self._step(0), self.lanes[0], none, np.zeros((0, 0), bool), np.zeros(0, bool))

    def snapshot(self) -> dict[str, Arrays]:
        return super().snapshot() | {SNAPSHOT_PART: {"lead": np.array([self.lead])}}

    def restore(self, snapshot: dict[str, Arrays]) -> None:
        super().restore(snapshot)
        self.lead = float(snapshot[SNAPSHOT_PART]["lead"][0])

    @property
    def tolerance(self) -> float:
        return _TOLERANCE_PER_LEAD * self.lead if self.lead > 0 else 0.0

    def _go_forward(self, vantage: Vantage, lane: int, iterations: range) -> list[ForwardPass]:
        """One lane's share of the passes, each from where its last one ended."""
        horizon, passes = self._horizon, []
        self.lanes[lane].reset()
        for iteration in (each for each in iterations if each % len(self.lanes) == lane):
            random = Stream.TRAINING.generator(horizon.settings.seed, iteration)
            start = horizon.start(iteration, lane, random)
            path = self._draw_path(start, random)
            try:
                states = vantage.forward(self.lanes[lane], start.state, path, tolerance=self.tolerance).states
            except StageError:
                if self._must_be_feasible(start.on_path):
                    raise
                continue
            chosen = self.thinning.choose(random) if self.thinning else np.ones(self._course.tour.shape, bool)
            passes.append(ForwardPass(lane, start, states, chosen))
            horizon.move_on(lane, start, Start(states[-1], horizon.problem.regime_after(path)), learnt=self.lead != 0)
        return passes

    def _step(self, stage: int) -> Step:
        horizon, risk = self._horizon, self._horizon.settings.risk
        lower, upper = horizon.problem.stages[stage - 1].box
        points = grid_over((lower, upper))
        points[:, 0] += _INWARD * (upper - lower)
        points[:, -1] -= _INWARD * (upper - lower)
        no_extras = np.zeros((horizon.problem.regimes, len(lower) + 1))
        no_extras[:, 0] = -np.inf
        return Step(
            stage=stage,
            before=np.array([pool.location for pool in horizon.pools[stage]]),
            after=np.array([pool.location for pool in horizon.pools[stage + 1]]),
            stock_rows=np.array([rows.address for rows in self._stock_rows[stage]]),
            points=points,
            no_extras=no_extras,
            discount=float(horizon.discounts[stage - 1]) if stage else 1.0,
            risk_weight=float(risk.weight),
            risk_tail=float(risk.tail),
            tolerance=self.tolerance,
        )

    def _visit(self, stage: int, states: Floats, chosen: Mask, on_path: Mask, workers: Executor) -> tuple[Visits, Ints]:
        """Visit each of the passes' distinct states. Also gives the visit of each pass."""
        # In order of their sum, so that each solve begins near its end.
        keyed, visit_of = np.unique(np.c_[states @ self._horizon.problem.weights, states], axis=0, return_inverse=True)
        wanted, usual = np.zeros((len(keyed), chosen.shape[1]), bool), np.zeros(len(keyed), bool)
        np.logical_or.at(wanted, visit_of, chosen)
        np.logical_or.at(usual, visit_of, on_path)
        step, free = self._step(stage), SimpleQueue[Lane]()
        for lane in self.lanes:
            free.put(lane)

        def visit_part(part: Ints) -> Visits:
            lane = free.get()
            try:
                return self._visit_part(step, lane, keyed[part, 1:], wanted[part], usual[part])
            finally:
                free.put(lane)

        count = min(len(keyed), len(self.lanes) * -(-len(keyed) // (_VISITS_PER_PART * len(self.lanes))))
        return Visits.joined(list(workers.map(visit_part, np.array_split(np.arange(len(keyed)), count)))), visit_of

    def _visit_part(self, step: Step, lane: Lane, states: Floats, chosen: Mask, on_path: Mask) -> Visits:
        course, after = self._course, self._horizon.pools[step.stage + 1]
        visits = Visits.of(course, np.ascontiguousarray(states), chosen, self._families)
        work = Workings.empty(course, max(pool.planes.size for pool in after))
        gains = Gains.empty(course.tour.shape[1], states.shape[1], self._columns)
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

        list(workers.map(add, range(len(pools))))
        assert self._horizon.lineage
        self._horizon.lineage.file(stage, rows, visits.descent, extras=np.full(rows.shape, -1))
        return rows, leads


def _known_mean(values: Floats) -> Floats:
    """Of each column's numbers; NaN where it has none."""
    known = ~np.isnan(values)
    counts = known.sum(axis=0)
    return np.where(known, values, 0.0).sum(axis=0) / np.where(counts, counts, np.nan)
