"""Why a run's numbers may not be trusted, in words."""

from collections.abc import Mapping
from typing import Any

from perennial.engine.sddp.training.trust import USUAL_GAP, deciding_gap


def doubt(summary: Mapping[str, Any]) -> str:
    """Why a run cannot be called converged; empty if it can."""
    gap = deciding_gap(summary)
    if summary["converged"]:
        return ""
    if not summary["lower_bound_proven"]:
        return "its lower bound is not proven, because it started from cuts that may belong to another problem"
    if summary.get("estimate_doubt"):
        return f"its cost cannot be trusted, as {summary['estimate_doubt']}"
    if gap is None:
        if summary["risk_averse"]:
            return "a risk-averse run has no gap"
        return "it lacks a bound or an estimate of its cost"
    if summary["gap_target"] is None:
        return f"its gap of {gap:.2%} is above {USUAL_GAP:.0%}"
    return f"its gap of {gap:.2%}, with sampling error added, misses the target of {summary['gap_target']:.2%}"
