"""Iterations in batches, for shaped cuts: all their forward passes, then all their cuts a stage at a time.

A shaped cut cannot be touched as a plane is, so it goes stale when the next stage gains cuts. In a batch, each stage
is made from the finished stage after it. No visit to a stage sees another's cut, so threads share them out freely.
"""

from concurrent.futures import Executor
from math import ceil
from queue import SimpleQueue
from typing import NamedTuple, cast

import numpy as np

from perennial.arrays import Arrays, Floats, Ints, Mask
from perennial.engine.lp.addresses import Written
from perennial.engine.lp.curves import grid_over
from perennial.engine.sddp.cuts.new_parents import NewParents
from perennial.engine.sddp.cuts.shaped_pool import ShapedPool
from perennial.engine.sddp.horizons.base import Horizon, PassStart
from perennial.engine.sddp.passes.forward import forward_pass
from perennial.engine.sddp.passes.lane import StageError
from perennial.engine.sddp.passes.prepared import PreparedStages
from perennial.engine.sddp.passes.sampling import GivenPaths
from perennial.engine.sddp.passes.selected import SelectedCuts, no_cuts
from perennial.engine.sddp.passes.shaped_backward import Gains, Step, Visits, visit_states
from perennial.engine.sddp.threads import shared_out
from perennial.engine.sddp.training.iterating import Iterations, Monitor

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


class _ForwardPass(NamedTuple):
    lane: int
    start: PassStart
    states: Floats
    """Before each stage, and after the last."""
    chosen: Mask
    """By stage: the outcomes to solve on the way back."""


