"""The infinite horizon with discounting."""

import numpy as np

from perennial.engine.options import Algorithm
from perennial.engine.sddp.horizons.base import PassStart
from perennial.engine.sddp.horizons.cyclic import Cyclic
from perennial.engine.sddp.passes.backward import NewCuts
from perennial.engine.sddp.problem import Problem


def stage_discounts(stages: int, discount: float, spread: bool) -> list[float]:
    return [discount ** (1 / stages)] * stages if spread else [1.0] * (stages - 1) + [discount]


class Discounted(Cyclic):
    """`discount` is the factor for a whole lap: `spread` evenly over the stages, or applied after the last."""

    def __init__(self, problem: Problem, settings: Algorithm, discount: float, spread: bool = True) -> None:
        stages = len(problem.stages)
        natural = problem.stated_floor is None
        floor = problem.cost_floor / (1 - discount) if problem.stated_floor is None else problem.stated_floor
        super().__init__(problem, settings, floor)
        self.continuation = discount
        self.discounts = stage_discounts(stages, discount, spread)
        # The last floor is the first, discounted. Were they equal, no cut of a model that earns would beat them.
        last_floor = floor * self.discounts[-1] if natural else floor
        self.pools[0], self.pools[-1] = (
            self.new_pools(0, last_floor / self.discounts[-1]),
            self.new_pools(stages, last_floor),
        )
        self.lift_cuts_if_wanted()

    def start(self, iteration: int, lane: int, random: np.random.Generator) -> PassStart:
        # Each lap is visited at least as often as its cost counts.
        goes_on = random.random() < max(self.continuation, 0.5)
        return self.repair(iteration, lane, random) or (
            self.ends[lane] if goes_on else PassStart(self.problem.initial_state, None)
        )

    def absorb(self, lane: int, start: PassStart, path: list[int], made: NewCuts) -> None:
        super().absorb(lane, start, path, made)
        if self.lifter is None:
            for pool, cut in zip(self.pools[-1], self.discounts[-1] * made.cuts[0], strict=True):
                if pool.is_raised_by(cut, made.states[0]):
                    pool.add(cut, made.states[0])

    def shift(self, margin: float) -> float:
        """MacQueen's: every later lap adds at least the discounted margin."""
        return max(margin, 0.0) * self.continuation / (1 - self.continuation)
