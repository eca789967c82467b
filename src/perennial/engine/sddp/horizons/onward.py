"""One lap from a given stage and state, which starts from the cuts of an endless policy and ends on them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from perennial.arrays import Floats
from perennial.engine.options import Algorithm
from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.horizons.base import Horizon, PassStart
from perennial.engine.sddp.passes.lane import Lane
from perennial.engine.sddp.passes.risk import adjusted
from perennial.engine.sddp.policy import Policy
from perennial.engine.sddp.problem import Problem

_STATES_FOR_THE_SHIFT = 200
_NEXT_UNIT = 1e-4
"""The share of a state's range by which it is raised, so that at a kink the slope is that of the next unit."""


def begun_at(problem: Problem, first: int, state: Floats, regimes: Sequence[int]) -> Problem:
    """The lap from stage `first`, counted from 0, after any of these regimes with equal chance."""
    stages = problem.stages[first:] + problem.stages[:first]
    return replace(problem, stages=stages, initial_state=state, opening=stages[0].probability[regimes].mean(axis=0))


class Onward(Horizon):
    """`problem` is `begun_at` the `first` stage of the `endless` policy's own, whose `discounts` are given.

    The endless policy is copied, and stays as it is.
    """

    continuation = 0.0

    def __init__(
        self, problem: Problem, settings: Algorithm, endless: Policy, first: int, discounts: Sequence[float]
    ) -> None:
        count = len(problem.stages)
        floor = min(pool.floor_cut[0] for pools in endless.pools for pool in pools)
        super().__init__(problem, settings, problem.cost_floor + min(floor, 0.0))
        self._first = first
        self._endless = endless
        self.discounts = [*discounts[first:], *discounts[:first]]
        self.pools[-1] = [pool.pruned() for pool in endless.pools[first or count]]
        self.lift_cuts_if_wanted()

        # An average-cost policy counts each lap from its own end, so the stages before that lack a lap's cost.
        shift = _lap_cost(endless) if first and min(discounts) == 1 else 0.0
        for stage in range(1, count):
            is_in_first_lap = first + stage <= count
            sources = endless.pools[first + stage if is_in_first_lap else first + stage - count]
            for pool, source in zip(self.pools[stage], sources, strict=True):
                pool.take(source.pruned())
                with pool.raising() as cuts:
                    cuts[1:, 0] += shift if is_in_first_lap else 0.0

    def start(self, iteration: int, lane: int, random: np.random.Generator) -> PassStart:
        return PassStart(self.problem.initial_state, None)

    @property
    def endless_policy(self) -> Policy:
        """With this lap's cuts in place of its own. It decides rightly, but its levels no longer fit each other."""
        turned = self.pools[1:]
        wrap = len(turned) - self._first
        return Policy([self._endless.pools[0], *turned[wrap:], *turned[:wrap]])

    def opening_slopes(self, lane: Lane) -> Floats:
        """Of the cost to come at the initial state, by regime and state. Every first outcome is solved for them."""
        stage = self.problem.stages[0]
        lower, upper = self.problem.stages[-1].box
        state = self.problem.initial_state
        step = _NEXT_UNIT * (upper - lower)
        possible = np.flatnonzero(stage.probability.any(axis=0))
        lane.reset()
        solved = lane.solve_each(
            0, np.where(state + step <= upper, state + step, state - step), [*possible], self.pools[1]
        )
        weights = adjusted(
            np.ascontiguousarray(stage.probability[:, possible]), solved.value[possible], self.settings.risk
        )
        return self.discounts[-1] * weights @ solved.slope[possible]


def _lap_cost(endless: Policy) -> float:
    """The least by which V lies above h, at the states of h's latest cuts."""

    def margins(first: CutPool, last: CutPool) -> list[float]:
        states = last.states[1:][-_STATES_FOR_THE_SHIFT:]
        return [first.height(state) - last.height(state) for state in states]

    return min(
        (each for pair in zip(endless.pools[0], endless.pools[-1], strict=True) for each in margins(*pair)), default=0.0
    )
