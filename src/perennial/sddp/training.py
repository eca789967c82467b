"""The training loop.

At fixed iterations, the ends of epochs, cuts are selected and every solver forgets its basis. A snapshot
taken there holds all that later iterations depend on, so a run resumed from it is the same as an unbroken one.
"""

from collections import Counter
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import takewhile
from math import inf, isnan

import numpy as np
from threadpoolctl import threadpool_limits

from perennial.arrays import Arrays
from perennial.sddp import stopping
from perennial.sddp.crew import Crew, GivenPaths, Inline
from perennial.sddp.cuts import CutPool
from perennial.sddp.evaluation import Evaluation, evaluate
from perennial.sddp.history import History, Update
from perennial.sddp.horizons.base import Horizon
from perennial.sddp.lane import Lane
from perennial.sddp.passes import Outlook
from perennial.sddp.plan import Plan
from perennial.sddp.policy import Policy
from perennial.sddp.selection import Dominance
from perennial.sddp.stopping import Stop
from perennial.sddp.totals import CLOCKS, COUNTS, Clocks

Snapshot = dict[str, Arrays]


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

    def on_epoch(self, iteration: int, snapshot: Snapshot) -> None: ...


class Trainer:
    def __init__(self, horizon: Horizon, given: GivenPaths | None = None) -> None:
        self.horizon, self.settings = horizon, horizon.settings
        self.plan = Plan(horizon.problem, self.settings.solver)
        self.history, self.iteration = History(), 0
        self._crew, self._clocks = Crew(horizon, self.plan, given or GivenPaths()), Clocks()
        self._earlier: Counter[str] = Counter()
        self._evaluation: Evaluation | None = None
        self._workers: Executor = Inline()

    def run(self, threads: int = 1, observer: Observer | None = None) -> Result:
        threads = min(threads, self.horizon.lanes)
        with threadpool_limits(1), ThreadPoolExecutor(threads) if threads > 1 else Inline() as self._workers:
            self._prepare()
            stop = self._iterate(observer or Observer())
            if not self.history.updates or self.history.updates[-1].iteration < self.iteration:
                self._end_block()
            if stop is not Stop.GAP:
                self._estimate(stopping.final_laps(self.settings, self.iteration))
        return Result(self.horizon.policy, self.history, self._evaluation, stop, self.totals, self.plan.solver_names)

    @property
    def totals(self) -> dict[str, float]:
        lanes = self._crew.lanes
        counts = Counter(lp_solves=sum(lane.solves for lane in lanes), fallbacks=sum(lane.fallbacks for lane in lanes))
        counts.update(self._earlier)
        return {"iterations": self.iteration, **counts, **self._clocks.seconds}

    def snapshot(self) -> Snapshot:
        totals = self.totals
        parts = {name: pool.snapshot() for name, pool in self._named_pools().items()}
        own: Arrays = {"totals": np.array([totals[name] for name in COUNTS + CLOCKS], float)}
        return parts | {"horizon": self.horizon.snapshot(), "history": self.history.snapshot(), "trainer": own}

    def restore(self, snapshot: Snapshot) -> None:
        for name, pool in self._named_pools().items():
            pool.restore(snapshot[name])
        self.horizon.restore(snapshot["horizon"])
        self.history.restore(snapshot["history"])
        totals = dict(zip(COUNTS + CLOCKS, snapshot["trainer"]["totals"].tolist(), strict=True))
        self.iteration = int(totals["iterations"])
        self._earlier = Counter({name: int(totals[name]) for name in COUNTS[1:]})
        self._clocks.seconds = {name: totals[name] for name in CLOCKS}

    def _named_pools(self) -> dict[str, CutPool]:
        return {f"pool {t} {r}": pool for t, pools in enumerate(self.horizon.pools) for r, pool in enumerate(pools)}

    def _prepare(self) -> None:
        """Run passes of no stages and a selection that count for nothing: no clock should see compiling or set-up."""
        state, pool = self.horizon.problem.initial_state, self.horizon.pools[0][0]
        outlook = Outlook(self.plan.course(), self.horizon.pools)
        for lane in self._crew.lanes:
            outlook.forward(lane, state, [])
        Dominance(1, state[None]).select(pool.cuts[:1], pool.states[:1])

    def _iterate(self, observer: Observer) -> Stop:
        settings = self.settings
        while self.iteration < settings.iterations:
            epoch_end = self._next_epoch_end()
            block_end = (self.iteration // settings.J + 1) * settings.J
            with self._clocks.timing("train_seconds"):
                if self.iteration % settings.J == 0:
                    self.horizon.prepare(self.iteration, self._crew.lanes)
                self._run_stretch(min(epoch_end, block_end, settings.iterations), observer)
                if self.iteration == epoch_end:
                    self._end_epoch()
            if self.iteration == block_end:
                self._end_block()
                if stop := self._judge():
                    return stop
            if self.iteration == epoch_end:
                observer.on_epoch(self.iteration, self.snapshot())
            if self._out_of_time(self.iteration):
                return Stop.TIME
        return Stop.ITERATIONS

    def _out_of_time(self, iteration: int) -> bool:
        return self._clocks.elapsed >= (self.settings.time_limit_seconds or inf) and self.horizon.may_stop(iteration)

    def _next_epoch_end(self) -> int:
        lanes = self.horizon.lanes
        length = lanes * max(1, round((20 if self.iteration < 200 else 100) / lanes))
        return (self.iteration // length + 1) * length

    def _run_stretch(self, end: int, observer: Observer) -> None:
        least = self.iteration + self.horizon.lanes  # a run has some policy, however short its time
        iterations = takewhile(lambda i: i < least or not self._out_of_time(i), range(self.iteration, end))
        for lane, start, made in self._crew.run(iterations, self._workers):
            self.iteration += 1
            if lane == 0 and start.on_path:
                self.history.follow(made.states @ self.horizon.problem.weights)
            observer.on_iteration(self.iteration, self.history)

    def _end_epoch(self) -> None:
        list(self._workers.map(CutPool.select, self._named_pools().values()))
        for lane in self._crew.lanes:
            lane.reset()

    def _end_block(self) -> None:
        update, updates = Update(self.iteration), self.history.updates
        with self._clocks.timing("train_seconds"):
            self.horizon.update(update, self.history)
        with self._clocks.timing("bound_seconds"):
            update.lower_bound = self.horizon.bound(Lane(self.plan))
        if updates and not isnan(update.lower_bound):
            update.lower_bound = max(update.lower_bound, updates[-1].lower_bound)
        made = [pool for pools in self.horizon.pools[1:-1] or self.horizon.pools[1:] for pool in pools]
        update.cuts = sum(len(pool) - 1 for pool in made) / len(made)
        update.selected_cuts = sum(pool.planes.size - 1 for pool in made) / len(made)
        update.seconds = self._clocks.elapsed
        updates.append(update)

    def _judge(self) -> Stop | None:
        settings, updates = self.settings, self.history.updates
        if not stopping.worth_checking_gap(settings, updates):
            self._estimate(stopping.interim_laps(settings, updates))
        if settings.gap is not None and stopping.worth_checking_gap(settings, updates):
            self._estimate(stopping.final_laps(settings, self.iteration))
            if stopping.within_gap(settings.gap, updates[-1].lower_bound, updates[-1]):
                return Stop.GAP
        return Stop.CRITERIA if stopping.criteria_met(settings, updates) else None

    def _estimate(self, laps: int) -> None:
        if laps:
            with self._clocks.timing("evaluation_seconds"):
                self._evaluation = evaluate(self.horizon, self.plan, laps, self._workers.map)
            update, cost = self.history.updates[-1], self._evaluation.cost
            update.policy_cost, update.policy_cost_stderr = cost.mean, cost.stderr
