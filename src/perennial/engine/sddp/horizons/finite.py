"""The finite horizon, which ends on a given function."""

import numpy as np

from perennial.engine.options import Algorithm
from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.horizons.base import Horizon, PassStart
from perennial.engine.sddp.policy import Policy
from perennial.engine.sddp.problem import Problem


class Finite(Horizon):
    continuation = 0.0

    def __init__(self, problem: Problem, settings: Algorithm, terminal: list[CutPool] | None = None) -> None:
        terminal = terminal or [CutPool(len(problem.initial_state), 0.0) for _ in range(problem.regimes)]
        if (floor := problem.stated_floor) is None:
            floor = problem.cost_floor + min(pool.floor_cut[0] for pool in terminal)
        super().__init__(problem, settings, floor)
        self.pools[-1] = terminal
        self.lift_cuts_if_wanted()

    def warm_start(self, saved: Policy) -> None:
        self.copy_cuts(saved, range(len(self.pools) - 1))

    def start(self, iteration: int, lane: int, random: np.random.Generator) -> PassStart:
        return PassStart(self.problem.initial_state, None)
