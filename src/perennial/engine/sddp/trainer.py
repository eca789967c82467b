"""The training loop.

At fixed iterations, the ends of epochs, cuts are selected and every solver forgets its basis. A snapshot
taken there holds all that later iterations depend on, so a run resumed from it is the same as an unbroken one.
"""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import takewhile
from math import inf, isnan

import numpy as np
from threadpoolctl import threadpool_limits

from perennial.arrays import Arrays
from perennial.engine.sddp import stopping
from perennial.engine.sddp.batching import SNAPSHOT_PART, Batches
from perennial.engine.sddp.crew import Crew, GivenPaths
from perennial.engine.sddp.cuts import CutPool
from perennial.engine.sddp.evaluation import Evaluation, Evaluator
from perennial.engine.sddp.horizons.base import Horizon
from perennial.engine.sddp.lane import Lane
from perennial.engine.sddp.plan import Plan
from perennial.engine.sddp.policy import Policy
from perennial.engine.sddp.scale import check_eased, check_states
from perennial.engine.sddp.schedule import BatchSchedule, Schedule
from perennial.engine.sddp.stopping import Stop
from perennial.engine.sddp.totals import CLOCKS, COUNTS, Clocks
from perennial.engine.sddp.updates import History, Update
from perennial.engine.sddp.workers import Inline

Snapshot = dict[str, Arrays]


def has_shaped_cuts(snapshot: Snapshot) -> bool:
    return SNAPSHOT_PART in snapshot


@dataclass(frozen=True, eq=False)
class Result:
    policy: Policy
    history: History
    evaluation: Evaluation | None
    stop: Stop
    totals: dict[str, float]
    solvers: set[str]


class Observer:
    """Hears of training as it goes."""

    def on_iteration(self, iteration: int, history: History) -> None: ...

    def on_epoch(self, iteration: int, take_snapshot: Callable[[], Snapshot]) -> None: ...


