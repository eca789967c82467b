"""When to estimate the policy's cost, and when to stop."""

from enum import StrEnum
from math import isnan, nan

from perennial.engine.options import Algorithm
from perennial.engine.sddp.estimate.evaluation import CHAINS, Evaluation
from perennial.engine.sddp.horizons.history import Update

STANDARD_ERRORS = 2
SETTLED_UPDATES = 3
"""A criterion must hold at this many updates in a row: one quiet update may be luck."""
_FIRST_ESTIMATE = 100
"""The iteration before which a rough estimate says little."""
_LEAST_LAPS = 2 * CHAINS
_LEAST_LAPS_TO_STOP = 5 * CHAINS
"""An estimate that can stop a run needs more laps, or it may miss the rare dear ones."""
_ITERATIONS_PER_LAP = 12
_ITERATIONS_PER_ROUGH_LAP = 40
"""A lap costs about as much as an iteration, so these keep estimates to a small part of a run."""
_PLAIN_ERROR = 0.03
"""The standard error of the plain cost, as a share, at which the dear laps count as seen."""
_MOST_CONFIRMING_LAPS = 2000
_ROUGH_SPACING = 1.2
_CHECK_SPACING = 1.08
"""The least growth of the iterations from one estimate to the next."""
_HOPED_SHARE = 0.4
_LIKELY_SHARE = 0.2
"""Of what the gap has closed by, the part that the policy's cost gives."""
CLOSING_POWER = 0.7
"""A gap falls about as the iterations to this power."""


class Stop(StrEnum):
    ITERATIONS = "iterations"
    GAP = "gap"
    TIME = "time"
    CRITERIA = "criteria"


def gap(lower_bound: float, policy_cost: float) -> float:
    if policy_cost == lower_bound:
        return 0.0
    return (policy_cost - lower_bound) / abs(policy_cost) if policy_cost else nan


def gap_reached(
    settings: Algorithm, last: Update, evaluation: Evaluation | None, standard_errors: float = STANDARD_ERRORS
) -> bool:
    if settings.gap is None or evaluation is None or evaluation.doubt:
        return False
    return gap(last.lower_bound, last.policy_cost + standard_errors * last.policy_cost_stderr) <= settings.gap


def final_laps(settings: Algorithm, iteration: int, ample: int) -> int:
    """The size of a full estimate. `ample` is as in `Evaluator.ample_laps`."""
    if settings.evaluation_years is not None:
        return settings.evaluation_years
    least = _LEAST_LAPS if settings.gap is None else max(_LEAST_LAPS_TO_STOP, ample)
    return max(least, iteration // _ITERATIONS_PER_LAP)


def confirming_laps(settings: Algorithm, last: Update, evaluation: Evaluation | None, eager: bool = False) -> int:
    """The size of a longer estimate that must agree before the gap is claimed, or 0.

    A plain cost that varies widely lies in a few dear laps. The control variate hides that, and the cuts' errors lie
    in the same laps. So there must be enough of them to know the plain cost roughly too.
    With `eager`, as for `worth_checking_gap`, it is also made where only the estimate's error stands in the way.
    """
    if evaluation is None or settings.evaluation_years is not None:
        return 0
    if not gap_reached(settings, last, evaluation, standard_errors=0 if eager else STANDARD_ERRORS):
        return 0
    error = evaluation.plain_cost.stderr
    allowed = _PLAIN_ERROR * abs(last.policy_cost)
    if error <= allowed or evaluation.laps >= _MOST_CONFIRMING_LAPS:
        return 0
    wanted = evaluation.laps * max(2.0, (error / allowed) ** 2) if allowed else _MOST_CONFIRMING_LAPS
    return int(min(wanted, _MOST_CONFIRMING_LAPS))


def interim_laps(settings: Algorithm, updates: list[Update]) -> int:
    """The size of the rough estimate due at the last update, or 0.

    One is due at each doubling of the iterations, and sooner if the gap would be met had the policy improved well.
    """
    now = updates[-1]
    latest = _latest_estimate(updates)
    first = _FIRST_ESTIMATE if settings.gap is None else 0  # a small problem may meet its gap at once
    due = now.iteration >= (max(2 * latest.iteration, _FIRST_ESTIMATE) if latest else first)
    if latest and settings.gap is not None and now.iteration >= _ROUGH_SPACING * latest.iteration:
        hoped = _likely_cost(now, latest, _HOPED_SHARE) - latest.policy_cost_stderr
        due |= gap(now.lower_bound, hoped) <= settings.gap
    return max(CHAINS, int(now.iteration) // _ITERATIONS_PER_ROUGH_LAP) if due else 0


def worth_checking_gap(settings: Algorithm, updates: list[Update], eager: bool = False) -> bool:
    """Whether the gap is likely to be met by now, and the latest estimate is not too recent.

    `eager` is for where a check costs less than waiting for the next. A fair chance is then enough.
    """
    now = updates[-1]
    latest = _latest_estimate(updates)
    if settings.gap is None or latest is None:
        return False
    spaced = latest is now or now.iteration >= _CHECK_SPACING * latest.iteration
    margin = -latest.policy_cost_stderr if eager else latest.policy_cost_stderr
    return spaced and gap(now.lower_bound, _likely_cost(now, latest, _LIKELY_SHARE) + margin) <= settings.gap


def _likely_cost(now: Update, latest: Update, share: float) -> float:
    """A guess, which only decides when to look: the policy gains a share of what the bound has, or of the gap."""
    closed = (latest.policy_cost - latest.lower_bound) * (1 - (latest.iteration / now.iteration) ** CLOSING_POWER)
    return latest.policy_cost - share * max(now.lower_bound - latest.lower_bound, closed)


def criteria_met(settings: Algorithm, updates: list[Update]) -> bool:
    limits = settings.stop.limits
    recent = updates[-SETTLED_UPDATES:]
    settled = all(getattr(update, name) <= limit for update in recent for name, limit in limits.items())
    return bool(limits) and len(recent) == SETTLED_UPDATES and settled


def _latest_estimate(updates: list[Update]) -> Update | None:
    return next((update for update in reversed(updates) if not isnan(update.policy_cost)), None)
