"""Following a policy through many laps at a time."""

from math import ceil

import numpy as np

from perennial.arrays import Floats, Ints, Mask
from perennial.engine.sddp.horizons.base import Start
from perennial.engine.sddp.lane import Lane, StageError
from perennial.engine.sddp.passes import Vantage
from perennial.engine.sddp.plan import Plan
from perennial.engine.sddp.policy import Policy
from perennial.engine.sddp.problem import Problem
from perennial.engine.sddp.spells import Spells
from perennial.engine.sddp.streams import Stream
from perennial.engine.sddp.trail import Trail

_MOST_SETTLING_STAGES = 6000
_TOGETHER = 0.05
"""Two states count as one within this share of the box."""


class Rollout:
    """One call follows up to `laps` laps."""

    def __init__(
        self, problem: Problem, policy: Policy, plan: Plan, spells: Spells, laps: int = 0, tolerance: float = 0.0
    ) -> None:
        """By default, as many as `memory` wants. A solve may leave a cut broken by `tolerance`, in money."""
        laps = laps or 1 + ceil(100 / len(plan.stages))
        self.laps, self.stages, self.course = laps, len(plan.stages), plan.course(laps)
        self._problem, self._spells, pools = problem, spells, policy.pools
        self._vantage = Vantage(self.course, pools[:1] + pools[1:] * laps)
        self._tolerance = tolerance

    def follow(
        self, lane: Lane, start: Start, path: Ints, weights: Floats | None = None, chosen: Mask | None = None
    ) -> tuple[Trail, Start]:
        trail = self._vantage.forward(lane, start.state, path, weights, chosen, self._tolerance)
        return trail, Start(trail.states[len(path)], int(self.course.regime[len(path) - 1, path[-1]]))

    def advance(self, lane: Lane, start: Start, random: np.random.Generator, laps: int) -> Start:
        for done in range(0, laps, self.laps):
            path = self._spells.plain(random, start.regime, min(self.laps, laps - done) * self.stages)
            _, start = self.follow(lane, start, path)
        return start

    def memory(self, lane: Lane, random: np.random.Generator, regime: int | None = None) -> tuple[int, bool]:
        """The laps until paths from both ends of the box meet, and whether the start then no longer matters.

        Paths may never meet, as where a stock is of no use. Then it is enough that they cost the same.
        """
        if not self._problem.bounded:
            return ceil(_MOST_SETTLING_STAGES / self.stages), False
        lower, upper = self._problem.box
        ends, differences = [Start(lower, regime), Start(upper, regime)], []
        for done in range(0, ceil(_MOST_SETTLING_STAGES / self.stages), self.laps):
            path = self._spells.plain(random, ends[0].regime, self.laps * self.stages)
            try:
                (low, ends[0]), (high, ends[1]) = (self.follow(lane, end, path) for end in ends)
            except StageError:  # a discounted model need not be feasible where its policy never goes
                return done + 4, True
            met = (abs(high.states - low.states) <= _TOGETHER * (upper - lower)).all(axis=1)
            if met.any():
                return done + ceil(met.argmax() / self.stages), True
            # Each value less the future cost before it: a stage's cost, less what it takes from the stocks.
            costs = [
                trail.value[self.stages :].sum() - trail.future[self.stages - 1 : -1].sum() for trail in (low, high)
            ]
            differences.append((costs[1] - costs[0]) / (abs(costs[0]) + abs(costs[1]) or 1.0))
        late = np.array(differences[len(differences) // 2 :])
        return len(differences) * self.laps, bool(abs(late.mean()) <= 2 * late.std() / np.sqrt(len(late)) + 1e-6)


def settling_laps(problem: Problem, policy: Policy, solver: str, seed: int) -> int:
    """After how many laps it no longer matters where a path began."""
    plan = Plan(problem, solver, whole=True)
    rollout, lane = Rollout(problem, policy, plan, Spells(problem, plan.course())), Lane(plan)
    return max(rollout.memory(lane, Stream.MEMORY.generator(seed, trial))[0] for trial in range(2))
