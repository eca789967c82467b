"""The infinite horizon with discounting."""

import numpy as np

from perennial.sddp.horizons.base import Horizon, Start
from perennial.sddp.passes import Pass
from perennial.sddp.problem import Problem
from perennial.settings.run import Algorithm


class Discounted(Horizon):
    """`discount` is the factor for a whole lap: `spread` evenly over the stages, or applied after the last."""

    def __init__(self, problem: Problem, settings: Algorithm, discount: float, spread: bool = True) -> None:
        super().__init__(problem, settings, problem.cost_floor / (1 - discount))
        stages = len(problem.stages)
        self.continuation = discount
        self.discounts = [discount ** (1 / stages)] * stages if spread else [1.0] * (stages - 1) + [discount]

    def start(self, iteration: int, lane: int, random: np.random.Generator) -> Start:
        # Each lap is visited at least as often as its cost counts.
        return (
            self.ends[lane]
            if random.random() < max(self.continuation, 0.5)
            else Start(self.problem.initial_state, None)
        )

    def absorb(self, lane: int, start: Start, path: list[int], made: Pass) -> None:
        super().absorb(lane, start, path, made)
        for pool, cut in zip(self.pools[-1], self.discounts[-1] * made.cuts[0], strict=True):
            if pool.is_raised_by(cut, made.states[0]):
                pool.add(cut, made.states[0])
