"""A policy of planes that decides nearly as a shaped one does, for programs that know no curves.

The cuts' own planes are too few for that. So their policy is followed, and wherever it meets a state at which
the planes lie too far below the shaped function, they gain its tangent.
"""

import numpy as np

from perennial.arrays import Floats
from perennial.engine.options import Algorithm
from perennial.engine.sddp.cuts.pool import CutPool, heights_at
from perennial.engine.sddp.estimate.follower import Follower
from perennial.engine.sddp.estimate.importance import ImportanceSampler
from perennial.engine.sddp.horizons.base import PassStart
from perennial.engine.sddp.passes.lane import Lane
from perennial.engine.sddp.passes.prepared import PreparedStages
from perennial.engine.sddp.policy import Policy
from perennial.engine.sddp.problem import Problem
from perennial.engine.sddp.streams import Stream

_LAPS_PER_ROUND = 100
_MOST_ROUNDS = 15
"""With eleven stocks nearly every new state wants a plane, but the policy has by then little left to gain."""
_SHORTFALL = 0.005
"""What the planes may lack at a state, as a share of a stage's mean cost. Their policy loses less than that."""


def flattened(problem: Problem, policy: Policy, settings: Algorithm, cyclic: bool) -> Policy:
    """Every plane lies below the shaped function. Laps follow on from each other if the horizon is `cyclic`."""
    planes = Policy([[_own_planes(pool) for pool in pools] for pools in policy.pools])
    prepared = PreparedStages(problem, settings.solver)
    start = PassStart(problem.initial_state, None)
    lane = Lane(prepared)
    importance = ImportanceSampler(problem, prepared.outcomes())
    for done in range(_MOST_ROUNDS):
        random = Stream.FLATTENING.generator(settings.seed, done)
        follower = Follower(problem, planes, prepared, importance, laps=1)
        trajectories = []
        lane.reset()
        for _ in range(_LAPS_PER_ROUND):
            made, end = follower.follow(lane, start, np.array(problem.sample_path(random, start.regime)))
            trajectories.append(made)
            start = end if cyclic else start
        allowed = _SHORTFALL * abs(np.mean([made.value - made.future for made in trajectories]))
        states = np.array([made.states for made in trajectories])
        gained = [
            _add_tangents(own, shaped, states[:, stage], allowed)
            for stage in range(1, len(policy.pools))
            for own, shaped in zip(planes.pools[stage], policy.pools[stage], strict=True)
        ]
        if not any(gained):
            break
    return planes


def _own_planes(pool: CutPool) -> CutPool:
    """Those of the selected cuts, without their curves."""
    rows = pool.selected
    return CutPool.of(pool.cuts[rows], pool.states[rows], np.arange(len(rows)))


def _add_tangents(planes: CutPool, shaped: CutPool, states: Floats, allowed: float) -> bool:
    """Says whether any was needed."""
    count = len(planes)
    tangents = shaped.tangents(states)
    heights = heights_at(tangents, states) - allowed
    for k in np.flatnonzero(heights_at(planes.tangents(states), states) < heights):
        if planes.height(states[k]) < heights[k]:  # one just added may do for this state too
            planes.add(tangents[k], states[k])
    return len(planes) > count
