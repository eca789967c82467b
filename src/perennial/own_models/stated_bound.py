"""A stated `bound` is a floor under the cost to come, and may be false. So no result may rest on it.

The problem is convex. A policy that is best with the floor, and never comes near it, is best without it too.
"""

from contextlib import suppress

import numpy as np

from perennial.engine.sddp.estimate.decisions import follow
from perennial.engine.sddp.streams import Stream
from perennial.engine.sddp.training.trainer import Trainer, TrainingResult
from perennial.errors import InputError

WIDENINGS = (10.0, 100.0, 100.0)
"""Each moves a floor down by this many times the costs seen. A floor that is further away takes the solver's digits."""
_NEAR = 0.05
"""As a share of the largest cost seen."""
_CHECKED_STAGES = 3000


def floor_in_the_way(trainer: Trainer, result: TrainingResult) -> float | None:
    """The size of the costs that the policy meets, if its result may rest on the stated floor."""
    horizon = trainer.horizon
    if (floor := horizon.problem.stated_floor) is None or _follows_from_limits(trainer, floor):
        return None
    to_come = _costs_to_come(trainer)
    last = result.history.updates[-1]
    size = float(np.nanmax(np.abs([floor, last.lower_bound, last.policy_cost, *to_come]))) or 1.0
    is_near = to_come.min(initial=np.inf) <= floor + _NEAR * size
    is_beaten = last.lower_bound > last.policy_cost + 4 * last.policy_cost_stderr + 1e-6 * size
    return size if is_near or (is_beaten and horizon.settings.risk.neutral) else None


def _follows_from_limits(trainer: Trainer, floor: float) -> bool:
    """As a floor of 0 does where nothing earns money."""
    with suppress(InputError):  # some cost can fall without limit
        return floor <= trainer.horizon.problem.cost_floor / (1 - trainer.horizon.continuation)
    return False


def _costs_to_come(trainer: Trainer) -> np.ndarray:
    """After each stage that has any, on paths that seek the rare outcomes."""
    horizon = trainer.horizon
    importance = trainer.evaluator.importance
    stages = len(horizon.problem.stages)
    is_finite = horizon.continuation == 0
    random = Stream.SIMULATION.generator(horizon.settings.seed)
    paths = []
    regime = None
    for _ in range(1 + _CHECKED_STAGES // stages):
        paths.append(importance.weighted(random, regime, stages, plain_share=0.2).path.tolist())
        regime = None if is_finite else horizon.problem.regime_after(paths[-1])
    laps = follow(horizon.problem, horizon.policy, paths, is_finite, horizon.settings.solver)
    return np.array([decision.future for lap in laps for decision in (lap[:-1] if is_finite else lap)])
