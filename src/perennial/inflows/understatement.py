"""Whether an inflow model's droughts are as deep as the record's."""

from collections.abc import Mapping
from typing import Any

LEAST_SPREAD_RATIO = 0.85


def understatement(summary: Mapping[str, Any]) -> str:
    """In plain words, with what to set. Empty where the model is near enough, or has not been checked."""
    ratio = summary.get("inflow_spread_ratio")
    if ratio is None or ratio >= LEAST_SPREAD_RATIO or summary["history_cost"] is None:
        return ""
    advice = (
        "Set inflows.model: persistent"
        if summary["inflow_memory"] is None
        else "Leave inflows.memory unset, or raise it or inflows.states"
    )
    return (
        f"the inflow model understates droughts: its half-year inflows vary only {ratio:.0%} as much as the record's, "
        f"so its costs and shortages are likely too low. {advice}"
    )
