"""What a training's summary allows one to say."""

from collections.abc import Iterator, Mapping
from typing import Any

USUAL_GAP = 0.03
"""What counts as converged where `training.gap` is unset."""


def has_converged(training: Mapping[str, Any]) -> bool | None:
    """None where there is no gap to judge by."""
    if not training["lower_bound_proven"] or training.get("estimate_doubt"):
        return False
    if training["gap_target"] is not None:
        return bool(training["gap_reached"])
    return None if (gap := deciding_gap(training)) is None else gap <= USUAL_GAP


def chose_capacities(training: Mapping[str, Any]) -> bool:
    """A summary of an earlier release lacks the field."""
    return training.get("total_lower_bound") is not None


def deciding_gap(training: Mapping[str, Any]) -> float | None:
    return training["total_gap" if chose_capacities(training) else "gap"]


def caveats(training: Mapping[str, Any]) -> Iterator[str]:
    if training["estimate_doubt"]:
        yield f"the policy's cost, and so the gap, cannot be trusted: {training['estimate_doubt']}"
    if training["gap_reached"] is False:
        target = training["gap_target"]
        limit = training["stopped_by"]
        yield f"training stopped short of its gap of {target:.{2 if target >= 1e-4 else 4}%}, at the limit on {limit}"
