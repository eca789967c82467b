"""Iterations side by side, with a result that does not depend on the threads.

Of L lanes, iteration i takes the one that i - L has left, and sees the cuts of the iterations up to that one.
Cuts are added in the order of their iterations. So a thread that has finished goes straight on to a lane that
is waiting, and all lanes meet only at the end of a stretch.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Any

from perennial.sddp.horizons.base import Horizon, Start
from perennial.sddp.lane import Lane
from perennial.sddp.passes import Outlook, Pass
from perennial.sddp.plan import Plan
from perennial.sddp.streams import Stream


@dataclass(frozen=True)
class GivenPaths:
    """Paths of outcomes that all but `sampled_share` of the forward passes follow."""

    paths: Sequence[list[int]] = ()
    sampled_share: float = 1.0


class Inline(Executor):
    """Does each job at once, on the calling thread."""

    def submit(self, job: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future:
        future: Future = Future()
        future.set_result(job(*arguments, **keywords))
        return future


class Crew:
    def __init__(self, horizon: Horizon, plan: Plan, given: GivenPaths) -> None:
        self._horizon, self._given = horizon, given
        self._course = plan.course(horizon.laps)
        self.lanes = [Lane(plan, horizon.laps) for _ in range(horizon.lanes)]
        # Nothing else would lead a certain, finite run to the tied optima that a new solver picks.
        self._breaks_ties_afresh = horizon.problem.deterministic and horizon.continuation == 0

    def run(self, iterations: Iterator[int], workers: Executor) -> Iterator[tuple[int, Start, Pass]]:
        """Run a stretch. Gives each iteration's lane, start and pass once the horizon has absorbed it."""
        running: deque[tuple[int, Start, list[int], Future[Pass]]] = deque()
        for iteration in iterations:
            lane = iteration % len(self.lanes)
            start, path = self._draw(iteration, lane)
            outlook = Outlook(self._course, self._horizon.pools)
            running.append((lane, start, path, workers.submit(self._iterate, outlook, self.lanes[lane], start, path)))
            if len(running) == len(self.lanes):
                yield self._absorb(*running.popleft())
        while running:
            yield self._absorb(*running.popleft())

    def _draw(self, iteration: int, lane: int) -> tuple[Start, list[int]]:
        horizon, problem = self._horizon, self._horizon.problem
        random = Stream.TRAINING.generator(horizon.settings.seed, iteration)
        start, path = horizon.start(iteration, lane, random), []
        for _ in range(horizon.laps):
            if self._given.paths and random.random() >= self._given.sampled_share:
                path += self._given.paths[int(random.integers(len(self._given.paths)))]
            else:
                regime = problem.regime_after(path) if path else start.regime
                path += problem.sample_path(random, regime, horizon.settings.exploration)
        return start, path

    def _iterate(self, outlook: Outlook, lane: Lane, start: Start, path: list[int]) -> Pass:
        if self._breaks_ties_afresh:
            lane.reset()
        return outlook.iterate(lane, start.state, path, self._horizon.discounts, self._horizon.settings.risk)

    def _absorb(self, lane: int, start: Start, path: list[int], job: Future[Pass]) -> tuple[int, Start, Pass]:
        made = job.result()
        self._horizon.absorb(lane, start, path, made)
        return lane, start, made
