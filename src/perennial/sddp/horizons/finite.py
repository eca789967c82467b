"""The finite horizon, which ends on a given function."""

import numpy as np

from perennial.sddp.cuts import CutPool
from perennial.sddp.horizons.base import Horizon, Start
from perennial.sddp.policy import Policy
from perennial.sddp.problem import Problem
from perennial.settings.run import Algorithm


class Finite(Horizon):
    continuation = 0.0

    def __init__(self, problem: Problem, settings: Algorithm, terminal: list[CutPool] | None = None) -> None:
        terminal = terminal or [CutPool(len(problem.initial_state), 0.0) for _ in range(problem.regimes)]
        super().__init__(problem, settings, problem.cost_floor + min(pool.floor_cut[0] for pool in terminal))
        self.pools[-1] = terminal
        self.trace_descent()

    def warm_start(self, saved: Policy) -> None:
        self.copy_cuts(saved, range(len(self.pools) - 1))

    def start(self, iteration: int, lane: int, random: np.random.Generator) -> Start:
        return Start(self.problem.initial_state, None)
