"""The training loop.

Iterations run in rounds, one in each lane, on cuts that stand still; the lanes' cuts are then added in lane
order. Threads only share out the lanes, so the policy is the same at any number of them.

At fixed iterations, the ends of epochs, cuts are selected and every solver forgets its basis. A snapshot
taken there holds all that later iterations depend on, so a run resumed from it is the same as an unbroken one.
"""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from math import isnan

import numpy as np
from threadpoolctl import threadpool_limits

from perennial.arrays import Arrays
from perennial.sddp import stopping
from perennial.sddp.cuts import CutPool
from perennial.sddp.evaluation import Evaluation, Mapper, evaluate
from perennial.sddp.history import History, Update
from perennial.sddp.horizons.base import Horizon, Start
from perennial.sddp.lane import Lane, Plan
from perennial.sddp.passes import Pass, backward_pass, forward_pass
from perennial.sddp.policy import Policy
from perennial.sddp.selection import Dominance
from perennial.sddp.stopping import Stop
from perennial.sddp.streams import Stream

Snapshot = dict[str, Arrays]

_TOTALS = ("iterations", "lp_solves", "fallbacks", "train_seconds", "bound_seconds", "evaluation_seconds")


@dataclass(frozen=True, eq=False)
class Result:
    policy: Policy
    history: History
    evaluation: Evaluation | None
    stop: Stop
    totals: dict[str, float]


@dataclass(frozen=True)
class GivenPaths:
    """Paths of outcomes that all but `sampled_share` of the forward passes follow."""

    paths: Sequence[list[int]] = ()
    sampled_share: float = 1.0


class Observer:
    """Hears of training as it goes."""

    def on_round(self, iteration: int, history: History) -> None: ...

    def on_epoch(self, iteration: int, snapshot: Snapshot) -> None: ...


