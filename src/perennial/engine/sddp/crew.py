"""Iterations side by side, with a result that does not depend on the threads.

Of L lanes, iteration i takes the one that i - L has left, and sees the cuts of the iterations up to that one.
Cuts are added in the order of their iterations. So a thread that has finished goes straight on to a lane that
is waiting, and all lanes meet only at the end of a stretch.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass

import numpy as np

from perennial.arrays import Arrays, Mask
from perennial.engine.sddp.horizons.base import Horizon, Start
from perennial.engine.sddp.horizons.cyclic import SHORT_LAP
from perennial.engine.sddp.lane import Lane, StageError
from perennial.engine.sddp.passes import Pass, Vantage
from perennial.engine.sddp.plan import Plan
from perennial.engine.sddp.rollout import Rollout
from perennial.engine.sddp.spells import Spells
from perennial.engine.sddp.streams import Stream
from perennial.engine.sddp.thinning import FEWEST_OUTCOMES, Thinning

_SKIPPED_STAGES = 100
_SEEKING_SHARE = 0.1
"""Of exploring passes, those that seek rare events as the estimate of the cost does."""


@dataclass(frozen=True)
class GivenPaths:
    """Paths of outcomes that all but `sampled_share` of the forward passes follow."""

    paths: Sequence[list[int]] = ()
    sampled_share: float = 1.0


class Crew:
    def __init__(self, horizon: Horizon, plan: Plan, given: GivenPaths) -> None:
        self._horizon, self._plan, self._given = horizon, plan, given
        self._course, self.spells = plan.course(horizon.laps), Spells(horizon.problem, plan.course())
        # The duals of an LP that is not reduced say too little of other outcomes.
        thins = horizon.lineage and plan.solver_names == {"kernel"} and self._course.outcomes.max() >= FEWEST_OUTCOMES
        self.thinning = Thinning(self._course) if thins else None
        self.lanes = [
            Lane(plan, horizon.laps, spread=bool(thins), shaping=horizon.shaped) for _ in range(horizon.lanes)
        ]
        # Nothing else would lead a certain, finite run to the tied optima that a new solver picks.
        self._breaks_ties_afresh = horizon.problem.deterministic and horizon.continuation == 0

    def prepare(self) -> None:
        """Run passes of no stages, so that no clock sees the solvers being made or the kernel compiled."""
        vantage = Vantage(self._course, self._horizon.pools)
        for lane in self.lanes:
            vantage.forward(lane, self._horizon.problem.initial_state, [])

    def run(self, iterations: Iterator[int], workers: Executor) -> Iterator[tuple[int, Start, Pass | None]]:
        """Run a stretch. Gives each iteration's lane, start and pass once the horizon has absorbed it."""
        running: deque[tuple[int, Start, list[int], Future[Pass | None]]] = deque()
        for iteration in iterations:
            lane = iteration % len(self.lanes)
            random = Stream.TRAINING.generator(self._horizon.settings.seed, iteration)
            start = self._horizon.start(iteration, lane, random)
            path, chosen = self._draw_path(start, random), self.thinning.choose(random) if self.thinning else None
            vantage = Vantage(self._course, self._horizon.pools)
            running.append((lane, start, path, workers.submit(self._iterate, vantage, lane, start, path, chosen)))
            if len(running) == len(self.lanes):
                yield self._absorb(*running.popleft())
        while running:
            yield self._absorb(*running.popleft())

    def end_epoch(self, iteration: int) -> None:
        """Every solver forgets its basis. Where laps are short, paths first skip ahead, or they would hardly move."""
        horizon, stages = self._horizon, len(self._course.outcomes)
        if horizon.lineage and horizon.continuation == 1 and stages < SHORT_LAP:
            rollout = Rollout(horizon.problem, horizon.policy, self._plan, self.spells, _SKIPPED_STAGES // stages)
            random = Stream.SKIPPING.generator(horizon.settings.seed, iteration)
            for lane in range(len(self.lanes))[len(self.lanes) > 1 :]:  # the first lane's path is kept whole, for show
                horizon.ends[lane] = rollout.advance(self.lanes[lane], horizon.ends[lane], random, rollout.laps)
        for solvers in self.lanes:
            solvers.reset()

    def snapshot(self) -> dict[str, Arrays]:
        return {"thinning": self.thinning.snapshot()} if self.thinning else {}

    def restore(self, snapshot: dict[str, Arrays]) -> None:
        if self.thinning and "thinning" in snapshot:
            self.thinning.restore(snapshot["thinning"])

    def _draw_path(self, start: Start, random: np.random.Generator) -> list[int]:
        problem, exploration, path = self._horizon.problem, self._horizon.settings.exploration, list[int]()
        for _ in range(self._horizon.laps):
            regime = problem.regime_after(path) if path else start.regime
            if self._given.paths and random.random() >= self._given.sampled_share:
                path += self._given.paths[int(random.integers(len(self._given.paths)))]
            elif exploration and random.random() < _SEEKING_SHARE:
                path += self.spells.weighted(random, regime, len(problem.stages), plain_share=0.1).path.tolist()
            else:
                path += problem.sample_path(random, regime, exploration)
        return path

    def _iterate(self, vantage: Vantage, lane: int, start: Start, path: list[int], chosen: Mask | None) -> Pass | None:
        horizon, own = self._horizon, self.lanes[lane]
        if self._breaks_ties_afresh:
            own.reset()
        try:
            risk, traced = horizon.settings.risk, horizon.lineage is not None
            return vantage.iterate(own, start.state, path, horizon.discounts, risk, chosen, traced)
        except StageError:
            if self._must_be_feasible(start.on_path):
                raise
            return None

    def _must_be_feasible(self, on_path: bool) -> bool:
        """A discounted model need not be feasible where its policy never goes."""
        return on_path or self._horizon.continuation == 1

    def _absorb(self, lane: int, start: Start, path: list[int], job: Future) -> tuple[int, Start, Pass | None]:
        if made := job.result():
            self._horizon.absorb(lane, start, path, made)
            if self.thinning and start.on_path:
                self.thinning.learn(made.rise, made.regret)
        return lane, start, made
