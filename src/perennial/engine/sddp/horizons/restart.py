"""The restarting method (Foster 2018, Algorithm 6), which the average-cost horizon replaced.

Passes run two laps. After each J iterations the function between the laps, projected onto one axis, becomes the
terminal function, and all other cuts are thrown away. The policy is that of the second lap.
"""

from collections.abc import Sequence
from math import nan

import numpy as np

from perennial.engine.options import Algorithm
from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.horizons.average import describe
from perennial.engine.sddp.horizons.base import Horizon, PassStart
from perennial.engine.sddp.horizons.certificate import Certificate
from perennial.engine.sddp.horizons.criteria import Profile, project
from perennial.engine.sddp.horizons.history import History, Update
from perennial.engine.sddp.passes.lane import Lane
from perennial.engine.sddp.problem import Problem


class Restart(Horizon):
    laps = 2
    continuation = 1.0

    def __init__(self, problem: Problem, settings: Algorithm) -> None:
        self._floor = self.laps * problem.cost_floor
        super().__init__(problem, settings, self._floor)
        self._middle = len(problem.stages)
        self.pools[-1] = [CutPool(len(problem.initial_state), 0.0) for _ in range(problem.regimes)]

    def prepare(self, iteration: int, lanes: Sequence[Lane]) -> None:
        if iteration:
            terminal = [self._next_terminal(regime) for regime in range(self.problem.regimes)]
            self.pools[:] = [*(self.new_pools(stage, self._floor) for stage in range(2 * self._middle)), terminal]
            for lane in lanes:
                lane.reset()

    def may_stop(self, iteration: int) -> bool:
        return iteration % self.settings.J == 0

    def start(self, iteration: int, lane: int, random: np.random.Generator) -> PassStart:
        return PassStart(random.uniform(*self.problem.box), None) if iteration < self.lanes else self.ends[lane]

    def update(self, update: Update, history: History) -> None:
        profile = Profile(self.problem)
        deltas = []
        for regime, (pool, terminal) in enumerate(zip(self.pools[self._middle], self.pools[-1], strict=True)):
            following = self._next_terminal(regime)
            profile.add(regime, following.cuts, following.states)
            visited = pool.states[1:] if len(pool) > 1 else pool.states  # the first is only the floor's
            deltas += [pool.height(state) - terminal.height(state) for state in visited]
        describe(update, history, np.array(deltas), profile)

    def bound(self, lane: Lane) -> float:
        # The certificate holds for any terminal function, so also for this rough one.
        certificate = Certificate(self.problem.box)
        for regime, pool in enumerate(self.pools[-1]):
            for cut in range(len(pool)):
                certificate.enter(regime, cut)
        bound, _ = certificate.tighten(self.pools[self._middle], self.pools[-1], 0)
        return bound if self.settings.risk.neutral else nan

    def _next_terminal(self, regime: int) -> CutPool:
        """The projected cuts that are highest somewhere on the grid, lowered by one shift for all regimes."""
        weights = self.problem.weights
        grid = Profile(self.problem).grid
        lines = [project(pool.cuts, pool.states, weights) for pool in self.pools[self._middle]]
        heights = [line[:, :1] + line[:, 1:] * grid for line in lines]
        terminal = CutPool(len(weights), 0.0)
        if len(lines[regime]):
            lowest = min(height.max(axis=0).min() for height in heights if len(height))
            for intercept, slope in lines[regime][np.unique(heights[regime].argmax(axis=0))]:
                terminal.add(np.r_[intercept - lowest, slope * weights], self.problem.box[1])
        return terminal