class Trainer:
    def __init__(self, horizon: Horizon, given: GivenPaths | None = None) -> None:
        self.horizon, self.settings, self._given = horizon, horizon.settings, given or GivenPaths()
        self.plans = [Plan(stage, self.settings.solver) for stage in horizon.problem.stages]
        self.history, self.iteration = History(), 0
        self._lanes = [Lane(self.plans * horizon.laps) for _ in range(horizon.lanes)]
        self._earlier: Counter[str] = Counter()
        self._seconds: dict[str, float] = dict.fromkeys(_TOTALS[3:], 0.0)
        self._evaluation: Evaluation | None = None
        self._map: Mapper = map
        # Nothing else would lead a certain, finite run to the tied optima that a new solver picks.
        self._breaks_ties_afresh = horizon.problem.deterministic and horizon.continuation == 0

    def run(self, threads: int = 1, observer: Observer | None = None) -> Result:
        with threadpool_limits(1), ThreadPoolExecutor(min(threads, len(self._lanes))) as workers:
            self._map = workers.map if threads > 1 and len(self._lanes) > 1 else map
            self._prepare()
            stop = self._iterate(observer or Observer())
            if not self.history.updates or self.history.updates[-1].iteration < self.iteration:
                self._end_block()
            if stop is not Stop.GAP:
                self._estimate(stopping.final_laps(self.settings, self.iteration))
        return Result(self.horizon.policy, self.history, self._evaluation, stop, self.totals)

    @property
    def totals(self) -> dict[str, float]:
        counts = Counter(
            lp_solves=sum(lane.solves for lane in self._lanes),
            fallbacks=sum(lane.fallbacks for lane in self._lanes),
        )
        counts.update(self._earlier)
        return {"iterations": self.iteration, **counts, **self._seconds}

    def snapshot(self) -> Snapshot:
        totals = self.totals
        parts = {name: pool.snapshot() for name, pool in self._named_pools().items()}
        own: Arrays = {"totals": np.array([totals[name] for name in _TOTALS], float)}
        return parts | {
            "horizon": self.horizon.snapshot(),
            "history": self.history.snapshot(),
            "trainer": own,
        }

    def restore(self, snapshot: Snapshot) -> None:
        for name, pool in self._named_pools().items():
            pool.restore(snapshot[name])
        self.horizon.restore(snapshot["horizon"])
        self.history.restore(snapshot["history"])
        totals = dict(zip(_TOTALS, snapshot["trainer"]["totals"].tolist(), strict=True))
        self.iteration = int(totals["iterations"])
        self._earlier = Counter({name: int(totals[name]) for name in ("lp_solves", "fallbacks")})
        self._seconds = {name: totals[name] for name in self._seconds}

    def _named_pools(self) -> dict[str, CutPool]:
        return {f"pool {t} {r}": pool for t, pools in enumerate(self.horizon.pools) for r, pool in enumerate(pools)}

    def _prepare(self) -> None:
        """Order the outcomes, and run a stage and a selection that count for nothing: no clock should see compiling."""
        for plan in self.plans:
            plan.tours(0)
        lane, pools, path = (
            Lane(self.plans[:1]),
            self.horizon.pools,
            [int(self.horizon.problem.opening.argmax())],
        )
        states = forward_pass(lane, pools, self.horizon.problem.initial_state, path)
        backward_pass(lane, pools, states, path, self.horizon.discounts, self.settings.risk)
        Dominance(1, states).select(pools[0][0].cuts[:1], states[:1])

    def _iterate(self, observer: Observer) -> Stop:
        settings = self.settings
        while self.iteration < settings.iterations:
            epoch_end = self._next_epoch_end()
            block_end = (self.iteration // settings.J + 1) * settings.J
            with self._timing("train_seconds"):
                if self.iteration % settings.J == 0:
                    self.horizon.prepare(self.iteration, self._lanes)
                self._run_round(min(self.iteration + len(self._lanes), epoch_end, block_end, settings.iterations))
                if self.iteration == epoch_end:
                    self._end_epoch()
            stop = None
            if self.iteration == block_end:
                self._end_block()
                stop = self._judge()
            observer.on_round(self.iteration, self.history)
            if stop:
                return stop
            if self.iteration == epoch_end:
                observer.on_epoch(self.iteration, self.snapshot())
            # The restarting method has a policy worth keeping only at the end of a block.
            may_stop = self.horizon.laps == 1 or self.iteration == block_end
            if may_stop and sum(self._seconds.values()) >= (settings.time_limit_seconds or np.inf):
                return Stop.TIME
        return Stop.ITERATIONS

    def _next_epoch_end(self) -> int:
        lanes = len(self._lanes)
        length = lanes * max(1, round((20 if self.iteration < 200 else 100) / lanes))
        return (self.iteration // length + 1) * length

    def _run_round(self, end: int) -> None:
        # Drawn here, not in the lanes, because a start can depend on what the horizon holds.
        orders = [self._order(iteration, lane) for lane, iteration in enumerate(range(self.iteration, end))]
        for (lane, start, path), made in zip(orders, list(self._map(self._run_iteration, orders)), strict=True):
            self.horizon.absorb(lane, start, path, made)
            if lane == 0 and start.on_path:
                self.history.follow(made.states @ self.horizon.problem.weights)
        self.iteration = end

    def _order(self, iteration: int, lane: int) -> tuple[int, Start, list[int]]:
        problem, random = self.horizon.problem, Stream.TRAINING.generator(self.settings.seed, iteration)
        start, path = self.horizon.start(iteration, lane, random), []
        for _ in range(self.horizon.laps):
            if self._given.paths and random.random() >= self._given.sampled_share:
                path += self._given.paths[int(random.integers(len(self._given.paths)))]
            else:
                regime = problem.regime_after(path) if path else start.regime
                path += problem.sample_path(random, regime, self.settings.exploration)
        return lane, start, path

    def _run_iteration(self, order: tuple[int, Start, list[int]]) -> Pass:
        (number, start, path), horizon = order, self.horizon
        lane = self._lanes[number]
        if self._breaks_ties_afresh:
            lane.reset()
        states = forward_pass(lane, horizon.pools, start.state, path)
        return backward_pass(lane, horizon.pools, states, path, horizon.discounts, self.settings.risk)

    def _end_epoch(self) -> None:
        list(self._map(CutPool.select, self._named_pools().values()))
        for lane in self._lanes:
            lane.reset()

    def _end_block(self) -> None:
        update, updates = Update(self.iteration), self.history.updates
        with self._timing("train_seconds"):
            self.horizon.update(update, self.history)
        with self._timing("bound_seconds"):
            update.lower_bound = self.horizon.bound(Lane(self.plans[:1]))
        if updates and not isnan(update.lower_bound):
            update.lower_bound = max(update.lower_bound, updates[-1].lower_bound)
        made = [pool for pools in self.horizon.pools[1:-1] or self.horizon.pools[1:] for pool in pools]
        update.cuts = sum(len(pool) - 1 for pool in made) / len(made)
        update.selected_cuts = sum(pool.planes.size - 1 for pool in made) / len(made)
        update.seconds = sum(self._seconds.values())
        updates.append(update)

    def _judge(self) -> Stop | None:
        settings, updates = self.settings, self.history.updates
        self._estimate(stopping.interim_laps(settings, updates))
        if settings.gap is not None and stopping.worth_checking_gap(settings, updates):
            self._estimate(stopping.final_laps(settings, self.iteration))
            if stopping.within_gap(settings.gap, updates[-1].lower_bound, updates[-1]):
                return Stop.GAP
        return Stop.CRITERIA if stopping.criteria_met(settings, updates) else None

    def _estimate(self, laps: int) -> None:
        if laps:
            with self._timing("evaluation_seconds"):
                self._evaluation = evaluate(self.horizon, self.plans, laps, self._map)
            update = self.history.updates[-1]
            update.policy_cost, update.policy_cost_stderr = (
                self._evaluation.cost.mean,
                self._evaluation.cost.stderr,
            )

    @contextmanager
    def _timing(self, clock: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self._seconds[clock] += time.perf_counter() - began