class Trainer:
    def __init__(self, horizon: Horizon, given: GivenPaths | None = None) -> None:
        self.horizon, self.settings = horizon, horizon.settings
        check_states(horizon)
        self.plan = Plan(horizon.problem, self.settings.solver, shaping=horizon.shaped)
        self.history, self.iteration = History(), 0
        crew, schedule = (Batches, BatchSchedule) if horizon.shaped else (Crew, Schedule)
        self._crew, self._clocks = crew(horizon, self.plan, given or GivenPaths()), Clocks()
        self.evaluator = Evaluator(horizon, self.plan, self._crew.spells, self._crew.thinning)
        self._schedule = schedule(self.settings.J, horizon.lanes, horizon.problem.regimes, bool(horizon.lineage))
        self._spare_lane = Lane(self.plan)
        self._earlier: Counter[str] = Counter()
        self._evaluation: Evaluation | None = None
        self._workers: Executor = Inline()
        self._batch_pace = 0.0
        """The seconds that an iteration of the last batch took."""

    def run(self, threads: int = 1, observer: Observer | None = None) -> Result:
        threads = min(threads, self.horizon.lanes)
        with threadpool_limits(1), ThreadPoolExecutor(threads) if threads > 1 else Inline() as self._workers:
            self._crew.prepare()
            stop = self._iterate(observer or Observer())
            if not self.history.updates or self.history.updates[-1].iteration < self.iteration:
                self._end_block()
            if stop is not Stop.GAP:
                if self.horizon.lineage and self.iteration and not self._schedule.renews(self.iteration):
                    self._bound(renew=True)
                self._estimate_in_full()
            check_eased(self.horizon, self._crew.spells)
        return Result(self.horizon.policy, self.history, self._evaluation, stop, self.totals, self.plan.solver_names)

    @property
    def totals(self) -> dict[str, float]:
        lanes = self._crew.lanes
        counts = Counter(lp_solves=sum(lane.solves for lane in lanes), fallbacks=sum(lane.fallbacks for lane in lanes))
        counts.update(self._earlier)
        return {"iterations": self.iteration, **counts, **self._clocks.seconds}

    def snapshot(self) -> Snapshot:
        totals, lineage = self.totals, self.horizon.lineage
        parts = {name: pool.snapshot() for name, pool in self._named_pools().items()}
        parts |= (lineage.snapshot() if lineage else {}) | self._crew.snapshot()
        own: Arrays = {"totals": np.array([totals[name] for name in COUNTS + CLOCKS], float)}
        return parts | {"horizon": self.horizon.snapshot(), "history": self.history.snapshot(), "trainer": own}

    def restore(self, snapshot: Snapshot) -> None:
        """What a snapshot of an earlier release lacks starts from nothing."""
        for name, pool in self._named_pools().items():
            pool.restore(snapshot[name])
        if self.horizon.lineage:
            self.horizon.lineage.restore(snapshot)
        self._crew.restore(snapshot)
        self.horizon.restore(snapshot["horizon"])
        self.history.restore(snapshot["history"])
        totals = dict(zip(COUNTS + CLOCKS, snapshot["trainer"]["totals"].tolist(), strict=False))
        self.iteration = int(totals["iterations"])
        self._earlier = Counter({name: int(totals[name]) for name in COUNTS[1:]})
        self._clocks.seconds = {name: totals.get(name, 0.0) for name in CLOCKS}

    def _named_pools(self) -> dict[str, CutPool]:
        return {f"pool {t} {r}": pool for t, pools in enumerate(self.horizon.pools) for r, pool in enumerate(pools)}

    def _iterate(self, observer: Observer) -> Stop:
        settings = self.settings
        while self.iteration < settings.iterations:
            epoch_end = self._schedule.next_epoch_end(self.iteration)
            block_end = self._schedule.next_block_end(self.iteration)
            end = min(epoch_end, block_end, settings.iterations)
            with self._clocks.timing("train_seconds"):
                if self.iteration % settings.J == 0:
                    self.horizon.prepare(self.iteration, self._crew.lanes)
                if isinstance(self._crew, Batches):
                    self._run_batch(self._crew, end, observer)
                else:
                    self._run_stretch(end, observer)
            if self.iteration == epoch_end:
                self._end_epoch()
            if self.iteration == block_end:
                self._end_block()
                if stop := self._judge():
                    return stop
            if self.iteration == epoch_end:
                observer.on_epoch(self.iteration, self.snapshot)
            if self.iteration < end or self._out_of_time(self.iteration):
                return Stop.TIME
        return Stop.ITERATIONS

    @property
    def _seconds_left(self) -> float:
        return (self.settings.time_limit_seconds or inf) - self._clocks.elapsed

    def _out_of_time(self, iteration: int) -> bool:
        return self._seconds_left <= 0 and self.horizon.may_stop(iteration)

    def _run_stretch(self, end: int, observer: Observer) -> None:
        least = self.iteration + self.horizon.lanes  # a run has some policy, however short its time
        iterations = takewhile(lambda i: i < least or not self._out_of_time(i), range(self.iteration, end))
        for lane, start, made in self._crew.run(iterations, self._workers):
            self.iteration += 1
            if made and lane == 0 and start.on_path:
                self.history.follow(made.states @ self.horizon.problem.weights)
            observer.on_iteration(self.iteration, self.history)

    def _run_batch(self, batches: Batches, end: int, observer: Observer) -> None:
        """A batch is of little use until it is whole. So one that would overrun the time limit is made smaller."""
        first, began = self.iteration, self._clocks.elapsed
        if first:
            pace = self._batch_pace or self._clocks.seconds["train_seconds"] / first
            end = int(min(end, first + max(self.horizon.lanes, self._seconds_left / pace)))

        def tell(share: float) -> None:
            observer.on_iteration(first + int(share * (end - first)), self.history)

        for each in batches.run_batch(range(first, end), self._workers, tell):
            if each.lane == 0 and each.start.on_path:
                self.history.follow(each.states @ self.horizon.problem.weights)
        self.iteration, self._batch_pace = end, (self._clocks.elapsed - began) / (end - first)

    def _end_epoch(self) -> None:
        lineage, renews = self.horizon.lineage, self._schedule.renews(self.iteration)
        with self._clocks.timing("train_seconds", "lifting_seconds"):
            if self.horizon.shaped:  # a batch has selected as it went, and h follows every batch
                if not renews:
                    self._renew(Update(self.iteration))
            elif lineage:
                lineage.select(self._workers.map)
                if not renews:
                    lineage.lift()
                    lineage.reinstate()
            else:
                list(self._workers.map(CutPool.select, self._named_pools().values()))
            self._crew.end_epoch(self.iteration)

    def _renew(self, update: Update) -> None:
        assert self.horizon.lineage
        self.horizon.lift(update, self._schedule.renewal_span(self.iteration), self._workers.map)
        self.horizon.lineage.reinstate()

    def _end_block(self) -> None:
        update = Update(self.iteration)
        with self._clocks.timing("train_seconds"):
            self.horizon.update(update, self.history)
        self.history.updates.append(update)
        self._bound(self._schedule.renews(self.iteration))

    def _bound(self, renew: bool) -> None:
        """Complete the last update."""
        update, earlier = self.history.updates[-1], [each.lower_bound for each in self.history.updates[-2:]]
        if renew and self.horizon.lineage:
            with self._clocks.timing("train_seconds", "lifting_seconds"):
                self._renew(update)
        with self._clocks.timing("bound_seconds"):
            self._spare_lane.reset()
            bound = self.horizon.bound(self._spare_lane)
        update.lower_bound = bound if isnan(bound) else float(np.nanmax([bound, *earlier]))
        made = [pool for pools in self.horizon.pools[1:-1] or self.horizon.pools[1:] for pool in pools]
        update.cuts = sum(len(pool) - 1 for pool in made) / len(made)
        update.selected_cuts = sum(pool.planes.size - 1 for pool in made) / len(made)
        update.seconds = self._clocks.elapsed

    def _final_laps(self) -> int:
        return stopping.final_laps(self.settings, self.iteration, self.evaluator.ample_laps)

    def _judge(self) -> Stop | None:
        settings, updates = self.settings, self.history.updates
        wait = self._schedule.next_block_end(self.iteration) - self.iteration
        eager = self.horizon.shaped and wait > self._final_laps()
        if not stopping.worth_checking_gap(settings, updates, eager):
            self._estimate(min(self._final_laps(), stopping.interim_laps(settings, updates)), rough=True)
        if stopping.worth_checking_gap(settings, updates, eager):
            self._estimate_in_full(eager)
            if stopping.gap_reached(settings, updates[-1], self._evaluation):
                return Stop.GAP
        return Stop.CRITERIA if stopping.criteria_met(settings, updates) else None

    def _estimate_in_full(self, eager: bool = False) -> None:
        laps = self._final_laps()
        while laps:
            self._estimate(laps)
            laps = stopping.confirming_laps(self.settings, self.history.updates[-1], self._evaluation, eager)

    def _estimate(self, laps: int, rough: bool = False) -> None:
        if laps:
            tolerance = self._crew.estimate_tolerance if isinstance(self._crew, Batches) else 0.0
            with self._clocks.timing("evaluation_seconds"):
                self._evaluation = self.evaluator.evaluate(laps, self._workers.map, rough, tolerance)
            update, cost = self.history.updates[-1], self._evaluation.cost
            update.policy_cost, update.policy_cost_stderr = cost.mean, cost.stderr
