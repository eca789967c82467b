"""The training loop (Foster 2018, Algorithms 3 to 5).

At fixed iterations, the ends of epochs, cuts are selected and every solver forgets its basis. A snapshot
taken there holds all that later iterations depend on, so a run resumed from it is the same as an unbroken one.
"""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from math import inf, isnan

import numpy as np
from threadpoolctl import threadpool_limits

from perennial.arrays import Arrays, Floats
from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.estimate.evaluation import Evaluation, Evaluator
from perennial.engine.sddp.horizons.base import Horizon, PassStart
from perennial.engine.sddp.horizons.history import History, Update
from perennial.engine.sddp.passes.lane import Lane
from perennial.engine.sddp.passes.prepared import PreparedStages
from perennial.engine.sddp.passes.sampling import GivenPaths
from perennial.engine.sddp.policy import Policy
from perennial.engine.sddp.threads import Inline
from perennial.engine.sddp.training import stopping
from perennial.engine.sddp.training.batching import SNAPSHOT_PART
from perennial.engine.sddp.training.cut_updates import choose_cut_updates
from perennial.engine.sddp.training.scale import check_eased, check_states
from perennial.engine.sddp.training.schedule import BATCH_SHARE
from perennial.engine.sddp.training.stopping import Stop
from perennial.engine.sddp.training.totals import CLOCKS, COUNTS, Clocks

Snapshot = dict[str, Arrays]


def has_shaped_cuts(snapshot: Snapshot) -> bool:
    return SNAPSHOT_PART in snapshot