class InBatches(Iterations):
    def __init__(self, horizon: Horizon, prepared: PreparedStages, given: GivenPaths) -> None:
        super().__init__(horizon, prepared, given, lifts=True)
        problem = horizon.problem
        self._stock_rows = [
            [Written(makers[stage.variant_of(regime)].stock_rows) for regime in range(problem.regimes)]
            for stage, makers in zip(prepared.stages, prepared.solver_makers, strict=True)
        ]
        self._points = [_points_within(problem.stages[stage - 1].box) for stage in range(len(prepared.stages))]
        columns = max(len(maker.stock_rows.flow) for makers in prepared.solver_makers for maker in makers)
        self._gains = [Gains.empty(self._table.tour.shape[1], len(problem.initial_state), columns) for _ in self.lanes]
        self._pace = 0.0
        """The seconds that an iteration of the last batch took."""
        self.lead = np.nan
        """How far a cut of the last batch lay above all others at its own state, on average over the lanes' paths.

        That is about the error of a stage's function between its cuts, which shortcuts should stay well within.
        """

    def run(self, iterations: range, threads: Executor, monitor: Monitor) -> int:
        """A batch is of little use until it is whole. So one that would overrun the time limit is made smaller."""
        began = monitor.seconds
        if iterations.start:
            affordable = max(len(self.lanes), monitor.seconds_left / (self._pace or monitor.mean_pace))
            iterations = iterations[: int(min(len(iterations), affordable))]
        if passes := self._go_forward(iterations, threads):
            self._go_back(passes, iterations, threads, monitor)
        for each in passes:
            monitor.on_forward_pass(each.lane, each.start, each.states)
        self._pace = (monitor.seconds - began) / len(iterations)
        return iterations.stop

    def warm_up(self) -> None:
        super().warm_up()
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

    def _go_forward(self, iterations: range, threads: Executor) -> list[_ForwardPass]:
        horizon = self._horizon
        list(threads.map(lambda pool: pool.select(), horizon.pools[-1]))
        cuts = SelectedCuts(horizon.pools)
        tolerance = self._of_lead(_SOLVE_TOLERANCE)

        def passes_of(lane: int) -> list[_ForwardPass]:
            """Each begins where the lane's last one ended."""
            passes = []
            self.lanes[lane].reset()
            for iteration in (each for each in iterations if each % len(self.lanes) == lane):
                _, start, path, random = self._begin(iteration)
                try:
                    made = forward_pass(self._table, cuts, self.lanes[lane], start.state, path, tolerance=tolerance)
                except StageError:
                    if self._may_be_infeasible(start.on_path):
                        continue
                    raise
                chosen = self.thinning.choose(random) if self.thinning else np.ones(self._table.tour.shape, bool)
                passes.append(_ForwardPass(lane, start, made.states, chosen))
                end = PassStart(made.states[-1], horizon.problem.regime_after(path))
                horizon.move_on(lane, start, end, learnt=self.lead != 0)
            return passes

        return [each for own in threads.map(passes_of, range(len(self.lanes))) for each in own]

    def _go_back(self, passes: list[_ForwardPass], iterations: range, threads: Executor, monitor: Monitor) -> None:
        stages = len(self._prepared.stages)
        states = np.array([each.states for each in passes])
        chosen = np.array([each.chosen for each in passes])
        on_path = np.array([each.start.on_path for each in passes])
        lead = np.zeros(stages)
        regret = np.full(self._table.tour.shape, np.nan)
        self._horizon.before_going_back(states[:, -1])
        for stage in reversed(range(stages)):
            visits, visit_of = self._visit(stage, states[:, stage], chosen[:, stage], on_path, threads)
            rows, leads = self._add_cuts(stage, visits, threads)
            if len(usual := visit_of[on_path]):
                lead[stage] = leads[usual].mean()
                regret[stage] = _known_mean(visits.regret[usual])
            monitor.on_progress(iterations.start + int((1 - stage / stages) * len(iterations)))
        starts = [each.start for each in passes]
        self._horizon.after_going_back(starts, rows[visit_of], self._of_lead(_TOUCH_TOLERANCE))
        if on_path.any():
            self.lead = float(lead.mean())
            if self.thinning:
                self.thinning.learn_batch(self.lead, regret)

    def _step(self, stage: int) -> Step:
        horizon = self._horizon
        return Step(
            stage=stage,
            before=np.array([pool.location for pool in horizon.pools[stage]]),
            after=np.array([pool.location for pool in horizon.pools[stage + 1]]),
            stock_rows=np.array([rows.address for rows in self._stock_rows[stage]]),
            points=self._points[stage],
            no_extras=no_cuts(horizon.problem.regimes, states=len(horizon.problem.initial_state)),
            discount=float(horizon.discounts[stage - 1]) if stage else 1.0,
            risk_weight=float(horizon.settings.risk.weight),
            risk_tail=float(horizon.settings.risk.tail),
            tolerance=self._of_lead(_SOLVE_TOLERANCE),
            growth=self._prepared.growth,
        )

    def _visit(self, stage: int, states: Floats, chosen: Mask, on_path: Mask, threads: Executor) -> tuple[Visits, Ints]:
        """Visit each of the passes' distinct states. Also gives the visit of each pass."""
        order, firsts, visit_of = _alike(states, self._horizon.problem.weights)
        distinct = states[order[firsts]]
        wanted, usual = (np.logical_or.reduceat(mask[order], firsts) for mask in (chosen, on_path))
        step = self._step(stage)
        free_lanes = SimpleQueue[int]()
        for lane in range(len(self.lanes)):
            free_lanes.put(lane)

        def visit_part(part: slice) -> Visits:
            lane = free_lanes.get()
            try:
                return self._visit_part(step, lane, distinct[part], wanted[part], usual[part])
            finally:
                free_lanes.put(lane)

        parts = _parts(len(distinct), int(wanted.sum()), len(self.lanes))
        return Visits.joined(shared_out(threads, visit_part, parts)), visit_of

    def _visit_part(self, step: Step, lane: int, states: Floats, chosen: Mask, on_path: Mask) -> Visits:
        families = NewParents.families(self._horizon.settings.risk, self._horizon.problem.regimes)
        visits = Visits.of(self._table, states, chosen, families, self._horizon.capacities)
        after = [pool.planes for pool in self._horizon.pools[step.stage + 1]]
        may_fail = ~on_path & self._may_be_infeasible(on_path=False)
        return visit_states(self._table, step, after, self.lanes[lane], visits, self._gains[lane], may_fail)

    def _add_cuts(self, stage: int, visits: Visits, threads: Executor) -> tuple[Ints, Floats]:
        """Add those that raise their functions, and select. Gives their rows, or -1, and leads, by visit and regime."""
        pools = cast(list[ShapedPool], self._horizon.pools[stage])
        rows = np.full(visits.raising.shape, -1)
        leads = np.zeros(rows.shape)

        def add(regime: int) -> None:
            if len(new := np.flatnonzero(visits.raising[:, regime])):
                pool = pools[regime]
                rows[new, regime] = pool.extend(visits.cuts[new, regime], visits.states[new], visits.lines[new, regime])
                leads[new, regime] = pool.leads(len(new))
                pool.select()

        shared_out(threads, add, range(len(pools)))
        assert self._horizon.lifter
        self._horizon.lifter.file(stage, rows, visits.parents, extras=np.full(rows.shape, -1))
        return rows, leads


def _points_within(box: tuple[Floats, Floats]) -> Floats:
    """By stock: where new curves get their lines."""
    lower, upper = box
    points = grid_over(box)
    points[:, 0] += _INWARD * (upper - lower)
    points[:, -1] -= _INWARD * (upper - lower)
    return points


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
