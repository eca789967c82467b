"""Following a policy through many laps at a time."""

import numpy as np

from perennial.arrays import Floats, Ints, Mask
from perennial.engine.sddp.estimate.importance import ImportanceSampler
from perennial.engine.sddp.horizons.base import PassStart
from perennial.engine.sddp.passes.forward import Trajectory, forward_pass
from perennial.engine.sddp.passes.lane import Lane
from perennial.engine.sddp.passes.prepared import PreparedStages
from perennial.engine.sddp.passes.selected import SelectedCuts
from perennial.engine.sddp.policy import Policy
from perennial.engine.sddp.problem import Problem


class Follower:
    """One forward pass covers up to `laps` laps. A solve may leave a cut broken by `tolerance`, in money."""

    def __init__(
        self,
        problem: Problem,
        policy: Policy,
        prepared: PreparedStages,
        importance: ImportanceSampler,
        laps: int,
        tolerance: float = 0.0,
    ) -> None:
        self.problem = problem
        self.importance = importance
        self.laps = laps
        self.stages = len(prepared.stages)
        self.table = prepared.outcomes(laps)
        self._cuts = SelectedCuts(policy.pools[:1] + policy.pools[1:] * laps)
        self._tolerance = tolerance

    def follow(
        self, lane: Lane, start: PassStart, path: Ints, weights: Floats | None = None, chosen: Mask | None = None
    ) -> tuple[Trajectory, PassStart]:
        """As `forward_pass`. Also gives where the path ends."""
        made = forward_pass(self.table, self._cuts, lane, start.state, path, weights, chosen, self._tolerance)
        return made, PassStart(made.states[len(path)], int(self.table.regime[len(path) - 1, path[-1]]))

    def advance(self, lane: Lane, start: PassStart, random: np.random.Generator, laps: int) -> PassStart:
        """Where a plainly sampled path of this many laps ends."""
        for done in range(0, laps, self.laps):
            path = self.importance.plain(random, start.regime, min(self.laps, laps - done) * self.stages)
            _, start = self.follow(lane, start, path)
        return start
