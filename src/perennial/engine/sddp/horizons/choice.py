"""From a kind of horizon to its class."""

from typing import cast

from perennial.engine.options import Algorithm
from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.horizons.average import Average, Shifted
from perennial.engine.sddp.horizons.base import Horizon
from perennial.engine.sddp.horizons.discounted import Discounted
from perennial.engine.sddp.horizons.finite import Finite
from perennial.engine.sddp.horizons.restart import Restart
from perennial.engine.sddp.problem import Problem


def make_horizon(
    problem: Problem,
    training: Algorithm,
    kind: str = "average",
    discount: float | None = None,
    spread: bool = True,
    terminal: list[CutPool] | None = None,
) -> Horizon:
    """`discount` and `spread` are as for `Discounted`, and `terminal` as for `Finite`."""
    match kind:
        case "finite":
            return Finite(problem, training, terminal)
        case "discounted":
            return Discounted(problem, training, cast(float, discount), spread)
        case "restart":
            return Restart(problem, training)
        case _:
            return (Average if training.lift_cuts else Shifted)(problem, training)
