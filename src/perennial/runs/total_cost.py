"""A run's cost with that of the assets that its changes add or retire."""

from collections.abc import Mapping
from typing import Any

from perennial.components.capital import yearly_costs_nzd
from perennial.settings.run_keys import Settings
from perennial.system.calendar import WEEKS_PER_YEAR
from perennial.system.system import System

FIELDS = ("capital_cost_nzd", "total_cost_nzd")


def total_cost_fields(system: System, settings: Settings, training: Mapping[str, Any]) -> dict[str, float | None]:
    """The total covers the same time as the policy's cost."""
    yearly = sum(yearly_costs_nzd(system, settings.changes, settings.capital.rate).values(), 0.0)
    cost = training["policy_cost"]
    years = settings.horizon.stages / WEEKS_PER_YEAR
    if settings.horizon.kind == "discounted" and (discount := settings.horizon.discount):
        weekly = discount ** (settings.horizon.weekly_discounting / WEEKS_PER_YEAR)
        years = sum(weekly**week for week in range(WEEKS_PER_YEAR)) / WEEKS_PER_YEAR / (1 - discount)
    return dict(zip(FIELDS, (yearly, None if cost is None else cost + years * yearly), strict=True))
