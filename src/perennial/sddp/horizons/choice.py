"""From a horizon's settings to its class."""

from typing import cast

from perennial.sddp.cuts import CutPool
from perennial.sddp.horizons.average import Average, Shifted
from perennial.sddp.horizons.base import Horizon
from perennial.sddp.horizons.discounted import Discounted
from perennial.sddp.horizons.finite import Finite
from perennial.sddp.horizons.restart import Restart
from perennial.sddp.problem import Problem
from perennial.settings import run


def make_horizon(
    problem: Problem, horizon: run.Horizon, training: run.Algorithm, terminal: list[CutPool] | None = None
) -> Horizon:
    match horizon.kind:
        case "finite":
            return Finite(problem, training, terminal)
        case "discounted":
            return Discounted(problem, training, cast(float, horizon.discount), horizon.weekly_discounting)
        case "restart":
            return Restart(problem, training)
        case "average":
            return (Average if training.lift_cuts else Shifted)(problem, training)
