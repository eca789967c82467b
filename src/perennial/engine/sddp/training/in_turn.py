"""Iterations with planes: a forward and a backward pass each, taking turns in the lanes.

Of L lanes, iteration i takes the one that i - L has left, and sees the cuts of the iterations up to that one.
Cuts are added in the order of their iterations. So a thread that has finished goes straight on to a lane that
is waiting, and all lanes meet only at the end of a stretch.
"""

from collections import deque
from concurrent.futures import Executor, Future
from typing import NamedTuple

from perennial.arrays import Mask
from perennial.engine.sddp.horizons.base import PassStart
from perennial.engine.sddp.passes.backward import NewCuts, backward_pass
from perennial.engine.sddp.passes.forward import forward_pass
from perennial.engine.sddp.passes.lane import Lane, StageError
from perennial.engine.sddp.passes.selected import SelectedCuts
from perennial.engine.sddp.training.iterating import Iterations, Monitor


class _Running(NamedTuple):
    iteration: int
    lane: int
    start: PassStart
    path: list[int]
    job: Future[NewCuts | None]


class InTurn(Iterations):
    def run(self, iterations: range, threads: Executor, monitor: Monitor) -> int:
        running: deque[_Running] = deque()
        reached = iterations.start
        for iteration in iterations:
            # Each lane has one turn, so that a run has some policy however short its time.
            if iteration >= iterations.start + len(self.lanes) and monitor.is_out_of_time(iteration):
                break
            lane, start, path, random = self._begin(iteration)
            chosen = self.thinning.choose(random) if self.thinning else None
            cuts = SelectedCuts(self._horizon.pools)
            job = threads.submit(self._iterate, cuts, self.lanes[lane], start, path, chosen)
            running.append(_Running(iteration, lane, start, path, job))
            reached = iteration + 1
            if len(running) == len(self.lanes):
                self._add_cuts(running.popleft(), monitor)
        while running:
            self._add_cuts(running.popleft(), monitor)
        return reached

    def warm_up(self) -> None:
        super().warm_up()
        start = PassStart(self._horizon.problem.initial_state, None)
        self._iterate(SelectedCuts(self._horizon.pools), self.lanes[0], start, [], None)

    def _iterate(
        self, cuts: SelectedCuts, lane: Lane, start: PassStart, path: list[int], chosen: Mask | None
    ) -> NewCuts | None:
        horizon = self._horizon
        if horizon.problem.deterministic and horizon.continuation == 0:
            lane.reset()  # nothing else would lead a certain, finite run to the tied optima that a new solver picks
        try:
            states = forward_pass(self._table, cuts, lane, start.state, path).states
            weighing = horizon.discounts, horizon.settings.risk
            return backward_pass(
                self._table, cuts, lane, states, path, *weighing, chosen, self._lifts, horizon.capacities
            )
        except StageError:
            if self._may_be_infeasible(start.on_path):
                return None
            raise

    def _add_cuts(self, running: _Running, monitor: Monitor) -> None:
        if made := running.job.result():
            self._horizon.absorb(running.lane, running.start, running.path, made)
            if self.thinning and running.start.on_path:
                self.thinning.learn(made.rise, made.regret)
            monitor.on_forward_pass(running.lane, running.start, made.states)
        monitor.on_progress(running.iteration + 1)
