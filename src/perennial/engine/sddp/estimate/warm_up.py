"""How long a policy must be followed until it no longer matters where it began, as in docs/bound.md."""

from math import ceil
from typing import NamedTuple

import numpy as np

from perennial.engine.sddp.estimate.follower import Follower
from perennial.engine.sddp.estimate.importance import ImportanceSampler
from perennial.engine.sddp.horizons.base import PassStart
from perennial.engine.sddp.passes.forward import Trajectory
from perennial.engine.sddp.passes.lane import Lane, StageError
from perennial.engine.sddp.passes.prepared import PreparedStages
from perennial.engine.sddp.policy import Policy
from perennial.engine.sddp.problem import Problem
from perennial.engine.sddp.streams import Stream

TRIALS = 2
"""One pair of paths may meet early by luck."""
_STAGES_PER_STRETCH = 100
_MOST_STAGES = 6000
_TOGETHER = 0.05
"""Two states count as one within this share of the box."""
_LAPS_WHERE_UNKNOWN = 4
_SAME_COST = 1e-6
"""As a share of the cost."""


class WarmUp(NamedTuple):
    laps: int
    is_enough: bool
    """Whether the start then no longer matters."""

    @classmethod
    def longest(cls, trials: list["WarmUp"]) -> "WarmUp":
        return cls(max(trial.laps for trial in trials), all(trial.is_enough for trial in trials))


def laps_per_stretch(stages: int) -> int:
    """For the follower of `try_warm_up`: one lap more than those whose costs are compared."""
    return 1 + ceil(_STAGES_PER_STRETCH / stages)


def try_warm_up(follower: Follower, lane: Lane, random: np.random.Generator, regime: int | None = None) -> WarmUp:
    """The laps until paths from both ends of the box meet, on the same outcomes.

    They may never meet, as where a stock is of no use. Then it is enough that they cost the same.
    """
    most_laps = ceil(_MOST_STAGES / follower.stages)
    if not follower.problem.bounded:
        return WarmUp(most_laps, is_enough=False)
    lower, upper = follower.problem.box
    low_end, high_end = PassStart(lower, regime), PassStart(upper, regime)
    differences = []
    for done in range(0, most_laps, follower.laps):
        path = follower.importance.plain(random, low_end.regime, follower.laps * follower.stages)
        try:
            low, low_end = follower.follow(lane, low_end, path)
            high, high_end = follower.follow(lane, high_end, path)
        except StageError:  # a discounted model need not be feasible where its policy never goes
            return WarmUp(done + _LAPS_WHERE_UNKNOWN, is_enough=True)
        met = (abs(high.states - low.states) <= _TOGETHER * (upper - lower)).all(axis=1)
        if met.any():
            return WarmUp(done + ceil(met.argmax() / follower.stages), is_enough=True)
        low_cost, high_cost = (_cost_after_first_lap(made, follower.stages) for made in (low, high))
        differences.append((high_cost - low_cost) / (abs(low_cost) + abs(high_cost) or 1.0))
    late = np.array(differences[len(differences) // 2 :])
    costs_the_same = abs(late.mean()) <= 2 * late.std() / np.sqrt(len(late)) + _SAME_COST
    return WarmUp(len(differences) * follower.laps, bool(costs_the_same))


def _cost_after_first_lap(made: Trajectory, stages: int) -> float:
    """Each value less the future cost before it: a stage's cost, less what it takes from the stocks."""
    return made.value[stages:].sum() - made.future[stages - 1 : -1].sum()


def settling_laps(problem: Problem, policy: Policy, solver: str, seed: int) -> int:
    """The warm-up of a simulation."""
    prepared = PreparedStages(problem, solver, whole=True)
    importance = ImportanceSampler(problem, prepared.outcomes())
    follower = Follower(problem, policy, prepared, importance, laps_per_stretch(len(problem.stages)))
    lane = Lane(prepared)
    return max(try_warm_up(follower, lane, Stream.MEMORY.generator(seed, trial)).laps for trial in range(TRIALS))
