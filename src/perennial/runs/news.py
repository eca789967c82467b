"""What training says of itself, as it goes and at its end."""

import time
from math import inf, isnan
from typing import Any

from perennial.engine.options import Algorithm
from perennial.engine.sddp.horizons.history import History
from perennial.engine.sddp.training.stopping import CLOSING_POWER, gap
from perennial.progress import duration

_LEAST_ITERATIONS = 10
"""Fewer say nothing of the pace."""


class Forecast:
    def __init__(self, settings: Algorithm, first_iteration: int) -> None:
        self._settings = settings
        self._first = first_iteration
        self._began = time.monotonic()
        self._seen = [(first_iteration, self._began)]
        """The iteration and the time of each piece of news."""

    def news(self, iteration: int, history: History) -> str:
        """The gap is from the latest estimate of the cost, which may be rough and old."""
        settings = self._settings
        last = float(self._settings.iterations)
        parts = [f"iteration {iteration:,}"]
        bound = history.updates[-1].lower_bound if history.updates else float("nan")
        latest = next((update for update in reversed(history.updates) if not isnan(update.policy_cost)), None)
        if latest and settings.risk.neutral and not isnan(now := gap(bound, latest.policy_cost)):
            parts.append(f"gap about {max(now, 0):.1%}")
            if settings.gap and (wide := gap(bound, latest.policy_cost + latest.policy_cost_stderr)) > 0:
                last = min(last, iteration * max(wide / settings.gap, 1.05) ** (1 / CLOSING_POWER))
        elif not isnan(bound):
            parts.append(f"lower bound ${bound:,.0f}")
        if pace := self._pace(iteration):
            allowed = (settings.time_limit_seconds or inf) - (time.monotonic() - self._began)
            left = min((last - iteration) * pace, allowed)
            parts.append(f"about {duration(max(left, 1.0))} left")
        return ", ".join(parts)

    def _pace(self, iteration: int) -> float | None:
        """The seconds for an iteration, over the later half of them: the first may have waited for the compiler."""
        self._seen.append((iteration, time.monotonic()))
        if iteration - self._first < _LEAST_ITERATIONS:
            return None
        halfway = (self._first + iteration) / 2
        then, when = max(each for each in self._seen if each[0] <= halfway)
        return (time.monotonic() - when) / (iteration - then)


def describe(summary: dict[str, Any]) -> str:
    """The bounds in a sentence."""
    parts = []
    if summary["lower_bound"] is not None:
        parts.append(f"the best possible cost is at least ${summary['lower_bound']:,.0f}")
    if summary["policy_cost"] is not None:
        parts.append(f"this policy costs ${summary['policy_cost']:,.0f} +/- {summary['policy_cost_stderr']:,.0f}")
    gap = "" if summary["gap"] is None else f" (gap {summary['gap']:.2%})"
    return f"after {summary['iterations']:,} iterations {', and '.join(parts) or 'training ended'}{gap}"
