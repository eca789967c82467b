"""What a training run achieved, in a few numbers."""

from math import isfinite, nan
from typing import Any

from perennial.engine.sddp.horizons.average import Average
from perennial.engine.sddp.horizons.base import Horizon
from perennial.engine.sddp.training import stopping
from perennial.engine.sddp.training.trainer import TrainingResult
from perennial.engine.sddp.training.trust import has_converged


def summarise(horizon: Horizon, result: TrainingResult, proven: bool = True) -> dict[str, Any]:
    """Fields that do not apply are None."""
    settings = horizon.settings
    last = result.history.updates[-1]
    evaluation = result.evaluation
    fields = {
        "lower_bound": last.lower_bound,
        "delta": last.delta if isinstance(horizon, Average) else nan,
        "policy_cost": last.policy_cost,
        "policy_cost_stderr": last.policy_cost_stderr,
        # A risk-averse bound is on another quantity than the expected cost.
        "gap": stopping.gap(last.lower_bound, last.policy_cost) if settings.risk.neutral else nan,
        "gap_target": settings.gap,
        "gap_reached": settings.gap and stopping.gap_reached(settings, last, evaluation),
        "estimate_doubt": evaluation and evaluation.doubt,
        "plain_policy_cost": evaluation and evaluation.plain_cost.mean,
        "plain_policy_cost_stderr": evaluation and evaluation.plain_cost.stderr,
        "evaluation_years": evaluation.laps if evaluation else 0,
        "stopped_by": result.stop.value,
        **result.totals,
        "solver": "+".join(sorted(result.solvers)),
        "shaped_cuts": horizon.shaped,
        "policy_hash": result.policy.digest,
        "lower_bound_proven": proven,
    }
    fields = {
        name: None if isinstance(value, float) and not isfinite(value) else value for name, value in fields.items()
    }
    return fields | {"converged": has_converged(fields)}