@dataclass(frozen=True, eq=False)
class TrainingResult:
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
    """It is also the `Monitor` of its iterations."""

    batch_share = BATCH_SHARE

    def __init__(self, horizon: Horizon, given: GivenPaths | None = None) -> None:
        check_states(horizon)
        self.horizon = horizon
        self.settings = horizon.settings
        self.history = History()
        self.iteration = 0
        self._given = given or GivenPaths()
        self._prepare()
        self._clocks = Clocks()
        self._earlier_counts: Counter[str] = Counter()
        self._evaluation: Evaluation | None = None
        self._threads: Executor = Inline()
        self._observer = Observer()

    def _prepare(self) -> None:
        """Make all that depends on the horizon's problem."""
        horizon = self.horizon
        self.prepared = PreparedStages(horizon.problem, self.settings.solver, shaping=horizon.reads_duals)
        self._cuts = choose_cut_updates(horizon, self.prepared, self._given, self.batch_share)
        self.iterations = self._cuts.iterations
        self.evaluator = Evaluator(horizon, self.prepared, self.iterations.importance, self.iterations.thinning)
        self._bound_lane = Lane(self.prepared)

    def run(self, threads: int = 1, observer: Observer | None = None) -> TrainingResult:
        self._observer = observer or Observer()
        threads = min(threads, self.horizon.lanes)
        with threadpool_limits(1), ThreadPoolExecutor(threads) if threads > 1 else Inline() as self._threads:
            self.iterations.warm_up()
            stop = self._iterate()
            self._finish(stop)
        policy = self.horizon.policy
        return TrainingResult(policy, self.history, self._evaluation, stop, self.totals, self.prepared.solver_names)

    def run_until(self, iterations: int, threads: int = 1) -> TrainingResult:
        """Go on from where the last run stopped."""
        self.settings = self.settings.model_copy(update={"iterations": iterations})
        return self.run(threads)

    def _iterate(self) -> Stop:
        schedule = self._cuts.schedule
        while self.iteration < self.settings.iterations:
            epoch_end = schedule.next_epoch_end(self.iteration)
            next_update = schedule.next_update(self.iteration)
            end = min(epoch_end, next_update, self.settings.iterations)
            self._begin_stretch()
            with self._clocks.timing("train_seconds"):
                self.iteration = self.iterations.run(range(self.iteration, end), self._threads, self)
            if self.iteration == epoch_end:
                self._end_epoch()
            if self.iteration == next_update:
                self._update()
                if stop := self._reason_to_stop():
                    return stop
            if self.iteration == epoch_end:
                self._observer.on_epoch(self.iteration, self.snapshot)
            if self.iteration < end or self.is_out_of_time(self.iteration):
                return Stop.TIME
        return Stop.ITERATIONS

    def _begin_stretch(self) -> None:
        if self.iteration % self.settings.J == 0:
            with self._clocks.timing("train_seconds"):
                self.horizon.prepare(self.iteration, self.iterations.lanes)

    def _finish(self, stop: Stop) -> None:
        """Bring the bound and the estimate up to the last iteration."""
        if not self.history.updates or self.history.updates[-1].iteration < self.iteration:
            self._update()
        if stop is not Stop.GAP:
            if self._cuts.is_renewal_due(self.iteration):
                self._renew()
                self._record_bound()
            self._estimate_in_full()
        check_eased(self.horizon, self.iterations.importance)

    def _end_epoch(self) -> None:
        with self._clocks.timing("train_seconds", "lifting_seconds"):
            self._cuts.end_epoch(self.iteration, self._threads.map)
            self.iterations.end_epoch(self.iteration)

    def _update(self) -> None:
        update = Update(self.iteration)
        with self._clocks.timing("train_seconds"):
            self.horizon.update(update, self.history)
        self.history.updates.append(update)
        if self._cuts.schedule.renews(self.iteration):
            self._renew()
        self._record_bound()

    def _renew(self) -> None:
        with self._clocks.timing("train_seconds", "lifting_seconds"):
            self._cuts.renew(self.history.updates[-1], self._threads.map)

    def _record_bound(self) -> None:
        """In the last update. The best bound so far is kept."""
        update = self.history.updates[-1]
        earlier = [each.lower_bound for each in self.history.updates[-2:]]
        bound = self._bound()
        update.lower_bound = bound if isnan(bound) else float(np.nanmax([bound, *earlier]))
        made = [pool for pools in self.horizon.pools[1:-1] or self.horizon.pools[1:] for pool in pools]
        update.cuts = sum(len(pool) - 1 for pool in made) / len(made)
        update.selected_cuts = sum(pool.planes.size - 1 for pool in made) / len(made)
        update.seconds = self._clocks.elapsed

    def _bound(self) -> float:
        with self._clocks.timing("bound_seconds"):
            self._bound_lane.reset()
            return self.horizon.bound(self._bound_lane)

    def _reason_to_stop(self) -> Stop | None:
        settings = self.settings
        updates = self.history.updates
        eager = self._cuts.iterations_to_wait(self.iteration) > self._final_laps()
        if not stopping.worth_checking_gap(settings, updates, eager):
            self._estimate(min(self._final_laps(), stopping.interim_laps(settings, updates)), rough=True)
        if stopping.worth_checking_gap(settings, updates, eager):
            self._estimate_in_full(eager)
            if stopping.gap_reached(settings, updates[-1], self._evaluation):
                return Stop.GAP
        return Stop.CRITERIA if stopping.criteria_met(settings, updates) else None

    def _final_laps(self) -> int:
        return stopping.final_laps(self.settings, self.iteration, self.evaluator.ample_laps)

    def _estimate_in_full(self, eager: bool = False) -> None:
        laps = self._final_laps()
        while laps:
            self._estimate(laps)
            laps = stopping.confirming_laps(self.settings, self.history.updates[-1], self._evaluation, eager)

    def _estimate(self, laps: int, rough: bool = False) -> None:
        if not laps:
            return
        tolerance = self.iterations.estimate_tolerance
        with self._clocks.timing("evaluation_seconds"):
            self._evaluation = self.evaluator.evaluate(laps, self._threads.map, rough, tolerance)
        self.history.updates[-1].policy_cost = self._evaluation.cost.mean
        self.history.updates[-1].policy_cost_stderr = self._evaluation.cost.stderr

    # As the monitor

    @property
    def seconds(self) -> float:
        return self._clocks.elapsed

    @property
    def seconds_left(self) -> float:
        return (self.settings.time_limit_seconds or inf) - self.seconds

    @property
    def mean_pace(self) -> float:
        return self._clocks.seconds["train_seconds"] / self.iteration

    def is_out_of_time(self, iteration: int) -> bool:
        return self.seconds_left <= 0 and self.horizon.may_stop(iteration)

    def on_progress(self, iteration: int) -> None:
        self._observer.on_iteration(iteration, self.history)

    def on_forward_pass(self, lane: int, start: PassStart, states: Floats) -> None:
        if lane == 0 and start.on_path:
            self.history.follow(states @ self.horizon.problem.weights)

    # Checkpoints

    @property
    def totals(self) -> dict[str, float]:
        return {"iterations": self.iteration, **self._counts, **self._clocks.seconds}

    @property
    def _counts(self) -> Counter[str]:
        lanes = self.iterations.lanes
        counts = Counter(lp_solves=sum(lane.solves for lane in lanes), fallbacks=sum(lane.fallbacks for lane in lanes))
        counts.update(self._earlier_counts)
        return counts

    def snapshot(self) -> Snapshot:
        totals = self.totals
        parts = {name: pool.snapshot() for name, pool in self._named_pools().items()}
        parts |= self._cuts.snapshot()
        parts["horizon"] = self.horizon.snapshot()
        parts["history"] = self.history.snapshot()
        parts["trainer"] = {"totals": np.array([totals[name] for name in COUNTS + CLOCKS], float)}
        return parts

    def restore(self, snapshot: Snapshot) -> None:
        """What a snapshot of an earlier release lacks starts from nothing."""
        for name, pool in self._named_pools().items():
            pool.restore(snapshot[name])
        self._cuts.restore(snapshot)
        self.horizon.restore(snapshot["horizon"])
        self.history.restore(snapshot["history"])
        totals = dict(zip(COUNTS + CLOCKS, snapshot["trainer"]["totals"].tolist(), strict=False))
        self.iteration = int(totals["iterations"])
        self._earlier_counts = Counter({name: int(totals[name]) for name in COUNTS[1:]})
        self._clocks.seconds = {name: totals.get(name, 0.0) for name in CLOCKS}

    def _named_pools(self) -> dict[str, CutPool]:
        return {f"pool {t} {r}": pool for t, pools in enumerate(self.horizon.pools) for r, pool in enumerate(pools)}
