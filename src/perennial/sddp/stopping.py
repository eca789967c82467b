"""When to estimate the policy's cost, and when to stop."""

from enum import StrEnum
from math import isnan, nan

from perennial.sddp.evaluation import CHAINS
from perennial.sddp.history import Update
from perennial.settings.run import Algorithm

STANDARD_ERRORS = 2
SETTLED_UPDATES = 3
"""A criterion must hold at this many updates in a row: one quiet update may be luck."""
_FIRST_ESTIMATE = 100


class Stop(StrEnum):
    ITERATIONS = "iterations"
    GAP = "gap"
    TIME = "time"
    CRITERIA = "criteria"


def gap(lower_bound: float, policy_cost: float) -> float:
    if policy_cost == lower_bound:
        return 0.0
    return (policy_cost - lower_bound) / abs(policy_cost) if policy_cost else nan


def within_gap(target: float, lower_bound: float, estimate: Update) -> bool:
    return gap(lower_bound, estimate.policy_cost + STANDARD_ERRORS * estimate.policy_cost_stderr) <= target


def final_laps(settings: Algorithm, iteration: int) -> int:
    """A lap costs about as much as an iteration, so these shares keep estimates to a small part of a run."""
    if settings.evaluation_years is not None:
        return settings.evaluation_years
    # An estimate that can stop a run needs more laps, or it may miss the rare dear ones.
    return max((2 if settings.gap is None else 5) * CHAINS, iteration // 12)


def interim_laps(settings: Algorithm, updates: list[Update]) -> int:
    """The size of the rough estimate due at the last update: one for each doubling of the iterations, else 0."""
    iteration, latest = int(updates[-1].iteration), _latest_estimate(updates)
    first = _FIRST_ESTIMATE if settings.gap is None else 0  # a small problem may meet its gap at once
    due = iteration >= (max(2 * latest.iteration, _FIRST_ESTIMATE) if latest else first)
    return min(final_laps(settings, iteration), max(CHAINS, iteration // 40)) if due else 0


def worth_checking_gap(settings: Algorithm, updates: list[Update]) -> bool:
    """Whether the gap is likely to be met by now, and the latest estimate is not too recent."""
    now, latest = updates[-1], _latest_estimate(updates)
    if settings.gap is None or latest is None:
        return False
    spaced = latest is now or now.iteration >= 1.2 * latest.iteration
    # The policy has improved since. This guess at how much only decides when to look.
    likely = gap(now.lower_bound, latest.policy_cost) * (latest.iteration / now.iteration) ** 0.7
    return spaced and likely <= 0.8 * settings.gap


def criteria_met(settings: Algorithm, updates: list[Update]) -> bool:
    limits, recent = settings.stop.limits, updates[-SETTLED_UPDATES:]
    settled = all(getattr(update, name) <= limit for update in recent for name, limit in limits.items())
    return bool(limits) and len(recent) == SETTLED_UPDATES and settled


def _latest_estimate(updates: list[Update]) -> Update | None:
    return next((update for update in reversed(updates) if not isnan(update.policy_cost)), None)
